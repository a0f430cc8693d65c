"""Mocap, PX4's estimate and IMU, the encoder and the cable sensors, with their noise, latency and faults."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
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
from varcable_ros.model.markers import Marker
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sensors import Sensor
from varcable_ros.simulation.cable_sensors import Imu, fitted_sensors
from varcable_ros.simulation.gnss import GRADES, GnssError
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.normals import Normals
from varcable_ros.simulation.sensor_errors import MocapErrors, Px4Errors
from varcable_ros.simulation.sensor_faults import Liar, Reading

_ALIGNMENT_TIME = 0.5  # s for which EKF2 says that the vehicle faces north, before it has found its heading
_HEADING_DRIFT_TIME = 3.0  # s
_TONES = (0.93, 0.98, 1.03, 1.09, 2.0)  # of the rotors' mean rate: four rotors, and the passing blades
_PX4_TOPICS = (Topic.IMU, Topic.ODOMETRY)
_MOCAP_TOPICS = (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD)
_NONE = (0.0, 0.0, 0.0)

_Build = Callable[[Reading, int], Any]
_Parcel = tuple[int, int, str, Any]  # its topic's rank, its time of arrival, the topic and the message
_ORDER = itemgetter(0, 1)
_VEHICLE = itemgetter(BODY.position, BODY.velocity, BODY.attitude, BODY.body_rate)
_PAYLOAD = itemgetter(BODY.cargo_position, BODY.cargo_velocity, BODY.cargo_attitude, BODY.cargo_rate)


@dataclass(slots=True)
class _Channel:
    """From one sensor to its topic. `build` adds the noise and makes the message, stamped in its own unit."""

    topic: str
    sensor: Sensor
    build: _Build
    delay_ns: int = 0  # that its stamps hide
    liars: list[Liar] = field(default_factory=list)
    last_sent: Any = None
    rank: int = 0  # in the order of delivery
    latency_ns: int | None = None  # with that, if it is always the same


class Sensors:
    """Samples are delivered at the first control step after their latency."""

    def __init__(self, settings: Settings, send: Send, random: np.random.Generator) -> None:
        self._settings, self._plant, self._send, self._random = settings, settings.plant, send, random
        plant, self._normals = settings.plant, Normals(random)
        self._on_cable = fitted_sensors(settings, self._normals.added_to)
        self._has_mocap = not settings.estimator.without_mocap
        channels = [
            *(_Channel(t, m.sensor, m.message, nanoseconds(m.hidden_delay)) for t, m in self._on_cable.items()),
            *(
                _Channel(t, plant.mocap, self._pose, nanoseconds(plant.mocap.delay))
                for t in _MOCAP_TOPICS
                if self._has_mocap
            ),
            *[_Channel(Topic.ENCODER, plant.encoder, self._encoder)] * settings.winch.turns,
            _Channel(Topic.IMU, plant.odometry, self._sensor_combined),
            _Channel(Topic.ODOMETRY, plant.odometry, self._odometry),  # last, since it wakes the estimator
        ]
        for rank, channel in enumerate(channels):
            sensor, channel.rank = channel.sensor, rank
            if not sensor.jitter and not (sensor is plant.mocap and (sensor.burst or sensor.stamped_on_arrival)):
                channel.latency_ns = channel.delay_ns + nanoseconds(sensor.latency)
        self._channels = {channel.topic: channel for channel in channels}
        self.topics = tuple(self._channels)
        self._under_way: dict[int, list[_Parcel]] = defaultdict(list)  # by the step in which they arrive
        self._held_back: list[_Parcel] = []
        self._steps = self._now = self._burst_at = 0
        self._t = 0.0
        self._faults: dict[str, Fault] = {}  # that act, by kind
        self._angle = self._pull = self._heading_drift = 0.0
        self._vehicle_marker = Marker(plant.mocap.vehicle_marker, plant.mocap.vehicle_marker_rotation)
        self._payload_marker = Marker(plant.mocap.marker, plant.mocap.marker_rotation)
        self._mocap, self._px4 = MocapErrors(settings), Px4Errors(settings, self._normals)
        cable_bias = frames.turn(self._normals.added_to(_NONE, plant.cable_imu.bias))
        if isinstance(imu := self._on_cable.get(Topic.CABLE_IMU), Imu):
            imu.tilt_error = cable_bias
        apart = np.random.default_rng([settings.seed, 1])  # so that these leave the noise as it is without them
        self._phases = apart.uniform(0, math.tau, (len(_TONES), 3))
        self._way = apart.standard_normal(3)  # in which a lying sensor errs
        grade = GRADES.get(plant.odometry.gnss)
        self._gnss = grade and GnssError(grade, np.random.default_rng([settings.seed, 2]))
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Takes other faults. One that stays keeps its past."""
        self._settings, way = settings, self._way
        directions = {
            "encoder": (1 / self._settings.winch.drum_radius, 0.0, 0.0),
            **dict.fromkeys(CABLE_SENSORS, (*(way[:2] / math.hypot(*way[:2])), 0.0)),
        }
        for sensor, topic in ALL_SENSORS.items():
            if channel := self._channels.get(topic):
                liars = (
                    Liar(sensor, fault, directions.get(sensor, way / math.hypot(*way))) for fault in settings.faults
                )
                channel.liars = [
                    next((old for old in channel.liars if old.fault == new.fault), new) for new in liars if new.how
                ]

    def _ages(self, sensor: Sensor) -> Sequence[float]:
        """Of the samples that were taken during this control step."""
        if (share := sensor.rate * PERIOD) == 1:
            return (0.0,)
        first, last = int((self._steps - 1) * share + 1e-9) + 1, int(self._steps * share + 1e-9)
        return [max(round(self._steps * PERIOD - sample / sensor.rate, 9), 0.0) for sample in range(first, last + 1)]

    def _sample(self, topic: str, true: Reading, age: float, stamp: int) -> None:
        channel = self._channels[topic]
        reading = true.earlier(age) if age else true
        for message in self._lies(channel, reading, age, stamp) if channel.liars else (channel.build(reading, stamp),):
            if message is None or (channel.sensor.dropout and self._random.random() < channel.sensor.dropout):
                continue
            if age or (late := channel.latency_ns) is None:
                late = self._arrival(channel, message, age) - self._now
            step = self._steps - -late // PERIOD_NS if late > 0 else self._steps
            self._under_way[step].append((channel.rank, self._now + late, topic, message))

    def _lies(self, channel: _Channel, true: Reading, age: float, stamp: int) -> Iterator[Any]:
        readings, can_freeze, frozen = [true], False, False
        for liar in channel.liars:
            time, active = self._steps * PERIOD - age, liar.fault.active(self._t)
            readings = [told for reading in readings for told in liar.readings(reading, time, active)]
            if liar.how == "frozen":
                can_freeze, frozen = True, frozen or active
        for reading in readings:
            if (message := channel.build(reading, stamp)) is not None and can_freeze:
                message = channel.last_sent = _restamped(channel.last_sent, message) if frozen else message
            yield message

    def _arrival(self, channel: _Channel, message: Any, age: float) -> int:
        sensor = channel.sensor
        latency = sensor.latency + (sensor.jitter and sensor.jitter * self._random.random())
        arrival = self._now - nanoseconds(age) + channel.delay_ns + nanoseconds(latency)
        if sensor is (mocap := self._plant.mocap):
            if mocap.burst:
                if arrival > self._burst_at:
                    self._burst_at = arrival + nanoseconds(mocap.burst * self._random.random())
                arrival = self._burst_at
            if mocap.stamped_on_arrival:
                message.stamp = arrival + self._clock_step()
        return arrival

    def _clock_step(self) -> int:
        return nanoseconds(self._faults["wall_clock_step"].size) if "wall_clock_step" in self._faults else 0

    def step(self, now: int, stamp_us: int, machine: Machine, t: float, faults: dict[str, Fault]) -> None:
        self._steps, self._now, self._t, self._faults = self._steps + 1, now, t, faults
        body, plant, wall_time = machine.body.tolist(), self._plant, now + self._clock_step() if faults else now
        for topic, model in self._on_cable.items():
            true = model.observe(body, machine.cable.tolist(), faults)
            for age in self._ages(model.sensor):
                self._sample(topic, true, age, wall_time + nanoseconds(model.hidden_delay - age))
        for age in self._ages(plant.mocap) if self._has_mocap else ():
            stamp = wall_time + nanoseconds(self._settings.estimator.mocap_delay + plant.mocap.delay - age)
            vehicle, payload = (
                _tracked(self._vehicle_marker, *_VEHICLE(body)),
                _tracked(self._payload_marker, *_PAYLOAD(body)),
            )
            if "mocap_swapped" in faults:
                vehicle, payload = payload, vehicle
            self._sample(Topic.MOCAP_VEHICLE, vehicle, age, stamp)
            self._sample(Topic.MOCAP_PAYLOAD, payload, age, stamp)
        self._pull = body[BODY.pull]
        for age in self._ages(plant.encoder) if Topic.ENCODER in self._channels else ():
            self._sample(Topic.ENCODER, self._drum(body, age), 0.0, wall_time - nanoseconds(age))
        if plant.odometry.gyro_lag:
            self._px4.filter_rate(body[BODY.body_rate])
        for age in self._ages(plant.odometry):
            self._sample_px4(stamp_us - round(1e6 * age), age, body, machine.specific_force.tolist())
        self._deliver(paused="odometry_paused" in faults)

    def _deliver(self, paused: bool) -> None:
        arriving = self._under_way.pop(self._steps, [])
        if self._held_back:
            arriving, self._held_back = self._held_back + arriving, []
        arriving.sort(key=_ORDER)
        if paused:
            self._held_back = [parcel for parcel in arriving if parcel[2] in _PX4_TOPICS][-400:]
            arriving = [parcel for parcel in arriving if parcel[2] not in _PX4_TOPICS]
        for _, _, topic, message in arriving:
            self._send(topic, message)

    def _pose(self, reading: Reading, stamp: int) -> Pose:
        mocap = self._mocap
        return Pose(stamp, *mocap.pose(reading.value, reading.orientation, self._normals.vectors(mocap.deviations)))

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
            count_angle = math.tau / (self._plant.encoder.steps or 4096) * (self._normals.one() > 0)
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
        told, errors = self._plant.odometry, self._px4
        shake, normals = (
            self._vibration(age) if told.vibration else _NONE,
            self._normals.vectors(errors.belief_deviations),
        )
        position, velocity, attitude, rate = _VEHICLE(body)
        force, gyro, *estimate = errors.belief(position, velocity, attitude, rate, specific_force, shake, normals)
        middle_us = stamp_us - PERIOD_NS // 2000  # the accelerometer gives the mean over a step
        self._sample(Topic.IMU, Reading(force, spin=gyro), 0.0, middle_us)
        motion = Reading(*estimate)
        if self._gnss:
            motion = motion.shifted(*self._gnss.step(1 / told.rate))
            motion.orientation = frames.multiply(frames.about_vertical(self._gnss.heading), motion.orientation)
        self._sample(Topic.ODOMETRY, motion, age, stamp_us)

    def _sensor_combined(self, reading: Reading, stamp_us: int) -> px4.SensorCombined:
        normals = self._normals.vectors(self._px4.imu_deviations)
        told = single_precision(self._px4.imu(reading.value, reading.spin, normals))
        return px4.SensorCombined(stamp_us, told[:3], told[3:])

    def _odometry(self, reading: Reading, stamp_us: int) -> px4.VehicleOdometry:
        faults, resets = self._faults, 1
        if faults or self._steps * PERIOD <= _ALIGNMENT_TIME:
            reading, resets = self._with_resets(reading)
        normals = self._normals.vectors(self._px4.odometry_deviations)
        told = single_precision(
            self._px4.odometry(reading.value, reading.rate, reading.orientation, reading.spin, normals)
        )
        return px4.VehicleOdometry(
            stamp_us,
            stamp_us,
            0 if "unknown_pose_frame" in faults else px4.FRAME_NED,
            told[:3],
            [math.nan] * 4 if "nan_quaternion" in faults else told[3:7],
            px4.FRAME_NED,
            told[7:10],
            told[10:],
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


def _tracked(marker: Marker, position: Numbers, velocity: Numbers, attitude: Numbers, rate: Numbers) -> Reading:
    place, orientation = marker.seen(position, attitude)
    return Reading(place, velocity, orientation, marker.in_its_axes(rate))


def _restamped(old: Any, new: Any) -> Any:
    """The old message under the new one's stamps, as a driver repeats it."""
    stamps = {name: getattr(new, name) for name in ("stamp", "timestamp", "timestamp_sample") if hasattr(new, name)}
    return new if old is None else replace(old, **stamps)
