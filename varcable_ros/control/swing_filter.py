"""A Kalman filter that splits the hook's horizontal motion into the pendulum, the wind, and ringing.

The law sees only the pendulum. A box that rocks or a cable that rings moves the hook in a way that the model lacks,
and fed back through six integrators that would grow. Both axes have the same model, so they share one covariance.

The pendulum ends at the payload's centre, which lies on the cable's line, a learnt `drop` beyond the hook. A heavy
cable bellies, and below its first mode that has the effect of a negative drop.
"""

from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.control.parameters import MACHINE
from varcable_ros.control.ringing import RINGING, TONES, Tones
from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.state import STATE, Contact
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip, join, rotation, symbols
from varcable_ros.native.chain import chain, copy
from varcable_ros.native.kalman import FIT, Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compiled, function

# One axis. The wind is an acceleration, so nothing here depends on the payload's mass.
AXIS = Layout(position=1, velocity=1, wind=1, wind_rate=1, tone=TONES, tone_rate=TONES)

# What a point on a massless line lacks. The first two are accelerations, as multiples of these derivatives of the
# reference: drag, and a cable that pulls more or less than weight does. The last is the drop.
_LACK_ORDERS = (1, 2)
_LACK_DEVIATION = np.array([0.1, 0.04, 0.15])
_LACK_MEMORY = 200.0  # s, in which that much doubt returns
_LACKS = len(_LACK_DEVIATION)
_LENGTH_DOUBT = 0.03  # of a length that only the encoder gives. Its error acts as a drop, but does not rock
_DROP_MAX = 1.0  # m
_CABLE_SHARE_MAX = 0.02  # 1/m; the cable's mass over the payload's, which bounds a negative drop

MEMORY = Layout(
    mean=2 * AXIS.size,
    by_lack=2 * AXIS.size * _LACKS,  # the mean's derivative
    lack=_LACKS,
    lack_covariance=_LACKS**2,
    roughness=1,  # m²: of the steps in the measured position that its velocity does not explain
    slow_wind="xy",
    slower_wind="xy",
    gust_power=1,  # the mean square of the rate of that
    wobble=1,  # the mean square of the rates of roll and pitch
    **RINGING.entries,
)

# What the law and the adaptation are told. `lead` is to be added to the setpoint's horizontal part, by columns.
SWING = Layout(wind="xy", wind_rate="xy", drag=1, drop=1, ringing_frequency=1, lead=2 * ORDERS)

GUST_CHASE_SPEED = 1.5  # m/s; the vehicle moves by L/g for each m/s² of wind on the payload
GUST_MEMORY = 2.0  # s
_SLOW_WIND_TIME = 0.25  # s; twice through this lag, the wind's estimate holds no sensor noise
_GUST_POWER_TIME = 4.0  # s
BREEZE = 0.06  # m/s³ RMS of that rate, at which `gust_response` holds
_GUST_RESPONSE_MASS = 4.0  # kg, from that setting to the drift of the wind's rate
_GUST_POWER_MAX = 0.5  # m²/s⁶, so that one push is soon forgotten
_GUST_EXPONENT = 2.2  # above 1: in strong wind accuracy is worth more jitter
_GUST_MIN = 0.03  # m/s³/√s
_GUST_MAX = 3.0  # likewise, times the cable's length: what the filter passes on, the vehicle must fly L/g times
_ANGLE_GUST, _WOBBLE, _WOBBLE_TIME = 1.5, 0.3, 4.0  # like _GUST_MAX, without mocap; rad/s that halve it; s
_LIVELY_LENGTH, _LIVELY_MAX = 6.0, 2.2  # m, and the factor on the first two that grows from there
FINE_SENSOR = 0.01  # rad of noise; through a coarser one, chasing the gusts only rocks the vehicle
_ROCKING_DROP = 0.08  # m, which halves that: quick moves rock a box
_GUST_ROUGHNESS = 0.14  # s; how much the wind wanders beside its rate
_RATE_TRUST = 0.6  # the law takes the wind's rate to last, and it does not
_ROCKING_DISTRUST = 0.67
WIND_MAX = 0.6 * GRAVITY
_VELOCITY_DRIFT, _FELT_DRIFT = 0.002, 0.1  # m/s/√s
_STANDING = 0.5  # m/s, as fast as the estimator's pendulum may have it move
_FELT_WIND_TIME = 0.5  # s
_NOISE_MIN = 0.001  # m
_NOISE_PER_ROUGHNESS = 4.0  # the estimator has smoothed the noise, so each step shows only a part of it
_DIRECTION_NOISE_SHARE = 0.25  # what the estimator leaves of it
_ROUGHNESS_TIME = 1.0  # s
_STEP_MIN = 0.001  # s
_STEP_MAX = 0.05  # s; after a longer gap the payload is taken to be where it is seen


