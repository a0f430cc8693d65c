"""What vehicle, cable and payload must stay clear of, and how far from it they are."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.space import Box
from varcable_ros.settings.obstacles import Block, Obstacle
from varcable_ros.settings.schema import Settings

FAR = 4.0  # m; greater distances are given as this
PARTS = ("payload", "cable", "vehicle")
ROUNDING = 1e-6  # m
_BOTTOMLESS = -1e6
_PAIRS_MAX = 200_000  # of points and solids at a time
_CABLE_STEP, _CABLE_POINTS_MAX = 0.15, 48


class Points(Protocol):
    """Obstacles that are known as points."""

    @property
    def extent(self) -> Box: ...

    def nearest(self, points: Array, reach: float) -> tuple[Array, Array]:
        """The distance from each, up to `reach`, and the direction that leads away."""


def solid_table(obstacles: tuple[Obstacle, ...]) -> Array:
    """A row for each: the corners of a box, and a radius that widens it sideways. A cylinder's box is its axis."""
    rows = [
        (*solid.low, *solid.high, 0.0)
        if isinstance(solid, Block)
        else (*solid.centre, _BOTTOMLESS, *solid.centre, solid.top, solid.radius)
        for solid in obstacles
    ]
    return np.array(rows).reshape(-1, 7)


def _corner_distance(one: Array, other: Array) -> Array:
    """From a quadrant, given how far a point lies beyond each of its two sides. It is negative inside."""
    beyond, past = np.maximum(one, 0), np.maximum(other, 0)
    return np.asarray(np.sqrt(beyond * beyond + past * past) + np.minimum(np.maximum(one, other), 0))


def solid_distance(x: Array, y: Array, z: Array, solid: Array) -> Array:
    """Signed. The coordinates broadcast against each other, and against the rest of `solid` after its first index."""
    dx, dy, dz = (np.maximum(solid[axis] - at, at - solid[axis + 3]) for axis, at in enumerate((x, y, z)))
    return _corner_distance(_corner_distance(dx, dy) - solid[6], dz)


