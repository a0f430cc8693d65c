"""Online estimates for the adaptive law: a Kalman filter that explains the vehicle's motion and the payload's climb.

Mass and thrust errors turn with the cable and the vehicle, so they are parameters and not forces. The filter
is fed what was sent after every limit, so saturation cannot wind it up.
"""

from collections import deque
from collections.abc import Sequence
from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.control.closed_loop import model_state
from varcable_ros.control.parameters import MACHINE, estimated_model, nominal_estimates
from varcable_ros.control.swing_filter import GUST_MEMORY, SWING, WIND_MAX, wind_rate_max
from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import dynamics
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3, clip, join, symbols
from varcable_ros.native.chain import chain, copy
from varcable_ros.native.kalman import FIT, Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.settings.schema import Settings

_MEASURED = Layout(vehicle_velocity="xyz", body_rate="xyz", payload_climb=1)
_PARAMETERS = Layout(
    payload_mass=1,
    thrust_scale=1,
    winch_friction=1,
    actuator_lag=1,
    rate_lag=1,
    inertia_scale=1,
    vehicle_drag=1,
    vehicle_force="xyz",
    imbalance="xyz",
)
MEAN = Layout(**_MEASURED.entries, **_PARAMETERS.entries, updraught=1, updraught_rate=1)

# What is on its way to the rotors, through a second-order lag, and what they will give half that lag from now. The
# entries are thrust, then torque or body rates, then the share of PX4's own trim that has yet to leave them.
PIPELINE = Layout(midway=5, delivered=5, pull=1)

# `tension` is read only while not `carrying`. The legs of a vehicle that is `standing` hold it level and in place,
# and while it is `supported` also up. PX4 flies while we are `watching`, and we are not told its commands. While the
# payload is `touched`, nothing slow is learnt.
CONDITIONS = Layout(dt=1, pull=1, carrying=1, tension=1, standing=1, supported=1, watching=1, touched=1)

# How noisy the vehicle's velocity and body rate are, and how fast the force on it changes. `unsettled` falls
# from 1 after we take over or lift off, while the imbalance is learnt before the inertia. So it does after a `jolt`,
# a torque that no lag or inertia explains, such as that of a rotor which has weakened.
ALERTNESS = Layout(
    last_innovation=6,
    trend="xy",
    jolt="xy",
    jolt_power=1,
    gustiness=1,
    velocity_roughness=1,
    rate_roughness=1,
    unsettled=1,
)

WINCH_LAG_SHARE = 0.3  # of the actuator lag: the winch shares the command delay, but not the rotors' inertia
_ABRUPTNESS = 0.32  # between two equal lags, 0.25, and a pure delay, 0.5
_STICKING_SPEED = 0.015  # m/s; a slower drum may be stuck, and then its current says little about tension
_TIMING_DOUBT = 0.025  # s; the pipeline is only roughly what the rotors do
_ODOMETRY_AGE_MAX = 0.05  # s
_FRICTION_DOUBT = 0.08  # of the weight, at first, and so of a mass that the drum has weighed
_GUESS_DOUBT, _UNTOLD_DOUBT = 0.3, 0.05
_STRETCH_DOUBT = 0.03  # of the weight, per √m: on a longer cable the estimator follows its bounce less well
_UPDRAUGHT_DOUBT = 0.4  # of the weight, in each step
_LIGHTENING_MAX = 3.0  # 1/s, of the estimated payload mass
_IMBALANCE_DOUBT = np.array([0.02, 0.02, 0.002])  # m
_VEHICLE_GUST = 0.15  # m/s²/√s, at first
_GUSTINESS = (-2.0, 1.5)  # the logarithm of a factor on that
_TREND_RATE = 3.0  # 1/s
_JOLT_RATE, _JOLT, _JOLT_MEMORY = 15.0, 4.0, 1.0  # 1/s, times the RMS of late, and s
_JOLTED_THRUST = 0.1  # 1/√s
_TOUCHED_FORCE = np.array([0.3, 0.3, 0.6])  # m/s²/√s; the cable's pull is then known only roughly
_FELT_LATE = 0.6  # m/s/√s
_TIMING = ("actuator_lag", "rate_lag", "inertia_scale")
_SLOW = ("payload_mass", "thrust_scale", "winch_friction", "vehicle_drag", *_TIMING)
_ATTUNING_RATE = 0.4  # 1/s
_SETTLING_TIME = 0.15  # s
_UNSETTLED_DRIFT = 1.0  # of the imbalance's doubt, per √s
_VERTICAL_FORCE_MEMORY = 3.0  # s; a force that lasts is put down to the thrust scale
_ROUGHNESS_TIME = 0.5  # s
_KEPT, _KEEPING_PERIOD = 10, 0.3  # beliefs, s apart: for longer than a snag takes to notice
_BLIND = 100.0  # a drift so large that the entry just follows its measurement, and teaches nothing
_LEVEL = np.array([1.0, 1.0, 0.0])


