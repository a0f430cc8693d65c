"""PX4's odometry and its IMU, each the other's witness."""

import math
from collections import deque

from varcable_ros.estimation.monitors.comparison import Comparison, blended, cross, dot, minus, scaled
from varcable_ros.estimation.monitors.noise import Noise, Variance
from varcable_ros.estimation.monitors.stream import AGE_MAX, Stream
from varcable_ros.estimation.px4.odometry import Odometry, OdometryFrame, down_in_body, odometry_problem
from varcable_ros.messages.px4 import SensorCombined, VehicleOdometry
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_CONVINCING = 3  # samples in a row, which make a jump a reset
_POSITION_STEP = 0.15  # m
_TURN_MEMORY, _TURN_LIMIT = 0.3, 0.1  # s, rad
_SPEED_MEMORY, _SPEED_LIMIT = 0.3, 0.5  # s, m/s
_USUAL_BIAS, _OFFSET_DOUBT = 0.5, 10.0  # m/s² against PX4's velocity, and how much any more counts as noise
_FILTER_LAG = 0.03  # s by which PX4's filtered body rate may trail its gyro
_CONCURRENT = 0.05  # s between two samples, within which they are compared
_TILT_STEP, _GYRO_ALONE = 0.12, 0.6  # rad, s
_TWIN_US, _TWINS_MAX, _TWIN_SHARE = 300, 6.0, 0.04  # between two stamps; how many, and the share forgotten per sample
_FORCE_MAX = 160.0  # m/s², the range of PX4's accelerometers


