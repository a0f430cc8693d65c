"""Replans in mid-motion, by keeping the control points of a spline that already act and choosing the rest anew.

The new path equals the old one up to the sixth derivative. A B-spline stays in the hull of its control points, and its
speed and acceleration stay below their differences, so whatever bounds the points keep, the path keeps.
"""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.space import Box
from varcable_ros.paths.spline import DEGREE, SplinePath

_OVERSHOOT = 0.01  # m beyond the track that a turn may use
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of steering; the rest is braking


def acting_points(path: SplinePath, since: float, until: float) -> tuple[Array, float]:
    """The control points that shape the path between these times, and when their first span begins."""
    first, last = (max(int(time / path.spacing), 0) for time in (since, until))
    return path.points[np.minimum(np.arange(first, last + DEGREE + 1), len(path.points) - 1)], first * path.spacing


def _braking_steps(step: float, change: float) -> float:
    """The way to rest after a step of this length, if each further one is shorter by `change`, over that length."""
    count = math.floor(step / change)
    return count - change * count * (count + 1) / (2 * step) if count else 0.0


def _longest_step(distance: float, change: float) -> float:
    """After which it is still possible to stop within `distance`."""
    count = math.floor((math.sqrt(1 + 8 * distance / change) - 1) / 2)
    return distance / (count + 1) + change * count / 2


def _at_most(vector: Array, length: float) -> Array:
    return vector * min(1.0, length / (math.hypot(*vector) or 1.0))


def resting_point(points: Array, change: float) -> Array:
    """Where braking from the last of these control points ends."""
    step = points[-1] - points[-2]
    return np.asarray(points[-1] + step * _braking_steps(math.hypot(*step), change))


def pursue(kept: Array, track: Array, speed: float, acceleration: float, spacing: float) -> SplinePath:
    """Goes on from `kept` along `track`, which has a point for each span from now on, and rests at its end.

    Every point can still brake inside the box round the track and the place where braking at once would end.
    """
    stride, change = speed * spacing, acceleration * spacing**2
    point, step = kept[-1], kept[-1] - kept[-2]
    box = Box(track.min(axis=0) - _OVERSHOOT, track.max(axis=0) + _OVERSHOOT)
    box = box.including(point, resting_point(kept, change))
    points: list[Array] = []
    while len(points) < len(track) or math.dist(point, track[-1]) > 1e-9 or math.hypot(*step) > change:
        here, there = (track[min(index, len(track) - 1)] for index in (len(points), len(points) + 1))
        gap = here - point
        wanted = _at_most(there - here + _at_most(gap, _longest_step(math.hypot(*gap), change)), stride)
        steering, braking = _at_most(wanted - step, change), _at_most(-step, change)
        for share in _SHARES:
            tried = step + share * steering + (1 - share) * braking
            if box.holds(point + tried * (1 + _braking_steps(math.hypot(*tried), change))):
                break
        point, step = point + tried, tried
        points.append(point)
    while len(points) > 1 and math.dist(points[-2], track[-1]) <= 1e-9:
        points.pop()
    return SplinePath(np.vstack([kept, *points[:-1], np.tile(track[-1], (DEGREE, 1))]), spacing)
