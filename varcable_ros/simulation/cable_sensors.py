"""The sensors on cable and payload that the plant may carry under `onboard`."""

import math
from collections.abc import Callable, Container
from typing import Any

import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.messages.drivers import CableImu, Encoder, Fix, Pose
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.geodesy import Origin
from varcable_ros.model.markers import Marker
from varcable_ros.settings.plugins import blaming
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sensors import Sensor
from varcable_ros.simulation.gnss import GRADES, GnssError
from varcable_ros.simulation.heavy_cable import MODES
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.sensor_faults import LEVEL, Reading

Noisy = Callable[[Any, float], Any]  # adds white noise to a vector

_NONE = (0.0, 0.0, 0.0)
_TWISTING = 0.2  # rad/s, the frequency at which a payload winds its cable up and down
_SLOPES = math.pi * np.arange(1, MODES + 1)  # of the cable's modes at its top, times its length


class Model:
    """`observe` is called in every step, and `message` for each sample, after any fault has had its way."""

    sensor: Sensor
    hidden_delay = 0.0

    def __init__(self, settings: Settings, noisy: Noisy, random: np.random.Generator) -> None:
        self._settings, self._noisy = settings, noisy
        self._last: Numbers | None = None

    def observe(self, body: list[float], cable: list[float], faults: Container[str]) -> Reading:
        raise NotImplementedError

    def message(self, reading: Reading, stamp: int) -> Any:
        """None if the sensor has nothing to say."""
        raise NotImplementedError

    def _rate(self, value: Numbers) -> list[float]:
        last, self._last = self._last or value, value
        return [(new - old) / PERIOD for new, old in zip(value, last, strict=True)]


class Imu(Model):
    """At the cable's end, with its z axis up the cable."""

    def __init__(self, settings: Settings, noisy: Noisy, random: np.random.Generator) -> None:
        super().__init__(settings, noisy, random)
        self.sensor = self._imu = imu = settings.plant.cable_imu
        self.hidden_delay = imu.delay
        self.tilt_error: Numbers = LEVEL
        self._gyro_bias, self._force_bias = ([imu.gyro_bias], [imu.accelerometer_bias]) * random.standard_normal((2, 3))
        self._twist = random.uniform(-math.pi, math.pi) * bool(imu.twist or not imu.orientation)
        self._time, self._unoriented = 0.0, False

    def observe(self, body: list[float], cable: list[float], faults: Container[str]) -> Reading:
        self._time, self._unoriented = self._time + PERIOD, "cable_imu_unoriented" in faults
        twisting = self._imu.twist * math.sin(_TWISTING * self._time)
        x, y, z = cable[:3]
        norm = max(math.hypot(1 - z, x, y), 1e-9)
        orientation = (1 - z) / norm, y / norm, -x / norm, 0.0
        # A body that is carried round a cone turns about the cable, although its gyro feels nothing.
        carried = cable[5] / max(1 - z, 1.0) * bool(self._twist)
        self._twist += (twisting - carried) * PERIOD
        orientation = frames.multiply(orientation, frames.about_vertical(self._twist))
        back, (ax, ay, az) = frames.inverse(orientation), self._rate(body[BODY.end_velocity])
        spin = (*frames.rotate(back, cable[3:6])[:2], twisting)
        return Reading(None, orientation=orientation, spin=spin, force=frames.rotate(back, (ax, ay, az + GRAVITY)))

    def message(self, reading: Reading, stamp: int) -> CableImu:
        imu, seen = self._imu, reading.orientation
        rate = self._noisy((self._gyro_bias + reading.spin).tolist(), imu.gyro_noise)
        if not imu.orientation:
            force = self._noisy((self._force_bias + reading.force).tolist(), imu.accelerometer_noise)
            return CableImu(stamp, (math.nan,) * 4, rate, force)
        if not self._unoriented:
            seen = frames.multiply(frames.multiply(seen, self.tilt_error), frames.turn(self._noisy(_NONE, imu.noise)))
            seen = frames.multiply(frames.about_vertical(imu.heading_error + imu.heading_drift * self._time), seen)
        return CableImu(stamp, seen, rate, reading.force)


