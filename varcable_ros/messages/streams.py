"""What a user's own software streams to the reference."""

from dataclasses import dataclass

from varcable_ros.layout import Array, Numbers

CLOUD_POINTS_MAX = 500_000


@dataclass(slots=True)
class Setpoint:
    """Where the payload is to be now, and how it is to move."""

    stamp: int
    frame: str
    position: Numbers
    velocity: Numbers
    acceleration: Numbers | None = None


@dataclass(slots=True)
class Cloud:
    """All the obstacles that a mapper knows."""

    stamp: int
    frame: str
    points: Array  # a row of x, y and z each
    sent: int = 0  # how many there were, if they have been thinned to CLOUD_POINTS_MAX
