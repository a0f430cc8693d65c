"""The adaptive law: the paper's backstepping on the estimated model, one actuator lag ahead of now."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.adaptation import PIPELINE, WINCH_LAG_SHARE
from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import complete_law, evaluate, model_state
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.friction import Friction
from varcable_ros.control.law import BRIEFING, CableDemand, LawInput
from varcable_ros.control.parameters import estimated_model
from varcable_ros.control.shaping import ANY_BOOST, Limited
from varcable_ros.control.swing_filter import FINE_SENSOR, GUST_CHASE_SPEED, SWING, rocking
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.messages.state import Cable, Contact
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import dynamics
from varcable_ros.model.flatness import along_path, lean
from varcable_ros.model.symbolic import E3, clip, join, led, rotation, symbols, unit
from varcable_ros.native.kernel import compiled

MEMORY = Layout(detuning=1, shove=1, started=1, wind="xy", wind_tilt=1, path_tilt=1, weight=1, age=1, recovering=1)
_GAINS_AND_LIMITS = Layout(**BACKSTEPPING_GAINS.entries, tilt_max=1, tension_min=1, boost_max=1, leaning_min=1)
_SLACK = 0.04  # m, more than a taut cable can seem to have
_BARRIER_SHARE = 0.3  # of a loop's stiffness at zero error
# Factors on the frequency and damping of position, then of direction. A flat box rocks slowly enough to meet the loops.
_UNDER_A_BOX = ca.DM([0.68, 1.3, 0.94, 1.4])
# Likewise, in hover. An overshoot of the payload costs the vehicle L ω² / g times the way, and soon all its tilt.
_ON_A_LONG_CABLE, _SHORT, _LONG = ca.DM([0.58, 2.2, 1.0, 1.6]), 4.0, 12.0  # from and to, in m
# Likewise, for a payload whose place is known only roughly. Stiff loops would chase the errors, and rock the vehicle.
_ON_A_VAGUE_PLACE, _SHARP, _VAGUE = ca.DM([0.52, 1.65, 0.75, 1.6]), 0.01, 0.05  # m beyond a fine sensor's noise
_VAGUE_EXPONENT, _NEARBY = 0.35, 1.0  # by which they slow beyond that; m of cable on which no error costs much tilt
_RIGHTING = 3.0  # times g / L
_LIVELY = 0.04  # rad of tilt; on a path that needs as much, the model's errors outweigh the gusts, and stiffness pays

_LEARNING_AGE = 1.0  # up to which the friction is not yet learnt; `age` grows at half the pace of time
_ALLOWED_TILT = 0.47  # rad, however little the path needs
_FEEDBACK_TILT = 0.26  # rad, beyond what the path and the lasting wind need
_PATH_TILT_DECAY = 0.04  # rad/s
_NO_TILT_LIMIT = 1.5  # rad
_WIND_TILT_TIME = 3.0  # s
_CALM_RATE = 3.0  # rad/s
_DETUNING_RISE = 5.0  # 1/s
_DETUNING_DECAY = 0.25  # 1/s
_DETUNING_MAX = 1.1
_UNSEEN_DETUNING = 0.4  # a payload that is only felt moves whenever the estimator changes its mind
_GUSTY_DETUNING, _BLOWN_ASIDE = 0.35, 2.0  # more of it, since gusts pass for swing; m of length times the wind's tilt
_HELD_UP, _HELD_UP_WIDTH, _WEIGHT_MEMORY = 0.75, 0.1, 5.0  # of the weight twice, and s
_LEANING_MIN, _LUNGING_LENGTH = 0.9, 2.5  # of the lift, and the m from which a lean costs the vehicle a long way
_BRIDGED_BOOST = 0.2  # of the weight; the estimate leaps when a sensor that has lied is dropped
_UNSEEN_BOOST = 0.35  # likewise, on a cable sensor; a late encoder swings the payload up before it is found
_RATE_MAX = 5.0  # rad/s, fed forward
_ANGULAR_ACCELERATION_MAX = 60.0  # rad/s², fed forward


def scheduled_gains(
    m: SimpleNamespace,
    e: SimpleNamespace,
    length: Expression,
    detuning: Expression,
    drop: Expression,
    path_tilt: Expression,
    slack: Expression,
    direction_noise: Expression,
    stands: Expression,
) -> Expression:
    """The paper's gains from frequencies and damping ratios. A long cable magnifies every swing, so it gets less."""
    slowing = ca.fmin(1, m.schedule_length / length) ** m.schedule_exponent * ca.exp(-detuning)
    told = ca.vertcat(m.position_frequency, m.position_damping, m.direction_frequency, m.direction_damping)
    longness = clip(ca.log(length / _SHORT) / math.log(_LONG / _SHORT), 0, 1) * (1 - clip(path_tilt / _LIVELY, 0, 1))
    shaping = _UNDER_A_BOX ** (rocking(drop) * (1 - longness)) * _ON_A_LONG_CABLE**longness
    # In hover on a long cable the loops are soft already, and any softer would let the gusts win.
    doubt = (direction_noise - FINE_SENSOR) * ca.fmax(length - _NEARBY, 0) * (1 - longness) ** 2
    slowing *= (_VAGUE / ca.fmax(doubt, _VAGUE)) ** _VAGUE_EXPONENT
    vagueness = clip((doubt - _SHARP) / (_VAGUE - _SHARP), 0, 1)
    shaping = shaping ** (1 - vagueness) * _ON_A_VAGUE_PLACE**vagueness
    level, level_damping, direction, direction_damping = ca.vertsplit(told * shaping)
    position = ca.vertcat(level * slowing, level * slowing, m.height_frequency)
    damping = ca.vertcat(level_damping, level_damping, m.height_damping)
    # The vehicle is led as if the payload answered the lean. One that stands does not, and a soft loop then runs away.
    direction = ca.fmax(direction * slowing, stands * ca.fmin(ca.sqrt(_RIGHTING * dynamics.GRAVITY / length), told[2]))
    # If the winch sets the length, the thrust along the cable serves the payload alone, until the cable goes slack.
    length_frequency = m.length_frequency * ca.fmax(1 - m.sets_length, clip(slack / _SLACK - 1, 0, 1))
    length_stiffness = e.vehicle_mass * length_frequency**2
    return join(
        BACKSTEPPING_GAINS,
        k_p=e.payload_mass * position**2,
        k_d=e.payload_mass * 2 * damping * position,
        k_pl=(1 - _BARRIER_SHARE) * length_stiffness,
        k_dl=e.vehicle_mass * 2 * m.length_damping * length_frequency,
        k_a=_BARRIER_SHARE * length_stiffness * m.length_barrier**2,
        iota=m.length_barrier,
        k_q=(1 - _BARRIER_SHARE) * direction**2,
        k_omega=2 * direction_damping * direction,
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
        rate_bandwidth=ca.inf,  # the law looks ahead by the rate loop's lag instead
        inverse_rate_max=1 / _RATE_MAX,
        inverse_acceleration_max=1 / _ANGULAR_ACCELERATION_MAX,
    )