def _drift(m: SimpleNamespace, c: SimpleNamespace, a: SimpleNamespace, bridged: Expression) -> Expression:
    """How fast each entry wanders, per √s."""
    gust = _VEHICLE_GUST * ca.exp(a.gustiness)
    imbalance = 0.5 * m.inertia / ((m.vehicle_mass + m.payload_mass) * GRAVITY)
    # A tension that the vehicle only feels comes late. Taken for another force meanwhile, the rotors would fight it.
    felt_late = _FELT_LATE * c.touched * m.sets_length * E3
    drift = join(
        MEAN,
        vehicle_velocity=0.02 + felt_late + _BLIND * (ca.vertcat(c.standing, c.standing, c.supported) + bridged),
        payload_climb=0.01 + _BLIND * (1 - c.carrying + bridged),
        body_rate=0.15 + 0.5 * m.sends_rates + _BLIND * (c.standing + c.watching + bridged),
        payload_mass=0.008 * m.payload_mass,
        thrust_scale=0.003 + _JOLTED_THRUST * _jolted(a),
        vehicle_drag=0.004 * m.vehicle_mass,
        winch_friction=0.05 * m.payload_mass * (1 - m.sets_length),
        actuator_lag=0.0005 * (1 - m.sends_rates),
        rate_lag=0.001 * m.sends_rates,
        updraught=0.02 * m.payload_mass * c.carrying,
        updraught_rate=0.2 * m.gust_response * c.carrying,
        vehicle_force=m.vehicle_mass * ca.fmax(ca.vertcat(gust, gust, 0.06), c.touched * _TOUCHED_FORCE),
        imbalance=(imbalance + _UNSETTLED_DRIFT * a.unsettled * _IMBALANCE_DOUBT)
        * (1 - m.sends_rates)
        * (1 - c.standing),
    )
    return drift * (1 - c.touched * join(MEAN, **dict.fromkeys(_SLOW, 1)))


def _jolted(a: SimpleNamespace) -> Expression:
    """A surprise that goes on is a wrong lag or inertia, and raises the gate."""
    return clip(ca.norm_2(a.jolt) / (_JOLT * ca.sqrt(1 + a.jolt_power)) - 1, 0, 1)


def estimate_bounds(
    nominal_vehicle_mass: Expression, nominal_payload_mass: Expression, payload_mass: Expression
) -> dict[str, tuple[Expression, Expression]]:
    """By their names in ESTIMATES. That of `payload_force` is the horizontal one."""
    return {
        "payload_mass": (0.1 * nominal_payload_mass, 3 * nominal_payload_mass),
        "thrust_scale": (0.5, 1.6),
        "inertia_scale": (0.5, 2.0),
        "winch_friction": (0, 0.5 * nominal_payload_mass * GRAVITY),
        "actuator_lag": (0, 0.15),
        "rate_lag": (0.01, 0.25),
        "payload_force": (-WIND_MAX * payload_mass, WIND_MAX * payload_mass),
        "vehicle_force": (-0.8 * nominal_vehicle_mass * GRAVITY, 0.8 * nominal_vehicle_mass * GRAVITY),
        "vehicle_drag": (0, nominal_vehicle_mass),
        "imbalance": (-0.1, 0.1),
    }


