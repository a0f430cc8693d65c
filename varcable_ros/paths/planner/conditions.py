"""What one instant of a motion costs: barriers at the vehicle's limits and at obstacles, and a pull to the guide.

All of it follows from the payload's path and the cable's length, through flatness. Each term is convex in some
feature of the motion, so the Gauss-Newton Hessian through those features is never indefinite.
"""

from functools import cache
from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.flatness import along_path
from varcable_ros.model.rotors import level_thrust_max
from varcable_ros.model.symbolic import E3, symbols, unit
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.paths.feasibility import THRUST_SHARE, TILT_SHARE
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.paths.motion import winch_pace
from varcable_ros.settings.schema import Settings

REACH = 0.3  # m beyond the margin, within which a surface repels
MOTION_SIZE = 4 * ORDERS
_BATCH = 32
_TILT_MAX = 0.44  # rad; with wind and feedback on top, the vehicle stays under 35°
_TURN_RATE_MAX, _TURN_ACCELERATION_MAX = 1.5, 7.0  # rad/s and rad/s², which the attitude loop follows closely
_LIFT_RANGE = (0.65, 1.25)  # of the payload's weight
_SPARE_SHARE = 0.7  # of what thrust and winch have beyond a hover; the payload may be heavier than told
_ARRIVAL = 1.2  # s
_WARINESS = 0.6  # its square is the share of time that room to spare is worth, right at the margin
_HULL_GIVE = 0.002  # m

INSTANT = Layout(
    barrier=1,  # the barriers' weight, against 1 for the time that the instant takes
    softness=1,  # the slack below which a barrier goes on as a parabola
    masses=2,
    swings=1,  # 0 where the cable just hangs below the vehicle
    lean=2,
    # Limits. Those up to `snap` are multiplied by `ease`.
    speed=1,
    ease=1,
    acceleration=1,
    tilt=1,  # as a tangent, of thrust and of cable
    vehicle_acceleration=1,
    turn_rate=1,
    snap=1,  # the vehicle's
    thrust=2,
    lift=2,
    winds=1,  # 1 where the length is ours to choose
    length=2,
    length_rates=3,
    payload_low=3,
    payload_high=3,
    vehicle_low=3,
    vehicle_high=3,
    hull_low=3,  # where the payload should stay, though nothing is in the way
    hull_high=3,
    planes=12,  # for each of PARTS a normal and an offset, which give its distance beyond the margin
    cable_share=1,
    target=4,
    pull=4,  # to the target, in 1/m
    tangent=3,  # along which there is no pull
    target_velocity=3,
    velocity_pull=1,
)


def vehicle_limits(settings: Settings, acceleration: float) -> Array:
    """INSTANT, with what holds at every instant. The gentler the payload is to be moved, the gentler the vehicle."""
    m_Q, m_L, generator = settings.vehicle.mass, settings.payload.mass, settings.generator
    hover, vigour = (m_Q + m_L) * GRAVITY, 1 + 1.5 * acceleration
    spare_thrust = max(_SPARE_SHARE * (THRUST_SHARE * level_thrust_max(settings) - hover), 0.01 * hover)
    spare_lift = max(_SPARE_SHARE * (settings.winch.pull_max / m_L / GRAVITY - 1), 0.01)
    least_lift = max(_LIFT_RANGE[0], settings.controller.tension_min + 0.1)
    winch_acceleration = min(WINCH_SHARE * settings.winch.acceleration_max, generator.derivative_max[1], 2.0) / 2
    return INSTANT.pack(
        masses=(m_Q, m_L),
        swings=1,
        ease=1,
        acceleration=acceleration,
        tilt=np.tan(min(0.95 * TILT_SHARE * settings.controller.tilt_max, _TILT_MAX)),
        vehicle_acceleration=vigour,
        turn_rate=min(2 * vigour / GRAVITY, _TURN_RATE_MAX),
        snap=min(8 * vigour, _TURN_ACCELERATION_MAX * GRAVITY),
        thrust=(hover / 2, hover + spare_thrust),
        lift=GRAVITY * np.array([least_lift, min(_LIFT_RANGE[1], 1 + spare_lift)]),
        length=(generator.length_min, generator.length_max),
        length_rates=(winch_pace(settings), winch_acceleration, min(2.0, generator.derivative_max[2])),
    )


