"""The geofence of a QGroundControl plan: polygons and circles to stay in or out of."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Numbers
from varcable_ros.paths.fixes import GeoPoint, checked_fix

_CORNERS_MAX = 2000
_PAIRS_MAX = 200_000  # of points and edges at a time
_TOO_NEAR = 1e-6  # m, for a way that is given no margin


@dataclass(frozen=True)
class Zone:
    """A polygon, or a circle round its one corner. Corners are in degrees until they are `located`."""

    name: str
    inclusion: bool
    corners: Array
    radius: float = 0.0

    def holds(self, point: Array) -> bool:
        return bool(self._inside(point[None])[0])

    def _inside(self, points: Array) -> Array:
        if self.radius:
            return np.asarray(np.linalg.norm(points - self.corners[0], axis=1) < self.radius)
        here, there = self.corners - points[:, None], np.roll(self.corners, -1, axis=0) - points[:, None]
        crossings = ((here[..., 1] > 0) != (there[..., 1] > 0)) & (_cross(here, there) * here[..., 1] < 0)
        return np.asarray(crossings.sum(axis=1) % 2 == 1)

    def gaps(self, points: Array) -> Array:
        """From each to the zone's edge, and negative on the wrong side of that."""
        points, ends = points[:, :2], np.roll(self.corners, -1, axis=0)
        apart = np.abs(_apart(points[:, None], self.corners, ends).min(axis=1) - self.radius)
        return np.where(self._inside(points) == self.inclusion, apart, -apart)

    @property
    def breached(self) -> str:
        return f"{'leaves' if self.inclusion else 'enters'} the {self.name} of the plan's geofence"

    def allows(self, start: Array, end: Array, margin: float) -> bool:
        """The straight way between two points. A `start` within the margin may move on, but no nearer."""
        if self.holds(end) != self.inclusion:
            return False
        return self.holds(start) != self.inclusion or self._gap(start, end) >= max(
            min(margin, self._gap(start, start) - 0.01), _TOO_NEAR
        )

    def _gap(self, start: Array, end: Array) -> float:
        """From the way to the zone's edge; 0 or less if they cross."""
        if self.radius and self.inclusion:
            return self.radius - max(math.dist(point, self.corners[0]) for point in (start, end))
        nearest = float(_apart(self.corners, start, end).min())
        if self.radius:
            return nearest - self.radius
        here, there, way = self.corners, np.roll(self.corners, -1, axis=0), end - start
        crossed = (_cross(way, here - start) * _cross(way, there - start) < 0) & (
            _cross(there - here, start - here) * _cross(there - here, end - here) < 0
        )
        ends = (float(_apart(point, here, there).min()) for point in (start, end))
        return 0.0 if crossed.any() else min(nearest, *ends)


def _cross(one: Array, other: Array) -> Array:
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])


def _apart(points: Array, start: Array, end: Array) -> Array:
    way = end - start
    share = np.sum((points - start) * way, axis=-1) / np.maximum(np.sum(way * way, axis=-1), 1e-12)
    return np.asarray(np.linalg.norm(start + np.clip(share, 0, 1)[..., None] * way - points, axis=-1))


def located(zones: Sequence[Zone], locate: Callable[[GeoPoint], Numbers]) -> list[Zone]:
    return [
        replace(zone, corners=np.array([locate(GeoPoint(*corner))[:2] for corner in zone.corners])) for zone in zones
    ]


def breach(zones: Sequence[Zone], way: Sequence[Numbers], margin: float) -> str:
    """What a way through these points would do to the fence, if anything. It must keep to every zone."""
    points = [np.array(point[:2], float) for point in way] if zones else []
    for zone in zones:
        if not all(zone.allows(start, end, margin) for start, end in pairwise([points[0], *points])):
            return zone.breached
    return ""


def intrusion(zones: Sequence[Zone], points: Array, margin: float) -> str:
    """Likewise for a body of the radius `margin` at each of these points."""
    for zone in zones:
        parts = np.array_split(points, 1 + len(points) * len(zone.corners) // _PAIRS_MAX)
        if any(zone.gaps(part).min() < margin for part in parts):
            return zone.breached
    return ""


def read_zones(fence: Any, source: str) -> list[Zone]:
    """A plan's `geoFence`, of version 1 or 2."""
    try:
        older = [{"polygon": fence["polygon"]}] if fence and fence.get("polygon") else []
        polygons, circles = ([*older, *fence.get("polygons", [])], fence.get("circles", [])) if fence else ([], [])
        zones = [
            Zone(f"polygon {number}", bool(raw.get("inclusion", True)), _corners(raw["polygon"], 3, source))
            for number, raw in enumerate(polygons, 1)
        ]
        for number, raw in enumerate(circles, 1):
            if not 0 < (radius := float(raw["circle"]["radius"])) < math.inf:
                raise ValueError
            centre = _corners([raw["circle"]["center"]], 1, source)
            zones.append(Zone(f"circle {number}", bool(raw.get("inclusion", True)), centre, radius))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f"{source}: its `geoFence` cannot be read. Save the plan again with QGroundControl.") from None
    return zones


def _corners(raw: list[Any], least: int, source: str) -> Array:
    if not least <= len(raw) <= _CORNERS_MAX:
        raise ValueError
    return np.array([checked_fix(GeoPoint(float(pair[0]), float(pair[1])), f"{source}, geofence")[:2] for pair in raw])