def _bounded(
    mean: Expression, covariance: Expression, m: SimpleNamespace, length: Expression, payload_mass_min: Expression
) -> Expression:
    z = MEAN.split(mean)
    bounds = estimate_bounds(m.vehicle_mass, m.payload_mass, z.payload_mass)
    bounds["payload_mass"] = ca.fmax(payload_mass_min, bounds["payload_mass"][0]), bounds["payload_mass"][1]
    bounds["updraught"] = tuple(bound / 2 for bound in bounds.pop("payload_force"))
    bounds["updraught_rate"] = tuple(sign * z.payload_mass * wind_rate_max(length) for sign in (-1, 1))
    # These are tied to the others, which must move along or they would be left explaining nothing.
    for name in ("winch_friction", "payload_mass", "vehicle_drag"):
        i = MEAN.index[name]
        excess = mean[i] - clip(mean[i], *bounds[name])
        mean = mean - covariance[:, i] * excess / ca.fmax(covariance[i, i], 1e-9)
    z = MEAN.split(mean)
    return join(MEAN, **(vars(z) | {name: clip(getattr(z, name), *limits) for name, limits in bounds.items()}))


def _estimates(
    z: SimpleNamespace, m: SimpleNamespace, swing: SimpleNamespace, untrimmed_thrust: Expression
) -> Expression:
    return join(
        ESTIMATES,
        **{name: getattr(z, name) for name in _PARAMETERS.entries},
        vehicle_mass=m.vehicle_mass,  # weighed, and hard to tell from the thrust scale
        payload_force=ca.vertcat(z.payload_mass * swing.wind, z.updraught),
        payload_force_rate=ca.vertcat(z.payload_mass * swing.wind_rate, z.updraught_rate),
        payload_drag=z.payload_mass * swing.drag,
        payload_drop=swing.drop,
        ringing_frequency=swing.ringing_frequency,
        torque=z.imbalance * untrimmed_thrust,
    )


def _followed(
    rotors: SimpleNamespace, entering: Expression, lag: Expression, dt: Expression
) -> tuple[Expression, Expression]:
    """PIPELINE's two stages after an implicit step of 1 / (1 + lag s + _ABRUPTNESS lag² s²)."""
    momentum = 2 * _ABRUPTNESS * lag * (rotors.midway - rotors.delivered)
    rate = (momentum + dt * (entering - rotors.delivered)) / (_ABRUPTNESS * lag**2 + lag * dt + dt**2)
    delivered = rotors.delivered + dt * rate
    return delivered + lag / 2 * rate, delivered


def _alertness(a: SimpleNamespace, innovation: Expression, spread: Expression, c: SimpleNamespace) -> Expression:
    dt = ca.fmin(c.dt, 0.05)
    step, share = innovation[:6] - a.last_innovation, dt / _ROUGHNESS_TIME
    # A filter that is too slow for the wind is surprised the same way for long. White surprise gives a trend of 1.
    trend = (1 - _TREND_RATE * dt) * a.trend + ca.sqrt(2 * _TREND_RATE * dt) * innovation[:2] / spread[:2]
    jolt = (1 - _JOLT_RATE * dt) * a.jolt + ca.sqrt(2 * _JOLT_RATE * dt) * innovation[3:5] / spread[3:5]
    gustiness = clip(a.gustiness + _ATTUNING_RATE * dt * ca.fmin(ca.sumsqr(trend) / 2 - 1, 10), *_GUSTINESS)
    return join(
        ALERTNESS,
        last_innovation=innovation[:6],
        trend=trend,
        jolt=jolt,
        jolt_power=a.jolt_power + dt / _JOLT_MEMORY * (ca.sumsqr(jolt) / 2 - a.jolt_power),
        gustiness=gustiness,
        unsettled=ca.fmax(a.unsettled * (1 - dt / _SETTLING_TIME), ca.fmax(c.standing, _jolted(a))),
        velocity_roughness=a.velocity_roughness
        + share * (ca.fmin(ca.sumsqr(step[:2]) / 4, 1e-3) - a.velocity_roughness),
        rate_roughness=a.rate_roughness + share * (ca.fmin(ca.sumsqr(step[3:]) / 6, 0.02) - a.rate_roughness),
    )