def with_learnt_inertia(i: LawInputs) -> SimpleNamespace:
    i.m.inertia = i.m.inertia * i.e.inertia_scale
    return i.m


def lead_time(i: LawInputs) -> Expression:
    """From the measurement to the middle of the time for which its command acts."""
    return ca.if_else(i.m.sends_rates, i.e.rate_lag, i.e.actuator_lag) + PERIOD / 2


def wrenches_under_way(i: LawInputs, pipeline: SimpleNamespace, other_torque: Expression) -> list[Expression]:
    """What the rotors give in each half of the lead time. PX4's rate loop cancels `other_torque`."""
    to_rates = i.m.inertia * (pipeline.midway[1:4] - i.s.body_rate) / (lead_time(i) / 2) - other_torque
    wrenches = (i.e.thrust_scale * stage[:4] for stage in (pipeline.delivered, pipeline.midway))
    return [ca.vertcat(wrench[0], ca.if_else(i.m.sends_rates, to_rates, wrench[1:])) for wrench in wrenches]


def led_setpoint(setpoint: Expression, lead: Expression) -> Expression:
    return led(setpoint, [lambda columns: ca.horzcat(columns[:, 1:], ca.SX(columns.shape[0], 1))] * 2, lead)


def upright(R: Expression) -> Expression:
    """The rotation next to a matrix that Euler steps have stretched a little, both by columns."""
    R = ca.reshape(R, 3, 3)
    return ca.vec(R @ (3 * ca.DM.eye(3) - R.T @ R) / 2)


