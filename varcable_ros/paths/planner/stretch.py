"""The quickest motion from a departure to the next stop, along a way that has been found."""

import math
from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.motion import winch_pace
from varcable_ros.paths.planner.bounds import Bounds
from varcable_ros.paths.planner.conditions import INSTANT
from varcable_ros.paths.planner.optimiser import Optimiser, Stage
from varcable_ros.paths.planner.way import GRIDS, WAY, named, no_way, way_through
from varcable_ros.paths.space import Box
from varcable_ros.paths.spline import SplinePath
from varcable_ros.paths.waypoints import Waypoint, along, pace_along

_STAGES = (Stage(0.1, 0.1, 12, 3e-2), Stage(0.02, 0.01, 14, 4e-3), Stage(0.004, 0.001, 16, 1e-3))
_SLOWER = (1.0, 1.7)  # first guesses; a slower one cuts fewer corners
_SPANS = (20, 800)
_SPACING = (0.17, 0.3)  # s
_INSTANT_STEP, _INSTANTS_MAX = 0.25, 2400  # m among obstacles
_GUESSED_ACCELERATION = 2.5  # m/s² at most
_STRAYING = (0.15, 1.5)  # m from the user's line, and from a found one, that cost as much as the time there
_LENGTH_STRAYING = 2.0  # m, likewise


class NoMotionError(InputError):
    """A way is known, but no motion along it from this departure."""


def quickest(waypoints: Sequence[Waypoint], bounds: Bounds) -> Generator[float, None, tuple[SplinePath, Array]]:
    """With x, y, z and L, and the time at which each waypoint is passed. Only the last one is a stop."""
    winds, searched = bounds.departure.length is None, -1
    refusal: InputError | None = None
    for fixed in (False, True)[: 1 + winds]:  # a search takes any change of length for possible, which it may not be
        grids = list(GRIDS)
        while grids:
            try:
                way, searched = yield from way_through(waypoints, bounds, grids, fixed)
            except InputError as error:
                refusal = refusal or error
                break
            for slowness in _SLOWER:
                if result := (yield from _Guided(way, waypoints, bounds, searched >= 0, slowness).solve()):
                    return result
            if searched < 0:
                raise NoMotionError(
                    f"no motion to {named(waypoints[-1])} was found that keeps the vehicle's limits and its room."
                )
            refusal, grids = refusal or NoMotionError(no_way(waypoints[-1], winds)), grids[searched + 1 : 2]
        if searched < 0:
            break
    raise refusal or InputError(no_way(waypoints[-1], winds))


def _lengths(way: Array, distances: Array, length: float, slope: float) -> Array:
    """As near to `length` as passes, reeled in ahead by `slope` at most, and not paid out again without need."""
    shortest, longest = way[:, WAY.shortest], way[:, WAY.longest]
    lengths = np.minimum.accumulate(np.minimum(length, np.maximum(longest - 0.05, shortest)))
    lengths = np.minimum.accumulate((lengths + slope * distances)[::-1])[::-1] - slope * distances
    return np.asarray(np.maximum(lengths, shortest))


