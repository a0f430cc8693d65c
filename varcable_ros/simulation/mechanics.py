"""The simulated machine, from Newton's laws in Cartesian form.

It shares no equation of motion with the flight code, so each checks the other.
"""

from functools import cache
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model import rotors as rotor_model
from varcable_ros.model.dynamics import GRAVITY, cable_geometry
from varcable_ros.model.symbolic import E3, clip, join, quaternion_rate, rotation, runge_kutta, symbols, unit
from varcable_ros.native.kernel import compiled, function
from varcable_ros.simulation.desaturation import motor_commands

# `end` is whatever hangs on the cable. `cargo` moves with it until it is released.
MOTION = Layout(
    position="xyz",
    velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    end_position="xyz",
    end_velocity="xyz",
    cargo_position="xyz",
    cargo_velocity="xyz",
    paid_out=1,
    paid_out_rate=1,
)
BODY = Layout(**MOTION.entries, rotor_force=4, pull=1, rate_integral="xyz", tension_peak=1, impulse=8)

# `setpoint` is PX4's thrust, then either its torque or its body rates, FRD. Real firmware gives motor `signals`.
INPUT = Layout(
    armed=1,
    tracks_rates=1,
    setpoint=4,
    takes_signals=1,
    signals=4,
    pull=1,
    thrust_scale=1,
    payload_force="xyz",
    vehicle_force="xyz",
    attached=1,
    jammed=1,
    snagged=1,
    snag_point="xyz",
)
PHYSICS = Layout(
    vehicle_mass=1,
    payload_mass=1,
    hook_mass=1,
    inertia="xyz",
    anchor="xyz",
    drum_mass=1,
    friction=1,
    viscous_friction=1,
    stiffness=1,
    payload_drag=1,
    vehicle_drag=1,
    ground=1,
    ground_height=1,
    leg_height=1,
    rotor_lag=1,
    winch_lag=1,
    rotor_limits=1,
    rate_gain="xyz",
)

# Means over a step: they accumulate in BODY's `impulse`.
APPLIED = Layout(thrust=1, torque="xyz", tension=1, specific_force="xyz")

SUBSTEPS = 10
_STOP_TIME = 0.004  # s in which friction that is strong enough ends a motion; stable for any friction
MOUNT_LENGTH = 2.0  # m of cable that would give as much as the winch's mount does
_CABLE_DAMPING = 0.3
_CONTACT_RATE = 100.0  # rad/s
_GROUND_GRIP = 0.8
_RATE_INTEGRAL = 2.0  # 1/s


def _support(
    height: Expression, velocity: Expression, mass: Expression, other_force: Expression, p: SimpleNamespace
) -> Expression:
    """The ground's force on a body: a stiff spring, and friction that sticks."""
    depth = p.ground_height - height
    normal = p.ground * (depth > 0) * ca.fmax(0, mass * _CONTACT_RATE * (_CONTACT_RATE * depth - 1.5 * velocity[2]))
    to_stop = -other_force[:2] - mass * velocity[:2] / _STOP_TIME
    return ca.vertcat(to_stop * ca.fmin(1, _GROUND_GRIP * normal / ca.sqrt(ca.sumsqr(to_stop) + 1e-12)), normal)


def _cable(x: SimpleNamespace, p: SimpleNamespace) -> SimpleNamespace:
    R = rotation(x.attitude)
    offset = x.end_position - x.position - R @ p.anchor
    return SimpleNamespace(**cable_geometry(offset, x.end_velocity - x.velocity - R @ ca.cross(x.body_rate, p.anchor)))


def _end_mass(u: SimpleNamespace, p: SimpleNamespace) -> Expression:
    return ca.if_else(u.attached, p.payload_mass, p.hook_mass)


def _body_rates(
    x: SimpleNamespace, wrench: Expression, tension: Expression, u: SimpleNamespace, p: SimpleNamespace, contact: bool
) -> Expression:
    """The rate of MOTION, but for the drum's acceleration."""
    R, pull = rotation(x.attitude), tension * _cable(x, p).q
    vehicle = wrench[0] * R @ E3 + pull + u.vehicle_force - p.vehicle_drag * x.velocity - p.vehicle_mass * GRAVITY * E3
    torque = wrench[1:] + ca.cross(p.anchor, R.T @ pull) - ca.cross(x.body_rate, p.inertia * x.body_rate)
    mass = _end_mass(u, p)
    # A bare hook catches as little wind as it has mass.
    end = mass / p.payload_mass * (u.payload_force - p.payload_drag * x.end_velocity) - pull - mass * GRAVITY * E3
    end -= u.snagged * mass * (900 * (x.end_position - u.snag_point) + 60 * x.end_velocity)
    cargo = u.payload_force - p.payload_mass * GRAVITY * E3
    if contact:
        legs = _support(x.position[2] - p.leg_height, x.velocity, p.vehicle_mass, vehicle, p)
        # The legs right the vehicle, with no more torque than their load allows.
        righting = p.inertia * (900 * R.T @ ca.cross(R @ E3, E3) - 60 * x.body_rate)
        torque += clip(righting, -0.25 * legs[2], 0.25 * legs[2])
        vehicle += legs
        end += _support(x.end_position[2], x.end_velocity, mass, end, p)
        cargo += _support(x.cargo_position[2], x.cargo_velocity, p.payload_mass, cargo, p)
    return join(
        MOTION,
        position=x.velocity,
        velocity=vehicle / p.vehicle_mass,
        attitude=quaternion_rate(x.attitude, x.body_rate),
        body_rate=torque / p.inertia,
        end_position=x.end_velocity,
        end_velocity=end / mass,
        cargo_position=x.cargo_velocity,
        cargo_velocity=ca.if_else(u.attached, end / mass, cargo / p.payload_mass),
        paid_out=x.paid_out_rate,
    )


