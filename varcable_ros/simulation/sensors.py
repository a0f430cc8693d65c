"""Mocap, PX4's estimate and IMU, the encoder and the cable sensors, with their noise, latency and faults."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.layout import Numbers
from varcable_ros.messages import px4
from varcable_ros.messages.drivers import Encoder, Pose
from varcable_ros.messages.px4 import single_precision
from varcable_ros.messages.state import ALL_SENSORS, CABLE_SENSORS
from varcable_ros.messages.time import PERIOD, PERIOD_NS, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.markers import Marker
from varcable_ros.settings.estimator import MOCAP_UNITS
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sensors import Sensor
from varcable_ros.simulation.cable_sensors import Imu, fitted_sensors
from varcable_ros.simulation.gnss import GRADES, GnssError
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.sensor_faults import Liar, Reading

_DRIFT_TIME = 10.0  # s
_ALIGNMENT_TIME = 0.5  # s for which EKF2 says that the vehicle faces north, before it has found its heading
_HEADING_DRIFT_TIME = 3.0  # s
_GYRO_VIBRATION = 0.01  # rad/s per m/s², after PX4's own filter
_TONES = (0.93, 0.98, 1.03, 1.09, 2.0)  # of the rotors' mean rate: four rotors, and the passing blades
_PX4_TOPICS = (Topic.IMU, Topic.ODOMETRY)
_MOCAP_TOPICS = (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD)
_NONE = (0.0, 0.0, 0.0)

_Build = Callable[[Reading, int], Any]
_Parcel = tuple[int, int, str, Any]  # its topic's rank, its time of arrival, the topic and the message
_ORDER = itemgetter(0, 1)
_VEHICLE = itemgetter(BODY.position, BODY.velocity, BODY.attitude, BODY.body_rate)
_PAYLOAD = itemgetter(BODY.cargo_position, BODY.cargo_velocity, BODY.cargo_attitude, BODY.cargo_rate)


class Sensors:
    """Samples are delivered at the first control step after their latency."""

    def __init__(self, settings: Settings, send: Send, random: np.random.Generator) -> None:
        self._settings, self._plant, self._send, self._random = settings, settings.plant, send, random
        self._on_cable = fitted_sensors(settings, self._noisy)
        self._has_mocap = not settings.estimator.without_mocap
        self.topics = (
            *self._on_cable,
            *_MOCAP_TOPICS * self._has_mocap,
            *[Topic.ENCODER] * settings.winch.turns,
            *_PX4_TOPICS,
        )
        self._rank = {topic: rank for rank, topic in enumerate(self.topics)}
        self._under_way: dict[int, list[_Parcel]] = defaultdict(list)  # by the step in which they arrive
        self._held_back: list[_Parcel] = []
        self._delays = {topic: nanoseconds(model.hidden_delay) for topic, model in self._on_cable.items()}
        self._delays |= dict.fromkeys(_MOCAP_TOPICS, nanoseconds(settings.plant.mocap.delay))
        self._normals: list[float] = []  # drawn ahead, the next one last
        self._steps = self._now = self._burst_at = 0
        self._t = 0.0
        self._faults: dict[str, Fault] = {}  # that act, by kind
        self._angle = self._pull = 0.0
        mocap = settings.plant.mocap
        self._vehicle_marker = Marker(mocap.vehicle_marker, mocap.vehicle_marker_rotation)
        self._payload_marker = Marker(mocap.marker, mocap.marker_rotation)
        odometry = settings.plant.odometry
        self._attitude_bias = frames.turn(self._noisy((0, 0, 0), odometry.attitude_bias))
        self._accelerometer_bias = self._noisy((0, 0, 0), odometry.accelerometer_bias)
        cable_bias = frames.turn(self._noisy((0, 0, 0), settings.plant.cable_imu.bias))
        if isinstance(imu := self._on_cable.get(Topic.CABLE_IMU), Imu):
            imu.tilt_error = cable_bias
        self._drift: Numbers = (0.0, 0.0, 0.0)
        self._heading_drift = 0.0
        self._lagging_rates, self._last_rates = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]
        apart = np.random.default_rng([settings.seed, 1])  # so that these leave the noise as it is without them
        self._phases = apart.uniform(0, math.tau, (len(_TONES), 3))
        self._way = apart.standard_normal(3)  # in which a lying sensor errs
        grade = GRADES.get(odometry.gnss)
        self._gnss = grade and GnssError(grade, np.random.default_rng([settings.seed, 2]))
        self._liars: dict[str, list[Liar]] = {}
        self.configure(settings)
        self._last_sent: dict[str, Any] = {}

    def configure(self, settings: Settings) -> None:
        """Takes other faults. One that stays keeps its past."""
        self._settings, way = settings, self._way
        directions = {
            "encoder": (1 / self._settings.winch.drum_radius, 0.0, 0.0),
            **dict.fromkeys(CABLE_SENSORS, (*(way[:2] / math.hypot(*way[:2])), 0.0)),
        }
        known, self._liars = self._liars, {}
        for fault in settings.faults:
            for sensor, topic in ALL_SENSORS.items():
                liar = Liar(sensor, fault, directions.get(sensor, way / math.hypot(*way)))
                if liar.how:
                    same = (old for old in known.get(topic, ()) if old.fault == fault)
                    self._liars.setdefault(topic, []).append(next(same, liar))

    def _normal(self) -> float:
        if not self._normals:
            self._normals = self._random.standard_normal(4096)[::-1].tolist()
        return self._normals.pop()

    def _noisy(self, vector: Any, deviation: float) -> Any:
        if not deviation:
            return vector
        normal = self._normals.pop if len(self._normals) >= 3 else self._normal
        x, y, z = vector
        return x + deviation * normal(), y + deviation * normal(), z + deviation * normal()

    def _shaken(self, quaternion: Numbers, deviation: float) -> Numbers:
        return frames.multiply(quaternion, frames.turn(self._noisy(_NONE, deviation))) if deviation else quaternion

    def _ages(self, sensor: Sensor) -> Sequence[float]:
        """Of the samples that were taken during this control step."""
        if (share := sensor.rate * PERIOD) == 1:
            return (0.0,)
        first, last = int((self._steps - 1) * share + 1e-9) + 1, int(self._steps * share + 1e-9)
        return [max(round(self._steps * PERIOD - sample / sensor.rate, 9), 0.0) for sample in range(first, last + 1)]

    def _sample(self, topic: str, sensor: Sensor, true: Reading, age: float, stamp: int, build: _Build) -> None:
        """`build` adds the noise and makes the message, stamped in its own unit."""
        reading, measured = (true.earlier(age), self._now - nanoseconds(age)) if age else (true, self._now)
        if topic in self._liars:
            for message in self._lies(topic, reading, age, stamp, build):
                self._dispatch(topic, sensor, message, measured)
        else:
            self._dispatch(topic, sensor, build(reading, stamp), measured)

    def _lies(self, topic: str, true: Reading, age: float, stamp: int, build: _Build) -> Iterator[Any]:
        readings, can_freeze, frozen = [true], False, False
        for liar in self._liars[topic]:
            time, active = self._steps * PERIOD - age, liar.fault.active(self._t)
            readings = [told for reading in readings for told in liar.readings(reading, time, active)]
            if liar.how == "frozen":
                can_freeze, frozen = True, frozen or active
        for reading in readings:
            if (message := build(reading, stamp)) is not None and can_freeze:
                message = self._last_sent[topic] = (
                    _restamped(self._last_sent.get(topic), message) if frozen else message
                )
            yield message

    def _dispatch(self, topic: str, sensor: Sensor, message: Any, measured: int) -> None:
        if message is None or (sensor.dropout and self._random.random() < sensor.dropout):
            return
        latency = sensor.latency + (sensor.jitter and sensor.jitter * self._random.random())
        arrival = measured + self._delays.get(topic, 0) + (nanoseconds(latency) if latency else 0)
        if sensor is (mocap := self._plant.mocap):
            if mocap.burst:
                if arrival > self._burst_at:
                    self._burst_at = arrival + nanoseconds(mocap.burst * self._random.random())
                arrival = self._burst_at
            if mocap.stamped_on_arrival:
                message.stamp = arrival + self._clock_step()
        step = self._steps - (self._now - arrival) // PERIOD_NS if arrival > self._now else self._steps
        self._under_way[step].append((self._rank[topic], arrival, topic, message))

    def _clock_step(self) -> int:
        return nanoseconds(self._faults["wall_clock_step"].size) if "wall_clock_step" in self._faults else 0

    def step(self, now: int, stamp_us: int, machine: Machine, t: float, faults: dict[str, Fault]) -> None:
        self._steps, self._now, self._t, self._faults = self._steps + 1, now, t, faults
        body, specific_force = machine.body.tolist(), machine.specific_force.tolist()
        plant, wall_time = self._plant, now + self._clock_step()
        for topic, model in self._on_cable.items():
            true = model.observe(body, machine.cable.tolist(), faults)
            for age in self._ages(model.sensor):
                stamp = wall_time + nanoseconds(model.hidden_delay - age)
                self._sample(topic, model.sensor, true, age, stamp, model.message)
        for age in self._ages(plant.mocap) if self._has_mocap else ():
            stamp = wall_time + nanoseconds(self._settings.estimator.mocap_delay + plant.mocap.delay - age)
            vehicle, payload = self._markers(body)
            self._sample(Topic.MOCAP_VEHICLE, plant.mocap, vehicle, age, stamp, self._pose)
            self._sample(Topic.MOCAP_PAYLOAD, plant.mocap, payload, age, stamp, self._pose)
        self._pull = body[BODY.pull]
        for age in self._ages(plant.encoder) if Topic.ENCODER in self._rank else ():
            drum = self._drum(body, age)
            self._sample(Topic.ENCODER, plant.encoder, drum, 0.0, wall_time - nanoseconds(age), self._encoder)
        if lag := plant.odometry.gyro_lag:  # exact for rates that change evenly within the step
            rates, decay = body[BODY.body_rate], math.exp(-PERIOD / lag)
            for axis, lagging in enumerate(self._lagging_rates):
                last = self._last_rates[axis]
                behind = (rates[axis] - last) * lag / PERIOD
                self._lagging_rates[axis] = rates[axis] - behind + (lagging - last + behind) * decay
            self._last_rates = rates
        for age in self._ages(plant.odometry):
            self._sample_px4(stamp_us - round(1e6 * age), age, body, specific_force)
        self._deliver(paused="odometry_paused" in faults)

    def _deliver(self, paused: bool) -> None:
        arriving = self._under_way.pop(self._steps, [])
        if self._held_back:
            arriving, self._held_back = self._held_back + arriving, []
        arriving.sort(key=_ORDER)  # odometry last: it wakes the estimator
        if paused:
            self._held_back = [parcel for parcel in arriving if parcel[2] in _PX4_TOPICS][-400:]
            arriving = [parcel for parcel in arriving if parcel[2] not in _PX4_TOPICS]
        for _, _, topic, message in arriving:
            self._send(topic, message)

    def _markers(self, body: list[float]) -> list[Reading]:
        markers = [_tracked(self._vehicle_marker, *_VEHICLE(body)), _tracked(self._payload_marker, *_PAYLOAD(body))]
        return markers[::-1] if "mocap_swapped" in self._faults else markers

    def _pose(self, reading: Reading, stamp: int) -> Pose:
        mocap, system = self._plant.mocap, self._settings.estimator
        seen, orientation = (
            self._noisy(reading.value, mocap.noise),
            self._shaken(reading.orientation, mocap.angle_noise),
        )
        if system.mocap_up == "y":
            seen, orientation = frames.y_up_from_z_up(seen), (orientation[0], *frames.y_up_from_z_up(orientation[1:]))
        if system.mocap_unit != "m":
            seen = [coordinate / MOCAP_UNITS[system.mocap_unit] for coordinate in seen]
        return Pose(stamp, seen, orientation)

    def _drum(self, body: list[float], age: float) -> Reading:
        encoder, last_angle, rate = self._plant.encoder, self._angle, body[BODY.drum_speed]
        self._angle = body[BODY.drum_angle] - rate * age
        if encoder.steps:
            self._angle = round(self._angle / math.tau * encoder.steps) * math.tau / encoder.steps
            rate = (self._angle - last_angle) * encoder.rate
        return Reading((self._angle, 0.0, 0.0), (rate, 0.0, 0.0))

    def _encoder(self, reading: Reading, stamp: int) -> Encoder:
        assert reading.value is not None
        winch, angle, rate = self._settings.winch, reading.value[0], reading.rate[0]
        if "encoder_frozen_noisy" in self._faults:  # it flickers between two counts
            count_angle = math.tau / (self._plant.encoder.steps or 4096) * (self._normal() > 0)
            angle, rate = angle + count_angle, 0.0
        scale = -winch.encoder_scale if self._plant.encoder.reversed else winch.encoder_scale
        torque = self._pull * winch.drum_radius * self._plant.drum_radius_scale * self._plant.effort_gain
        efforts = [torque / winch.effort_scale] if winch.effort_scale else []
        return Encoder(stamp, [winch.joint or "drum"], [angle / scale], [rate / scale], efforts)

    def _vibration(self, age: float) -> list[float]:
        odometry = self._plant.odometry
        t = self._steps * PERIOD - age
        turns = odometry.vibration_frequency * (t + 0.03 * math.sin(0.9 * t))  # the rotors' rate wanders
        tones = np.sin(math.tau * turns * np.array(_TONES)[:, None] + self._phases).sum(axis=0)
        return list((odometry.vibration * math.sqrt(2 / len(_TONES)) * tones).tolist())

    def _sample_px4(self, stamp_us: int, age: float, body: list[float], specific_force: list[float]) -> None:
        odometry, (x, y, z) = self._plant.odometry, self._drift
        keep = 1 - 1 / (odometry.rate * _DRIFT_TIME)
        self._drift = self._noisy((keep * x, keep * y, keep * z), odometry.position_drift * math.sqrt(1 - keep**2))
        position, rates = _plus(body[BODY.position], self._drift), body[BODY.body_rate]
        force = _plus(specific_force, self._accelerometer_bias)
        if odometry.vibration:
            shake = self._vibration(age)
            rates, force = _plus(rates, shake, _GYRO_VIBRATION), _plus(force, shake)
        middle_us = stamp_us - PERIOD_NS // 2000  # the accelerometer gives the mean over a step
        self._sample(Topic.IMU, odometry, Reading(force, spin=rates), 0.0, middle_us, self._sensor_combined)
        if odometry.gyro_lag:
            rates = _plus(_plus(rates, self._lagging_rates), self._last_rates, -1.0)
        attitude = frames.multiply(body[BODY.attitude], self._attitude_bias)
        motion = Reading(position, body[BODY.velocity], attitude, rates)
        if odometry.position_lag or odometry.velocity_lag:
            acceleration = np.subtract(frames.rotate(body[BODY.attitude], specific_force), (0, 0, GRAVITY))
            motion = motion.shifted(
                np.multiply(motion.rate, -odometry.position_lag), -odometry.velocity_lag * acceleration
            )
        if self._gnss:
            motion = motion.shifted(*self._gnss.step(1 / odometry.rate))
            motion.orientation = frames.multiply(frames.about_vertical(self._gnss.heading), attitude)
        self._sample(Topic.ODOMETRY, odometry, motion, age, stamp_us, self._odometry)

    def _gyro(self, reading: Reading) -> list[float]:
        return single_precision(frames.swap_flu_frd(self._noisy(reading.spin, self._plant.odometry.gyro_noise)))

    def _sensor_combined(self, reading: Reading, stamp_us: int) -> px4.SensorCombined:
        force = self._noisy(reading.value, self._plant.odometry.accelerometer_noise)
        return px4.SensorCombined(stamp_us, self._gyro(reading), single_precision(frames.swap_flu_frd(force)))

    def _odometry(self, reading: Reading, stamp_us: int) -> px4.VehicleOdometry:
        noise, faults = self._plant.odometry, self._faults
        reading, resets = self._with_resets(reading)
        attitude = frames.swap_attitude_enu_flu_ned_frd(self._shaken(reading.orientation, noise.attitude_noise))
        return px4.VehicleOdometry(
            stamp_us,
            stamp_us,
            0 if "unknown_pose_frame" in faults else px4.FRAME_NED,
            single_precision(frames.swap_enu_ned(self._noisy(reading.value, noise.position_noise))),
            [math.nan] * 4 if "nan_quaternion" in faults else single_precision(attitude),
            px4.FRAME_NED,
            single_precision(frames.swap_enu_ned(self._noisy(reading.rate, noise.velocity_noise))),
            self._gyro(reading),
            (253 + resets) % 256,  # the counter wraps, and may advance by more than one
        )

    def _with_resets(self, reading: Reading) -> tuple[Reading, int]:
        """EKF2's view of the vehicle, and how often it has reset that."""
        faults, error, resets = self._faults, 0.0, 1
        if self._steps * PERIOD <= _ALIGNMENT_TIME:
            faults, error, resets = {}, math.pi / 2 - frames.heading(reading.orientation), 0
        if fault := faults.get("odometry_reset"):
            reading, resets = reading.shifted((fault.size, 0.0, 0.0)), resets + 3
        if fault := faults.get("frame_turns"):
            assert reading.value is not None
            turn = frames.about_vertical(fault.size)
            reading = replace(reading, value=frames.rotate(turn, reading.value), rate=frames.rotate(turn, reading.rate))
            error, resets = fault.size, resets + 3
        if fault := faults.get("heading_reset"):
            self._heading_drift += 1 / (self._plant.odometry.rate * _HEADING_DRIFT_TIME)
            if self._heading_drift < 1:
                error += fault.size * self._heading_drift
            else:
                resets += 3
        if error:
            reading = replace(reading, orientation=frames.multiply(frames.about_vertical(error), reading.orientation))
        return reading, resets


def _plus(vector: Numbers, other: Numbers, scale: float = 1.0) -> list[float]:
    return [vector[0] + scale * other[0], vector[1] + scale * other[1], vector[2] + scale * other[2]]


def _tracked(marker: Marker, position: Numbers, velocity: Numbers, attitude: Numbers, rate: Numbers) -> Reading:
    place, orientation = marker.seen(position, attitude)
    return Reading(place, velocity, orientation, marker.in_its_axes(rate))


def _restamped(old: Any, new: Any) -> Any:
    """The old message under the new one's stamps, as a driver repeats it."""
    stamps = {name: getattr(new, name) for name in ("stamp", "timestamp", "timestamp_sample") if hasattr(new, name)}
    return new if old is None else replace(old, **stamps)