def wrench_to_send(e: SimpleNamespace, thrust: Expression, torque: Expression) -> Expression:
    """`torque` cancels the imbalance at the thrust under way, and must do so at the new one."""
    return ca.vertcat(thrust, torque + e.torque - e.imbalance * thrust) / e.thrust_scale


def allowed_tilt(path_tilt: Expression, wind_tilt: Expression, larger: Callable = ca.fmax) -> Expression:
    return larger(path_tilt + wind_tilt + _FEEDBACK_TILT, _ALLOWED_TILT)


def _next_detuning(detuning: Expression, stress: Expression) -> Expression:
    """The logarithm of a factor that slows the horizontal loops while they want more than the vehicle may give.

    From torque to payload there are six integrators, and such a chain swings up if its input saturates at high gain.
    `stress` is what they want over what they may have.
    """
    return clip(detuning + PERIOD * (_DETUNING_RISE * clip(stress - 1, 0, 2) - _DETUNING_DECAY), 0, _DETUNING_MAX)


def _split_missing_weight(e: SimpleNamespace) -> None:
    """A payload that pulls less has lost mass, or is borne up. The lean that it needs differs by the ratio of the two.

    The estimate takes it for borne up at first. Beyond what the loops' margins allow for, this takes the mean of both.
    """
    weight = e.payload_mass * dynamics.GRAVITY
    share = ca.sqrt(clip((1 - e.payload_force[2] / weight) / _HELD_UP, 0.1, 1))
    e.payload_mass, e.payload_force = share * e.payload_mass, e.payload_force - (1 - share) * weight * E3


def _limited_backstepping(s: LawInput, k: SimpleNamespace) -> CableDemand:
    return backstepping(s, k, Limited(k.tilt_max, k.tension_min, k.boost_max, k.leaning_min))


