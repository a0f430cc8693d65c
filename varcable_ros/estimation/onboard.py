"""The `onboard` set-up: PX4 places the vehicle, and the IMU at the cable's end gives the cable's direction."""

import math

from varcable_ros.estimation.alignment import Alignment
from varcable_ros.estimation.autopilot_sensors import AutopilotSensors
from varcable_ros.estimation.body_filter import BodyFilter
from varcable_ros.estimation.comparison import Comparison, cross, minus, scaled
from varcable_ros.estimation.noise import Noise
from varcable_ros.estimation.pull_filter import PullFilter
from varcable_ros.estimation.stream import Stream
from varcable_ros.layout import Numbers
from varcable_ros.messages.drivers import CableImu
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_DOWN = (0.0, 0.0, -1.0)
_UNSET = (1.0, 0.0, 0.0, 0.0)  # what a driver leaves in the message if the IMU has no orientation filter
_DIRECTION_STEP = 0.05  # rad by which one sample may surprise the filter
_BRIDGING_ERROR = 0.3  # rad/s
_SWING_MEMORY, _SWING_LIMIT = 3.0, 0.06  # s, rad
_PENDULUM_MISFIT, _USUAL_DELAY = 0.06, 0.04  # m/s, s


class Onboard:
    noise = 0.0  # of the distance to the payload, which nothing measures here
    vehicle_pose = None

    def __init__(self, settings: Settings, body_filter: BodyFilter, px4: AutopilotSensors, pull: PullFilter) -> None:
        self._pull, self.by_pull = pull, settings.estimator.source == "vehicle"
        self._anchor, self._filter, self._px4 = settings.vehicle.anchor, body_filter, px4
        self._stream = Stream(timeout=settings.safety.position_timeout)
        self.streams = {} if self.by_pull else {Topic.CABLE_IMU: self._stream}
        self._direction_noise = Noise(settings.estimator.direction_noise, 0.01)
        self._swing_noise = Noise(settings.estimator.swing_rate_noise, 0.01)
        self._swinging = Comparison(_SWING_MEMORY)
        self._direction: frames.Vector | None = None
        self._pendulum = Alignment(_PENDULUM_MISFIT, _USUAL_DELAY)
        self._sideways: tuple[complex, complex] | None = None  # the cable's direction and its rate, as last read
        self._velocities: tuple[complex, complex] | None = None

    def learnt(self) -> dict[str, float]:
        return {"position_noise": self._px4.position_noise.learnt, "direction_noise": self._direction_noise.learnt}

    def forget(self) -> None:
        self._direction = None

    def places(self, attitude: frames.Quaternion, length: float | None) -> tuple[Numbers, Numbers] | None:
        """Of vehicle and payload, to start the filter from."""
        if self.by_pull:
            self._direction = _DOWN
        if self._direction is None or length is None or self._px4.latest is None:
            return None
        vehicle, anchor = self._px4.latest.position, frames.rotate(attitude, self._anchor)
        return vehicle, [vehicle[i] + anchor[i] + length * self._direction[i] for i in range(3)]

    def fuse(self, now: int, hangs: bool, has_attitude: bool) -> None:
        px4 = self._px4
        for age, odometry in px4.odometries:
            # Jumps have been taken out of PX4's position, and there is nothing else to follow.
            self._filter.correct("vehicle_position", odometry.position, age, px4.position_noise.deviation, math.inf)
            self._filter.correct("vehicle_velocity", odometry.velocity, age, px4.velocity_noise.deviation, 2.0)
        if self.by_pull and hangs:
            pull = self._pull
            self._filter.correct("direction", pull.direction, 0.0, 0.01, math.inf)
            self._filter.correct("swing_rate", cross(pull.direction, pull.direction_rate), 0.0, 0.01, math.inf)
            self._filter.correct("push", pull.push, 0.0, 0.02, math.inf)
        for age, message in self._stream.take(now):
            self._fuse_cable_imu(now, age, message, hangs)
        self._stream.accusation = Health.INVALID if self._swinging.disputed else self._pendulum.verdict

    def check(self, state: list[float], dt: float) -> None:
        """A payload answers only to gravity, so the cable must swing against every change of the vehicle's velocity."""
        if state[STATE.cable] != Cable.TAUT or self._sideways is None or self._px4.latest is None:
            self._velocities = None
            self._pendulum.add(0, 0, dt)
            return
        direction, turning = self._sideways
        vehicle = complex(*self._px4.latest.velocity[:2])
        relative = state[STATE.length] * turning + state[STATE.length_rate] * direction
        last, self._velocities = self._velocities or (vehicle, relative), (vehicle, relative)
        self._pendulum.add(vehicle - last[0], last[1] - relative - GRAVITY * direction * dt, dt)

    def _fuse_cable_imu(self, now: int, age: float, message: CableImu, hangs: bool) -> None:
        stream, orientation = self._stream, frames.normalised(message.orientation_wxyz)
        if orientation is None or (orientation == _UNSET and any(message.body_rate)):
            stream.reject(Health.INVALID)
            return
        if hangs and stream.repeats(orientation):
            stream.reject(Health.FROZEN)
            return
        direction = frames.rotate(orientation, _DOWN)
        swing_rate = frames.rotate(orientation, (*message.body_rate[:2], 0.0))  # spin moves nothing
        turning, dt = cross(swing_rate, direction), max(stream.age(now) - age, 0.0)
        if not math.isfinite(sum(swing_rate)):
            stream.reject(Health.INVALID)
            return
        # On a slack cable the IMU lies anyhow, and is followed wherever it points.
        gate = _DIRECTION_STEP + _BRIDGING_ERROR * dt if hangs else math.inf
        if not hangs and self._filter.running:
            stream.accept(now, age, orientation)
            self._direction = direction
            return
        if not self._filter.correct("direction", direction, age, self._direction_noise.deviation, gate):
            stream.reject(Health.JUMPED)
            return
        stream.accept(now, age, orientation)
        self._sideways = complex(*direction[:2]), complex(*turning[:2])
        self._filter.correct("swing_rate", swing_rate, age, self._swing_noise.deviation, 1.0)
        self._direction_noise.learn(direction)
        self._swing_noise.learn(swing_rate)
        if self._direction is not None and dt < 0.1:
            limit = _SWING_LIMIT + 3 * self._direction_noise.deviation
            turned = minus(direction, self._direction)
            self._swinging.add(turned, scaled(turning, dt) if hangs else turned, dt, limit)
        self._direction = direction
