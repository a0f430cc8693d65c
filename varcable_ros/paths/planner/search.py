"""Finds a way on a grid of the payload's positions. Each cell knows the lengths with which it can be passed."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from varcable_ros.layout import Array
from varcable_ros.paths.space import Box
from varcable_ros.paths.surroundings import Surroundings, solid_distance

_NEIGHBOURS = np.array([(1, 0, 0), (0, 1, 0), (1, 1, 0), (1, -1, 0), (0, 0, 1)])
_ROOMY = 0.4  # m; a way with less to spare counts as longer
_CLIMB_COST = 1.3
_LENGTHENING = 2.0  # m that the cable may be paid out to let the vehicle pass
_CLOUD_CELLS = 10_000  # at a time
_WAY_STEP = 0.2  # m
_WORK_PER_CELL = 0.0003  # ms on a desktop computer


@dataclass(frozen=True)
class Grid:
    """How widely and how finely to search."""

    padding: float  # m round start and goal
    cell: float  # m sideways, and half that in height, if there are few enough
    cells_max: int


@dataclass(frozen=True)
class Passage:
    """What is to be passed, and with what."""

    surroundings: Surroundings
    payload_room: Box
    vehicle_room: Box
    shortest: float
    longest: float


def _next(marked: Array) -> Array:
    """For each cell, the level of the first marked one at or above it."""
    levels = marked.shape[2]
    return np.minimum.accumulate(np.where(marked, np.arange(levels, dtype=np.int32), levels)[:, :, ::-1], 2)[:, :, ::-1]


def _distances(world: Surroundings, axes: list[Array], reach: float) -> Generator[float, None, Array]:
    field = np.full([len(axis) for axis in axes], reach)
    for solid in world.solids:
        widened = reach + solid[6]
        window = [
            slice(*axis.searchsorted([solid[n] - widened, solid[n + 3] + widened])) for n, axis in enumerate(axes)
        ]
        x, y, z = np.ix_(*(axis[part] for axis, part in zip(axes, window, strict=True)))
        np.minimum(field[tuple(window)], solid_distance(x, y, z, solid), out=field[tuple(window)])
        yield 0.05
    if world.cloud is not None:
        cells, flat = np.stack(np.meshgrid(*axes, indexing="ij"), axis=3).reshape(-1, 3), field.reshape(-1)
        for first in range(0, len(cells), _CLOUD_CELLS):
            part = slice(first, first + _CLOUD_CELLS)
            flat[part] = np.minimum(flat[part], world.cloud.nearest(cells[part], reach)[0])
            yield 15.0
    return field


def _inside(axes: list[Array], room: Box) -> Array:
    x, y, z = ((axis >= room.low[n]) & (axis <= room.high[n]) for n, axis in enumerate(axes))
    return np.asarray(x[:, None, None] & y[:, None] & z)


def find_way(passage: Passage, start: Array, goal: Array, grid: Grid) -> Generator[float, None, Array | None]:
    """`start` has x, y, z and L. The result has x, y, z, shortest and longest length for each point of the way."""
    world, room, ends = passage.surroundings, passage.payload_room, np.array([start[:3], goal])
    extent = world.extent.including(*ends)
    around = 1.0 + world.size + world.margin
    low = np.max([ends.min(axis=0) - grid.padding, extent.low - around - [0, 0, passage.shortest], room.low], axis=0)
    high = np.min([ends.max(axis=0) + grid.padding, extent.high + around, room.high], axis=0)
    high[2] = max(min(high[2], passage.vehicle_room.high[2] - passage.shortest), low[2])
    cell = max(grid.cell, (2 * np.prod(high - low + grid.cell) / grid.cells_max) ** (1 / 3))
    offset = math.ceil(passage.shortest / (cell / 2))  # levels from the payload up to the vehicle, at least
    rise = passage.shortest / offset
    cell = max(cell, math.sqrt(np.prod(high - low + cell) / rise / grid.cells_max))
    size = np.array([cell, cell, rise])
    spare = int((min(passage.longest, start[3] + _LENGTHENING) - passage.shortest) / rise)
    low = low + np.minimum((start[:3] - low) % size, high - low)
    counts = ((high - low) / size).astype(int) + 1
    levels = counts[2]
    above = min(spare, levels + int(_LENGTHENING / rise))
    axes = [low[n] + size[n] * np.arange(counts[n] + (offset + above) * (n == 2)) for n in range(3)]
    world = world.near(np.array([low, [axis[-1] for axis in axes]]), around)
    field = yield from _distances(world, axes, world.size + world.margin + _ROOMY + cell)

    # Nothing thin may slip between two cells.
    margin, level = 0.9 * world.margin, np.arange(levels)
    gaps = field[:, :, :levels] - max(world.payload_radius + margin, 0.71 * cell)
    fits = (field > max(world.vehicle_radius + margin, 0.71 * cell)) & _inside(axes, passage.vehicle_room)
    lowest = _next(fits)[:, :, offset : offset + levels]
    highest = np.take_along_axis(_next(~fits), np.minimum(lowest, fits.shape[2] - 1), 2)
    highest = np.minimum(highest, _next(field < max(margin, 0.5 * cell))[:, :, :levels]) - 1
    highest = np.minimum(highest, level + offset + spare)
    free = (gaps > 0) & (lowest <= highest)
    shortest, longest = rise * (lowest - level), rise * (highest - level)
    longest[highest == fits.shape[2] - 1] = passage.longest
    tightness = 1 - np.minimum(gaps, field[:, :, offset : offset + levels] - world.vehicle_radius - margin) / _ROOMY
    tolls = 1 + tightness.clip(0, 1) / 2 + np.abs(np.clip(start[3], shortest, longest) - start[3]) / (2 * start[3])
    yield _WORK_PER_CELL * field.size / 3

    cells = np.argwhere(free)
    places = low + cells * size
    first, last = (_entrance(world, places, end, cell) for end in ends)
    if first is None or last is None:
        return None
    graph = _graph(free, size, tolls[free], shortest[free] - rise, longest[free] + rise)
    yield _WORK_PER_CELL * len(cells)
    before = dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
    yield 2 * _WORK_PER_CELL * len(cells)
    chain = [last]
    while chain[-1] != first:
        if before[chain[-1]] < 0:
            return None
        chain.append(before[chain[-1]])
    passed = _straightened(cells[chain[::-1]], np.where(free, tolls, np.inf), size)
    index = tuple(passed.round().astype(int).T)
    way = np.column_stack([low + passed * size, shortest[index], longest[index]])
    way = np.vstack([way[:1], way[1:-1], way[-1:]])
    way[0, :3], way[-1, :3] = ends
    return way


def _entrance(world: Surroundings, places: Array, point: Array, cell: float) -> int | None:
    """The nearest cell that nothing parts from the point."""
    close = np.flatnonzero((np.abs(places - point) < 2 * cell + world.size + world.margin).all(axis=1))
    for index in close[np.argsort(np.linalg.norm(places[close] - point, axis=1), kind="stable")[:40]]:
        distances = world.distance(np.linspace(point, places[index], 20))
        if distances.min() >= min(distances[0] - 0.02, world.payload_radius + world.margin / 2):
            return int(index)
    return None


def _graph(free: Array, size: Array, tolls: Array, shortest: Array, longest: Array) -> csr_matrix:
    """Neighbours are joined if one length serves both."""
    numbers = np.full(np.add(free.shape, 2), -1, np.int32)
    numbers[1:-1, 1:-1, 1:-1][free] = np.arange(len(tolls))
    strides = np.array(numbers.strides) // numbers.itemsize
    others = numbers.ravel()[np.flatnonzero(numbers >= 0)[:, None] + _NEIGHBOURS @ strides]
    joined = (others >= 0) & (shortest[others] <= longest[:, None]) & (longest[others] >= shortest[:, None])
    lengths = np.linalg.norm(_NEIGHBOURS * size * [1, 1, _CLIMB_COST], axis=1)
    costs = lengths * (tolls[others] + tolls[:, None]) / 2
    rows = np.append(0, joined.sum(axis=1).cumsum())
    return csr_matrix((costs[joined], others[joined], rows), shape=(len(tolls), len(tolls)))


def _straightened(cells: Array, tolls: Array, size: Array) -> Array:
    """Points on straight lines that replace the grid's steps wherever they cost no more, still counted in cells."""

    def line(first: int, last: int, step: Array) -> Array:
        count = math.ceil(np.abs((cells[last] - cells[first]) / step).max()) + 1
        return np.linspace(cells[first], cells[last], count)

    steps = np.linalg.norm(np.diff(cells, axis=0) * size, axis=1)
    paid = np.append(0, np.cumsum(steps * (tolls[tuple(cells[1:].T)] + tolls[tuple(cells[:-1].T)]) / 2))
    points, first = [cells[:1].astype(float)], 0
    while first < len(cells) - 1:
        last = first + 1
        for tried in range(first + 2, len(cells), 2):
            toll = tolls[tuple(line(first, tried, np.full(3, 0.5)).round().astype(int).T)].mean()
            if toll * np.linalg.norm((cells[tried] - cells[first]) * size) <= 1.01 * (paid[tried] - paid[first]):
                last = tried
            elif tried > last + 8:
                break
        fine = line(first, last, np.minimum(_WAY_STEP / size, 2))[1:]
        points.append(fine[np.isfinite(tolls[tuple(fine.round().astype(int).T)])])
        first = last
    return np.vstack(points)
