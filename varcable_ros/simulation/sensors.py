"""Mocap, PX4's estimate and IMU, the encoder and the cable IMU, with their noise, latency and faults."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.drivers import CableImu, Encoder, Pose
from varcable_ros.messages.px4 import single_precision
from varcable_ros.messages.time import PERIOD, SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sensors import Sensor
from varcable_ros.simulation.mechanics import BODY

_DRIFT_TIME = 10.0  # s
_LEVEL = (1.0, 0.0, 0.0, 0.0)
_PX4_TOPICS = (Topic.IMU, Topic.ODOMETRY)


class Sensors:
    """Samples are taken at control steps, and delivered at the first step after their latency."""

    def __init__(self, settings: Settings, send: Send, random: np.random.Generator, paid_out: float) -> None:
        self._settings, self._plant, self._send, self._random = settings, settings.plant, send, random
        self._onboard = settings.estimator.source == "onboard"
        self.topics = (
            *((Topic.CABLE_IMU,) if self._onboard else (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD)),
            Topic.ENCODER,
            *_PX4_TOPICS,
        )
        self._rank = {topic: rank for rank, topic in enumerate(self.topics)}
        self._under_way: list[tuple[int, int, str, Any]] = []
        self._held_back: list[tuple[str, Any]] = []
        self._sequence = count()
        self._noise = self._normals()
        self._steps = 0
        self._encoder_origin = paid_out
        self._angle = 0.0
        odometry = settings.plant.odometry
        self._attitude_bias = frames.turn(self._noisy((0, 0, 0), odometry.attitude_bias))
        self._accelerometer_bias = self._noisy((0, 0, 0), odometry.accelerometer_bias)
        self._cable_bias = frames.turn(self._noisy((0, 0, 0), settings.plant.cable_imu.bias))
        self._drift: frames.Numbers = (0.0, 0.0, 0.0)

    def _normals(self) -> Iterator[float]:
        while True:
            yield from self._random.standard_normal(4096).tolist()

    def _noisy(self, vector: frames.Numbers, deviation: float) -> frames.Numbers:
        if not deviation:
            return vector
        noise = self._noise
        return (
            vector[0] + deviation * next(noise),
            vector[1] + deviation * next(noise),
            vector[2] + deviation * next(noise),
        )

    def _shaken(self, quaternion: frames.Numbers, deviation: float) -> frames.Numbers:
        return frames.multiply(quaternion, frames.turn(self._noisy((0, 0, 0), deviation))) if deviation else quaternion

    def _due(self, sensor: Sensor) -> bool:
        share = sensor.rate * PERIOD
        return int(self._steps * share + 1e-9) > int((self._steps - 1) * share + 1e-9)

    def _dispatch(self, sensor: Sensor, topic: str, message: Any, now: int) -> None:
        if sensor.dropout and self._random.random() < sensor.dropout:
            return
        latency = sensor.latency + (sensor.jitter and sensor.jitter * self._random.random())
        heapq.heappush(self._under_way, (now + nanoseconds(latency), next(self._sequence), topic, message))

    def step(
        self, now: int, stamp_us: int, body: list[float], cable: list[float], specific_force: list[float], fault: str
    ) -> None:
        self._steps += 1
        plant = self._plant
        if self._onboard and self._due(plant.cable_imu):
            self._sample_cable_imu(now, cable)
        if not self._onboard and self._due(plant.mocap) and fault != "mocap_lost":
            self._sample_mocap(now, body, swapped=fault == "mocap_swapped")
        if self._due(plant.encoder):
            self._sample_encoder(now, body, frozen=fault == "encoder_frozen")
        if self._due(plant.odometry):
            self._sample_px4(now, stamp_us, body, specific_force, fault)
        self._deliver(now, paused=fault == "odometry_paused")

    def _deliver(self, now: int, paused: bool) -> None:
        arriving, self._held_back = self._held_back, []
        while self._under_way and self._under_way[0][0] <= now:
            arriving.append(heapq.heappop(self._under_way)[2:])
        arriving.sort(key=lambda entry: self._rank[entry[0]])  # odometry last: it wakes the estimator
        for topic, message in arriving:
            if paused and topic in _PX4_TOPICS:
                self._held_back.append((topic, message))
            else:
                self._send(topic, message)
        del self._held_back[:-400]

    def _sample_mocap(self, now: int, body: list[float], swapped: bool) -> None:
        mocap, system = self._plant.mocap, self._settings.estimator
        poses = [
            (body[BODY.position], self._shaken(body[BODY.attitude], mocap.angle_noise)),
            (body[BODY.cargo_position], _LEVEL),
        ]
        for topic, (position, orientation) in zip(
            (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD), poses[::-1] if swapped else poses, strict=True
        ):
            seen = self._noisy(position, mocap.noise)
            if system.mocap_up == "y":
                seen, orientation = (
                    frames.y_up_from_z_up(seen),
                    (orientation[0], *frames.y_up_from_z_up(orientation[1:])),
                )
            if system.mocap_unit == "mm":
                seen = [1000 * coordinate for coordinate in seen]
            self._dispatch(mocap, topic, Pose(now + nanoseconds(system.mocap_delay), seen, orientation), now)

    def _sample_encoder(self, now: int, body: list[float], frozen: bool) -> None:
        encoder, winch, last_angle = self._plant.encoder, self._settings.winch, self._angle
        rate, radius = 0.0, winch.drum_radius * self._plant.drum_radius_scale
        if not frozen:
            self._angle, rate = (
                (body[BODY.paid_out] - self._encoder_origin) / radius,
                body[BODY.paid_out_rate] / radius,
            )
            if encoder.steps:
                self._angle = round(self._angle / math.tau * encoder.steps) * math.tau / encoder.steps
                rate = (self._angle - last_angle) * encoder.rate
        reading = Encoder(
            now, [winch.joint or "drum"], [self._angle / winch.encoder_scale], [rate / winch.encoder_scale]
        )
        self._dispatch(encoder, Topic.ENCODER, reading, now)

    def _sample_cable_imu(self, now: int, cable: list[float]) -> None:
        imu, (x, y, z) = self._plant.cable_imu, cable[:3]
        norm = max(math.hypot(1 - z, x, y), 1e-9)
        orientation = (1 - z) / norm, y / norm, -x / norm, 0.0
        rate = self._noisy(frames.rotate(frames.inverse(orientation), cable[3:6]), imu.gyro_noise)
        seen = self._shaken(frames.multiply(orientation, self._cable_bias), imu.noise)
        self._dispatch(imu, Topic.CABLE_IMU, CableImu(now, seen, rate), now)

    def _sample_px4(self, now: int, stamp_us: int, body: list[float], specific_force: list[float], fault: str) -> None:
        odometry = self._plant.odometry
        keep = 1 - 1 / (odometry.rate * _DRIFT_TIME)
        self._drift = self._noisy(
            [keep * axis for axis in self._drift], odometry.position_drift * math.sqrt(1 - keep**2)
        )
        position = [true + drift for true, drift in zip(body[BODY.position], self._drift, strict=True)]
        position[0] += self._settings.fault.size * (fault == "odometry_reset")
        attitude = self._shaken(frames.multiply(body[BODY.attitude], self._attitude_bias), odometry.attitude_noise)
        aligned = self._steps * PERIOD > 0.5
        if not aligned:
            attitude = frames.multiply(frames.about_vertical(math.pi / 2 - frames.heading(attitude)), attitude)
        gyro = single_precision(frames.swap_flu_frd(self._noisy(body[BODY.body_rate], odometry.gyro_noise)))
        biased = [true + bias for true, bias in zip(specific_force, self._accelerometer_bias, strict=True)]
        accelerometer = single_precision(frames.swap_flu_frd(self._noisy(biased, odometry.accelerometer_noise)))
        # The accelerometer gives the mean over the step, which belongs to its middle.
        self._dispatch(
            odometry,
            Topic.IMU,
            px4.SensorCombined(stamp_us - round(PERIOD / 2 * SECOND) // 1000, gyro, accelerometer),
            now,
        )
        message = px4.VehicleOdometry(
            stamp_us,
            stamp_us,
            0 if fault == "unknown_pose_frame" else px4.FRAME_NED,
            single_precision(frames.swap_enu_ned(self._noisy(position, odometry.position_noise))),
            [math.nan] * 4
            if fault == "nan_quaternion"
            else single_precision(frames.swap_attitude_enu_flu_ned_frd(attitude)),
            px4.FRAME_NED,
            single_precision(frames.swap_enu_ned(self._noisy(body[BODY.velocity], odometry.velocity_noise))),
            gyro,
            1 if fault == "odometry_reset" else 253 + aligned,  # the counter wraps, and may advance by more than one
        )
        self._dispatch(odometry, Topic.ODOMETRY, message, now)
