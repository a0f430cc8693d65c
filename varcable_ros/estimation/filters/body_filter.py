"""One Kalman filter for vehicle and payload. It uses no commands, so it works whoever is flying.

Each measurement is compared with the state as it was at the measurement's own stamp. Late and reordered
samples therefore need no history and no second pass.
"""

import math
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression, Layout, Numbers
from varcable_ros.messages.state import STATE
from varcable_ros.model.dynamics import GRAVITY, cable_geometry
from varcable_ros.model.symbolic import E3, join, quaternion_rate, rotation, symbols
from varcable_ros.native.call import as_function
from varcable_ros.native.kalman import LIMITS, Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.settings.schema import Settings

MEAN = Layout(
    vehicle_position="xyz",
    vehicle_velocity="xyz",
    vehicle_acceleration="xyz",
    accelerometer_bias="xyz",
    velocity_bias="xyz",  # of PX4's velocity against mocap
    payload_position="xyz",
    payload_velocity="xyz",
    specific_tension=1,  # tension over payload mass
    payload_push="xyz",
)
_PAYLOAD = slice(MEAN.payload_position.start, MEAN.size)
_BIASES = slice(MEAN.accelerometer_bias.start, MEAN.velocity_bias.stop)
AT_REST: Numbers = (0, 0, 0, GRAVITY, 0, 0, 0)  # the payload's entries after its position
_FRAME = Layout(attitude="wxyz", body_rate="xyz", anchor="xyz", taut=1, has_mocap=1)

_UNMODELLED_JERK = 15.0  # m/s³, which makes an old sample less certain
_PAYLOAD_JERK = 2.0  # likewise, sideways: the cable smooths the vehicle's
_GATE_DEVIATIONS = 5
_KEPT, _KEEPING_PERIOD, _MISLED = 4, 0.3, 0.12  # biases, s apart, and m/s
_FORGETTING = 5.0  # 1/s
_STEP_MAX = 0.02  # s; a stall is crossed in steps, so that doubt about acceleration reaches the position


def _cable(z: SimpleNamespace, f: SimpleNamespace) -> SimpleNamespace:
    R = rotation(f.attitude)
    offset = z.payload_position - z.vehicle_position - R @ f.anchor
    offset_rate = z.payload_velocity - z.vehicle_velocity - R @ ca.cross(f.body_rate, f.anchor)
    return SimpleNamespace(**cable_geometry(offset, offset_rate))


def _moved(mean: Expression, f: SimpleNamespace, dt: Expression) -> Expression:
    """The state `dt` later, or earlier. On a taut cable the payload is a pendulum; otherwise it coasts."""
    z = MEAN.split(mean)
    a_L = f.taut * (z.payload_push - z.specific_tension * _cable(z, f).q - GRAVITY * E3)
    return mean + dt * join(
        MEAN,
        vehicle_position=z.vehicle_velocity + dt / 2 * z.vehicle_acceleration,
        vehicle_velocity=z.vehicle_acceleration,
        payload_position=z.payload_velocity + dt / 2 * a_L,
        payload_velocity=a_L,
    )


@compiled
def _predict_function() -> ca.Function:
    (mean, z), (frame, f), dt = symbols(MEAN, "mean"), symbols(_FRAME, "frame"), ca.SX.sym("dt")
    drift = join(  # per √s
        MEAN,
        vehicle_velocity=0.01,
        vehicle_acceleration=4.0,
        accelerometer_bias=0.02,
        velocity_bias=0.08 * f.has_mocap,
        payload_velocity=0.02 + 0.5 * (1 - f.taut),
        specific_tension=3.0,
        payload_push=ca.DM([0.3, 0.3, 0.02]) * (4 - 3 * f.taut),
    )
    # Tension and vertical push are hard to tell apart, so the push slowly gives way.
    # Without a pendulum both return to where they start.
    loose = _FORGETTING * (1 - f.taut)
    fading = dt * join(
        MEAN, payload_push=z.payload_push * (E3 + loose), specific_tension=(z.specific_tension - GRAVITY) * loose
    )
    predicted = prediction(mean, _moved(mean, f, dt) - fading, ca.diag(drift**2 * dt))
    return function("filter_predict", {"mean": mean, "frame": frame, "dt": dt}, {"prediction": predicted})


def _accelerometer(z: SimpleNamespace, f: SimpleNamespace) -> Expression:
    return rotation(f.attitude).T @ (z.vehicle_acceleration + GRAVITY * E3) + z.accelerometer_bias


