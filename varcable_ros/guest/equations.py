"""From a guest's demand to DEMAND, within limits; and how near the guest has flown to losing its turn."""

from collections.abc import Callable
from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.adaptive_law import with_learnt_inertia, wrench_to_send
from varcable_ros.control.attitude import ATTITUDE_GAINS, attitude_loop, thrust_magnitude
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.law import BRIEFING, CableDemand, LawInput, RateDemand, sizes_of
from varcable_ros.control.shaping import Limited
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import dynamics
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.flatness import along_path
from varcable_ros.model.symbolic import E3, clip, derivative_along, join, rotation, smooth_max, symbols
from varcable_ros.native.kernel import compiled, function

Demand = CableDemand | RateDemand

# Each entry is a breach from 1 on.
STRAYING = Layout(tilt=1, swing=1, height=1, path=1)
# The numbers of a law in Python, in the order of their fields.
ASKED = {kind: Layout(**sizes_of(kind)) for kind in (CableDemand, RateDemand)}
FEEDBACK = Layout(started=1, recent="xyz")  # the thrust that such a law has asked for beyond the path's
_SHAKES = Layout(fast=4, slow=4, power=4)  # of thrust, pull, and the rates of roll and pitch

_DIFFERENCING_TIME = 0.04  # s
# Of the weight, by which a guest may push and pull beyond what the path and the wind need.
THRUST_AUTHORITY, TENSION_AUTHORITY = 0.25, 0.15
RATE_MAX = ca.DM([3.0, 3.0, 1.0])  # rad/s
_TILT_AHEAD = 0.15  # s
_TILT, _SWING = 0.4, 0.25  # rad from what the path and the wind need
_AHEAD = 0.35  # s; further than the envelope looks, so that ours takes over before that gives way
_HEIGHT, _HEIGHT_PER_LENGTH = 0.25, 0.02  # m, and for the vehicle per m of cable
_FAST, _SLOW, _LASTING = 0.02, 0.3, 0.5  # s: the band in which cables and frames ring, and the mean over it
_SHAKING = 0.55  # RMS of a guest's authority; one step from none to all of it gives 0.35


def _near(value: Expression, needed: Expression, reach: Expression) -> Expression:
    width = 0.04 * reach
    return -smooth_max(-smooth_max(value, needed - reach, width), -needed - reach, width)


def needed_pull(s: LawInput) -> Expression:
    return s.p.m_L * (s.x_Ld[2] + GRAVITY * E3) - s.p.d_L


def needed_thrust(s: LawInput) -> Expression:
    return along_path(s.setpoint, s.p.m_Q, s.p.m_L).thrust - s.p.d_L - s.p.d_Q


def _as_briefed(values: list[Expression], s: LawInput, b: SimpleNamespace) -> list[Expression]:
    told = [b.x, ca.reshape(b.setpoint, 4, ORDERS), b.model]
    return list(ca.substitute(values, [s.state, s.setpoint, s.model], told))


def _angle(first: Expression, second: Expression) -> Expression:
    return ca.atan2(ca.norm_2(ca.cross(first, second)), ca.dot(first, second))


def _tension(s: LawInput, asked: Expression) -> Expression:
    return ca.fmax(_near(asked, ca.norm_2(needed_pull(s)), TENSION_AUTHORITY * s.p.m_L * GRAVITY), 0)


def _thrust(s: LawInput, tension: Expression, asked: Expression) -> Expression:
    """Upwards."""
    needed = s.p.m_Q * (GRAVITY + s.x_Ld[2][2] + s.L_d[2]) - s.p.d_Q[2] - tension * s.x.q[2]
    return _near(asked, needed, THRUST_AUTHORITY * s.p.m_Q * GRAVITY)


def _checked(demand: Demand) -> Demand:
    if type(demand) not in ASKED:
        raise TypeError(f"`demand` must return a CableDemand or a RateDemand, and not {type(demand).__name__}")
    parts = {}
    for name, size in sizes_of(type(demand)).items():
        value = getattr(demand, name)
        parts[name] = ca.vec(ca.SX(ca.vertcat(*value) if isinstance(value, list | tuple) else value))
        if parts[name].numel() != size:
            raise ValueError(f"`{name}` has {parts[name].numel()} entries, and must have {size}")
    return type(demand)(**parts)


