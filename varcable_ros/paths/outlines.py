"""Obstacles and fence as straight edges to draw, indexed by edge, end and axis."""

from itertools import combinations, product

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.surroundings import Surroundings

_CORNERS = list(product((0, 1), repeat=3))
_BOX = np.array([pair for pair in combinations(_CORNERS, 2) if np.abs(np.subtract(*pair)).sum() == 1])
_SIDES = 16


def solid_edges(world: Surroundings) -> Array:
    angles, edges = np.linspace(0, 2 * np.pi, _SIDES + 1), [np.zeros((0, 2, 3))]
    for solid in world.solids:
        low, high, radius = solid[:3], solid[3:6], solid[6]
        if not radius:
            edges.append(np.where(_BOX, high, low))
            continue
        top = high + radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        foot = top * [1, 1, 0] + [0, 0, min(world.ground, high[2])]
        edges += [
            np.stack(ends, axis=1) for ends in ((top[:-1], top[1:]), (foot[:-1], foot[1:]), (top[:-1:4], foot[:-1:4]))
        ]
    return np.concatenate(edges)


def fence_edges(world: Surroundings, low: Array, high: Array) -> Array:
    """The outline of each face, as far as it lies between these corners."""
    corners = np.where(_BOX, world.fence.high, world.fence.low)
    seen = corners.clip(low, high)
    on_a_face = ((seen == corners).all(axis=1) & (corners[:, 0] == corners[:, 1])).any(axis=1)
    return np.asarray(seen[on_a_face])