@compiled
def _predict_function() -> ca.Function:
    mean, z = symbols(MEAN, "mean")
    (state, now), (previous_state, before) = symbols(STATE, "state"), symbols(STATE, "previous_state")
    (machine, m), (conditions, c) = symbols(MACHINE, "machine"), symbols(CONDITIONS, "conditions")
    (pipeline, rotors), (alertness, a) = symbols(PIPELINE, "pipeline"), symbols(ALERTNESS, "alertness")
    (swing_vector, swing), sent = symbols(SWING, "swing"), ca.SX.sym("sent", 4)

    # `known` has the same values as `z`, but where it is used the filter learns nothing about them.
    known_vector, known = symbols(MEAN, "known")
    assumed_lag, settled = known.actuator_lag, ca.fmax(1 - 5 * a.unsettled, 0)
    rates_sent = before.body_rate + sent[1:] / (m.inertia * m.rate_bandwidth)
    entering = ca.vertcat(sent[0], ca.if_else(m.sends_rates, rates_sent, sent[1:]), 0)
    turning_lag = ca.if_else(m.sends_rates, known.rate_lag, assumed_lag)
    lags = ca.vertcat(assumed_lag, ca.repmat(turning_lag, 4))
    midway, delivered = _followed(rotors, entering, lags, c.dt)
    # Only the turning teaches a lag: thrust changes together with tension, whose timing is less sure.
    shift = (ca.if_else(m.sends_rates, z.rate_lag, z.actuator_lag) - turning_lag) * (1 - _jolted(a))
    change = delivered[1:4] - rotors.delivered[1:4]
    turning = delivered[1:4] - shift * change / c.dt
    pull = rotors.pull + c.dt / (c.dt + WINCH_LAG_SHARE * assumed_lag) * (c.pull - rotors.pull)

    midpoint = (state + previous_state) / 2
    x = dynamics.MODEL_STATE.split(model_state(midpoint))
    R = dynamics.attitude(x)
    sliding = ca.tanh(midpoint[STATE.drum_rate] / _STICKING_SPEED)
    pull_error, thrust_error = ca.SX.sym("pull_error"), ca.SX.sym("thrust_error")
    # The drum's own balance of forces holds however the cable stretches.
    drum_acceleration = (now.drum_rate - before.drum_rate) / c.dt
    carried = pull + z.winch_friction * sliding + m.drum_mass * drum_acceleration
    thrust = ca.if_else(c.watching, m.vehicle_mass * GRAVITY + c.pull + thrust_error, z.thrust_scale * delivered[0])
    estimates = ESTIMATES.split(_estimates(z, m, swing, known.thrust_scale * delivered[0] * (1 - delivered[4])))
    inertia = m.inertia * (known.inertia_scale + settled * (z.inertia_scale - known.inertia_scale))
    p = dynamics.MODEL.split(estimated_model(estimates, inertia, x.v_L, midpoint[STATE.vehicle_velocity]))
    held = -dynamics.constraint_force(x, thrust * R @ E3, drum_acceleration, p)
    tension = ca.if_else(c.carrying, ca.if_else(m.sets_length, held, carried) + pull_error, c.tension)
    torque = known.thrust_scale * turning + dynamics.cable_torque(m.anchor, R, tension * x.q)
    next_mean = mean + c.dt * join(
        MEAN,
        vehicle_velocity=dynamics.vehicle_acceleration(x, thrust * R @ E3, -tension, p),
        # Only weight teaches the mass. The tension's quick changes are mostly error, and would make it too light.
        payload_climb=dynamics.payload_acceleration(x, -tension, p)[2]
        * ca.if_else(m.sets_length, 1, z.payload_mass / known.payload_mass),
        body_rate=dynamics.angular_acceleration(x.Omega, torque, p),
        vehicle_force=-z.vehicle_force * E3 / _VERTICAL_FORCE_MEMORY * (1 - c.touched),
        updraught=z.updraught_rate,
        updraught_rate=-z.updraught_rate / GUST_MEMORY,
    )
    # PX4's rate loop takes the rotors and the trim out of our sight. Its yaw is slower, and teaches nothing.
    followed = ca.vertcat(turning[:2], now.body_rate[2])
    next_mean[MEAN.body_rate] = ca.if_else(m.sends_rates, followed, next_mean[MEAN.body_rate])

    stuck = 1 - ca.fmin(*(ca.tanh(s.drum_rate / _STICKING_SPEED) ** 2 for s in (now, before)))
    # Static friction lasts for seconds, so as white noise it counts several times its size.
    pull_doubt = 10 * stuck * (z.winch_friction + 0.03 * m.payload_mass * GRAVITY) + 3 * ca.fabs(c.pull - rotors.pull)
    pull_doubt = pull_doubt * (1 - m.sets_length) + _STRETCH_DOUBT * z.payload_mass * GRAVITY * ca.sqrt(x.L)
    by_pull = ca.jacobian(next_mean, pull_error) * pull_doubt
    by_thrust = ca.jacobian(next_mean, thrust_error) * _BLIND * m.vehicle_mass
    mistimed = join(MEAN, body_rate=(1 - m.sends_rates) * _TIMING_DOUBT * change / m.inertia)
    # While the estimator bridges a sensor, it gives a prediction, which has nothing to teach.
    bridged = ca.fmax(now.odometry_age > _ODOMETRY_AGE_MAX, now.worst_health > 0)
    noise = ca.diag(_drift(m, c, a, bridged) ** 2 * c.dt + mistimed**2) + by_pull @ by_pull.T + by_thrust @ by_thrust.T
    outputs = {
        "prediction": prediction(mean, next_mean, noise),
        "next_pipeline": join(PIPELINE, midway=midway, delivered=delivered, pull=pull),
        "tension": tension,
        # A lighter estimate cuts the pull at once, and the estimator sees the fall late, so the two can run away.
        "payload_mass_min": z.payload_mass * (1 - _LIGHTENING_MAX * c.dt),
    }
    results = ca.substitute(
        list(outputs.values()), [known_vector, pull_error, thrust_error], [mean, ca.SX(0), ca.SX(0)]
    )
    inputs = {
        "mean": mean,
        "pipeline": pipeline,
        "alertness": alertness,
        "state": state,
        "previous_state": previous_state,
        "sent": sent,
        "swing": swing_vector,
        "conditions": conditions,
        "machine": machine,
    }
    return function("adaptation_predict", inputs, dict(zip(outputs, results, strict=True)))