@cache
def _rates_function(elastic: bool) -> ca.Function:
    (motion, x), (inputs, u), (physics, p) = symbols(MOTION, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    wrench, pull = ca.SX.sym("wrench", 4), ca.SX.sym("pull")
    cable = _cable(x, p)

    # Seen from the drum, the world is a force `drive` on a mass `inertia`.
    if elastic:
        spring = p.stiffness / (ca.fmax(x.paid_out, 0) + MOUNT_LENGTH)
        damper = 2 * _CABLE_DAMPING * ca.sqrt(spring / (1 / _end_mass(u, p) + 1 / p.drum_mass))
        stretch = cable.L - x.paid_out
        tension = (stretch > 0) * ca.fmax(0, spring * stretch + damper * (cable.L_dot - x.paid_out_rate))
        drive, inertia = tension, p.drum_mass
    else:
        unknown = ca.SX.sym("tension")
        separation = ca.jtimes(cable.L_dot, motion, _body_rates(x, wrench, unknown, u, p, contact=False))
        free, by_tension = ca.substitute([separation, ca.jacobian(separation, unknown)], [unknown], [ca.SX(0)])
        drive, inertia = -free / by_tension, p.drum_mass - 1 / by_tension

    resisting = pull + p.viscous_friction * x.paid_out_rate
    grip = p.friction + 1e6 * u.jammed
    end_stop = 1e6 * (x.paid_out < 0.02)
    resisting += clip(drive - resisting + inertia * x.paid_out_rate / _STOP_TIME, -grip - end_stop, grip)
    drum_acceleration = (drive - resisting) / inertia
    if not elastic:
        tension = ca.fmax(0, resisting + p.drum_mass * drum_acceleration)
        drum_acceleration = free + by_tension * tension

    rates = _body_rates(x, wrench, tension, u, p, contact=elastic)
    rates[MOTION.paid_out_rate] = drum_acceleration
    specific_force = rotation(x.attitude).T @ (rates[MOTION.velocity] + GRAVITY * E3)
    return ca.Function(
        "rates", [motion, wrench, pull, inputs, physics], [ca.vertcat(rates, wrench, tension, specific_force)]
    )


def _lagged(value: Expression, target: Expression, lag: Expression, h: Expression) -> tuple[Expression, Expression]:
    """A first-order lag's mean over a substep, and its value at the end."""
    time = ca.fmax(lag, 1e-12)
    decay = ca.exp(-h / time)
    return target + (value - target) * (1 - decay) * time / h, target + (value - target) * decay


def _substep_function(elastic: bool) -> ca.Function:
    (body, x), (inputs, u), (physics, p) = symbols(BODY, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    (rotor_vector, rotors), h = symbols(rotor_model.ROTORS, "rotors"), ca.SX.sym("h")

    rate_error = u.tracks_rates * (u.setpoint[1:] - x.body_rate * ca.DM([1, -1, -1]))
    torque = ca.if_else(u.tracks_rates, clip(p.rate_gain * rate_error + x.rate_integral, -1, 1), u.setpoint[1:])
    setpoint, mix = ca.vertcat(u.setpoint[0], torque), rotor_model.matrix(rotors.mix)
    commands = ca.if_else(p.rotor_limits, motor_commands(mix, setpoint), mix @ setpoint)
    by_signal = rotors.force_max * (rotors.curve * u.signals**2 + (1 - rotors.curve) * u.signals)
    forces = ca.if_else(u.takes_signals, by_signal, rotor_model.forces_from_motor_commands(commands, rotors))
    wanted = u.armed * u.thrust_scale * forces
    mean_force, rotor_force = _lagged(x.rotor_force, wanted, p.rotor_lag, h)
    mean_pull, pull = _lagged(x.pull, u.pull, p.winch_lag, h)
    wrench = rotor_model.matrix(rotors.effect) @ mean_force

    def rate(state: Expression, _: Expression) -> Expression:
        return _rates_function(elastic)(state[: MOTION.size], wrench, mean_pull, inputs, physics)

    moved = runge_kutta(rate, ca.vertcat(body[: MOTION.size], x.impulse), h)
    motion, impulse = MOTION.split(moved), moved[MOTION.size :]
    motion.attitude = unit(motion.attitude)
    next_body = join(
        BODY,
        **vars(motion),
        rotor_force=rotor_force,
        pull=pull,
        rate_integral=u.armed * clip(x.rate_integral + h * _RATE_INTEGRAL * p.rate_gain * rate_error, -0.3, 0.3),
        tension_peak=ca.fmax(x.tension_peak, (impulse - x.impulse)[APPLIED.tension] / h),
        impulse=impulse,
    )
    return ca.Function("substep", [body, inputs, physics, rotor_vector, h], ca.cse([next_body]))


@compiled
def step_function(elastic: bool) -> ca.Function:
    """BODY after `dt` of constant input. A rigid cable carries just the tension that keeps its length."""
    body, inputs, physics, rotors, dt = arguments = (substep := _substep_function(elastic)).mx_in()
    next_body = substep.fold(SUBSTEPS)(body, inputs, physics, rotors, dt / SUBSTEPS)
    named = dict(zip(("body", "inputs", "physics", "rotors", "dt"), arguments, strict=True))
    return function("elastic_plant" if elastic else "rigid_plant", named, {"next_body": next_body})


@compiled
def cable_function() -> ca.Function:
    """q, ω, L and L̇ of what hangs on the cable."""
    (body, x), (physics, p) = symbols(BODY, "x"), symbols(PHYSICS, "p")
    return function(
        "plant_cable", {"body": body, "physics": physics}, {"cable": ca.vertcat(*vars(_cable(x, p)).values())}
    )