class Joints(Model):
    """They follow the top of the cable, which sags and rings, and not the line to the payload."""

    def __init__(self, settings: Settings, noisy: Noisy, random: np.random.Generator) -> None:
        super().__init__(settings, noisy, random)
        self.sensor = self._joints = joints = settings.plant.cable_joint
        self._bias, self._askew = joints.bias * random.standard_normal(3), frames.about_vertical(joints.heading_error)
        self._followed: Any = None
        self._name, self._length = settings.estimator.sensor_plugin, settings.initial.cable_length
        self._plugin = settings.make("sensor", self._name) if self._name else None

    def observe(self, body: list[float], cable: list[float], faults: Container[str]) -> Reading:
        top = cable[:3] + _SLOPES @ np.reshape(body[BODY.sag], (MODES, 3)) / max(cable[6], 0.1)
        top = np.array(frames.rotate(frames.inverse(body[BODY.attitude]), top / np.linalg.norm(top)))
        play, self._length = self._joints.play / 2, cable[6]
        self._followed = top if self._followed is None else np.clip(self._followed, top - play, top + play)
        return Reading(value := self._followed.tolist(), self._rate(value))

    def message(self, reading: Reading, stamp: int) -> Encoder:
        joints, told = self._joints, self._settings.estimator
        assert reading.value is not None
        x, y, z = frames.rotate(frames.multiply(self._askew, reading.orientation), reading.value)
        angles = self._noisy(self._bias + (math.atan2(y, -z), math.atan2(-x, math.hypot(y, z)), 0), joints.noise)[:2]
        if joints.steps:
            angles = np.round(np.multiply(angles, joints.steps / math.tau)) * math.tau / joints.steps
        if self._plugin:  # it has the joints' errors
            (roll, pitch), across = angles, math.cos(angles[1])
            direction = -math.sin(pitch), math.sin(roll) * across, -math.cos(roll) * across
            with blaming("sensor", self._name):
                numbers = [float(number) for number in self._plugin.numbers(direction, self._length)]
            return Encoder(stamp, [f"number_{n}" for n in range(len(numbers))], numbers, [])
        read = (np.divide(angles, told.joint_scale) + told.joint_zero).tolist()
        return Encoder(stamp, told.joint_names.split() or ["cable_roll", "cable_pitch"], read, [])


class SimulatedCamera(Model):
    def __init__(self, settings: Settings, noisy: Noisy, random: np.random.Generator) -> None:
        super().__init__(settings, noisy, random)
        self.sensor = self._camera = camera = settings.plant.payload_camera
        self.hidden_delay = settings.estimator.camera_delay + camera.delay
        askew = frames.turn((*(camera.bias * random.standard_normal(2)), camera.heading_error))
        self._into = frames.inverse(Marker(_NONE, settings.estimator.camera_rotation).seen(_NONE, askew)[1])

    def observe(self, body: list[float], cable: list[float], faults: Container[str]) -> Reading:
        offset = np.subtract(body[BODY.cargo_position], body[BODY.position]).tolist()
        seen = np.subtract(
            frames.rotate(frames.inverse(body[BODY.attitude]), offset), self._settings.estimator.camera_position
        )
        return Reading(value := seen.tolist(), self._rate(value))

    def message(self, reading: Reading, stamp: int) -> Pose | None:
        camera = self._camera
        assert reading.value is not None
        x, y, z = frames.rotate(self._into, frames.rotate(reading.orientation, reading.value))
        if math.atan2(math.hypot(x, y), z) > camera.view:
            return None
        across, down, further = self._noisy(_NONE, 1.0)
        scale = 1 + camera.range_noise * further
        return Pose(
            stamp, (scale * (x + z * camera.noise * across), scale * (y + z * camera.noise * down), scale * z), LEVEL
        )


class Receiver(Model):
    def __init__(self, settings: Settings, noisy: Noisy, random: np.random.Generator) -> None:
        super().__init__(settings, noisy, random)
        self.sensor = self._receiver = receiver = settings.plant.payload_gnss
        self.hidden_delay = settings.estimator.gnss_delay + receiver.delay
        self._site, grade = Origin(*settings.plant.autopilot.origin), GRADES.get(receiver.grade)
        self._error = grade and GnssError(grade, random)
        self._deviation = math.hypot(grade.level if grade else 0.01, receiver.noise)

    def observe(self, body: list[float], cable: list[float], faults: Container[str]) -> Reading:
        return Reading(body[BODY.cargo_position], body[BODY.cargo_velocity])

    def message(self, reading: Reading, stamp: int) -> Fix:
        assert reading.value is not None
        error = self._error.step(1 / self._receiver.rate)[0] if self._error else np.zeros(3)
        latitude, longitude, _ = self._site.to_geodetic(self._noisy(error + reading.value, self._receiver.noise))
        return Fix(stamp, True, round(latitude, 7), round(longitude, 7), self._deviation)


_MODELS = {
    Topic.CABLE_IMU: ("cable_imu", Imu),
    Topic.CABLE_JOINT: ("cable_joint", Joints),
    Topic.PAYLOAD_CAMERA: ("payload_camera", SimulatedCamera),
    Topic.PAYLOAD_GNSS: ("payload_gnss", Receiver),
}


def fitted_sensors(settings: Settings, noisy: Noisy) -> dict[str, Model]:
    """By topic."""
    return {
        topic: model(settings, noisy, np.random.default_rng([settings.seed, 3, place]))
        for place, (topic, (name, model)) in enumerate(_MODELS.items())
        if settings.estimator.source == "onboard"
        and (getattr(settings.plant, name).fitted or (model is Joints and settings.estimator.sensor_plugin))
    }