def wind_rate_max(length: Expression) -> Expression:
    return GRAVITY * ca.fmin(0.3, GUST_CHASE_SPEED / length)


def rocking(drop: Expression) -> Expression:
    """From 0 for a point to 1 for a body that can rock on its hook."""
    return clip(2 * drop / _ROCKING_DROP - 1, 0, 1)


def _wind_drift(gust_power: Expression, told: Expression, length: Expression, drop: Expression) -> Expression:
    """How fast the wind's rate is taken to wander, per √s."""
    shortness = 2 / ca.fmax(length, 2)
    wanted = told * (gust_power / BREEZE**2) ** (_GUST_EXPONENT / 2) * shortness**0.5
    return clip(wanted, _GUST_MIN, _GUST_MAX / 2 * shortness / (1 + ca.fmax(drop, 0) / _ROCKING_DROP))


def _lacking(setpoint: Expression, lack: Expression, order: int) -> Expression:
    """This derivative of the acceleration that the pendulum lacks, as far as the setpoint gives it."""
    terms = (lack[i] * setpoint[:2, n + order] for i, n in enumerate(_LACK_ORDERS) if n + order < ORDERS)
    return sum(terms, ca.SX.zeros(2))


def _corrected(
    mean: Expression, P: Expression, innovation: Expression, H: Expression, variance: Expression
) -> Expression:
    """The mean, and beside it the covariance, of a filter too small to be worth a `Belief`."""
    moved = ca.SX.zeros(mean.shape)
    for row in range(innovation.numel()):
        PH = P @ H[row, :].T
        gain = PH / (H[row, :] @ PH + variance)
        moved, P = moved + gain * (innovation[row] - H[row, :] @ moved), ca.tril2symm(ca.tril(P - gain @ PH.T))
    return ca.horzcat(mean + moved, P)