def arriving_gently(instants: Array, time_left: Array, limits: Array) -> None:
    """Before a stop, no harder than these `limits`. Errors that grow with the effort would outlast the stop."""
    share = np.clip(time_left / _ARRIVAL - 1, 0, 1)[:, None]
    efforts = slice(INSTANT.acceleration, INSTANT.snap + 1)
    instants[:, efforts] -= (1 - share) * np.maximum(instants[:, efforts] - limits[efforts], 0)


def _features(flat: Expression, at: SimpleNamespace) -> dict[str, list[Expression]]:
    """`balls` must be shorter than 1, `slacks` positive and `overshoots` not; `errors` should be zero."""
    motion, hanging = ca.reshape(flat, 4, ORDERS), ca.SX.sym("hanging", 4, ORDERS)
    swinging = ca.vertcat(motion[:3, :], at.swings * motion[3, :])
    path = along_path(hanging, at.masses[0], at.masses[1])
    lift, thrust, acceleration, turning = ca.substitute(
        [path.lift, path.thrust, path.acceleration, path.turning], [hanging], [swinging]
    )
    payload, length = motion[:3, 0], motion[3, 0]
    vehicle = payload + length * unit(GRAVITY * (E3 + ca.vertcat(at.lean, 0)) + at.swings * motion[:3, 2])
    snap = motion[:3, 4] + ca.vertcat(swinging[3, 0] / GRAVITY * motion[:2, 6], swinging[3, 4])
    efforts = [
        motion[:3, 2] / at.acceleration,
        thrust[:2] / (at.tilt * ca.fmax(thrust[2], at.thrust[0] / 2)),
        lift[:2] / (at.tilt * ca.fmax(lift[2], at.lift[0] / 2)),
        acceleration / at.vehicle_acceleration,
        turning / at.turn_rate,
        ca.vertcat(0, motion[2, 3]) / (at.turn_rate * GRAVITY / 2),  # a cable that stretches rings at a sudden pull
        snap / at.snap,
        motion[:3, 6] / (40 * at.snap),  # the knots that carry a path have no higher derivative
    ]
    winding = [at.winds * motion[3, order + 1] / at.length_rates[order] for order in range(3)]
    weight, planes = ca.sum1(at.masses) * GRAVITY, ca.reshape(at.planes, 4, 3)
    parts = payload, payload + at.cable_share * (vehicle - payload), vehicle
    clearances = ca.vertcat(*(ca.dot(planes[:3, n], part) + planes[3, n] for n, part in enumerate(parts))) / REACH
    offset = payload - at.target[:3]
    return {
        "balls": [motion[:3, 1] / at.speed, *(effort / at.ease for effort in efforts), *winding],
        "slacks": [
            at.ease - 1 + (at.thrust[1] - ca.norm_2(thrust)) / (at.thrust[1] - weight),
            at.ease - 1 + (thrust[2] - at.thrust[0]) / (weight - at.thrust[0]),
            at.ease - 1 + (at.lift[1] - ca.norm_2(lift)) / (at.lift[1] - GRAVITY),
            at.ease - 1 + (lift[2] - at.lift[0]) / (GRAVITY - at.lift[0]),
            1 - at.winds + at.winds * ca.vertcat(length - at.length[0], at.length[1] - length) / REACH,
            ca.vertcat(payload - at.payload_low, at.payload_high - payload) / REACH,
            ca.vertcat(vehicle - at.vehicle_low, at.vehicle_high - vehicle) / REACH,
            clearances,
        ],
        "overshoots": [
            ca.vertcat(at.hull_low - payload, payload - at.hull_high) / (_HULL_GIVE + at.softness / 2),
            _WARINESS * (1 - clearances),
        ],
        "errors": [
            at.pull * ca.vertcat(offset - at.tangent * ca.dot(at.tangent, offset), length - at.target[3]),
            at.velocity_pull * (motion[:3, 1] - at.target_velocity),
        ],
    }


