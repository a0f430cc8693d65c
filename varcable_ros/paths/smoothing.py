"""A smooth curve for timed rows. Where they are dense it evens out their noise; where sparse, it keeps between them."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from varcable_ros.layout import Array
from varcable_ros.paths.spline import DEGREE, SplinePath, span_weights

_SPARSE = 0.45  # s; rows further apart than this were typed, or a recording lost the body between them
_SPACINGS = (0.25, 0.125, 0.06, 0.03)  # s between knots; a finer one is taken only for a path that needs it
_MISS_USUAL = 0.05  # m between all but a hundredth of the rows and the curve, beyond the rows' noise
_MISS_MAX = 0.25  # m, likewise; enough for the step that a recording makes when it finds itself again
_DECELERATION = 0.3  # m/s² with which a typed path that ends on the move brakes for its last row
_SETTLING = 0.75  # s after the last row until every derivative is zero
_STIFFNESS = 1e-2 * 4.0 ** np.arange(14)  # of the fourth differences; the first passes 1 Hz at a spacing of 0.25 s
_LONG = 1.5  # s between two rows
_TAUTNESS = 1e-4  # of the first differences, which keeps long legs straight and even
_SPARSE_WEIGHT = 0.2  # of a row, which trades a few millimetres for a gentler curve
_PINNED = 1e3  # weight of a bound
_SLACK = 2e-3  # m by which a curve through dense rows may pass their extremes
_CHECKS = 3  # of the bounds, per span
_NEWTON_STEPS_MAX = 60


def smooth_path(times: Array, positions: Array, smoothing: float) -> tuple[SplinePath, Array, bool]:
    """The curve, how far it passes from each row, and if that will do. `smoothing` stands for the rows' own noise."""
    steps, scatter, typed = np.diff(times), smoothing or 1.1 * _noise(times, positions), not smoothing
    first, last = np.linalg.norm(np.diff(positions, axis=0)[[0, -1]], axis=1)
    rests = (
        typed and steps[0] >= _time_to_rest(first),
        typed and bool(np.median(steps) > _SPARSE or steps[-1] >= _time_to_rest(last)),
    )
    if rests[1] and steps[-1] < _time_to_rest(last):  # better to arrive late than to run past the last row
        braking = min(max(steps[-1], last / steps[-1] / (2 * _DECELERATION)), times[-1])
        left = np.minimum(times[-1] - times, braking)
        times = times + (np.sqrt(braking) - np.sqrt(left)) ** 2
    for spacing in _SPACINGS:
        spline = _fit(times, positions, spacing, scatter, typed, rests)
        misses = np.linalg.norm(spline.sample(times)[:, 0] - positions, axis=1)
        near = np.quantile(misses, 0.99) <= _MISS_USUAL + 5 * scatter
        if near or spacing < 4 * np.median(steps) <= 4 * _SPARSE:  # a finer curve would trace each row
            break
    return spline, misses, bool(near and misses.max() <= _MISS_MAX + 5 * scatter)


def _time_to_rest(distance: float) -> float:
    """The shortest leg in which a payload starts or stops gently: with a snap of a few m/s⁴."""
    return max(2.0, (30 * distance) ** 0.25)


