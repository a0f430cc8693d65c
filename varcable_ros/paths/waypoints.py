"""Waypoints: reading them, and flying through them within speed and acceleration limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import UNBOUNDED
from varcable_ros.paths.fixes import GeoPoint, fix_from_keys, fix_key
from varcable_ros.paths.spline import DEGREE, SplinePath
from varcable_ros.settings.fields import Vector
from varcable_ros.settings.validation import nearest

WAYPOINTS_MAX = 2000
DURATION_MAX = 7200.0  # s


class Waypoint(BaseModel):
    """Limits apply to the leg that ends here. `floor` and `ceiling` bound the vehicle's altitude.

    The `position` of one with a `fix` means nothing until a Chart has located it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    position: Vector = Field(description="a list of x, y and z in m")
    speed: float | None = Field(default=None, ge=0.01, le=30, description="a number from 0.01 to 30 m/s")
    acceleration: float | None = Field(default=None, ge=0.01, le=8, description="a number from 0.01 to 8 m/s²")
    stop: bool = Field(default=True, description="true, or false to round the corner")
    wait: float = Field(default=0.0, ge=0, le=3600, description="a number from 0 to 3600 s")
    floor: float = Field(default=-UNBOUNDED, description="an altitude in m")
    ceiling: float = Field(default=UNBOUNDED, description="an altitude in m")
    fix: GeoPoint | None = None


def _with_position(entry: Any, source: str) -> Any:
    """A point may be a list, or have the keys x, y and z or those of a fix, by itself or under `position`."""
    entry = (
        {str(key).lower(): value for key, value in entry.items()} if isinstance(entry, dict) else {"position": entry}
    )
    if "fix" in entry:
        raise InputError(f"{source}: `fix` is not a key. Give `latitude` and `longitude`.")
    if isinstance(point := entry.get("position"), dict) and any(fix_key(str(key).lower()) for key in point):
        entry = {str(key).lower(): value for key, value in entry.pop("position").items()} | entry
    parts = {part: key for key in entry if (part := fix_key(key))}
    if parts.keys() & {"latitude", "longitude"}:
        if "position" in entry:
            raise InputError(f"{source}: it has both `position` and `latitude` or `longitude`. Keep one.")
        fix = fix_from_keys({part: entry.pop(key) for part, key in parts.items()}, source)
        entry |= {"position": (0, 0, 0), "fix": fix}
    elif "position" not in entry and (axes := [axis for axis in "xyz" if axis in entry]):
        entry["position"] = [entry.pop(axis) for axis in axes]
    elif isinstance(point := entry.get("position"), dict) and sorted(point) == ["x", "y", "z"]:
        entry["position"] = [point[axis] for axis in "xyz"]
    return entry


def parse_waypoints(tree: Any, source: str) -> list[Waypoint]:
    entries = tree["waypoints"] if isinstance(tree, dict) and list(tree) == ["waypoints"] else tree
    if not isinstance(entries, list) or not 0 < len(entries) <= WAYPOINTS_MAX:
        raise InputError(
            f"{source}: expected a list of 1 to {WAYPOINTS_MAX} waypoints, each like `- position: [1, 0, 2]`."
        )
    waypoints = []
    for number, entry in enumerate(entries, 1):
        try:
            waypoint = Waypoint.model_validate(_with_position(entry, f"{source}, waypoint {number}"))
        except ValidationError as error:
            names = [str(problem["loc"][0]) for problem in error.errors()]
            fields = {name: field for name, field in Waypoint.model_fields.items() if name != "fix"}
            if unknown := [name for name in names if name not in fields]:
                problem = f"`{unknown[0]}` is not a key. Did you mean `{nearest(unknown[0], fields)}`?"
            else:
                problem = f"`{names[0]}` takes {fields[names[0]].description}."
            raise InputError(f"{source}, waypoint {number}: {problem}") from None
        if waypoint.floor >= waypoint.ceiling:
            raise InputError(f"{source}, waypoint {number}: `floor` must be below `ceiling`.")
        waypoints.append(waypoint)
    return waypoints


@dataclass(frozen=True)
class Route:
    path: SplinePath
    arrivals: Array  # when the leg to each waypoint ends
    waypoints: Sequence[Waypoint]