@compiled
def _correct_function() -> ca.Function:
    (mean, _), (state, now) = symbols(MEAN, "mean"), symbols(STATE, "state")
    (machine, m), (alertness, a) = symbols(MACHINE, "machine"), symbols(ALERTNESS, "alertness")
    # The estimator has smoothed the velocities' noise, so each step shows only a part of it.
    velocity_noise = ca.fmax(0.01, 6 * ca.sqrt(a.velocity_roughness))
    rate_noise = ca.fmax(0.02, 2 * ca.sqrt(a.rate_roughness))
    deviation = join(_MEASURED, vehicle_velocity=velocity_noise, body_rate=rate_noise, payload_climb=velocity_noise)
    # An updraught looks like a lighter payload. A faint reading of zero puts what lasts down to the mass.
    rows = [*range(_MEASURED.size), MEAN.updraught]
    variance = ca.vertcat(deviation, _UPDRAUGHT_DOUBT * m.payload_mass * GRAVITY) ** 2
    innovation = ca.vertcat(now.vehicle_velocity, now.body_rate, now.payload_velocity[2], 0) - mean[rows]
    inputs = {"mean": mean, "state": state, "machine": machine, "alertness": alertness}
    measured = measurement(innovation, ca.SX.eye(MEAN.size)[rows, :], variance)
    return function("adaptation_correct", inputs, {"measurement": measured})


@compiled
def _result_function() -> ca.Function:
    layouts = {"mean": MEAN, "state": STATE, "machine": MACHINE, "conditions": CONDITIONS}
    layouts |= {"pipeline": PIPELINE, "alertness": ALERTNESS, "swing": SWING}
    inputs = {name: ca.SX.sym(name, layout.size) for name, layout in layouts.items()}
    _, now, m, c, rotors, a, swing = (layout.split(inputs[name]) for name, layout in layouts.items())
    covariance, least = ca.SX.sym("covariance", MEAN.size, MEAN.size), ca.SX.sym("payload_mass_min")
    fit = ca.SX.sym("fit", FIT.size, _MEASURED.size + 1)
    innovation, variance, predicted_variance = ca.horzsplit(fit.T)
    new = MEAN.split(mean := _bounded(inputs["mean"], covariance, m, now.length, least))
    # PX4's rate loop already feeds the gyro back. Doing so again, later, would leave it no margin.
    smoothed = {
        "vehicle_velocity": new.vehicle_velocity,
        "body_rate": ca.if_else(m.sends_rates, ca.vertcat(rotors.delivered[1:3], now.body_rate[2]), new.body_rate),
    }
    outputs = {
        "bounded": mean,
        "next_alertness": _alertness(a, innovation, ca.sqrt(variance + predicted_variance), c),
        "estimates": _estimates(new, m, swing, new.thrust_scale * rotors.midway[0] * (1 - rotors.midway[4])),
        "smoothed": join(STATE, **(vars(now) | smoothed)),
        # The part of the payload's weight that the cable bears, as the filter sees it.
        "load": c.carrying * (new.payload_mass * GRAVITY - new.updraught) + (1 - c.carrying) * c.tension,
    }
    return function("adaptation", inputs | {"covariance": covariance, "fit": fit, "payload_mass_min": least}, outputs)