@dataclass(frozen=True)
class Surroundings:
    fence: Box
    ground: float
    solids: Array
    payload_radius: float
    vehicle_radius: float
    margin: float
    cloud: Points | None = None
    lean: Array = field(default_factory=lambda: np.zeros(2))  # of the cable at rest, upwind, in m per m of height

    @staticmethod
    def of(settings: Settings) -> "Surroundings":
        safety = settings.safety
        fence = Box(np.array(safety.geofence_min), np.array(safety.geofence_max))
        sizes = settings.payload.radius, settings.vehicle.radius, safety.margin
        return Surroundings(fence, settings.mission.ground_height, solid_table(safety.solids), *sizes)

    @staticmethod
    def for_planning(settings: Settings) -> "Surroundings":
        """A path places the cable's anchor, and the vehicle's centre is beside that."""
        radius = settings.vehicle.radius + math.hypot(*settings.vehicle.anchor)
        return replace(Surroundings.of(settings), vehicle_radius=radius)

    @property
    def has_obstacles(self) -> bool:
        return bool(len(self.solids)) or self.cloud is not None

    @property
    def extent(self) -> Box:
        """Of all obstacles, if there are any."""
        widening = self.solids[:, 6:] * [1, 1, 0]
        corners = [*(self.solids[:, :3] - widening), *(self.solids[:, 3:6] + widening)]
        corners += [self.cloud.extent.low, self.cloud.extent.high] if self.cloud else []
        return Box(np.min(corners, axis=0), np.max(corners, axis=0))

    def near(self, points: Array, reach: float) -> "Surroundings":
        """Without what is farther than `reach` from the box round these points."""
        low, high, solids = points.min(axis=0) - reach, points.max(axis=0) + reach, self.solids
        kept = ((solids[:, :3] - solids[:, 6:] <= high) & (solids[:, 3:6] + solids[:, 6:] >= low)).all(axis=1)
        seen = self.cloud and (self.cloud.extent.low <= high).all() and (self.cloud.extent.high >= low).all()
        return replace(self, solids=solids[kept], cloud=self.cloud if seen else None)

    def room(self, radius: float) -> Box:
        """For the centre of a ball inside the fence. Where the ground is the floor, anything may rest on it."""
        low, high = self.fence.low + radius, self.fence.high - radius
        if self.fence.low[2] <= self.ground:
            low[2] = _BOTTOMLESS
        return Box(low, high)

    def vehicle_at(self, values: Array) -> Array:
        """`values` has the payload's motion, indexed by time, derivative, and x, y, z, L."""
        lift = values[:, 2, :3] + GRAVITY * np.append(self.lean, 1)
        return np.asarray(values[:, 0, :3] + values[:, 0, 3:] * lift / np.linalg.norm(lift, axis=1, keepdims=True))

    def distance(self, points: Array, reach: float = FAR) -> Array:
        """To the nearest obstacle, up to `reach`."""
        distances, solids = np.full(len(points), float(reach)), self.solids.T[:, :, None]
        if len(self.solids):
            stride = max(_PAIRS_MAX // len(self.solids), 1)
            for first in range(0, len(points), stride):
                part = slice(first, first + stride)
                x, y, z = np.ascontiguousarray(points[part].T)
                distances[part] = solid_distance(x, y, z, solids).min(axis=0, initial=reach)
        return distances if self.cloud is None else np.minimum(distances, self.cloud.nearest(points, reach)[0])

    def tangent_planes(self, points: Array, reach: float) -> tuple[Array, Array]:
        """The distance as above, and its gradient."""
        distances, away = np.full(len(points), float(reach)), np.zeros_like(points)
        if len(self.solids):
            x, y, z = np.ascontiguousarray(points.T)
            each = solid_distance(x, y, z, self.solids.T[:, :, None])
            distances, probes = each.min(axis=0), points.T[:, None] + 1e-6 * np.eye(3)[:, :, None]
            nearest = self.solids[each.argmin(axis=0)].T
            away = (solid_distance(probes[0], probes[1], probes[2], nearest) - distances).T / 1e-6
        if self.cloud is not None:
            to_cloud, from_cloud = self.cloud.nearest(points, reach)
            away, distances = np.where((to_cloud < distances)[:, None], from_cloud, away), distances.clip(max=to_cloud)
        return np.minimum(distances, reach), away * (distances < reach)[:, None]

    def nearest_on_cable(self, payload: Array, vehicle: Array, reach: float = FAR) -> tuple[Array, Array]:
        """The cable's distance, up to `reach`, and the share of the way up to the vehicle at which it is least."""
        ways = vehicle - payload
        lengths = np.linalg.norm(ways, axis=1)
        distances = self.distance(payload + ways / 2, reach + float(lengths.max(initial=0)) / 2)
        shares, close = np.full(len(ways), 0.5), np.flatnonzero(distances - lengths / 2 < reach - 1e-9)
        if len(close):
            count = min(math.ceil(lengths[close].max() / _CABLE_STEP) + 1, _CABLE_POINTS_MAX)
            tried = np.tile((np.arange(count) + 0.5) / count, (len(close), 1))
            for _ in range(1 + (count == _CABLE_POINTS_MAX)):  # on a long cable, look again round the best
                points = payload[close, None] + tried[:, :, None] * ways[close, None]
                found = self.distance(points.reshape(-1, 3), reach + 1.0).reshape(tried.shape)
                distances[close], shares[close] = found.min(axis=1), tried[np.arange(len(close)), found.argmin(axis=1)]
                tried = (shares[close, None] + np.linspace(-1, 1, count) / count).clip(0, 1)
        return np.minimum(distances, reach), shares

    def obstacle_gaps(self, payload: Array, vehicle: Array, reach: float = FAR) -> Array:
        """From the surface of each of PARTS to the nearest obstacle, up to `reach`; a row for each pair of places."""
        if not len(payload) or not (self := self.near(np.vstack([payload, vehicle]), reach + self.size)).has_obstacles:
            return np.full((len(payload), 3), float(reach))
        balls = [
            self.distance(centres, reach + radius) - radius
            for centres, radius in ((payload, self.payload_radius), (vehicle, self.vehicle_radius))
        ]
        return np.column_stack([balls[0], self.nearest_on_cable(payload, vehicle, reach)[0], balls[1]])

    def fence_gaps(self, payload: Array, vehicle: Array) -> Array:
        """Likewise to the fence, and negative outside. The cable is inside whenever both its ends are."""
        balls = [
            np.minimum(centres - room.low, room.high - centres).min(axis=1)
            for centres, room in ((payload, self.room(self.payload_radius)), (vehicle, self.room(self.vehicle_radius)))
        ]
        return np.column_stack([balls[0], np.full(len(payload), np.inf), balls[1]])

    @property
    def size(self) -> float:
        return max(self.payload_radius, self.vehicle_radius)


def cramped(world: Surroundings, payload: Array, vehicle: Array) -> str:
    """Which part lacks the margin at one of these pairs of places, or nothing."""
    outside = world.fence_gaps(payload, vehicle).min(axis=0) < world.margin - ROUNDING
    blocked = world.obstacle_gaps(payload, vehicle, 2 * world.margin).min(axis=0) < world.margin - ROUNDING
    for index in (2,) if np.array_equal(payload, vehicle) else range(3):
        part = PARTS[index]
        size = "by `safety.margin`" if part == "cable" else f"with `{part}.radius` and `safety.margin`"
        if outside[index] or blocked[index]:
            return (
                f"the {part} would not be {'inside the geofence' if outside[index] else 'clear of an obstacle'}, {size}"
            )
    return ""
