"""The way through waypoints, still without timing: straight where that is free, and found by a search elsewhere."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Layout
from varcable_ros.paths.planner.bounds import Bounds
from varcable_ros.paths.planner.search import Grid, Passage, find_way
from varcable_ros.paths.space import Box
from varcable_ros.paths.surroundings import ROUNDING, Surroundings, cramped
from varcable_ros.paths.waypoints import Waypoint

# `shortest` and `longest` are the lengths that pass there. `free` is 1 where the user has not said which way to take.
WAY = Layout(position="xyz", shortest=1, longest=1, leg=1, free=1)

GRIDS = (Grid(4.0, 0.35, 25_000), Grid(5.0, 0.18, 140_000), Grid(60.0, 0.18, 140_000))
_STEP, _POINTS_MAX = 0.1, 20_000  # m along a straight leg
_RUN_UP = 8.0  # m before and after an obstacle, within which the way may leave a long leg
_SHORTEST = 0.2  # m of cable that a search counts on


def length_range(bounds: Bounds) -> tuple[float, float]:
    if (given := bounds.departure.length) is not None:
        return (length := float(given.sample(np.zeros(1))[0, 0, 0])), length
    generator = bounds.settings.generator
    spare = min(0.03, (generator.length_max - generator.length_min) / 2)
    return generator.length_min + spare, generator.length_max - spare


def misfit(position: Array, world: Surroundings, shortest: float, longest: float, length: float) -> str:
    """Why the payload cannot rest there on any of these lengths, or nothing."""
    lengths = np.unique(np.append(np.arange(shortest, min(longest, length + 2.0), 0.05), [shortest, length]))
    values = np.zeros((len(lengths), 3, 4))
    values[:, 0, :3], values[:, 0, 3] = position, lengths
    bodies = values[:, 0, :3], world.vehicle_at(values)
    gaps = np.minimum(world.fence_gaps(*bodies), world.obstacle_gaps(*bodies, 2 * world.margin))
    if (gaps >= world.margin - ROUNDING).all(axis=1).any():
        return ""
    problem = cramped(world, bodies[0][:1], bodies[1][:1])
    return problem + ", even on the shortest cable" * (shortest < longest and not problem.startswith("the payload"))


def way_through(
    waypoints: Sequence[Waypoint], bounds: Bounds, grids: Sequence[Grid], fixed: bool
) -> Generator[float, None, tuple[Array, int]]:
    """A row of WAY for each point, and the last of `grids` that was needed, or −1. `fixed` keeps the length."""
    departure, length = bounds.departure, max(float(bounds.departure.present[0, 3]), _STEP)
    shortest, longest = (length, length) if fixed else length_range(bounds)
    parts = [np.array([[*point, shortest, longest, 0, 1] for point in departure.braking])]
    searched = -1
    for leg, waypoint in enumerate(waypoints):
        start, goal = parts[-1][-1, :3], np.array(waypoint.position)
        world = bounds.world.near(np.array([start, goal + [0, 0, length], goal, start + [0, 0, length]]), _RUN_UP)
        distance = math.dist(start, goal)
        count = min(math.ceil(distance / _STEP), _POINTS_MAX if world.has_obstacles else 20)
        line = np.tile(WAY.pack(shortest=shortest, longest=longest), (max(count, 1) + 1, 1))
        points = line[:, :3] = np.linspace(start, goal, len(line))
        top = bounds.world.room(world.vehicle_radius + 1.5 * world.margin).high[2]
        line[:, WAY.longest] = np.clip(top - points[:, 2], shortest, longest)
        line[:, WAY.free] = leg == 0 and departure.moves
        values = np.zeros((len(line), 3, 4))
        values[:, 0] = np.column_stack([points, np.minimum(length, line[:, WAY.longest])])
        gaps = world.obstacle_gaps(points, world.vehicle_at(values), world.margin)
        blocked = np.flatnonzero((gaps < bounds.walls(points)).any(axis=1))
        yield 0.05 + 0.003 * len(line) * world.has_obstacles
        if len(blocked):
            run_up = math.ceil(_RUN_UP / max(distance / (len(line) - 1), _STEP / 2))
            first, last = max(blocked[0] - run_up, 0), min(blocked[-1] + run_up, len(line) - 1)
            room = Box(bounds.vehicle_room.low.copy(), bounds.vehicle_room.high.copy())
            room.low[2], room.high[2] = max(room.low[2], waypoint.floor), min(room.high[2], waypoint.ceiling)
            passage = Passage(bounds.world, bounds.payload_room, room, shortest, longest)
            passage = replace(passage, shortest=min(max(shortest, _SHORTEST), longest))
            for index, grid in enumerate(grids):
                if (
                    found := (yield from find_way(passage, np.append(points[first], length), points[last], grid))
                ) is not None:
                    searched = max(searched, index)
                    break
            else:
                raise InputError(no_way(waypoint, shortest < longest))
            line = np.vstack([line[:first], np.pad(found, ((0, 0), (0, 2)), constant_values=1), line[last + 1 :]])
        line[:, WAY.leg] = leg
        parts.append(line[1:])
    return np.vstack(parts), searched


def named(waypoint: Waypoint) -> str:
    return "({:.4g}, {:.4g}, {:.4g})".format(*waypoint.position)


def no_way(waypoint: Waypoint, winds: bool) -> str:
    cable = "on any length of cable" if winds else "on this length of cable"
    return (
        f"no way to {named(waypoint)} was found {cable}. Check the obstacles, the geofence, `vehicle.radius`, "
        "`payload.radius` and `safety.margin`, or lead the way with a waypoint."
    )
