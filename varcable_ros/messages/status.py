"""For people and for the bag."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from varcable_ros.layout import Array, Numbers


class Level(IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(slots=True)
class Status:
    stamp: int
    node: str
    level: Level
    text: str
    values: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Note:
    """A record for the bag, kept as JSON: a node's settings, a service call, a flight's outcome."""

    content: dict[str, Any]


@dataclass(slots=True)
class Scene:
    stamp: int
    frame: str
    vehicle_position: Numbers
    attitude: Numbers
    payload_position: Numbers
    target: Numbers
    outlines: dict[str, Array] = field(default_factory=dict)  # of `obstacles` and `geofence`, as the ends of edges
    clearance: float | None = None  # m, of whichever part is nearest to either