@compiled
def adaptive_law_function() -> ca.Function:
    i = LawInputs()
    m, e = with_learnt_inertia(i), i.e
    pipeline, rotors = symbols(PIPELINE, "pipeline")
    memory, kept = symbols(MEMORY, "memory")
    swing_vector, swing = symbols(SWING, "swing")
    _split_missing_weight(e)
    # The vehicle cannot follow the wind's estimate at any speed, so the law is told of it no faster than that.
    wind_step = PERIOD * GUST_CHASE_SPEED * dynamics.GRAVITY / i.s.length * ca.exp(-2 * kept.detuning)
    wind = ca.if_else(kept.started, kept.wind + clip(swing.wind - kept.wind, -wind_step, wind_step), swing.wind)
    e.payload_force = ca.vertcat(e.payload_mass * wind, e.payload_force[2])
    e.payload_force_rate = ca.vertcat(
        e.payload_mass * swing.wind_rate * ca.exp(-2 * kept.detuning), e.payload_force_rate[2]
    )
    setpoint = i.setpoint + ca.vertcat(ca.reshape(swing.lead, 2, -1), ca.SX(2, i.setpoint.shape[1]))
    setpoint[3, 0] += swing.drop
    # The setpoint's lead makes up for the payload's drag. On the cable's direction it acts as a push on the vehicle.
    dragged = e.vehicle_mass * swing.drag * ca.diag(ca.DM([1, 1, 0]))
    e.vehicle_force += dragged @ i.setpoint[:3, 1]
    lead, now = lead_time(i), model_state(i.state)
    path = along_path(i.setpoint, e.vehicle_mass, e.payload_mass)
    # The swing rate leaves out how the anchor turns with the vehicle. As much of that as the path needs is put back.
    anchor_velocity = ca.cross(path.turning, rotation(i.s.attitude) @ m.anchor)
    now[dynamics.MODEL_STATE.omega] -= ca.cross(i.s.direction, anchor_velocity) / i.s.length
    # The thrust reaches the payload through the cable's stretch. It damps a bounce only if it answers the vehicle's.
    stretching = m.sets_length * (i.s.length_rate - i.s.drum_rate) * (i.s.cable == int(Cable.TAUT))
    now[dynamics.MODEL_STATE.v_L] -= stretching * i.s.direction
    now[dynamics.MODEL_STATE.L_dot] -= stretching
    # Until then the cable is taken to give the payload the vertical acceleration that is asked of it.
    lift = e.payload_mass * (dynamics.GRAVITY + i.setpoint[2, 2]) - e.payload_force[2]
    tension = lift / ca.fmax(-i.s.direction[2], 0.5)

    def model_at(x: SimpleNamespace) -> Expression:
        return estimated_model(
            e,
            m.inertia,
            x.v_L * E3,
            dynamics.vehicle_velocity(x),
            dynamics.cable_torque(m.anchor, dynamics.attitude(x), tension * x.q),
        )

    wrenches = wrenches_under_way(i, rotors, model_at(dynamics.MODEL_STATE.split(now))[dynamics.MODEL.tau_d])

    def rate(wrench: Expression, state: Expression) -> Expression:
        x = dynamics.MODEL_STATE.split(state)
        p = dynamics.MODEL.split(model_at(x))
        held = dynamics.constraint_force(x, wrench[0] * dynamics.attitude(x) @ E3, i.setpoint[3, 2], p)
        f_L = ca.if_else(m.sets_length, held, -tension)
        return join(dynamics.MODEL_STATE, **dynamics.model_rates(x, wrench[0], wrench[1:], f_L, p))

    ahead = led(now, [partial(rate, wrench) for wrench in wrenches], lead)
    ahead[dynamics.MODEL_STATE.q] = unit(ahead[dynamics.MODEL_STATE.q])
    ahead[dynamics.MODEL_STATE.R] = upright(ahead[dynamics.MODEL_STATE.R])
    model = model_at(dynamics.MODEL_STATE.split(ahead))
    model[dynamics.MODEL.d_L] += lead * e.payload_force_rate
    model[dynamics.MODEL.d_Q_dot] = dragged @ i.setpoint[:3, 2] - e.vehicle_drag * path.acceleration
    model[dynamics.MODEL.d_Q] += lead * dragged @ i.setpoint[:3, 2]
    slack = i.s.drum_length + swing.drop - i.s.length
    noise, stands = i.s.direction_noise * (1 - i.s.by_pull), i.s.contact == int(Contact.SUPPORTED)
    gains = scheduled_gains(m, e, i.setpoint[3, 0], kept.detuning, swing.drop, kept.path_tilt, slack, noise, stands)
    blown = ca.norm_2(e.payload_force[:2] + e.vehicle_force[:2]) / (e.vehicle_mass + e.payload_mass)
    wind_tilt = ca.atan(ca.fmax(blown, ca.norm_2(wind)) / dynamics.GRAVITY)
    wind_tilt = kept.wind_tilt + ca.if_else(kept.started, PERIOD / _WIND_TILT_TIME, 1) * (wind_tilt - kept.wind_tilt)
    # Drag and feedback shift the tilt's peaks in time, so the bound stays up between those of the path.
    path_tilt = ca.fmax(ca.fmax(lean(path.thrust), lean(path.lift)), kept.path_tilt - PERIOD * _PATH_TILT_DECAY)
    tilt_max = ca.fmin(m.tilt_max, allowed_tilt(path_tilt, wind_tilt))
    law = partial(
        evaluate,
        complete_law("adaptive", _limited_backstepping, _GAINS_AND_LIMITS),
        x=ahead,
        setpoint=led_setpoint(setpoint, lead),
        model=model,
        attitude_gains=attitude_gains(m, i.heading),
    )
    leaning_min = _LEANING_MIN * clip(i.s.length / _LUNGING_LENGTH - 1, 0, 1)
    boost_max = ca.if_else(i.s.direction_noise * (1 - m.sets_length) * (1 - i.s.by_pull), _UNSEEN_BOOST, ANY_BOOST)
    limits = m.tension_min, ca.if_else(i.s.worst_health + kept.recovering, _BRIDGED_BOOST, boost_max), leaning_min
    u, unlimited = (law(gains=ca.vertcat(gains, tilt, *limits)) for tilt in (tilt_max, _NO_TILT_LIMIT))
    x = dynamics.MODEL_STATE.split(ahead)
    turning = ca.norm_2(dynamics.attitude(x)[:, :2] @ x.Omega[:2] - path.turning)
    stress = ca.fmax(lean(unlimited.F_c) / tilt_max, turning / _CALM_RATE)
    # A payload that the ground or a snag holds up does not answer the cable's lean, and the loops would swing up.
    borne = -u.f_L / (1 + i.setpoint[2, 2] / dynamics.GRAVITY)
    weight = kept.weight + (borne - kept.weight) * PERIOD / (kept.age + PERIOD)
    stress = ca.fmax(stress, 1 + (_HELD_UP - borne / weight) / _HELD_UP_WIDTH)

    unseen_detuning = (
        _UNSEEN_DETUNING + _GUSTY_DETUNING * clip(i.s.length * wind_tilt / _BLOWN_ASIDE, 0, 1)
    ) * i.s.by_pull

    friction = Friction(i, setpoint[3, 0])
    pull = (
        -(u.f_L - (lead - PERIOD / 2 - WINCH_LAG_SHARE * e.actuator_lag) * u.f_L_dot)
        - m.drum_mass * i.setpoint[3, 2]
        - friction.sliding
        - kept.shove
    )
    demand = join(
        DEMAND,
        wrench=wrench_to_send(e, u.f, u.tau),
        rates=u.rates,
        pull=ca.fmax(ca.if_else(m.sets_length, -u.f_L, pull), 0),
        # Taken back to now, so that reported errors compare like with like.
        direction_desired=unit(u.q_d - lead * ca.cross(u.omega_d, u.q_d)),
        attitude_desired=ca.vec(u.R_d - lead * u.R_d @ ca.skew(u.Omega_d)),
    )
    told = led_setpoint(setpoint, lead)
    told[3, :2] = ca.if_else(m.sets_length, ca.horzcat(x.L, x.L_dot), told[3, :2])  # that loop is the winch's then
    briefing = join(
        BRIEFING,
        x=ahead,
        setpoint=ca.vec(told),
        model=model,
        attitude_gains=attitude_gains(m, i.heading),
        tilt_max=tilt_max,
        winch_losses=-m.drum_mass * i.setpoint[3, 2] - friction.sliding - kept.shove,
    )
    return i.function(
        "adaptive_law",
        {"pipeline": pipeline, "memory": memory, "swing": swing_vector},
        demand=demand,
        gains=gains,
        briefing=briefing,
        next_memory=join(
            MEMORY,
            started=1,
            recovering=ca.fmax(kept.recovering - PERIOD, 0),  # s, from where another law has left the payload
            wind=wind,
            wind_tilt=wind_tilt,
            path_tilt=path_tilt,
            weight=weight,
            age=ca.fmin(kept.age + PERIOD / 2, _WEIGHT_MEMORY),
            detuning=ca.fmax(_next_detuning(kept.detuning, stress), unseen_detuning),
            shove=friction.next_shove(kept.shove, kept.age < _LEARNING_AGE),
        ),
    )
