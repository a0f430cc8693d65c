"""From mocap, the cable sensors and the winch driver, in their own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from varcable_ros.layout import Numbers


@dataclass(slots=True)
class Pose:
    stamp: int
    position: Numbers
    orientation_wxyz: Numbers


@dataclass(slots=True)
class CableImu:
    """Its z axis points up the cable. The orientation is NaN if it has none."""

    stamp: int
    orientation_wxyz: Numbers
    body_rate: Numbers
    specific_force: Numbers = (0.0, 0.0, 0.0)


@dataclass(slots=True)
class Fix:
    """Of a GNSS receiver, in degrees. `deviation` is horizontal, in metres, and 0 if the driver does not say."""

    stamp: int
    has_fix: bool
    latitude: float
    longitude: float
    deviation: float


@dataclass(slots=True)
class Encoder:
    stamp: int
    joints: Sequence[str]
    angles: Numbers
    rates: Numbers
    efforts: Numbers = ()


def stamped(message: Any, arrival: int) -> Any:
    """Some drivers' messages have no stamp. Any other message is returned as it is."""
    is_unstamped = isinstance(message, Pose | CableImu | Fix | Encoder) and not message.stamp
    return replace(message, stamp=arrival) if is_unstamped else message


@dataclass(slots=True)
class WinchCommand:
    value: float
