"""PX4's odometry and its IMU: which of their samples are usable."""

import math
from collections import deque

from varcable_ros.estimation.monitors.stream import AGE_MAX, Stream
from varcable_ros.estimation.px4.cross_check import CrossCheck
from varcable_ros.estimation.px4.odometry import Odometry, OdometryFrame, odometry_problem
from varcable_ros.messages.px4 import SensorCombined, VehicleOdometry
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.model import frames, symbolic_frames
from varcable_ros.model.symbolic import clip
from varcable_ros.native.block import Block, Quaternion, Scalar, Vector, native
from varcable_ros.settings.schema import Settings

_CONVINCING = 3  # samples in a row, which make a jump a reset
_POSITION_STEP = 0.15  # m
_CONCURRENT = 0.05  # s between two samples, within which they are compared
_TWIN_US, _TWINS_MAX, _TWIN_SHARE = 300, 6.0, 0.04  # between two stamps; how many, and the share forgotten per sample
_NEW_NORTH = 0.3  # rad
_FORCE_MAX = 160.0  # m/s², the range of PX4's accelerometers


class _Turning(Block):
    @native
    def carry_on(self, attitude: Quaternion, rate: Vector, dt: Scalar) -> Quaternion:
        return symbolic_frames.multiply(attitude, symbolic_frames.turn(rate, clip(dt, -AGE_MAX, AGE_MAX)))


class AutopilotSensors:
    """After `take`, `odometries` and `forces` hold the usable new samples with their ages."""

    def __init__(self, settings: Settings) -> None:
        told = settings.estimator
        self._needs_position = told.source != "mocap"
        self.odometry_stream, self.imu_stream = Stream(timeout=settings.safety.odometry_timeout), Stream()
        self.frame = OdometryFrame(shares_north=self._needs_position)
        self._check = check = CrossCheck(told)
        self.position_noise, self.velocity_noise = check.position_noise, check.velocity_noise
        self.force_noise, self.force_deviation = check.force_noise, told.accelerometer_noise
        self._dispute = Health.GOOD
        self._history: deque[tuple[int, frames.Quaternion, frames.Vector]] = deque(maxlen=64)
        self._imu_measured, self._turning = 0, _Turning().carry_on
        self._jumps, self._twins = 0, 0.0
        self.latest: Odometry | None = None
        self.stamp_us = 0
        self.turned = False  # PX4 has just found another north, as it does once after its start
        self.problem = ""
        self.odometries: list[tuple[float, Odometry]] = []
        self.forces: list[tuple[float, frames.Vector]] = []

    def take(self, now: int) -> None:
        self.odometries, self.forces, self.turned = [], [], False
        for age, reading in self.imu_stream.take(now):
            self._take_imu(now, age, reading)
        for age, message in self.odometry_stream.take(now):
            self._take_odometry(now, age, message)
        self.odometry_stream.accusation = self.imu_stream.accusation = self._dispute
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
            self.forces.append((age, force))
            self._imu_measured = measured = now - nanoseconds(age)
            gyro = frames.swap_flu_frd(message.gyro_rad)
            self.force_deviation = self._check.hear_imu(gyro, force, stream.period)
            overdue = self.odometry_stream.age(now) > 2.5 * self.odometry_stream.period + age
            if overdue and self._history and measured > self._history[-1][0] and 0 < math.hypot(*gyro) < 100:
                self._history.append((measured, self.attitude_at(measured)[0], gyro))  # the gyro bridges the attitude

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
        if 0 < self._jumps < _CONVINCING:
            stream.reject(Health.JUMPED)
            return
        # Two publishers that both fit cannot be told apart, and the filter would follow neither.
        twin = abs(message.timestamp_sample - self.stamp_us) < _TWIN_US and message.timestamp_sample > 0
        self._twins += twin - _TWIN_SHARE * self._twins
        stream.accept(now, age, rates)
        resets, last = self.frame.resets, self.latest
        self.latest = odometry = self.frame.convert(message, min(since_last, 0.2), jumped)
        self._jumps, self.stamp_us, measured = 0, message.timestamp_sample, now - nanoseconds(age)
        self.odometries.append((age, odometry))
        if last is not None and resets != self.frame.resets:
            turn = math.remainder(frames.heading(odometry.attitude) - frames.heading(last.attitude), math.tau)
            self.turned = self._needs_position and not self.frame.steering and abs(turn) > _NEW_NORTH
        while self._history and (self.turned or self._history[-1][0] >= measured):  # or late samples get the old north
            self._history.pop()
        self._history.append((measured, odometry.attitude, odometry.body_rate))
        follows = last is not None and resets == self.frame.resets and self.frame.aligned and since_last < AGE_MAX / 2
        compares = follows and abs(measured - self._imu_measured) <= _CONCURRENT * SECOND
        disputed, self.force_deviation = self._check.hear_odometry(
            odometry.position, odometry.velocity, odometry.attitude, odometry.body_rate, since_last, compares
        )
        self._dispute = Health.DISPUTED if disputed else Health.GOOD

    def realign(self, error: float, dt: float) -> None:
        if not self.frame.aligned:
            turn = frames.about_vertical(error)
            self._history = deque(((t, frames.multiply(turn, q), rate) for t, q, rate in self._history), maxlen=64)
            self.odometries, self.latest = [], None  # what came before the turn fits nothing after it
        self.frame.align(error, dt)

    def attitude_at(self, time: int) -> tuple[frames.Quaternion, frames.Vector]:
        """With the body rate, from the newest sample up to then."""
        if (newest := self._history[-1])[0] == time:
            return newest[1:]
        for measured, attitude, rate in reversed(self._history):  # noqa: B007
            if measured <= time:
                break
        return self._turning(attitude, rate, (time - measured) / SECOND), rate