# What each sensor should read, and which derivative of position that is.
_SENSORS: dict[str, tuple[Callable[[SimpleNamespace, SimpleNamespace], Expression], int]] = {
    "vehicle_position": (lambda z, f: z.vehicle_position, 0),
    "vehicle_velocity": (lambda z, f: z.vehicle_velocity + z.velocity_bias, 1),
    "accelerometer": (_accelerometer, 2),
    "payload_position": (lambda z, f: z.payload_position, 0),
    "payload_place": (lambda z, f: z.payload_position[:2], 0),
    "length": (lambda z, f: _cable(z, f).L, 0),
    "length_rate": (lambda z, f: _cable(z, f).L_dot, 1),
    "direction": (lambda z, f: _cable(z, f).q, 0),
    "swing_rate": (lambda z, f: _cable(z, f).omega, 1),
    "push": (lambda z, f: z.payload_push[:2], 2),
}
_ABOUT_THE_VEHICLE = ("vehicle_position", "vehicle_velocity", "accelerometer")
_ABOUT_BOTH, _MILD = ("length_rate", "swing_rate"), 1.0  # m/s or rad/s


@compiled
def _correct_function(sensor: str) -> ca.Function:
    (mean, _), (frame, f) = symbols(MEAN, "mean"), symbols(_FRAME, "frame")
    model, order = _SENSORS[sensor]
    age, deviation, jitter = ca.SX.sym("age"), ca.SX.sym("deviation"), ca.SX.sym("jitter")
    then = SimpleNamespace(**vars(f))
    then.attitude = f.attitude - age * quaternion_rate(f.attitude, f.body_rate)
    expected = model(MEAN.split(_moved(mean, f, -age)), then)
    value = ca.SX.sym("value", expected.numel())
    jerk = _PAYLOAD_JERK if sensor == "payload_place" else _UNMODELLED_JERK
    variance = deviation**2 + (jerk * age ** (3 - order) / (6, 2, 1)[order]) ** 2
    variance += (jitter * ca.jacobian(expected, age)) ** 2  # an error in the stamp counts along the motion
    inputs = {"mean": mean, "frame": frame, "value": value, "age": age, "deviation": deviation, "jitter": jitter}
    measured = measurement(value - expected, ca.jacobian(expected, mean), variance)
    return function(f"filter_{sensor}", inputs, {"measurement": measured})


@compiled
def _state_function() -> ca.Function:
    (mean, z), (frame, f) = symbols(MEAN, "mean"), symbols(_FRAME, "frame")
    cable = _cable(z, f)
    state = join(
        STATE,
        vehicle_position=z.vehicle_position,
        vehicle_velocity=z.vehicle_velocity,
        attitude=f.attitude,
        body_rate=f.body_rate,
        payload_position=z.payload_position,
        payload_velocity=z.payload_velocity,
        direction=cable.q,
        swing_rate=cable.omega,
        length=cable.L,
        length_rate=cable.L_dot,
        payload_push=z.payload_push,
    )
    lift = ca.dot(cable.q, z.vehicle_acceleration + GRAVITY * E3)
    load_factor = ca.fmax((cable.L * ca.sumsqr(cable.omega) - lift) / GRAVITY, 0.01)
    outputs = {
        "state": state,
        "anchor": z.payload_position - cable.L * cable.q,
        "leaning": ca.cross(cable.omega, cable.q)[:2],
        "load_factor": ca.if_else(cable.q[2] > 0, 1, load_factor),  # no load hangs upwards, so a sensor lies
    }
    return function("filter_state", {"mean": mean, "frame": frame}, outputs)