def _limited(s: LawInput, asked: CableDemand, tilt_max: Expression) -> CableDemand:
    tension = _tension(s, -asked.f_L)
    needed, reach = needed_thrust(s)[:2], THRUST_AUTHORITY * (s.p.m_Q + s.p.m_L) * GRAVITY
    aside = asked.F_c[:2] - needed
    aside /= (1 + (ca.sumsqr(aside) / reach**2) ** 4) ** (1 / 8)
    F_c = ca.vertcat(needed + aside, _thrust(s, tension, asked.F_c[2]))
    return CableDemand(-tension, Limited(tilt_max, 0).thrust(F_c, s.p.m_Q * GRAVITY), asked.q_d)


class _Step:
    """The symbols of a guest's kernel. `numbers` are the law's settings, or what a law in Python has asked for."""

    def __init__(self, count: int) -> None:
        self.i, self.s, self.numbers = LawInputs(), LawInput(), ca.SX.sym("numbers", count)
        self.m, (self._briefing, self.b) = with_learnt_inertia(self.i), symbols(BRIEFING, "briefing")
        self.gains = ATTITUDE_GAINS.split(self.b.attitude_gains)

    def by_rates(self, asked: RateDemand) -> ca.Function:
        s, Omega = self.s, self.s.x.Omega
        tension, upright = _tension(s, asked.tension), ca.fmax(s.R[2, 2], 0.5)
        thrust, rates = _thrust(s, tension, asked.thrust * upright) / upright, clip(asked.rates, -RATE_MAX, RATE_MAX)
        # As quick as PX4's own loop, so that a law which was trained on that flies alike with either setpoint.
        gains = ca.vertcat(self.m.inertia[:2] * self.m.rate_bandwidth, self.gains.k_Omega[2])
        torque = gains * (rates - Omega) + ca.cross(Omega, s.p.J * Omega) - s.p.tau_d
        return self.function(
            asked, SimpleNamespace(f=thrust, tau=torque, rates=rates, R_d=s.R, f_L=-tension, q_d=s.x.q)
        )

    def function(self, asked: Demand, u: SimpleNamespace, **memory: tuple[Expression, Expression]) -> ca.Function:
        """Each entry of `memory` is a symbol and its next value."""
        s, b = self.s, self.b
        demand = join(
            DEMAND,
            wrench=wrench_to_send(self.i.e, u.f, u.tau),
            rates=u.rates,
            pull=ca.fmax(-u.f_L + (1 - self.m.sets_length) * b.winch_losses, 0),
            direction_desired=u.q_d,
            attitude_desired=ca.vec(u.R_d),
        )
        size = ca.sumsqr(ca.vertcat(demand, *vars(asked).values()))  # the limits would hide what is not finite
        outputs = {"asked": demand, "finite": size < 1e18} | {f"next_{n}": value for n, (_, value) in memory.items()}
        values = _as_briefed(list(outputs.values()), s, b)
        inputs = {"briefing": self._briefing, "numbers": self.numbers} | {n: pair[0] for n, pair in memory.items()}
        return self.i.function("guest_law", inputs, **dict(zip(outputs, values, strict=True)))


def casadi_guest_function(law: Callable[[LawInput, Expression], Demand], count: int) -> ca.Function:
    """`law` takes that many numbers. As with our own laws, the attitude loop differentiates it exactly."""
    step = _Step(count)
    s, asked = step.s, _checked(law(step.s, step.numbers))
    if isinstance(asked, RateDemand):
        return step.by_rates(asked)
    cable = _limited(s, asked, step.b.tilt_max)
    d_dt = s.derivative(dynamics.model_rates(s.x, thrust_magnitude(cable.F_c, s.R), 0, cable.f_L, s.p))
    body = attitude_loop(cable.F_c, s.R, s.x.Omega, d_dt, s.p, step.gains)
    return step.function(asked, SimpleNamespace(**vars(cable), **vars(body)))


