"""Follows a target that moves: for a moment as closely as it can, and then to rest, in case that falls silent."""

import math
from functools import partial

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.planner.bounds import Bounds
from varcable_ros.paths.planner.conditions import INSTANT, REACH
from varcable_ros.paths.planner.optimiser import Optimiser, Stage
from varcable_ros.paths.spline import SplinePath

_SPACING = 0.1  # s, as often as it is planned anew, so the last plan is an exact first guess
_STAGE = Stage(0.1, 0.01, 8, 3e-3)
_FORESIGHT = 1.25  # s over which the target's present motion is believed, on a short cable
_NEAR, _GIVE = 0.02, 0.2  # m of error that cost 1, and m more for each that it is off
_IN_STEP = 0.3  # s; an error in velocity counts as what it adds up to in this time
_DAMPING = 0.4  # 1/s; and more so, the longer it would take to brake over the error
_BRAKING_SHARE, _SPEED_SHARE = 0.4, 0.97
_DISTRUST = 3.0  # 1/s²
_LURE = 0.6  # m; a target that is farther off pulls no harder


def track(target: Array, doubt: float, earlier: Motion, start: float, bounds: Bounds) -> SplinePath | None:
    """`target` has its position, velocity, acceleration and jerk at `start`, and `earlier` ends at rest.

    `doubt` is the error that its noise makes of a second's foresight, in m.

    None if the result would not be safe.
    """
    departure, limits, target = bounds.departure, bounds.settings.reference, _on_this_side(target, bounds)
    present, swing = departure.present, math.sqrt(departure.present[0, 3] / GRAVITY)
    foresight = _FORESIGHT + swing / 2
    speed = min(float(np.linalg.norm(present[1, :3])) + foresight * limits.acceleration_max / 2, limits.speed_max)
    duration = 1.6 * foresight + 2 * swing + 1.2 * speed / min(limits.acceleration_max, 2.5)
    spans, density = min(math.ceil(duration / _SPACING), 300), 1 + (bounds.world.has_obstacles and speed > 2)
    optimiser = Optimiser(present, None, departure.length, False, spans, _SPACING, density)
    times = optimiser.positions * _SPACING
    optimiser.fit(guess := earlier.sample(start + times)[:, 0], 0.02)

    instants, belief = bounds.instants(len(times), winds=False), np.exp(-((times / foresight) ** 2))
    bounds.limit(instants, times, limits.speed_max, limits.acceleration_max)
    seen = np.minimum(times, 2 * foresight)[:, None]
    ahead = target[0] + seen * (target[1] + seen * (target[2] / 2 + seen * target[3] / 6))
    pace = target[1] + seen * (target[2] + seen * target[3] / 2)
    # The farther off it is, the less it pulls; and it is closed on at a speed from which it is possible to stop.
    gap, braking = target[0] - present[0, :3], _BRAKING_SHARE * min(limits.acceleration_max, 2.5)
    distance = float(np.linalg.norm(gap))
    miss = min(distance + float(np.linalg.norm(target[1] - present[1, :3])) * foresight / 2, _LURE)
    towards = gap / max(distance, 1e-9)
    closing = np.maximum(math.sqrt(2 * braking * max(distance - _LURE / 2, 0)) - braking * times, 0)[:, None]
    ahead -= towards * closing**2 / (2 * braking)
    instants[:, INSTANT.target][:, :3] = guess[:, :3] + _at_most(ahead - guess[:, :3], _LURE)
    instants[:, INSTANT.target_velocity] = _at_most(pace + towards * closing, _SPEED_SHARE * limits.speed_max)
    pull = belief / (_NEAR + _GIVE * miss + _DISTRUST * doubt * times**2)
    instants[:, INSTANT.pull][:, :3] = pull[:, None]
    instants[:, INSTANT.velocity_pull] = pull * (_IN_STEP + _DAMPING * miss / braking)
    for _ in optimiser.improve(instants, partial(_survey, bounds), _STAGE, timed=False):
        pass
    return optimiser.path if bounds.are_kept(optimiser.path, optimiser.values(), instants) else None


def _on_this_side(target: Array, bounds: Bounds) -> Array:
    """A target beyond the fence, or behind an obstacle at hand, is followed along that and not pressed into it."""
    world, target, present = bounds.world, target.copy(), bounds.departure.ahead[:1]
    payload, vehicle = present[0, 0, :3], bounds.vehicle_at(present)[0]
    if world.has_obstacles:
        radii = np.array([world.payload_radius, world.vehicle_radius])
        distances, normals = world.tangent_planes(np.array([payload, vehicle]), world.size + world.margin + REACH)
        for gap, normal in zip(distances - radii - world.margin, normals, strict=True):
            if gap < REACH and (beyond := normal @ (payload - target[0]) - gap) > REACH:
                target[0] += beyond * normal
                target[1:] -= np.outer(target[1:] @ normal, normal)
    cable = vehicle - payload
    if bounds.departure.length is None:  # the generator reels in for the fence's top
        cable[2] = bounds.settings.generator.length_min
    low = np.maximum(bounds.payload_room.low, bounds.vehicle_room.low - cable)
    inside = target[0].clip(low, np.minimum(bounds.payload_room.high, bounds.vehicle_room.high - cable))
    target[1:, inside != target[0]], target[0] = 0, inside
    return target


def _at_most(vectors: Array, length: float) -> Array:
    return np.asarray(vectors * length / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), length))


def _survey(bounds: Bounds, values: Array, instants: Array, anew: bool) -> None:
    bounds.face_obstacles(values, instants)
