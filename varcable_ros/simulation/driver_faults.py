"""What a driver with other conventions makes of a sound message."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from varcable_ros.layout import Numbers
from varcable_ros.messages.drivers import CableImu, Encoder, Pose
from varcable_ros.messages.state import ALL_SENSORS
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.driver_faults import DRIVER_SENSORS

_DEGREES = 180 / math.pi
# The driver's units for one that the settings promise. It takes a speed or a position in them too.
COUNTING = {
    "encoder_in_turns": 1 / math.tau,
    "encoder_in_degrees": _DEGREES,
    "encoder_in_counts": 4096 / math.tau,
    "encoder_behind_gear": 4.0,
    "encoder_reversed": -1.0,
}


def _times(values: Numbers, factor: float) -> list[float]:
    return [value * factor for value in values]


def _scaled(**factors: float) -> Callable[[Any], Any]:
    return lambda message: replace(
        message, **{field: _times(getattr(message, field), factor) for field, factor in factors.items()}
    )


def _listed_second(drum: Encoder) -> Encoder:
    efforts = [0.0, *drum.efforts] if len(drum.efforts) else []
    return Encoder(drum.stamp, ["claw", *drum.joints], [0.02, *drum.angles], [0.0, *drum.rates], efforts)


def _in_axes(swap: Callable[[Numbers], Numbers]) -> Callable[[Pose], Pose]:
    """The bodies were created in those axes too."""
    return lambda pose: Pose(
        pose.stamp, swap(pose.position), (pose.orientation_wxyz[0], *swap(pose.orientation_wxyz[1:]))
    )


def _in_ned(imu: CableImu) -> CableImu:
    orientation = frames.swap_attitude_enu_flu_ned_frd(imu.orientation_wxyz)
    return CableImu(imu.stamp, orientation, frames.swap_flu_frd(imu.body_rate), frames.swap_flu_frd(imu.specific_force))


def _in_link_axes(pose: Pose) -> Pose:
    right, down, ahead = pose.position
    return replace(pose, position=(ahead, -right, -down))


_EFFECTS: dict[str, Callable[[Any], Any]] = {
    "encoder_listed_second": _listed_second,
    **{kind: _scaled(angles=factor, rates=factor) for kind, factor in COUNTING.items()},
    "encoder_velocity_zero": _scaled(rates=0.0),
    "encoder_velocity_in_turns": _scaled(rates=1 / math.tau),
    "encoder_velocity_in_rpm": _scaled(rates=60 / math.tau),
    "mocap_in_millimetres": _scaled(position=1000.0),
    "mocap_in_centimetres": _scaled(position=100.0),
    "mocap_y_up": _in_axes(frames.y_up_from_z_up),
    "mocap_z_down": _in_axes(frames.swap_flu_frd),
    "cable_imu_in_ned": _in_ned,
    "cable_imu_in_g": _scaled(specific_force=1 / GRAVITY),
    "cable_imu_in_degrees": _scaled(body_rate=_DEGREES),
    "cable_joint_in_degrees": _scaled(angles=_DEGREES),
    "payload_camera_in_link_axes": _in_link_axes,
    "payload_camera_in_millimetres": _scaled(position=1000.0),
}
_TOPICS = {
    kind: {topic for name, topic in ALL_SENSORS.items() if name.startswith(sensor)}
    for kind, sensor in DRIVER_SENSORS.items()
}


def as_driven(kind: str, topic: str, message: Any) -> Any:
    """The message as it arrives under that `fault.kind`."""
    return _EFFECTS[kind](message) if topic in _TOPICS.get(kind, ()) else message