@compiled
def _step_function(part: str) -> ca.Function:
    """The shared covariance's `prediction` or `measurement`, or the `swing` that follows from their gain."""
    (state, now), (previous_state, before) = symbols(STATE, "state"), symbols(STATE, "previous_state")
    (machine, m), (estimates, e) = symbols(MACHINE, "machine"), symbols(ESTIMATES, "estimates")
    (memory, kept), setpoint, dt = symbols(MEMORY, "memory"), ca.SX.sym("setpoint", 4, ORDERS), ca.SX.sym("dt")
    inputs = {"memory": memory, "state": state, "previous_state": previous_state, "estimates": estimates}
    inputs |= {"machine": machine, "dt": dt}
    tones = Tones(kept, dt)

    # The cable lifts the payload by what is measured, and pulls it sideways by that times the cable's slope.
    anchor, anchor_before = (s.vehicle_position + rotation(s.attitude) @ m.anchor for s in (now, before))
    top = (anchor + anchor_before) / 2
    depth = ca.fmax(top[2] - (now.payload_position[2] + before.payload_position[2]) / 2, 0.3 * now.length + 0.02)
    climb = (now.payload_velocity[2] - before.payload_velocity[2]) / dt
    drop, miscount = kept.lack[-1], _LENGTH_DOUBT * now.length * (now.direction_noise > 0)
    to_hook = now.length / (now.length + drop)  # of the way from the anchor to the centre
    stiffness = clip(GRAVITY + climb - e.payload_force[2] / e.payload_mass, 0, 3 * GRAVITY) / depth * to_hook

    (axis, z), push = symbols(AXIS, "axis"), ca.SX.sym("push")
    acceleration = push - stiffness * (z.position + dt / 2 * z.velocity) + z.wind + dt / 2 * z.wind_rate
    moved = join(
        AXIS,
        position=z.position + dt * z.velocity + dt**2 / 2 * acceleration,
        velocity=z.velocity + dt * acceleration,
        wind=z.wind + dt * z.wind_rate,
        wind_rate=(1 - dt / GUST_MEMORY) * z.wind_rate,
        **tones.moved(z),
    )
    givens = [state, previous_state, machine, estimates, memory, dt]
    move = ca.Function("move", [axis, push, *givens], [moved])

    def advanced(columns: Expression, pushes: Expression) -> Expression:
        return move(columns, pushes, *givens)

    mean, by_lack = ca.reshape(kept.mean, AXIS.size, 2), ca.reshape(kept.by_lack, AXIS.size, 2 * _LACKS)
    gust = _wind_drift(kept.gust_power, m.gust_response / _GUST_RESPONSE_MASS, now.length, drop - 2 * miscount)
    # Without mocap the payload is placed from the vehicle, whose errors of timing would come back as wind, and grow.
    # So the wind is followed only as fast as the vehicle stays calm.
    # On a long cable it takes a livelier vehicle to answer the gusts at all.
    lively = clip(now.length / _LIVELY_LENGTH, 1, _LIVELY_MAX)
    calm = lively / (1 + (kept.wobble / (lively * _WOBBLE) ** 2) ** 3)
    coarseness = ca.fmax(now.direction_noise / FINE_SENSOR, 1)
    calm /= coarseness**2
    gust = ca.if_else(now.direction_noise, ca.fmin(gust, _GUST_MIN + calm * _ANGLE_GUST / ca.fmax(now.length, 2)), gust)
    # Where the vehicle only feels the payload, a surprise is the estimator changing its mind, and it tells the wind.
    seen = now.by_pull == 0
    # What holds back a payload that stands is no wind, and would wind the law up.
    stands = seen * (now.contact == int(Contact.SUPPORTED)) * (ca.norm_2(now.payload_velocity) < _STANDING)
    gust *= seen - stands
    noise = ca.fmax(
        _NOISE_MIN + _DIRECTION_NOISE_SHARE * now.direction_noise * now.length,
        _NOISE_PER_ROUGHNESS * ca.sqrt(kept.roughness),
    )
    drift = join(
        AXIS,
        velocity=_VELOCITY_DRIFT + _FELT_DRIFT * (now.by_pull + stands),
        wind=_GUST_ROUGHNESS * gust,
        wind_rate=gust,
        tone_rate=tones.drift(mean[AXIS.tone, :], mean[AXIS.tone_rate, :], gust, noise),
    )
    H = join(AXIS, position=to_hook, tone=1).T
    if part != "swing":
        parts = {
            "prediction": prediction(axis, ca.jacobian(moved, axis) @ axis, ca.diag(drift**2 * dt)),
            "measurement": measurement(ca.SX(1, 1), H, noise**2),
        }
        return function(f"swing_{part}", inputs, {part: ca.substitute(parts[part], axis, ca.SX.zeros(AXIS.size))})

    regressors = setpoint[:2, _LACK_ORDERS]
    by_drop = (mean[AXIS.position, :] + dt / 2 * mean[AXIS.velocity, :] - top[:2].T) * stiffness / (now.length + drop)
    mean = advanced(mean, (stiffness * top[:2] + regressors @ kept.lack[:-1]).T)
    by_lack = advanced(by_lack, ca.horzcat(ca.vec(regressors).T, by_drop))

    (fit, fitted), gain = symbols(FIT, "fit"), ca.SX.sym("gain", AXIS.size)
    variance = fitted.variance + fitted.predicted_variance
    innovation = (now.payload_position - (1 - to_hook) * anchor)[:2].T - H @ mean
    innovation_by_lack = H @ by_lack
    innovation_by_lack[-2:] += (anchor[:2].T - mean[AXIS.position, :]) * to_hook / (now.length + drop)
    mean, by_lack = mean + gain @ innovation, by_lack - gain @ innovation_by_lack

    # What the pendulum lacks is common to both axes, so it has a filter of its own on the same innovations.
    prior = ca.reshape(kept.lack_covariance, _LACKS, _LACKS)
    returning = ca.diag(_LACK_DEVIATION**2 - ca.diag(prior)) * dt / _LACK_MEMORY
    returning[-1, -1] += 2 * miscount**2 * ca.fabs(now.length - before.length) / now.length
    doubt = ca.fmax(variance * ca.fmax(tones.unrest(), 1), ca.sumsqr(innovation))  # a push teaches nothing
    doubt += now.by_pull  # nor does a payload that is only modelled
    lack = _corrected(kept.lack, prior + returning, innovation.T, ca.reshape(innovation_by_lack, 2, _LACKS), doubt)
    lack_mean = clip(lack[:, 0], -ca.DM(4 * _LACK_DEVIATION), ca.DM(4 * _LACK_DEVIATION))
    belly = ca.fmin(_CABLE_SHARE_MAX * now.length, 0.3) * now.length / 6
    lack_mean[-1] = clip(lack[-1, 0], -belly - 2 * miscount, _DROP_MAX + miscount)
    drop = lack_mean[-1]
    mean += by_lack @ ca.kron(lack_mean - kept.lack, ca.SX.eye(2))
    mean[AXIS.wind, :] += (1 - seen) * dt / _FELT_WIND_TIME * (now.payload_push[:2].T - mean[AXIS.wind, :])
    mean[AXIS.wind_rate, :] *= seen - stands
    mean[AXIS.wind, :] = clip(mean[AXIS.wind, :], -WIND_MAX, WIND_MAX)

    surprise = innovation.T / ca.sqrt(variance)
    slow_wind = kept.slow_wind + dt / _SLOW_WIND_TIME * (mean[AXIS.wind, :].T - kept.slow_wind)
    slow_rate = (slow_wind - kept.slower_wind) / _SLOW_WIND_TIME
    step = now.payload_position - before.payload_position - dt * (now.payload_velocity + before.payload_velocity) / 2
    next_memory = join(
        MEMORY,
        mean=ca.vec(mean),
        by_lack=ca.vec(by_lack),
        lack=lack_mean,
        lack_covariance=ca.vec(lack[:, 1:]),
        roughness=kept.roughness
        + dt / _ROUGHNESS_TIME * (ca.fmin(ca.sumsqr(step[:2]) / 2, 9 * noise**2) - kept.roughness),
        slow_wind=slow_wind,
        slower_wind=kept.slower_wind + dt * slow_rate,
        gust_power=kept.gust_power
        + dt / _GUST_POWER_TIME * (ca.fmin(ca.sumsqr(slow_rate) / 2, _GUST_POWER_MAX) - kept.gust_power),
        wobble=kept.wobble + dt / _WOBBLE_TIME * (ca.fmin(ca.sumsqr(now.body_rate[:2]), 1) - kept.wobble),
        **tones.listened(surprise, ca.fabs(now.length - before.length) / now.length),
    )

    explained = SimpleNamespace(**vars(now))
    explained.payload_position = ca.vertcat(mean[AXIS.position, :].T, now.payload_position[2])
    explained.payload_velocity = ca.vertcat(mean[AXIS.velocity, :].T, now.payload_velocity[2])
    explained.length = now.length + drop
    offset = (explained.payload_position - anchor) * ca.vertcat(1, 1, explained.length / now.length)
    explained.direction = offset / ca.fmax(ca.norm_2(offset), 1e-3)
    # Not from the anchor's velocity: the body rate in it would come back as less damping of the attitude.
    relative_velocity = explained.payload_velocity - now.vehicle_velocity
    relative_velocity[2] += drop / now.length * (relative_velocity[2] - now.length_rate * explained.direction[2])
    explained.swing_rate = ca.cross(explained.direction, relative_velocity) / explained.length

    lacking = [_lacking(setpoint, lack_mean, order) for order in range(ORDERS - 2)]
    lead = tones.damping(mean[AXIS.tone, :], mean[AXIS.tone_rate, :], now.length) - ca.horzcat(ca.SX(2, 2), *lacking)
    # The path is the hook's. The centre is beyond it, along the cable that gives it the path's acceleration.
    leaning = ca.horzcat(setpoint[:2, 2] - lacking[0] - mean[AXIS.wind, :].T, setpoint[:2, 3:], ca.SX(2, 2))
    lead -= drop * leaning / ca.norm_2(ca.vertcat(leaning[:, 0], GRAVITY))
    trusted_rate = _RATE_TRUST * (1 - _ROCKING_DISTRUST * rocking(drop - 2 * miscount)) * mean[AXIS.wind_rate, :].T
    swing = join(
        SWING,
        wind=mean[AXIS.wind, :].T,
        wind_rate=clip(trusted_rate, -wind_rate_max(now.length), wind_rate_max(now.length)),
        drag=ca.fmax(-lack_mean[0], 0),
        drop=drop,
        ringing_frequency=tones.frequency(),
        lead=ca.vec(lead),
    )
    outputs = {"next_memory": next_memory, "explained": join(STATE, **vars(explained)), "swing": swing}
    return function("swing_filter", inputs | {"setpoint": setpoint, "fit": fit, "gain": gain}, outputs)


