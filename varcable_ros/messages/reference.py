"""What the reference and the generator ask for."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from varcable_ros.layout import Layout, Numbers


class Confinement(IntEnum):
    """Why a hold must brake along the path, and not straight on."""

    NONE = 0
    PLAN = 1  # a free stop would swing far out from its brisk motion
    OBSTACLES = 2


class Mode(IntEnum):
    PAYLOAD = 0  # the payload follows the path on a taut cable
    VEHICLE = 1  # the vehicle follows it, with a slack or empty cable


# Path and cable length with six derivatives each, then what applies at that knot. A negative weight
# leaves the generator its own.
ORDERS = 7
REFERENCE = Layout(
    setpoint=[f"{axis}_d{order}" for order in range(ORDERS) for axis in ("x", "y", "z", "length")],
    floor=1,
    ceiling=1,
    weight=("vehicle_speed", "cable_speed", "altitude"),
    mode=1,
    pull_limit=1,
    errand=1,  # always 0: a mission asks the controller through its services
    heading=1,
    turns=1,  # 1 if the vehicle is to turn to that heading
    confined=1,  # a Confinement
)
UNBOUNDED = 1e6

PLAN = Layout(length=[f"d{order}" for order in range(6)])

SOLVE = Layout(solves=1, failures=1, seconds_mean=1, seconds_max=1)


@dataclass(slots=True)
class Positions:
    """A goal, or the points of a path."""

    stamp: int
    frame: str
    points: Sequence[Numbers]
    orientation: Numbers | None = None  # w, x, y, z of a goal