class _Guided:
    """One attempt. Each instant is pulled to the point of the way beside it, which slides along as the path changes."""

    def __init__(
        self, way: Array, waypoints: Sequence[Waypoint], bounds: Bounds, detours: bool, slowness: float
    ) -> None:
        self._bounds, self._count = bounds, len(waypoints)
        departure, reference = bounds.departure, bounds.settings.reference
        present, goal = departure.present, way[-1, :3]
        self._way = way = np.vstack([way[:1], way])  # the cable may be reeled in before the payload leaves
        self._distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(way[:, :3], axis=0), axis=1) + 1e-9))
        limits = [(point.speed or np.inf, point.acceleration or np.inf) for point in waypoints]
        self._limits = np.minimum(limits, (reference.speed_max, reference.acceleration_max))[
            way[:, WAY.leg].astype(int)
        ]

        accelerations = np.minimum(self._limits[1:, 1], _GUESSED_ACCELERATION) / slowness**2
        speeds = np.minimum(self._limits[1:, 0] / slowness, np.sqrt(accelerations * (self._distances[-1] + 0.1)))
        slope, lengths = winch_pace(bounds.settings) / speeds.max() / slowness, np.full(len(way), present[0, 3])
        if departure.length is None and (detours or way[:, WAY.longest].min() < present[0, 3] - 0.05):
            lengths[1:] = _lengths(way[1:], self._distances[1:], present[0, 3], slope)
        self._winds = departure.length is None and (detours or np.ptp(lengths) > 0)
        self._corners = np.column_stack([way[:, :3], lengths])
        speed = float(np.linalg.norm(present[1, :3]))
        scaled = self._corners / [1, 1, 1, slope]
        reached, grid, times = pace_along(scaled, speeds, accelerations, 1.0, speed)

        swing = math.sqrt(departure.swings * present[0, 3] / GRAVITY)
        settling = (0.35 + swing) * slowness
        lead_in = settling * max(1 - speed, 0)
        duration = lead_in + times[-1] + settling + min(speed, 1) * settling
        # The first control points carry the present sixth derivative on for one span.
        sixth = np.abs(present[6, :3]).max() * max(swing**2, 0.05)
        spans = int(np.clip(duration / np.clip(2.0 / (sixth + 1e-9), *_SPACING), *_SPANS))
        density = max(duration / spans * speeds.max() / _INSTANT_STEP * bounds.world.has_obstacles, 3)
        density = min(math.ceil(density), _INSTANTS_MAX // spans)
        self._optimiser = optimiser = Optimiser(
            present, goal, departure.length, self._winds, spans, duration / spans, density
        )
        covered = np.interp(optimiser.positions * optimiser.spacing - lead_in, times, grid)
        self._beside = np.interp(covered, reached, self._distances)
        optimiser.fit(along(self._corners, reached, covered), 0.12 + swing / 3)

        hull = None
        if not detours and len(departure.bound_for):
            hull = Box(goal, goal).including(*departure.bound_for, *np.array([point.position for point in waypoints]))
        self._instants = bounds.instants(len(covered), self._winds, hull)
        self._instants[:, INSTANT.target.start + 3] = np.interp(covered, reached, lengths)
        self._instants[:, INSTANT.pull.start + 3] = self._winds / _LENGTH_STRAYING

    def solve(self) -> Generator[float, None, tuple[SplinePath, Array] | None]:
        optimiser, instants = self._optimiser, self._instants
        optimiser.work *= 1 + self._bounds.world.has_obstacles + (self._bounds.world.cloud is not None)
        yield optimiser.work
        for stage in _STAGES:
            yield from optimiser.improve(instants, partial(self._survey, stage is _STAGES[-1]), stage, timed=True)
        self._bounds.face_obstacles(values := optimiser.values(), instants)
        if not self._bounds.are_kept(optimiser.path, values, instants):
            return None
        ends = self._distances[np.searchsorted(self._way[:, WAY.leg], np.arange(self._count), "right") - 1]
        arrivals = np.interp(ends, self._beside, optimiser.positions * optimiser.spacing)
        return optimiser.path, np.append(arrivals[:-1], optimiser.path.duration)

    def _survey(self, settled: bool, values: Array, instants: Array, anew: bool) -> None:
        if not anew or not instants[0, INSTANT.speed]:  # or else the last trial has done it
            self._bounds.face_obstacles(values, instants)
        if not anew or settled:
            return
        points, distances = self._corners[:, :3], self._distances
        for _ in range(2):
            beside = along(points, distances, self._beside)
            tangents = along(points, distances, self._beside + 0.1) - along(points, distances, self._beside - 0.1)
            tangents /= np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-6)
            slid = self._beside + np.sum(tangents * (values[:, 0, :3] - beside), axis=1)
            self._beside = np.maximum.accumulate(slid.clip(0, distances[-1]))
        rows = np.searchsorted(distances, self._beside).clip(1, len(distances) - 1)
        instants[:, INSTANT.target][:, :3], instants[:, INSTANT.tangent] = beside, tangents
        instants[:, INSTANT.pull][:, :3] = 1 / np.take(_STRAYING, self._way[rows, WAY.free].astype(int))[:, None]
        self._bounds.limit(instants, self._optimiser.positions * self._optimiser.spacing, *self._limits[rows].T)