def plan_route(start: Array, waypoints: Sequence[Waypoint], speed: float, acceleration: float, spacing: float) -> Route:
    """From rest to rest. `spacing` is the spline's span in seconds: the longer, the smoother.

    The control points follow the straight legs at the fastest allowed pace. A B-spline's derivatives never
    exceed the differences of its control points, so it keeps the limits that they keep.
    """
    corners = np.vstack([start, *(waypoint.position for waypoint in waypoints)])
    speeds = np.array([min(waypoint.speed or speed, speed) for waypoint in waypoints])
    accelerations = np.array([min(waypoint.acceleration or acceleration, acceleration) for waypoint in waypoints])
    stops = [index + 1 for index, waypoint in enumerate(waypoints) if waypoint.stop or waypoint.wait]
    points, arrivals = [np.tile(corners[0], (DEGREE, 1))], []
    for first, last in pairwise(sorted({0, *stops, len(waypoints)})):
        legs = slice(first, last)
        run, passed = _run(corners[first : last + 1], speeds[legs], accelerations[legs], spacing)
        departure = (sum(map(len, points)) - DEGREE) * spacing
        rest = DEGREE - 1 + math.ceil(waypoints[last - 1].wait / spacing)
        points += [run, np.tile(corners[last], (rest, 1))]
        arrivals += [*(departure + passed[1:-1] + (DEGREE - 1) / 2 * spacing), departure + (len(run) + rest) * spacing]
        check_duration(arrivals[-1])
    return Route(SplinePath(np.vstack(points), spacing), np.array(arrivals), waypoints)


def check_duration(seconds: float) -> None:
    if not seconds <= DURATION_MAX:
        raise InputError(f"the waypoints take over {DURATION_MAX:.0f} s, the limit. Check their units and the speed.")


def along(corners: Array, distances: Array, at: Array) -> Array:
    """Points on the straight legs between corners that lie at these distances."""
    return np.column_stack([np.interp(at, distances, axis) for axis in corners.T])


def pace_along(
    corners: Array, speeds: Array, accelerations: Array, spacing: float, entry_speed: float = 0.0
) -> tuple[Array, Array, Array]:
    """Along straight legs to a stop: the distance of each corner, then many distances and when each is reached."""
    lengths = np.maximum(np.linalg.norm(np.diff(corners, axis=0), axis=1), 1e-9)
    check_duration(np.sum(lengths / speeds))
    distance = np.concatenate([[0], np.cumsum(lengths)])
    grid = np.union1d(distance, np.linspace(0, distance[-1], min(20_000, 50 + int(distance[-1] / 0.05))))
    leg = np.minimum(np.searchsorted(distance, grid, "right") - 1, len(lengths) - 1)

    # The bend is measured over the distance of one span, which sees corners and curves alike and ignores jitter.
    reach = np.minimum(speeds[leg] * spacing, np.maximum(np.minimum(grid, distance[-1] - grid), 1e-9))
    behind, here, ahead = (along(corners, distance, grid + side * reach) for side in (-1, 0, 1))
    bend = np.linalg.norm(ahead - 2 * here + behind, axis=1) / reach
    bend[[0, -1]] = 0
    pace = np.minimum(speeds[leg], 0.7 * accelerations[leg] * spacing / np.maximum(bend, 1e-9))
    pace[1:] = np.minimum(pace[1:], speeds[leg[:-1]])
    pace[[0, -1]] = entry_speed, 0
    gain = np.concatenate([[0], np.cumsum(2 * 0.7 * accelerations[leg[:-1]] * np.diff(grid))])
    squared = np.minimum(
        gain + np.minimum.accumulate(pace**2 - gain), np.minimum.accumulate((pace**2 + gain)[::-1])[::-1] - gain
    )
    pace = np.sqrt(np.maximum(squared, 0))
    times = np.concatenate([[0], np.cumsum(2 * np.diff(grid) / np.maximum(pace[1:] + pace[:-1], 1e-9))])
    return distance, grid, times


def _run(corners: Array, speeds: Array, accelerations: Array, spacing: float) -> tuple[Array, Array]:
    """Control points from one stop to the next, and the time at which each corner is passed."""
    distance, grid, times = pace_along(corners, speeds, accelerations, spacing)
    count = math.ceil(times[-1] / spacing)
    while True:
        check_duration(count * spacing)
        at = np.interp(np.linspace(0, times[-1], count + 1), times, grid)
        points = along(corners, distance, at)
        padded = np.vstack([points[:1], points, points[-1:]])
        allowed = accelerations[np.minimum(np.searchsorted(distance, at, "right") - 1, len(speeds) - 1)]
        if np.all(np.linalg.norm(np.diff(padded, 2, axis=0), axis=1) <= allowed * spacing**2):
            return points[1:], np.interp(distance, grid, times) * count * spacing / times[-1]
        count = math.ceil(count * 1.05)