def _barrier(slack: Expression, softness: Expression) -> Expression:
    """−log, which goes on as a parabola so that a first guess may break the limit."""
    below = (slack - softness) / softness
    return ca.if_else(slack > softness, -ca.log(ca.fmax(slack, softness / 2)), below**2 / 2 - below - ca.log(softness))


def _penalty(kind: str, feature: Expression, at: SimpleNamespace) -> Expression:
    if kind == "balls":
        return at.barrier * _barrier(1 - ca.sumsqr(feature), at.softness)
    if kind == "slacks":
        return at.barrier * ca.sum1(ca.if_else(feature < 1, _barrier(feature, at.softness) + feature - 1, 0))
    return ca.sumsqr(ca.if_else(feature > 0, feature, 0) if kind == "overshoots" else feature)


@compiled
def _conditions(with_derivatives: bool) -> ca.Function:
    motion, (instant, at) = ca.SX.sym("motion", MOTION_SIZE), symbols(INSTANT, "instant")
    features = _features(motion, at)
    terms = [(kind, feature) for kind, listed in features.items() for feature in listed]
    stand_ins = [ca.SX.sym("feature", feature.numel()) for _, feature in terms]
    cost = sum(_penalty(kind, stand_in, at) for (kind, _), stand_in in zip(terms, stand_ins, strict=True))
    stand_in, feature = ca.vertcat(*stand_ins), ca.vertcat(*(feature for _, feature in terms))
    if with_derivatives:
        curvature, slope = ca.substitute(list(ca.hessian(cost, stand_in)), [stand_in], [feature])
        jacobian = ca.jacobian(feature, motion)
        hessian = ca.triu2symm(ca.triu(jacobian.T @ (curvature @ jacobian)))
        outputs = {"gradient": jacobian.T @ slope, "hessian": ca.vec(hessian)}
    else:
        sizes = [ca.norm_2(ball) for ball in features["balls"][:-3]]
        effort = ca.mmax(ca.vertcat(*sizes[1:], *(at.ease - slack for slack in features["slacks"][:4])))
        outputs = {"figures": ca.vertcat(ca.substitute(cost, stand_in, feature), sizes[0], effort)}
    one = function("instant", {"motion": motion, "instant": instant}, outputs)
    inputs = {name: ca.MX.sym(name, one.size1_in(name), _BATCH) for name in one.name_in()}
    results = one.map(_BATCH).call(list(inputs.values()))
    return function(
        "path_slopes" if with_derivatives else "path_cost", inputs, dict(zip(outputs, results, strict=True))
    )


@cache
def kernels() -> tuple[Kernel, Kernel]:
    """Call it before the flight, since the first call compiles. They keep nothing from one use to the next."""
    return Kernel(_conditions(False)), Kernel(_conditions(True))


def _run(kernel: Kernel, values: Array, instants: Array, *names: str) -> list[Array]:
    buffers, values = [getattr(kernel, name) for name in names], values.reshape(len(values), -1)
    results = [np.empty((len(values), buffer.shape[1])) for buffer in buffers]
    for first in range(0, len(values), _BATCH):
        part, count = slice(first, first + _BATCH), min(_BATCH, len(values) - first)
        kernel.motion[:count], kernel.instant[:count] = values[part], instants[part]
        kernel.run()
        for result, buffer in zip(results, buffers, strict=True):
            result[part] = buffer[:count]
    return results


def figures(values: Array, instants: Array) -> Array:
    """For each instant: its cost, its speed over the limit, and the same for the effort that is nearest its limit."""
    return _run(kernels()[0], values, instants, "figures")[0]


def slopes(values: Array, instants: Array) -> tuple[Array, Array]:
    """Gradient and Hessian of each instant's cost."""
    gradients, hessians = _run(kernels()[1], values, instants, "gradient", "hessian")
    return gradients, hessians.reshape(-1, MOTION_SIZE, MOTION_SIZE)