@compiled
def python_guest_function(rates: bool) -> ca.Function:
    """Numbers cannot be differentiated. What the path asks of the thrust is, and the rest is differenced."""
    step = _Step(ASKED[RateDemand if rates else CableDemand].size)
    if rates:
        return step.by_rates(RateDemand(**vars(ASKED[RateDemand].split(step.numbers))))
    s, asked = step.s, CableDemand(**vars(ASKED[CableDemand].split(step.numbers)))
    cable, path = _limited(s, asked, step.b.tilt_max), needed_thrust(s)
    (memory, kept), t, along = symbols(FEEDBACK, "memory"), ca.SX.sym("t"), s.derivative({})
    recent = ca.if_else(kept.started, kept.recent, cable.F_c - path)
    change = (cable.F_c - path - recent) / _DIFFERENCING_TIME
    F_c = cable.F_c + (along(path) + change) * t + along(along(path)) * t**2 / 2
    body = vars(attitude_loop(F_c, s.R, s.x.Omega, derivative_along([(t, ca.SX(1))]), s.p, step.gains))
    u = SimpleNamespace(**vars(cable), **{name: ca.substitute(value, t, 0) for name, value in body.items()})
    return step.function(asked, u, memory=(memory, join(FEEDBACK, started=1, recent=recent + PERIOD * change)))


@compiled
def straying_function() -> ca.Function:
    """By the measured motion alone, so that nothing which the guest says can set it aside."""
    i, (briefing, b), error_max = LawInputs(), symbols(BRIEFING, "briefing"), ca.SX.sym("error_max")
    s, R = i.s, rotation(i.s.attitude)
    path = i.setpoint[:, 0] + _AHEAD * i.setpoint[:, 1]
    payload, vehicle = (
        s.payload_position + _AHEAD * s.payload_velocity,
        s.vehicle_position + _AHEAD * s.vehicle_velocity,
    )
    told = LawInput()
    rate = told.derivative({})
    pull, thrust = ca.substitute(
        [
            need + ahead * rate(need)
            for need, ahead in ((needed_pull(told), _AHEAD), (needed_thrust(told), _TILT_AHEAD))
        ],
        [told.setpoint, told.model],
        [i.setpoint, b.model],
    )
    anchor_error = vehicle[2] + (R @ i.m.anchor)[2] - path[2] + path[3] * s.direction[2]
    heights = ca.vertcat((payload[2] - path[2]) / _HEIGHT, anchor_error / (_HEIGHT + _HEIGHT_PER_LENGTH * path[3]))
    straying = join(
        STRAYING,
        tilt=_angle(R @ (E3 + _TILT_AHEAD * ca.cross(s.body_rate, E3)), thrust) / _TILT,
        swing=_angle(s.direction + _AHEAD * ca.cross(s.swing_rate, s.direction), -pull) / _SWING,
        height=ca.norm_inf(heights),
        path=ca.norm_2(payload - path[:3]) / error_max,
    )
    inputs = {"state": i.state, "setpoint": i.setpoint, "machine": i.machine, "briefing": briefing}
    return function("straying", inputs | {"error_max": error_max}, {"straying": straying})


@compiled
def shaking_function() -> ca.Function:
    """A breach from 1 on. Within its limits, a guest that rings could still pump up the cable's own resonance."""
    i, s, (briefing, b) = LawInputs(), LawInput(), symbols(BRIEFING, "briefing")
    (memory, kept), (asked, d) = symbols(_SHAKES, "memory"), symbols(DEMAND, "asked")
    beyond = ca.vertcat(
        (d.wrench[0] * i.e.thrust_scale - ca.norm_2(needed_thrust(s))) / (THRUST_AUTHORITY * s.p.m_Q * GRAVITY),
        (1 - i.m.sets_length)
        * (d.pull - b.winch_losses - ca.norm_2(needed_pull(s)))
        / (TENSION_AUTHORITY * s.p.m_L * GRAVITY),
        (d.rates - s.R.T @ along_path(s.setpoint, s.p.m_Q, s.p.m_L).turning)[:2] / RATE_MAX[:2],
    )
    (beyond,) = _as_briefed([clip(beyond, -1, 1)], s, b)
    fast, slow = (old + (beyond - old) * PERIOD / time for old, time in ((kept.fast, _FAST), (kept.slow, _SLOW)))
    power = kept.power + ((fast - slow) ** 2 - kept.power) * PERIOD / _LASTING
    inputs = {"asked": asked, "briefing": briefing, "estimates": i.estimates, "machine": i.machine, "memory": memory}
    next_memory = join(_SHAKES, fast=fast, slow=slow, power=power)
    return function("shaking", inputs, {"shaking": ca.sqrt(ca.mmax(power)) / _SHAKING, "next_memory": next_memory})
