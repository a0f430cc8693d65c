"""From mocap, the cable IMU and the winch driver, in their own units."""

from collections.abc import Sequence
from dataclasses import dataclass

from varcable_ros.layout import Numbers


@dataclass(slots=True)
class Pose:
    stamp: int
    position: Numbers
    orientation_wxyz: Numbers


@dataclass(slots=True)
class CableImu:
    """Its z axis points up the cable."""

    stamp: int
    orientation_wxyz: Numbers
    body_rate: Numbers


@dataclass(slots=True)
class Encoder:
    stamp: int
    joints: Sequence[str]
    angles: Numbers
    rates: Numbers


@dataclass(slots=True)
class WinchCommand:
    value: float
