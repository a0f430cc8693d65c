"""A mapper's points as obstacles, thinned to a number that can be searched quickly."""

import numpy as np
from scipy.spatial import cKDTree

from varcable_ros.layout import Array
from varcable_ros.paths.space import Box
from varcable_ros.paths.surroundings import Surroundings

VOXEL, VOXELS_MAX, RANGE = 0.06, 60_000, 100.0  # m, their number, and m from the vehicle
GROUND_BAND = 0.15  # m above the ground, in which points are taken for the ground
_COARSER = 4  # times the voxel, for the far part of a cloud that has too many
_OWN = 0.06  # m round vehicle, cable and payload, in which points are taken for those
_SIDE = 4096  # voxels, more than twice the range


class PointObstacles:
    """Each voxel that holds a point counts as a ball of its own size."""

    def __init__(self, centres: Array) -> None:
        self.centres, self.extent = centres, Box(centres.min(axis=0), centres.max(axis=0))
        self._tree = cKDTree(centres, leafsize=32, balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Array, reach: float) -> tuple[Array, Array]:
        distances, found = self._tree.query(points, distance_upper_bound=reach + VOXEL / 2)
        away = points - self.centres.take(found, axis=0, mode="clip")
        return np.minimum(distances - VOXEL / 2, reach), away / np.maximum(distances, 1e-9)[:, None]


def _distinct(cells: Array) -> Array:
    """`cells` has a row for each axis, with numbers below _SIDE."""
    keys = np.sort((cells[0] * _SIDE + cells[1]) * _SIDE + cells[2])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.array([keys >> 24, keys >> 12 & _SIDE - 1, keys & _SIDE - 1])


def thinned(points: Array, world: Surroundings, payload: Array, vehicle: Array) -> Array:
    """The centres of the voxels that hold an obstacle. The ground, and the machine itself, are none."""
    corner = np.floor(vehicle / VOXEL / _COARSER) * _COARSER - _SIDE // 2
    columns = np.asarray(points, float).reshape(-1, 3).T
    with np.errstate(invalid="ignore"):
        wanted = (np.abs(columns - vehicle[:, None]) < RANGE).all(axis=0) & (columns[2] > world.ground + GROUND_BAND)
    cells = _distinct((columns.compress(wanted, axis=1) / VOXEL - corner[:, None]).astype(np.int64))
    if cells.shape[1] > VOXELS_MAX:
        near, far = _nearest(cells, (payload + vehicle) / 2 / VOXEL - corner, VOXELS_MAX // 2)
        far = _distinct(far // _COARSER) * _COARSER + _COARSER // 2
        cells = np.hstack([near, _nearest(far, vehicle / VOXEL - corner, VOXELS_MAX // 2)[0]])
    centres, cable = (cells.T + corner + 0.5) * VOXEL, vehicle - payload
    close = np.flatnonzero((np.abs(centres - payload - cable / 2) < np.abs(cable) / 2 + world.size + _OWN).all(axis=1))
    offsets = centres[close] - payload
    beside = offsets - (offsets @ cable / max(cable @ cable, 1e-9)).clip(0, 1)[:, None] * cable
    parts = (offsets, world.payload_radius), (beside, 0.0), (offsets - cable, world.vehicle_radius)
    own = np.any([np.linalg.norm(offset, axis=1) < radius + _OWN for offset, radius in parts], axis=0)
    return np.delete(centres, close[own], axis=0)


def _nearest(cells: Array, place: Array, count: int) -> tuple[Array, Array]:
    """That many, and the rest."""
    squares = np.sum((cells - place[:, None]) ** 2, axis=0)
    near = squares < (np.partition(squares, count)[count] if len(squares) > count else np.inf)
    return cells.compress(near, axis=1), cells.compress(~near, axis=1)
