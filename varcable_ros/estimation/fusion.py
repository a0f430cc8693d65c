"""Feeds the body filter from the sensors of either set-up, and keeps the encoder's zero."""

import math

from varcable_ros.estimation.body_filter import BodyFilter
from varcable_ros.estimation.cable import cable_by_gap
from varcable_ros.estimation.drum import Drum, Shake
from varcable_ros.estimation.odometry import Odometry, OdometryFrame, heading_from, odometry_problem
from varcable_ros.estimation.stream import Stream
from varcable_ros.layout import Array
from varcable_ros.messages.drivers import Pose
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.settings.estimator import Estimator
from varcable_ros.settings.schema import Settings

_SETTLING_TIME = 0.3  # s from the first fix to `ready`
_RESTART_AGE = 1.0  # s without an accepted position
_UNSEEN_AGE = 0.06  # s without mocap, after which the encoder alone gives the length
_AGREEMENT = 0.015  # m between encoder and mocap, within which the cable counts as taut
_ZERO_TIME = 3.0  # s, in which the zero follows stretch and the layers on the drum
_CLEARANCE = 0.3  # m from the ground, beyond which the payload must be hanging
_BOUNCE = 0.003  # m/s of stretching per metre of cable, which the encoder cannot see
_SHAKE_DOUBT = 3.0  # the drum's shake is no white noise, so it counts several times its size
_TILT_AGREEMENT = 0.25  # rad between mocap and PX4
_DOWN = (0.0, 0.0, -1.0)


def mocap_in_enu(pose: Pose, settings: Estimator) -> tuple[frames.Vector, frames.Quaternion | None]:
    scale = 0.001 if settings.mocap_unit == "mm" else 1.0
    position = pose.position[0] * scale, pose.position[1] * scale, pose.position[2] * scale
    w, *axis = pose.orientation_wxyz
    if settings.mocap_up == "y":
        position, axis = frames.z_up_from_y_up(position), list(frames.z_up_from_y_up(axis))
    return position, frames.normalised((w, *axis))


def _down_in_body(attitude: frames.Quaternion) -> frames.Vector:
    return frames.rotate(frames.inverse(attitude), _DOWN)


