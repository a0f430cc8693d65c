"""The planner's entry: a motion through waypoints, stretch by stretch.

It is a generator that yields the work of each small step, so that its caller can spread it over time.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.paths.motion import Advanced
from varcable_ros.paths.planner.bounds import Bounds, Departure
from varcable_ros.paths.planner.job import limited
from varcable_ros.paths.planner.stretch import quickest
from varcable_ros.paths.planner.way import length_range, misfit, named, no_way
from varcable_ros.paths.spline import SplinePath, still
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.paths.waypoints import Waypoint, check_duration
from varcable_ros.settings.schema import Settings

_PASSED = 0.3  # m beside the way that it takes to stop
_HAIRPIN = -0.5  # cosine of a turn that is flown as a stop
_JITTER = 0.2  # m; shorter legs have no direction of their own
_THERE = 1e-6  # m


@dataclass(frozen=True)
class Plan:
    """Times count from the departure."""

    pieces: Sequence[tuple[float, SplinePath]]  # each with its beginning
    waypoints: Sequence[Waypoint]
    arrivals: Array


def plan_motion(
    departure: Departure, waypoints: Sequence[Waypoint], settings: Settings, world: Surroundings
) -> Generator[float, None, Plan]:
    """Raises InputError if there is no way."""
    speed = settings.reference.speed_max
    corners = np.array([departure.present[0, :3], *(point.position for point in waypoints)])
    legs = zip(pairwise(corners), waypoints, strict=True)
    check_duration(sum(math.dist(*ends) / min(point.speed or speed, speed) + point.wait for ends, point in legs))
    waypoints = yield from _passable(_ahead(waypoints, departure), Bounds(departure, settings, world, world.ground))
    pieces, arrivals, clock, given = [], [], 0.0, departure.length
    for stretch in _stretches(waypoints, departure.present[0, :3]):
        resting = len(departure.ahead) == 1
        if resting and all(math.dist(point.position, departure.present[0, :3]) < _THERE for point in stretch):
            path, passed = still(departure.present[0]), np.zeros(len(stretch))
        else:
            lowest = min(point.position[2] for point in stretch)
            path, passed = yield from limited(
                quickest(stretch, Bounds(departure, settings, world, lowest)), no_way(stretch[-1], given is None)
            )
        pieces.append((clock, path))
        arrivals += [*(clock + passed[:-1]), clock + path.duration + stretch[-1].wait]
        clock, place = arrivals[-1], path.points[-1].copy()
        if given is not None:
            place[3] = given.sample(np.array([clock]))[0, 0, 0]
        departure = Departure.at_rest(place, given and Advanced.of(given, clock), departure.swings)
    return Plan(pieces, waypoints, np.array(arrivals))


def _ahead(waypoints: Sequence[Waypoint], departure: Departure) -> Sequence[Waypoint]:
    """A user's planner begins its path where the payload is, which by the time it takes effect lies behind."""
    here, rest = departure.present[0, :3], departure.braking[-1]
    behind = here - departure.present[1, :3] * 0.4
    middle, radius = (behind + rest) / 2, math.dist(behind, rest) / 2 + _PASSED * departure.moves
    first = 0
    while first < len(waypoints) - 1 and not _stops(waypoints[first]):
        if math.dist(waypoints[first].position, middle) > radius:
            break
        first += 1
    return waypoints[first:]


def _stops(waypoint: Waypoint) -> bool:
    return waypoint.stop or bool(waypoint.wait)


def _passable(waypoints: Sequence[Waypoint], bounds: Bounds) -> Generator[float, None, list[Waypoint]]:
    """Without the passing points that an obstacle covers. A stop has to be free, and all must be inside the fence."""
    kept, length = [], float(bounds.departure.present[0, 3])
    for number, waypoint in enumerate(waypoints, 1):
        problem = misfit(np.array(waypoint.position), bounds.world, *length_range(bounds), length)
        if problem and (_stops(waypoint) or number == len(waypoints) or "geofence" in problem):
            raise InputError(f"at {named(waypoint)} {problem}.")
        kept += [waypoint] * (not problem)
        yield 0.2 + 0.6 * bounds.world.has_obstacles
    return kept


def _stretches(waypoints: Sequence[Waypoint], start: Array) -> list[Sequence[Waypoint]]:
    ends, corner, heading = [0], start, np.zeros(3)
    for index, waypoint in enumerate(waypoints):
        step = waypoint.position - corner
        if (distance := float(np.linalg.norm(step))) > _JITTER:
            if heading @ step / distance < _HAIRPIN and index > ends[-1]:
                ends.append(index)
            corner, heading = corner + step, step / distance
        if _stops(waypoint) or index == len(waypoints) - 1:
            ends.append(index + 1)
    return [waypoints[first:last] for first, last in pairwise(ends)]