def _entries(names: Sequence[str]) -> Array:
    return np.array([MEAN.index[name] for name in names])


class Adaptation:
    """The arrays are views that stay current. `smoothed` is STATE with the vehicle's motion as the model has it.

    A step is `prepare`, and then the native call `update`.
    """

    def __init__(self, settings: Settings, state: Array, sent: Array, machine: Array) -> None:
        self._settings, self._sends_rates = settings, settings.px4.setpoint == "rates"
        self.belief = belief = Belief(MEAN.size)
        shared = {"mean": belief.mean, "state": state, "machine": machine}
        self.kernel = kernel = Kernel(_predict_function(), sent=sent, **shared)
        shared["alertness"] = kernel.alertness
        correction = Correction(belief, Kernel(_correct_function(), **shared))
        shared |= {name: getattr(kernel, name) for name in ("conditions", "pipeline", "swing", "payload_mass_min")}
        result = Kernel(_result_function(), covariance=belief.covariance, fit=correction.fit, **shared)
        self.update = chain(
            belief.predictor(kernel),
            copy(kernel.pipeline, kernel.next_pipeline),
            copy(kernel.previous_state, state),
            correction.compare,
            correction.correct,
            result.run,
            copy(belief.mean, result.bounded),
            copy(kernel.alertness, result.next_alertness),
        )
        self.estimates: Array = result.estimates
        self.smoothed: Array = result.smoothed
        self.load: Array = result.load
        self.swing: Array = kernel.swing
        self.pipeline: Array = kernel.pipeline
        self.tension: Array = kernel.tension
        self.estimates[:] = nominal_estimates(settings)
        self._kept: deque[tuple[Array, Array]] = deque(maxlen=_KEPT)
        self._kept_for = 0.0
        self._doubt_before_touch: Array | None = None

    def start(self, wrench: Array, pull: float, carried_mass: float, vehicle_force: Array, trimmed: bool) -> None:
        """Begin from what we were told, with the actuators believed to be at these values.

        `trimmed` rotors also hold the torque with which PX4 has balanced the vehicle, whatever that is.
        """
        settings, kernel = self._settings, self.kernel
        s, told = STATE.split(kernel.state), ESTIMATES.split(nominal_estimates(settings))
        mean = MEAN.pack(
            vehicle_velocity=s.vehicle_velocity,
            body_rate=s.body_rate,
            payload_climb=s.payload_velocity[2],
            **{name: getattr(told, name) for name in _PARAMETERS.entries} | {"vehicle_force": vehicle_force},
        )
        deviation = MEAN.pack(
            vehicle_velocity=0.02,
            payload_climb=0.02,
            body_rate=0.05,
            thrust_scale=0.15,
            vehicle_drag=0.1 * settings.vehicle.mass,
            winch_friction=_FRICTION_DOUBT * settings.payload.mass * GRAVITY * (not settings.winch.sets_length),
            vehicle_force=settings.vehicle.mass * (0.1 + 0.3 * _LEVEL),
            **(
                {"rate_lag": 0.04}
                if self._sends_rates
                else {"actuator_lag": 0.03, "inertia_scale": 0.15, "imbalance": _IMBALANCE_DOUBT}
            ),
        )
        self.belief.start(mean, deviation)
        self._kept.clear()
        self._doubt_before_touch = None
        kernel.previous_state[:], kernel.alertness[ALERTNESS.unsettled] = kernel.state, 1
        self.pipeline[:] = [*[wrench[0], *(s.body_rate if self._sends_rates else wrench[1:]), trimmed] * 2, pull]
        if carried_mass:
            # With neither a current nor a sensed lean, mass cannot be told from thrust, and a free one would wander.
            unweighed = _UNTOLD_DOUBT if s.by_pull else _GUESS_DOUBT
            self.take_payload(carried_mass, unweighed if settings.winch.sets_length else _FRICTION_DOUBT)

    def take_payload(self, mass: float, doubt: float = _GUESS_DOUBT) -> None:
        """Forget the payload, and learn it anew from this guess. `doubt` is a share of it."""
        deviation = MEAN.pack(payload_mass=doubt * mass, updraught=0.4 * mass, updraught_rate=0.05 * mass)
        self._restart(MEAN.pack(payload_mass=mass), deviation)

    def lift_payload(self, mass: float) -> None:
        """What was wrong in the tension while it was taken up has been blamed on the rotors, and is doubted again.

        It would otherwise pass for friction, and making up for that jerks the cable when the drum first turns back.
        """
        self.take_payload(mass)
        if not self._settings.winch.sets_length:  # or else the rotors are all that weighs it
            doubt = _GUESS_DOUBT * mass / (mass + self._settings.vehicle.mass)
            self._restart(self.belief.mean, MEAN.pack(thrust_scale=doubt))

    def drop_payload(self) -> None:
        """Whatever ended the carry may have been blamed on the vehicle, so its force and balance are learnt anew."""
        deviation = MEAN.pack(vehicle_force=0.3 * self._settings.vehicle.mass)
        self.kernel.alertness[ALERTNESS.unsettled] = 0.5
        self._restart(self.belief.mean, deviation)

    @property
    def touched(self) -> bool:
        return self._doubt_before_touch is not None

    def touch(self) -> None:
        """Nothing slow is learnt during a contact, and what was learnt just before it is void.

        Whatever is then wrong goes into the force on the vehicle and its imbalance, which follow quickly.
        """
        belief, slow = self.belief, _entries(_SLOW)
        if self._kept:  # the first beliefs of a flight are guesses
            mean, covariance = self._kept[(_KEPT - len(self._kept)) * len(self._kept) // _KEPT]
            belief.mean[slow], belief.mean[MEAN.vehicle_force] = mean[slow], mean[MEAN.vehicle_force]
            belief.covariance[:] = covariance
        self._doubt_before_touch = np.sqrt(np.abs(belief.covariance[slow, slow]))
        # No attitude loop lives on a mere guess of its timing.
        frozen = _entries([name for name in _SLOW if name not in _TIMING or 2 * len(self._kept) >= _KEPT])
        belief.forget(frozen, np.zeros(len(frozen)))
        self.drop_payload()

    def untouch(self) -> None:
        """A vertical force that has outlasted the contact is the rotors' own."""
        if self._doubt_before_touch is not None:
            mean = self.belief.mean
            self.belief.forget(_entries(_SLOW), self._doubt_before_touch)
            mean[MEAN.thrust_scale] += mean[MEAN.vehicle_force][2] / max(self.pipeline[PIPELINE.delivered][0], 1.0)
            mean[MEAN.vehicle_force][2], self._doubt_before_touch = 0.0, None
            self._kept.clear()

    def _restart(self, mean: Array, deviation: Array) -> None:
        """For the entries that have a `deviation`."""
        entries = np.flatnonzero(deviation)
        self.belief.forget(entries, deviation[entries])
        self.belief.mean[entries] = mean[entries]

    def prepare(
        self,
        dt: float,
        pull: float,
        carrying: bool,
        tension: float = 0.0,
        standing: bool = False,
        supported: bool = False,
        watching: bool = False,
    ) -> None:
        kernel, touched = self.kernel, self.touched
        kernel.conditions[:] = max(dt, PERIOD / 10), pull, carrying, tension, standing, supported, watching, touched
        self._kept_for += dt
        if not touched and (self._kept_for > _KEEPING_PERIOD or not self._kept):
            self._kept_for = 0.0
            self._kept.append((self.belief.mean.copy(), self.belief.covariance.copy()))