class Fusion:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._noise = settings, settings.estimator
        self.uses_mocap = settings.estimator.source == "mocap"
        self.placing = (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD) if self.uses_mocap else (Topic.CABLE_IMU,)
        self.streams = {topic: Stream() for topic in (Topic.ODOMETRY, Topic.IMU, Topic.ENCODER)}
        self.streams |= {topic: Stream(settings.estimator.mocap_delay * self.uses_mocap) for topic in self.placing}
        self.filter = BodyFilter(settings)
        self.frame = OdometryFrame(shares_north=not self.uses_mocap)
        self.drum = Drum(settings.winch)
        self.odometry_problem = ""
        self.zero: float | None = None
        self.vehicle_pose: tuple[int, frames.Vector, frames.Quaternion] | None = None  # the last accepted
        self._shake = Shake()
        self._zero_from_mocap = False
        self._odometry: Odometry | None = None
        self._odometry_stamp_us = 0
        self._vehicle_fix: frames.Vector | None = None
        self._payload_fix: frames.Vector | None = None
        self._direction: frames.Vector | None = None
        self._started_at: int | None = None
        self._last_step = 0
        self._gap = 0.0  # paid-out length minus distance

    def declare_length(self, length: float) -> None:
        self.zero = length - self.drum.travel
        if not self.uses_mocap:
            self._started_at = None

    def step(self, now: int) -> Array | None:
        """STATE at `now`, once every sensor has been heard."""
        dt = min(max((now - self._last_step) / SECOND, 0.0), _RESTART_AGE)
        self._last_step = now
        fresh_odometry = self._take_odometry(now)
        if self._odometry is None:
            # PX4 may have no odometry to give until it has been sent mocap poses.
            self._fuse_placing(now, None, dt)
            self._fuse_encoder(now, taut=False, unseen=False)
            return None
        odometry_age = self.streams[Topic.ODOMETRY].age(now)
        attitude = frames.multiply(
            self._odometry.attitude, frames.turn(self._odometry.body_rate, min(odometry_age, 0.15))
        )
        position_age = max(self.streams[topic].age(now) for topic in self.placing)
        if self._started_at is not None and position_age > _RESTART_AGE:
            self._started_at = self._vehicle_fix = self._payload_fix = self._direction = None
        taut = abs(self._gap) < _AGREEMENT
        if self._started_at is not None:
            self.filter.predict(dt, attitude, self._odometry.body_rate, taut)
            self._fuse_vehicle(now, fresh_odometry)
        self._fuse_placing(now, attitude, dt)
        self._fuse_encoder(now, taut, unseen=not self.uses_mocap or position_age > _UNSEEN_AGE)
        if self._started_at is None:
            self._try_to_start(now, attitude)
            return None
        return self._state(now, dt, odometry_age)

    def _take_odometry(self, now: int) -> list[tuple[float, Odometry]]:
        stream, fresh = self.streams[Topic.ODOMETRY], []
        for age, message in stream.take(now):
            self.odometry_problem = odometry_problem(message, needs_position=not self.uses_mocap)
            since_last = stream.age(now) - age
            if stream.judge(now, age, not self.odometry_problem) and since_last >= 0:
                self._odometry = self.frame.convert(message, min(since_last, 0.2))
                self._odometry_stamp_us = message.timestamp_sample
                fresh.append((age, self._odometry))
        return fresh

    def _fuse_vehicle(self, now: int, fresh_odometry: list[tuple[float, Odometry]]) -> None:
        imu, noise = self.streams[Topic.IMU], self._noise
        for age, message in imu.take(now):
            reading = frames.swap_flu_frd(message.accelerometer_m_s2)
            imu.judge(now, age, self.filter.correct("accelerometer", reading, age, noise.accelerometer_noise, 30.0))
        for age, odometry in fresh_odometry:
            if not self.uses_mocap:
                # PX4's position has no outliers, only jumps, and there is nothing else to follow.
                self.filter.correct("vehicle_position", odometry.position, age, noise.position_noise, math.inf)
            if not self.uses_mocap or imu.age(now) > _UNSEEN_AGE:
                self.filter.correct("vehicle_velocity", odometry.velocity, age, noise.velocity_noise, 2.0)

    def _correct(self, sensor: str, value: frames.Numbers, age: float, deviation: float, gate: float) -> bool:
        if self._started_at is None:
            return math.isfinite(sum(value))
        return self.filter.correct(sensor, value, age, deviation, gate)

    def _fuse_placing(self, now: int, attitude: frames.Quaternion | None, dt: float) -> None:
        if self.uses_mocap:
            self._fuse_mocap(now, attitude, dt)
        else:
            self._fuse_cable_imu(now)

    def _fuse_mocap(self, now: int, attitude: frames.Quaternion | None, dt: float) -> None:
        noise = self._noise
        vehicle, payload = self.streams[Topic.MOCAP_VEHICLE], self.streams[Topic.MOCAP_PAYLOAD]
        seen = None
        for age, pose in vehicle.take(now):
            position, orientation = mocap_in_enu(pose, noise)
            if vehicle.judge(
                now, age, self._correct("vehicle_position", position, age, noise.mocap_noise, noise.outlier_distance)
            ):
                self._vehicle_fix, seen = position, orientation
                if orientation is not None:
                    self.vehicle_pose = now - nanoseconds(age), position, orientation
        # Tilts that differ mean wrong axes or swapped markers, and then the heading is wrong too.
        if (
            seen is not None
            and attitude is not None
            and math.dist(_down_in_body(seen), _down_in_body(attitude)) < _TILT_AGREEMENT
        ):
            self.frame.align(heading_from(attitude, seen), dt)
        for age, pose in payload.take(now):
            position = mocap_in_enu(pose, noise)[0]
            if payload.judge(
                now, age, self._correct("payload_position", position, age, noise.mocap_noise, noise.outlier_distance)
            ):
                self._payload_fix = position

    def _fuse_cable_imu(self, now: int) -> None:
        stream, noise = self.streams[Topic.CABLE_IMU], self._noise
        for age, message in stream.take(now):
            orientation = frames.normalised(message.orientation_wxyz)
            direction = frames.rotate(orientation or (math.nan,) * 4, _DOWN)
            if stream.judge(now, age, self._correct("direction", direction, age, noise.direction_noise, 0.2)):
                self._direction = direction
                # Spin about the cable moves nothing.
                swing_rate = frames.rotate(message.orientation_wxyz, (*message.body_rate[:2], 0.0))
                self._correct("swing_rate", swing_rate, age, noise.swing_rate_noise, 2.0)

    def _fuse_encoder(self, now: int, taut: bool, unseen: bool) -> None:
        stream, drum = self.streams[Topic.ENCODER], self.drum
        for age, message in stream.take(now):
            if stream.judge(now, age, drum.read(message)) and taut and self.zero is not None:
                deviation = self._noise.encoder_rate_noise + _BOUNCE * (self.zero + drum.travel)
                if not unseen:  # with no other sensor to go by, doubting the encoder would only add lag
                    deviation = max(deviation, _SHAKE_DOUBT * self._shake.update(drum.rate, now - nanoseconds(age)))
                self._correct("length_rate", (drum.rate,), age, deviation, 0.1 if self.uses_mocap else math.inf)
                if unseen:
                    self._correct("length", (self.zero + drum.travel - self._gap,), age, 0.002, math.inf)

    def _try_to_start(self, now: int, attitude: frames.Quaternion) -> None:
        assert self._odometry is not None
        vehicle: frames.Numbers | None = self._vehicle_fix
        payload: frames.Numbers | None = self._payload_fix
        if (
            self._direction is not None
            and self.zero is not None
            and self.streams[Topic.ENCODER].age(now) < _RESTART_AGE
        ):
            vehicle, anchor = self._odometry.position, frames.rotate(attitude, self._settings.vehicle.anchor)
            payload = [vehicle[i] + anchor[i] + (self.zero + self.drum.travel) * self._direction[i] for i in range(3)]
        if vehicle is not None and payload is not None:
            velocity = self._odometry.velocity
            self.filter.start(vehicle, velocity if math.isfinite(sum(velocity)) else (0, 0, 0), payload)
            self._started_at, self._gap = now, 0.0

    def _state(self, now: int, dt: float, odometry_age: float) -> Array:
        assert self._started_at is not None
        state, drum = self.filter.state(), self.drum
        encoder_age = self.streams[Topic.ENCODER].age(now)
        travel = drum.travel + drum.rate * min(encoder_age, 0.05)
        settled = now - self._started_at >= _SETTLING_TIME * SECOND
        if self.uses_mocap and encoder_age < _UNSEEN_AGE:
            self._follow_zero(state, travel, dt, settled)
        state[STATE.drum_length : STATE.cable + 1] = (
            (self.zero or 0.0) + travel,
            drum.rate,
            self.zero or 0.0,
            settled and self.zero is not None and (self.frame.aligned or not self.uses_mocap),
            odometry_age,
            max(self.streams[topic].age(now) for topic in self.placing),
            encoder_age,
            self._odometry_stamp_us,
            cable_by_gap(self._gap, float(state[STATE.length])),
        )
        state[STATE.length_measured] = self._zero_from_mocap
        return state

    def _follow_zero(self, state: Array, travel: float, dt: float, settled: bool) -> None:
        distance = float(state[STATE.length])
        if settled and not self._zero_from_mocap:
            clear = abs(state[STATE.payload_position][2] - self._settings.mission.ground_height) > _CLEARANCE
            if clear and state[STATE.direction][2] < -0.9:
                self.zero, self._zero_from_mocap = distance - travel, True
        if self.zero is not None:
            self._gap = self.zero + travel - distance
            if settled and abs(self._gap) < _AGREEMENT:
                self.zero -= self._gap * dt / _ZERO_TIME
