"""Collisions and breaches of the fence, and the room that an order leaves where obstacles block its straight way."""

from collections.abc import Iterator, Sequence

import numpy as np

from varcable_ros.judge.history import History, latest, norm
from varcable_ros.layout import Array
from varcable_ros.paths.surroundings import PARTS, Surroundings

_FURTHER_OUT = 0.5  # m that a flight which is taken over outside the fence may go, before it comes back in
_IN_PLAY, _ROUND = 5.0, 2.0  # m from a blocked leg to the obstacles that may shape its detour; m round those
_GRAZING = 0.3  # m; wind and tracking may make a leg that passes nearer a blocked one
_LEG_POINTS = 2000


def trespasses(history: History) -> Iterator[tuple[Array, str, bool]]:
    """When each kind happened, its words, and whether it is a crash. Where the pilot steers is the pilot's affair."""
    body, world = history.body, Surroundings.of(history.settings)
    ours, hangs = history.running & ~history.steered, np.column_stack([history.attached] * 2 + [history.running])
    touching = world.obstacle_gaps(body.payload_position, body.vehicle_position, 0.1) <= 0
    gaps = world.fence_gaps(body.payload_position, body.vehicle_position)
    taken_over = latest(~ours)
    for index, part in enumerate(PARTS):
        counts, gap = ours & hangs[:, index], gaps[:, index]
        yield counts & touching[:, index], f"the {part} hit an obstacle", part == "vehicle"
        returning = latest(gap > history.settings.safety.margin / 2, -1) < taken_over
        least = np.where(returning & (gap[taken_over] < 0), gap[taken_over] - _FURTHER_OUT, 0)
        yield counts & (gap < least), f"the {part} left the geofence", False


def detour_room(history: History, legs: Sequence[tuple[Array, Array]], height: float) -> tuple[Array, Array]:
    """How far the payload is from where a way round may lead, and how low that may go.

    The machine reaches `height` above a leg. Legs that nothing blocks leave no such room.
    """
    world, position = Surroundings.of(history.settings), history.position
    distance, floor = np.full(len(position), np.inf), np.full(len(position), np.inf)
    for start, end in legs if world.has_obstacles else ():
        ends = np.clip([start, end], -1e5, 1e5)
        line = np.linspace(ends[0], ends[1], min(int(norm(ends[1] - ends[0]) / 0.1) + 2, _LEG_POINTS))
        if world.obstacle_gaps(line, line + [0, 0, height]).min() > world.margin + _GRAZING:
            continue
        near = world.near(ends, _IN_PLAY + height)
        room = near.extent.including(*ends)
        undersides = near.solids[near.solids[:, 2] > world.ground, 2] - height - world.size - _GRAZING
        lowest = max(min(ends[:, 2].min(), undersides.min(initial=np.inf)), min(world.ground, ends[:, 2].min()))
        low, high = np.append(room.low[:2] - _ROUND, lowest), room.high + _ROUND
        outside = norm(position - position.clip(low, high))
        floor, distance = np.where(outside < _ROUND, np.minimum(floor, lowest), floor), np.minimum(distance, outside)
    return distance, floor
