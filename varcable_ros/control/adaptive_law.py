"""The adaptive law: the paper's backstepping on the estimated model, one actuator lag ahead of now."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.adaptation import GUST_CHASE_SPEED, PIPELINE, WINCH_LAG_SHARE
from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import complete_law, evaluate, model_state
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.law import CableDemand, Situation
from varcable_ros.control.parameters import estimated_model
from varcable_ros.control.shaping import Limited
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import dynamics
from varcable_ros.model.symbolic import clip, join, runge_kutta, symbols, taylor_shift, unit
from varcable_ros.native.kernel import compiled

MEMORY = Layout(caution=1, shove=1, started=1, wind="xy")
_GAINS_AND_LIMITS = Layout(**BACKSTEPPING_GAINS.entries, tilt_max=1, tension_min=1)
_BARRIER_SHARE = 0.3  # of a loop's stiffness at zero error

# Friction is cancelled for the way the drum should turn. Cancelling it for the measured way is positive feedback.
_UNSTICK_RATE = 3.0  # 1/s, from length error to wanted drum speed
_UNSTICK_SPEED = 0.02  # m/s

_SHOVE_RATE = 0.3  # of the payload's weight per second
_SHOVE_MAX = 0.4  # of that weight
_SHOVE_MEMORY = 0.15  # s

_CALM_TILT_SHARE = 0.65
_CALM_RATE = 1.5  # rad/s
_CAUTION_RISE = 5.0  # 1/s
_CAUTION_DECAY = 0.25  # 1/s
_CAUTION_MAX = 0.9
_RATE_MAX = 2.5  # rad/s, fed forward
_ANGULAR_ACCELERATION_MAX = 20.0  # rad/s², fed forward


def scheduled_gains(m: SimpleNamespace, e: SimpleNamespace, length: Expression, caution: Expression) -> Expression:
    """The paper's gains from frequencies and damping ratios. A long cable magnifies every swing, so it gets less."""
    slowing = ca.fmin(1, m.schedule_length / length) ** m.schedule_exponent * ca.exp(-caution)
    position = ca.vertcat(m.position_frequency * slowing, m.position_frequency * slowing, m.height_frequency)
    damping = ca.vertcat(m.position_damping, m.position_damping, m.height_damping)
    direction = m.direction_frequency * slowing
    length_stiffness = e.vehicle_mass * m.length_frequency**2
    return join(
        BACKSTEPPING_GAINS,
        k_p=e.payload_mass * position**2,
        k_d=e.payload_mass * 2 * damping * position,
        k_pl=(1 - _BARRIER_SHARE) * length_stiffness,
        k_dl=e.vehicle_mass * 2 * m.length_damping * m.length_frequency,
        k_a=_BARRIER_SHARE * length_stiffness * m.length_barrier**2,
        iota=m.length_barrier,
        k_q=(1 - _BARRIER_SHARE) * direction**2,
        k_omega=2 * m.direction_damping * direction,
        k_b=_BARRIER_SHARE * direction**2 * m.direction_barrier,
        rho_squared=m.direction_barrier,
    )


def attitude_gains(m: SimpleNamespace, heading: Expression) -> Expression:
    frequency = ca.vertcat(m.attitude_frequency, m.attitude_frequency, m.yaw_frequency)
    return join(
        ATTITUDE_GAINS,
        k_R=m.inertia * frequency**2,
        k_Omega=m.inertia * 2 * m.attitude_damping * frequency,
        heading=heading,
        rate_bandwidth=m.rate_bandwidth,
        inverse_rate_max=1 / _RATE_MAX,
        inverse_acceleration_max=1 / _ANGULAR_ACCELERATION_MAX,
    )


def lead_time(e: SimpleNamespace) -> Expression:
    """From the measurement to the middle of the time for which its command acts."""
    return e.actuator_lag + PERIOD / 2


def wrench_under_way(i: LawInputs, pipeline: SimpleNamespace) -> Expression:
    """What the rotors give, on average, until a new command takes effect."""
    return i.e.thrust_scale * pipeline.midway


def _next_caution(caution: Expression, u: SimpleNamespace, m: SimpleNamespace) -> Expression:
    """The logarithm of a factor that slows the horizontal loops while they ask for more than the vehicle can give.

    From torque to payload there are six integrators, and such a chain swings up if its input saturates at high gain.
    """
    tilt = ca.atan2(ca.norm_2(u.F_c[:2]), u.F_c[2])
    stress = ca.fmax(tilt / (_CALM_TILT_SHARE * m.tilt_max), ca.norm_2(u.Omega_d[:2]) / _CALM_RATE)
    return clip(caution + PERIOD * (_CAUTION_RISE * clip(stress - 1, 0, 1) - _CAUTION_DECAY), 0, _CAUTION_MAX)