class SwingFilter:
    """`explained` is STATE with the payload's centre where the pendulum model has it, but at the hook's height."""

    def __init__(self, state: Array, setpoint: Array, estimates: Array, machine: Array, swing: Array) -> None:
        self.belief = belief = Belief(AXIS.size)  # only its covariance is used
        motion = Kernel(_step_function("prediction"), state=state, estimates=estimates, machine=machine)
        shared = {
            name: getattr(motion, name) for name in ("memory", "state", "previous_state", "estimates", "machine", "dt")
        }
        correction = Correction(belief, Kernel(_step_function("measurement"), **shared))
        shared |= {"setpoint": setpoint, "swing": swing, "fit": correction.fit, "gain": correction.gain}
        self.kernel = kernel = Kernel(_step_function("swing"), **shared)
        self.go_on = chain(
            belief.predictor(motion),
            correction.compare,
            correction.correct,
            kernel.run,
            copy(kernel.memory, kernel.next_memory),
            copy(kernel.previous_state, state),
        )
        self.explained: Array = kernel.explained
        self.running = False

    def stop(self) -> None:
        """Forget the payload. The next update starts anew."""
        self.running, self.kernel.swing[:] = False, 0

    def can_go_on(self, dt: float) -> bool:
        """If so, the native call `go_on` does for `update`."""
        self.kernel.dt[0] = max(dt, _STEP_MIN)
        return self.running and dt <= _STEP_MAX

    def update(self, dt: float) -> None:
        kernel = self.kernel
        if not self.running:
            wind, doubt = kernel.state[STATE.payload_push][:2], np.diag(_LACK_DEVIATION**2).ravel()
            doubt[-1] += (_LENGTH_DOUBT * kernel.state[STATE.length]) ** 2 * (kernel.state[STATE.direction_noise] > 0)
            kernel.memory[:] = MEMORY.pack(
                slow_wind=wind, slower_wind=wind, gust_power=BREEZE**2, lack_covariance=doubt
            )
            kernel.memory[MEMORY.mean].reshape(2, -1)[:, AXIS.wind] = wind
        if not self.can_go_on(dt):
            self._find_payload()
        self.go_on()

    def _find_payload(self) -> None:
        kernel, self.running = self.kernel, True
        mean, s = kernel.memory[MEMORY.mean].reshape(2, -1), STATE.split(kernel.state)
        by_drop, drop = kernel.memory[MEMORY.by_lack].reshape(_LACKS, 2, -1)[-1], kernel.memory[MEMORY.lack][-1]
        mean[:, AXIS.wind_rate :] = kernel.memory[MEMORY.by_lack] = 0
        by_drop[:, AXIS.position], by_drop[:, AXIS.velocity] = s.direction[:2], np.cross(s.swing_rate, s.direction)[:2]
        mean[:, : AXIS.wind] = (
            np.transpose([s.payload_position, s.payload_velocity])[:2] + drop * by_drop[:, : AXIS.wind]
        )
        deviation = AXIS.pack(position=0.003, velocity=0.02, wind=0.15, wind_rate=0.05)
        self.belief.start(np.zeros(AXIS.size), deviation)
        kernel.previous_state[:], kernel.dt[0] = kernel.state, _STEP_MIN