class AutopilotSensors:
    """After `take`, `odometries` and `forces` hold the usable new samples with their ages."""

    def __init__(self, settings: Settings) -> None:
        told = settings.estimator
        self._needs_position = told.source != "mocap"
        self.odometry_stream, self.imu_stream = Stream(timeout=settings.safety.odometry_timeout), Stream()
        self.frame = OdometryFrame(shares_north=self._needs_position)
        self.position_noise = Noise(told.position_noise, 0.02)
        self.velocity_noise = Noise(told.velocity_noise, 0.03)
        self.force_noise = Noise(told.accelerometer_noise, 0.15, memory=50)
        self._rate_noise = Noise(0.01, 0.01, memory=50)
        self._rumble = Variance(0.0, 150, 0.03)
        self._turning, self._speeding = Comparison(_TURN_MEMORY), Comparison(_SPEED_MEMORY)
        self._tilting = Comparison(_TURN_MEMORY)
        self._slow_speeding: frames.Vector = (0.0, 0.0, 0.0)
        self._history: deque[tuple[int, frames.Quaternion, frames.Vector]] = deque(maxlen=64)
        self._imu: tuple[int, frames.Vector, frames.Vector] | None = None  # when, gyro, specific force
        self._jumps, self._twins = 0, 0.0
        self.latest: Odometry | None = None
        self.stamp_us = 0
        self.problem = ""
        self.odometries: list[tuple[float, Odometry]] = []
        self.forces: list[tuple[float, frames.Vector]] = []

    @property
    def force_deviation(self) -> float:
        """A rotor's tone that is sampled at near its own rate turns into a slow rumble, which differences miss."""
        rumble = self._rumble.value - self.velocity_noise.deviation**2
        as_white = math.sqrt(max(rumble, 0.0) * 2 / (_SPEED_MEMORY * max(self.imu_stream.period, 0.002)))
        offset = math.hypot(*self._slow_speeding) / _SPEED_MEMORY - _USUAL_BIAS
        return max(self.force_noise.deviation, as_white, _OFFSET_DOUBT * offset)

    def take(self, now: int) -> None:
        self.odometries, self.forces = [], []
        for age, reading in self.imu_stream.take(now):
            self._take_imu(now, age, reading)
        for age, message in self.odometry_stream.take(now):
            self._take_odometry(now, age, message)
        disputed = self._turning.disputed or self._tilting.disputed or self._speeding.disputed
        self.odometry_stream.accusation = self.imu_stream.accusation = Health.DISPUTED if disputed else Health.GOOD
        if self._twins > _TWINS_MAX:
            self.odometry_stream.accusation, self.problem = Health.INVALID, "a second publisher shares the topic"

    def _take_imu(self, now: int, age: float, message: SensorCombined) -> None:
        stream, force = self.imu_stream, frames.swap_flu_frd(message.accelerometer_m_s2)
        if not math.hypot(*force) < _FORCE_MAX:
            stream.reject(Health.INVALID)
        elif stream.repeats(force):
            stream.reject(Health.FROZEN)
        else:
            stream.accept(now, age, force)
            self.force_noise.learn(force)
            self.forces.append((age, force))
            self._imu = measured, gyro, _ = now - nanoseconds(age), frames.swap_flu_frd(message.gyro_rad), force
            if self._history and measured - self._history[-1][0] > 0 < math.hypot(*gyro) < 100:
                self._bridge_attitude(now, measured, gyro)

    def _bridge_attitude(self, now: int, measured: int, gyro: frames.Vector) -> None:
        if self.odometry_stream.age(now) > 2.5 * self.odometry_stream.period + (now - measured) / SECOND:
            self._history.append((measured, self.attitude_at(measured)[0], gyro))

    def _take_odometry(self, now: int, age: float, message: VehicleOdometry) -> None:
        stream = self.odometry_stream
        since_last, rates = stream.age(now) - age, tuple(message.angular_velocity)
        self.problem = odometry_problem(message, self._needs_position)
        if self.problem or stream.repeats(rates):
            stream.reject(Health.INVALID if self.problem else Health.FROZEN)
            return
        if since_last < 0:
            return
        jumped = not self.frame.continues(message, since_last, _POSITION_STEP + 8 * self.position_noise.deviation)
        self._jumps = self._jumps + 1 if jumped or self._jumps >= _CONVINCING else 0
        if 0 < self._jumps < _CONVINCING or (
            self._jumps and self._tilt_leaps(now - nanoseconds(age), message, since_last)
        ):
            stream.reject(Health.JUMPED)
            return
        # Two publishers that both fit cannot be told apart, and the filter would follow neither.
        twin = abs(message.timestamp_sample - self.stamp_us) < _TWIN_US and message.timestamp_sample > 0
        self._twins += twin - _TWIN_SHARE * self._twins
        stream.accept(now, age, rates)
        resets, last = self.frame.resets, self.latest
        self.latest = odometry = self.frame.convert(message, min(since_last, 0.2), jumped)
        self._jumps, self.stamp_us, measured = 0, message.timestamp_sample, now - nanoseconds(age)
        self.position_noise.learn(odometry.position)
        self.velocity_noise.learn(odometry.velocity)
        self._rate_noise.learn(odometry.body_rate)
        self.odometries.append((age, odometry))
        while self._history and self._history[-1][0] >= measured:
            self._history.pop()
        self._history.append((measured, odometry.attitude, odometry.body_rate))
        if last is not None and resets == self.frame.resets and self.frame.aligned and since_last < AGE_MAX / 2:
            self._compare(measured, last, odometry, since_last)

    def _tilt_leaps(self, measured: int, message: VehicleOdometry, since_last: float) -> bool:
        """No reset moves the tilt, and the gyro can carry the old one on for a while."""
        if not self._history or since_last > _GYRO_ALONE or measured - self._history[-1][0] > _CONCURRENT * SECOND:
            return False
        attitude = frames.swap_attitude_enu_flu_ned_frd(frames.normalised(message.q) or message.q)
        return math.dist(down_in_body(self.attitude_at(measured)[0]), down_in_body(attitude)) > _TILT_STEP

    def _compare(self, measured: int, last: Odometry, odometry: Odometry, dt: float) -> None:
        if self._imu is None or abs(measured - self._imu[0]) > _CONCURRENT * SECOND:
            return
        _, gyro, force = self._imu
        if any(gyro):
            limit = _TURN_LIMIT + 0.5 * self._rate_noise.deviation + _FILTER_LAG * math.hypot(*gyro)
            self._turning.add(scaled(gyro, dt), scaled(odometry.body_rate, dt), dt, limit)
            down = down_in_body(odometry.attitude)
            self._tilting.add(scaled(cross(down, gyro), dt), minus(down, down_in_body(last.attitude)), dt, limit)
        x, y, z = frames.rotate(odometry.attitude, force)
        limit = _SPEED_LIMIT + 5 * math.sqrt(self._rumble.value) + 0.2 * self.force_noise.deviation
        self._speeding.add(scaled((x, y, z - GRAVITY), dt), minus(odometry.velocity, last.velocity), dt, limit)
        self._slow_speeding = blended(self._slow_speeding, self._speeding.difference, dt / _SPEED_MEMORY)
        rumble = minus(self._speeding.difference, self._slow_speeding)
        self._rumble.learn(dot(rumble, rumble) / 3)

    def realign(self, error: float, dt: float) -> None:
        if not self.frame.aligned:
            turn = frames.about_vertical(error)
            self._history = deque(((t, frames.multiply(turn, q), rate) for t, q, rate in self._history), maxlen=64)
            self.odometries, self.latest = [], None  # what came before the turn fits nothing after it
        self.frame.align(error, dt)

    def attitude_at(self, time: int) -> tuple[frames.Quaternion, frames.Vector]:
        """With the body rate, from the newest sample up to then."""
        for measured, attitude, rate in reversed(self._history):  # noqa: B007
            if measured <= time:
                break
        ahead = max(-AGE_MAX, min(AGE_MAX, (time - measured) / SECOND))
        return frames.multiply(attitude, frames.turn(rate, ahead)) if ahead else attitude, rate