def _noise(times: Array, positions: Array) -> float:
    """RMS per axis, from fourth divided differences, in which smooth motion leaves next to nothing."""
    if len(times) < 5:
        return 0.0
    at = np.lib.stride_tricks.sliding_window_view(times, 5)
    weights = 1 / np.prod(at[:, :, None] - at[:, None, :] + np.eye(5), axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    rough = np.einsum("wk,wak->wa", weights, np.lib.stride_tricks.sliding_window_view(positions, 5, axis=0))
    dense = rough[np.diff(at).max(axis=1) <= _SPARSE]
    return 1.483 * float(np.sqrt(np.mean(np.median(np.abs(dense), axis=0) ** 2))) if len(dense) >= 10 else 0.0


def _differences(order: int, count: int) -> sparse.csr_matrix:
    stencil = np.diff(np.eye(order + 1), order, axis=0)[0]
    return sparse.diags(stencil, range(order + 1), (count - order, count), format="csr")


def _design(times: Array, spacing: float, spans: int) -> sparse.csr_matrix:
    indices, weights = span_weights(times / spacing, spans)
    rows = np.repeat(np.arange(len(times)), DEGREE + 1)
    return sparse.csr_matrix((weights[:, 0].ravel(), (rows, indices.ravel())), (len(times), spans + DEGREE))


def _fit(
    times: Array, positions: Array, spacing: float, scatter: float, typed: bool, rests: tuple[bool, bool]
) -> SplinePath:
    """The stiffest curve that misses the rows by about `scatter`. It keeps between sparse rows if they are `typed`."""
    duration = times[-1] + _SETTLING * rests[1]
    spans = math.ceil(duration / spacing)
    spacing, count, origin = duration / spans, spans + DEGREE, positions[0]
    positions, steps = positions - origin, np.diff(times)
    design = _design(times, spacing, spans)
    shortest = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    weights = np.where(shortest > _SPARSE, _SPARSE_WEIGHT, min(1.0, np.median(steps) / spacing))

    def legs(at: Array) -> Array:
        return np.clip(np.searchsorted(times, at) - 1, 0, len(steps) - 1)

    middles = (np.arange(count - 1) - (DEGREE - 2) / 2) * spacing
    between, long = steps[legs(middles)] > _SPARSE, (steps[legs(middles)] > _LONG) & (middles > 0)
    first, second, fourth, sixth = (_differences(order, count) for order in (1, 2, 4, 6))
    # The faint second term settles what a table of two or three rows leaves open.
    base = design.T @ sparse.diags(weights) @ design + 1e-7 * second.T @ second
    base += first.T @ sparse.diags(_TAUTNESS * long) @ first + sixth.T @ sparse.diags(0.1 * between[2:-3]) @ sixth
    right = design.T @ (weights[:, None] * positions)
    start, end = _PINNED * rests[0] * (np.arange(count) < DEGREE), _PINNED * rests[1] * (np.arange(count) >= spans)
    base, right = base + sparse.diags(start + end), right + np.outer(end, positions[-1])
    normals = ((base + stiffness * fourth.T @ fourth).tocsc() for stiffness in _STIFFNESS)
    points = spsolve(normal := next(normals), right)
    for stiffer in normals:
        trial = spsolve(stiffer, right)
        if not np.sqrt(np.mean((design @ trial - positions) ** 2)) < scatter:
            break
        normal, points = stiffer, trial

    checks = np.linspace(0, duration, _CHECKS * spans + 1)
    low, high = (bound[legs(checks)] for bound in _bounds(positions, steps, typed))
    probe = _design(checks, spacing, spans)
    axes = [_bounded(normal, right[:, i], points[:, i], probe, low[:, i], high[:, i]) for i in range(3)]
    return SplinePath(np.column_stack(axes) + origin, spacing)


def _bounds(positions: Array, steps: Array, typed: bool) -> tuple[Array, Array]:
    """The least and the most of each axis, on each leg."""
    moves = np.diff(np.pad(positions, ((1, 1), (0, 0)), "edge"), axis=0)
    before, after = moves[:-2], moves[2:]
    low, high = np.minimum(positions[:-1], positions[1:]), np.maximum(positions[:-1], positions[1:])
    # A short leg over a crest is no wait: the curve may round it from the inside.
    turns = (before * after < 0) & (low != high) & (steps <= _LONG)[:, None]
    room = turns * np.minimum(np.abs(before), np.abs(after))
    apart = (typed & (steps > _SPARSE))[:, None]
    return (
        np.where(apart, low - room * (before > 0), positions.min(axis=0) - _SLACK),
        np.where(apart, high + room * (before < 0), positions.max(axis=0) + _SLACK),
    )


def _bounded(
    normal: sparse.csc_matrix, right: Array, points: Array, probe: sparse.csr_matrix, low: Array, high: Array
) -> Array:
    """The same least squares with a steep price on leaving the bounds, by Newton's method."""

    def cost(points: Array, price: float) -> float:
        values = probe @ points
        return float(points @ (normal @ points - 2 * right) + price * np.sum((values - values.clip(low, high)) ** 2))

    for price in _PINNED * np.array([1e-6, 1e-4, 1e-2, 1.0]):  # a steep price at once would make the steps tiny
        for _ in range(_NEWTON_STEPS_MAX):
            values = probe @ points
            inside = values.clip(low, high)
            pressing = probe.T @ sparse.diags(price * (values != inside))
            step = spsolve((normal + pressing @ probe).tocsc(), right + pressing @ inside) - points
            before = cost(points, price)
            while np.abs(step).max() > 1e-6 and not cost(points + step, price) < before:
                step /= 2
            points = points + step
            if np.abs(step).max() <= 1e-6:
                break
    return points
