"""All of a rig's drivers, between their topics and whoever would believe them."""

import math
from typing import Any

from varcable_ros.messages.state import ALL_SENSORS, SENSOR_NAMES
from varcable_ros.messages.topics import Topic
from varcable_ros.preflight.cable_imu import CableImuCheck
from varcable_ros.preflight.cable_joint import CableJointCheck
from varcable_ros.preflight.camera import CameraCheck
from varcable_ros.preflight.check import Check
from varcable_ros.preflight.encoder import EncoderCheck
from varcable_ros.preflight.mocap import MocapCheck
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_BY_SOURCE: dict[str, tuple[type[Check], ...]] = {
    "mocap": (MocapCheck,),
    "onboard": (CableImuCheck, CableJointCheck, CameraCheck),
}


class DriverChecks:
    inputs = (Topic.ODOMETRY, Topic.CONTROL_MODE, Topic.REPORT)  # beside the drivers' own, and a winch's current

    def __init__(self, settings: Settings) -> None:
        self._rig = rig = Rig(settings)
        self._encoder = EncoderCheck(settings, rig)
        self._checks = [kind(settings, rig) for kind in _BY_SOURCE.get(settings.estimator.source, ())]
        self._checks += [self._encoder] * settings.winch.turns
        self._by_topic = {ALL_SENSORS[sensor]: check for check in self._checks for sensor in check.sensors}

    def read(self, topic: str, message: Any) -> Any:
        """Any message, as it may be believed. None if it may not."""
        if (check := self._by_topic.get(topic)) is not None:
            message = check.read(topic, message)
            return None if check.refusal and check.dispensable else message
        if topic == Topic.ODOMETRY:
            self._rig.hear_odometry(message)
        elif topic == Topic.CONTROL_MODE:
            self._rig.armed = message.flag_armed
        elif topic == Topic.WINCH_COMMAND and math.isfinite(message.value):
            self._rig.winch_command = message.value
        elif topic == Topic.REPORT and math.isfinite(sum(report := message.values.tolist())):
            self._rig.hear_report(report)
        return message

    def step(self, dt: float, state: list[float] | None = None) -> None:
        """Of the estimator's STATE, only the cable's condition and direction are used."""
        self._rig.time += dt
        self._rig.state = state or self._rig.state
        self._rig.swing_known = not any(check.refusal for check in self._checks if check.dispensable)
        for check in self._checks:
            check.step(dt)

    @property
    def encoder_correction(self) -> float:
        return self._encoder.correction

    @property
    def has_flown(self) -> bool:
        return self._rig.has_flown

    def refused(self) -> list[str]:
        """The sensors."""
        return [sensor for check in self._checks if check.refusal for sensor in check.sensors]

    def refusals(self) -> list[str]:
        return [
            f"{_subject(check)} disagrees with its settings: {check.refusal}" for check in self._checks if check.refusal
        ]

    def warnings(self) -> list[str]:
        return [f"{_subject(check)}: {check.warning}" for check in self._checks if check.warning]


def _subject(check: Check) -> str:
    sensor, *others = check.sensors
    return sensor.partition("_")[0] if others else f"the {SENSOR_NAMES[sensor]} on {ALL_SENSORS[sensor]}"