def _next_shove(shove: Expression, wanted_drum_rate: Expression, i: LawInputs) -> Expression:
    """A force that grows until a stuck drum breaks free. Friction can be estimated only once the drum turns."""
    weight = i.e.payload_mass * dynamics.GRAVITY
    urge = ca.sign(wanted_drum_rate) * clip(ca.fabs(wanted_drum_rate) / _UNSTICK_SPEED - 2, 0, 1)
    stuck = ca.fabs(i.s.drum_rate) < _UNSTICK_SPEED / 2
    rate = ca.if_else(stuck * ca.fabs(urge) > 0, _SHOVE_RATE * weight * urge, -shove / _SHOVE_MEMORY)
    return clip(shove + PERIOD * rate, -_SHOVE_MAX * weight, _SHOVE_MAX * weight)


def _limited_backstepping(s: Situation, k: SimpleNamespace) -> CableDemand:
    return backstepping(s, k, Limited(k.tilt_max, k.tension_min))


@compiled
def adaptive_law_function() -> ca.Function:
    i = LawInputs()
    m, e = i.m, i.e
    pipeline, rotors = symbols(PIPELINE, "pipeline")
    memory, kept = symbols(MEMORY, "memory")
    # The vehicle cannot follow the wind's estimate at any speed, so the law is told of it no faster than that.
    wind_step = PERIOD * GUST_CHASE_SPEED * e.payload_mass * dynamics.GRAVITY / i.s.length
    wind = ca.if_else(
        kept.started, kept.wind + clip(e.payload_force[:2] - kept.wind, -wind_step, wind_step), e.payload_force[:2]
    )
    e.payload_force = ca.vertcat(wind, e.payload_force[2])
    lead, wrench = lead_time(e), wrench_under_way(i, rotors)
    now = model_state(i.state)
    # Until then the cable is taken to give the payload the vertical acceleration that is asked of it.
    lift = e.payload_mass * (dynamics.GRAVITY + i.setpoint[2, 2]) - e.payload_force[2]
    tension = lift / ca.fmax(-i.s.direction[2], 0.5)

    def model_at(x: SimpleNamespace) -> Expression:
        return estimated_model(
            e, m.inertia, x.v_L, dynamics.cable_torque(m.anchor, dynamics.attitude(x), tension * x.q)
        )

    def rate(state: Expression, _: Expression) -> Expression:
        x = dynamics.MODEL_STATE.split(state)
        p = dynamics.MODEL.split(model_at(x))
        return join(dynamics.MODEL_STATE, **dynamics.model_rates(x, wrench[0], wrench[1:], -tension, p))

    ahead = runge_kutta(rate, now, lead)
    model = model_at(dynamics.MODEL_STATE.split(ahead))
    model[dynamics.MODEL.d_L] += lead * e.payload_force_rate
    model[dynamics.MODEL.d_L_dot] -= e.payload_drag * i.setpoint[:3, 2]
    gains = scheduled_gains(m, e, i.setpoint[3, 0], kept.caution)
    u = evaluate(
        complete_law("adaptive", _limited_backstepping, _GAINS_AND_LIMITS),
        x=ahead,
        setpoint=taylor_shift(i.setpoint, lead),
        model=model,
        gains=ca.vertcat(gains, m.tilt_max, m.tension_min),
        attitude_gains=attitude_gains(m, i.heading),
    )

    wanted_drum_rate = i.setpoint[3, 1] - _UNSTICK_RATE * (i.s.length - i.setpoint[3, 0])
    pull = (
        -(u.f_L - (1 - WINCH_LAG_SHARE) * e.actuator_lag * u.f_L_dot)
        - m.drum_mass * i.setpoint[3, 2]
        - e.winch_friction * ca.tanh(wanted_drum_rate / _UNSTICK_SPEED)
        - kept.shove
    )
    demand = join(
        DEMAND,
        wrench=ca.vertcat(u.f, u.tau) / e.thrust_scale,
        rates=u.rates,
        pull=ca.fmax(pull, 0),
        # Taken back to now, so that reported errors compare like with like.
        direction_desired=unit(u.q_d - lead * ca.cross(u.omega_d, u.q_d)),
        attitude_desired=ca.vec(u.R_d - lead * u.R_d @ ca.skew(u.Omega_d)),
    )
    return i.function(
        "adaptive_law",
        {"pipeline": pipeline, "memory": memory},
        demand=demand,
        gains=gains,
        next_memory=join(
            MEMORY,
            started=1,
            wind=wind,
            caution=_next_caution(kept.caution, u, m),
            shove=_next_shove(kept.shove, wanted_drum_rate, i),
        ),
    )
