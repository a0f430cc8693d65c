"""The simulated pilot's sticks. They are kept as JSON, since a ROS parameter cannot hold a list of rows."""

import json
from itertools import pairwise

from varcable_ros.errors import InputError


def stick_rows(text: str) -> list[tuple[float, ...]]:
    """Each row is a time, then forward, left and up."""
    try:
        listed = json.loads(text or "[]")
        rows = [tuple(map(float, row)) if isinstance(row, list) else () for row in listed]
    except (ValueError, TypeError, OverflowError, RecursionError):
        rows = [()]
    if not all(len(row) == 4 for row in rows):
        raise InputError("`plant.sticks` takes rows of [t, forward, left, up], such as [[1, 0.5, 0, 0], [3, 0, 0, 0]].")
    for number, (t, *sticks) in enumerate(rows, 1):
        if not (0 <= t <= 1e5 and all(-1 <= stick <= 1 for stick in sticks)):
            raise InputError(f"`plant.sticks`, row {number}: give a time from 0 on, and sticks from -1 to 1.")
    if any(later[0] <= earlier[0] for earlier, later in pairwise(rows)):
        raise InputError("`plant.sticks`: each row's time must be later than the one before. Sort the rows.")
    return rows
