"""What the pilot's sticks do, and the simulated pilot's script for them."""

import json
from itertools import pairwise
from typing import NamedTuple

from varcable_ros.errors import InputError
from varcable_ros.settings.fields import Section, number

DEAD_ZONE = 0.05  # of a stick's travel


class Sticks(Section):
    """A full stick sideways is `reference.speed_max`, and a full turn `mission.heading_rate`."""

    acceleration: float = number(2.8, "m/s²", 0.3, 5, "Of the payload on up to 2 m of cable; less on a longer one")
    climb_speed: float = number(1.5, "m/s", 0.1, 5, "At full stick")
    descent_speed: float = number(0.8, "m/s", 0.1, 1.4, "At full stick; less near `mission.ground_height`")
    winch_speed: float = number(0.5, "m/s", 0.05, 3, "With the winch's channel at its end")
    winch_channel: int = number(1, "", 0, 6, "n of the RC_MAP_AUXn that winds: up reels in; 0 for none")
    gripper_channel: int = number(2, "", 0, 6, "n of the RC_MAP_AUXn that works the gripper: up opens; 0 for none")


class Hands(NamedTuple):
    """The transmitter's sticks and channels, each from −1 to 1."""

    forward: float = 0.0
    left: float = 0.0
    up: float = 0.0
    turn: float = 0.0  # to the left
    reel: float = 0.0  # in
    release: float = 0.0  # the gripper's switch


def stick_rows(text: str) -> list[tuple[float, ...]]:
    """Each row is a time, then `Hands`. They are kept as JSON, since a ROS parameter cannot hold a list of rows."""
    try:
        listed = json.loads(text or "[]")
        rows = [tuple(map(float, row)) if isinstance(row, list) else () for row in listed]
    except (ValueError, TypeError, OverflowError, RecursionError):
        rows = [()]
    if not all(4 <= len(row) <= 1 + len(Hands._fields) for row in rows):
        raise InputError(
            "`plant.sticks` takes rows of [t, forward, left, up], such as [[1, 0.5, 0, 0], [3, 0, 0, 0]]. "
            "Turn, reel and release may follow."
        )
    for place, (t, *sticks) in enumerate(rows, 1):
        if not (0 <= t <= 1e5 and all(-1 <= stick <= 1 for stick in sticks)):
            raise InputError(f"`plant.sticks`, row {place}: give a time from 0 on, and sticks from -1 to 1.")
    if any(later[0] <= earlier[0] for earlier, later in pairwise(rows)):
        raise InputError("`plant.sticks`: each row's time must be later than the one before. Sort the rows.")
    return rows