class BodyFilter:
    def __init__(self, settings: Settings) -> None:
        self._belief = belief = Belief(MEAN.size)
        self.mean, state = belief.mean, Kernel(_state_function(), mean=belief.mean)
        self._frame = frame = state.frame
        self._state, self._read = (
            state.state,
            as_function(state.run, [], [state.anchor, state.leaning, state.load_factor]),
        )
        self._has_mocap = settings.estimator.source == "mocap"
        frame[_FRAME.anchor], frame[_FRAME.has_mocap] = settings.vehicle.anchor, self._has_mocap
        motion = Kernel(_predict_function(), mean=self.mean, frame=frame)
        changing = frame[_FRAME.attitude], frame[_FRAME.body_rate], frame[_FRAME.taut : _FRAME.taut + 1]
        self._predict = as_function(belief.predictor(motion), [motion.dt, *changing])
        self._fusers = {name: self._fuser(name, name in _ABOUT_THE_VEHICLE) for name in _SENSORS}
        self._joint_fusers = {name: self._fuser(name, True) for name in _ABOUT_BOTH}
        self._kept_biases, self._kept_for = deque([np.zeros(6)], maxlen=_KEPT), 0.0
        self.running = False
        self.miss = 0.0  # of the last reading

    def _fuser(self, sensor: str, moves_vehicle: bool) -> Callable[..., tuple[float, float]]:
        kernel = Kernel(_correct_function(sensor), mean=self.mean, frame=self._frame)
        # The vehicle comes first: however wrong the payload's sensors or its model are, they cannot move it.
        correction = Correction(self._belief, kernel, 0 if moves_vehicle else _PAYLOAD.start)
        correction.limits[LIMITS.deviations] = _GATE_DEVIATIONS
        gate, _, most = np.split(correction.limits, LIMITS.size)
        takes = kernel.value, kernel.age, kernel.deviation, gate, kernel.jitter, most
        return as_function(correction.fuse, takes, [correction.outcome])

    def start(self, vehicle_position: Numbers, vehicle_velocity: Numbers, payload_position: Numbers) -> None:
        mean = MEAN.pack(
            vehicle_position=vehicle_position,
            vehicle_velocity=vehicle_velocity,
            payload_position=payload_position,
            payload_velocity=vehicle_velocity,
            specific_tension=GRAVITY,
        )
        deviation = MEAN.pack(
            vehicle_position=0.1,
            vehicle_velocity=0.3,
            vehicle_acceleration=1,
            accelerometer_bias=0.2,
            velocity_bias=0.1 * self._has_mocap,
            payload_position=0.1,
            payload_velocity=0.5,
            specific_tension=1,
            payload_push=(0.5, 0.5, 0.05),
        )
        self._belief.start(mean, deviation)
        self.running = True

    def place_payload(self, position: Numbers, doubt: float, motion: Numbers = AT_REST) -> None:
        """Forget the payload, and take it to be there."""
        self._belief.forget(_PAYLOAD, (doubt, doubt, 0.05, 0.05, 0.05, 0.05, 1, 0.5, 0.5, 0.05))
        self.mean[_PAYLOAD] = *position, *motion

    def doubt_payload(self) -> None:
        self._belief.forget(slice(_PAYLOAD.start, MEAN.payload_velocity.stop), (0.3, 0.3, 0.1, 0.5, 0.5, 0.2))

    def recall(self, px4_velocity: Numbers) -> None:
        """Mocap has been refused. If it has dragged the motion along first, that and the biases are put back."""
        biases, mean = self._kept_biases[0], self.mean
        error = mean[MEAN.vehicle_velocity] + biases[3:] - px4_velocity
        if math.hypot(*error) > _MISLED:
            mean[_BIASES] = biases
            mean[MEAN.vehicle_velocity] -= error
            mean[MEAN.payload_velocity] -= error

    def predict(self, dt: float, attitude: Numbers, body_rate: Numbers, taut: bool) -> None:
        self._kept_for += dt
        if self._kept_for > _KEEPING_PERIOD:
            self._kept_for = 0.0
            self._kept_biases.append(self.mean[_BIASES].copy())
        steps = math.ceil(dt / _STEP_MAX) or 1
        for _ in range(steps):
            self._predict(dt / steps, attitude, body_rate, taut)

    def correct(
        self,
        sensor: str,
        value: Numbers | float,
        age: float,
        deviation: float,
        gate: float,
        jitter: float = 0.0,
        most: float = math.inf,
    ) -> bool:
        """False for an outlier: a reading further off than `gate` plus the filter's own doubt, or than `most`."""
        if not self.running:
            return bool(np.isfinite(value).all())
        self.miss, fused = self._fusers[sensor](value, age, deviation, gate, jitter, most)
        return fused > 0

    def correct_both(self, sensor: str, value: Numbers | float, age: float, deviation: float, gate: float) -> None:
        """A rate that tells a bounce of the cable from one of the vehicle. A gross surprise is the payload's alone."""
        if (
            self.running
            and not self._joint_fusers[sensor](value, age, deviation, min(gate, _MILD), 0.0, math.inf)[1] > 0
        ):
            self.correct(sensor, value, age, deviation, gate)

    def state(self) -> tuple[list[float], Numbers, Numbers, float]:
        """STATE, with the drum and health entries left at zero, and three things that follow from it.

        They are the anchor's position, the rate of the cable's lean, and tension over weight if the drum stood still.
        """
        anchor, leaning, load_factor = self._read()
        return self._state.tolist(), anchor, leaning, load_factor

    def payload_covariance(self) -> Array:
        entries = slice(MEAN.payload_position.start, MEAN.payload_velocity.stop)
        return self._belief.covariance[entries, entries].copy()
