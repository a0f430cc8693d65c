"""Polynomials that take an offset and all its derivatives to zero, so that any two motions join smoothly."""

from functools import cache, lru_cache
from math import factorial

import numpy as np

from varcable_ros.layout import Array


@cache
def _taylor_terms(rows: int, columns: int) -> tuple[Array, Array]:
    powers = np.maximum(np.arange(columns) - np.arange(rows)[:, None], 0)
    return np.triu(1 / np.vectorize(factorial)(powers)), powers


@lru_cache(maxsize=64)
def _taylor_matrix(orders: int, dt: float) -> Array:
    coefficients, powers = _taylor_terms(orders, orders)
    return np.asarray(coefficients * np.array([dt**power for power in range(orders)]).take(powers))


def advance(derivatives: Array, dt: float) -> Array:
    """Rows hold a value and its derivatives. Gives the same rows `dt` later."""
    return _taylor_matrix(len(derivatives), dt).dot(derivatives)


@cache
def _closing_terms(orders: int) -> Array:
    """Maps an offset's derivatives to the higher ones that bring it to rest at zero after unit time."""
    taylor = _taylor_terms(orders, 2 * orders)[0]
    return np.vstack([np.eye(orders), -np.linalg.solve(taylor[:, orders:], taylor[:, :orders])])


class Blend:
    """`offset` has a row per derivative and a column per axis. Each axis is zero from its duration on."""

    def __init__(self, offset: Array, durations: Array | float) -> None:
        self.durations = np.broadcast_to(durations, offset.shape[1])
        self.duration = float(self.durations.max())
        orders = len(offset)
        scale = self.durations ** np.arange(orders)[:, None]
        coefficients, powers = _taylor_terms(orders, 2 * orders)
        terms = coefficients[:, :, None] * (_closing_terms(orders) @ (offset * scale)) / scale[:, None]
        # Axis, power of the elapsed fraction, derivative.
        self._polynomials = np.einsum("dka,dkp->apd", terms, powers[:, :, None] == np.arange(2 * orders))
        self._powers = np.arange(2 * orders)

    def at(self, t: float) -> Array:
        fraction = np.maximum(t / self.durations, -0.25)[:, None, None]
        return np.asarray((np.minimum(fraction, 1) ** self._powers * (fraction < 1)) @ self._polynomials)[:, 0].T

    def sample(self, times: Array) -> Array:
        """Indexed by time, derivative and axis. It extends a little before 0, for a knot that lies there."""
        fraction = (times / self.durations[:, None]).clip(-0.25, 1)[:, :, None]
        return np.asarray((fraction**self._powers * (fraction < 1)) @ self._polynomials).transpose(1, 2, 0)


_DURATIONS = 0.5 * 1.25 ** np.arange(32)


@cache
def _unit_responses(orders: int) -> Array:
    """Indexed by time, derivative, and the derivative that starts at 1."""
    return Blend(np.eye(orders), 1.0).sample(np.linspace(0, 1, 17)[:-1])


def gentle_blend(offset: Array, bounds: Array) -> Blend:
    """On each axis the shortest blend whose derivatives stay within `bounds`, or else come nearest."""
    scales = (_DURATIONS[:, None] ** np.arange(len(offset)))[:, :, None]
    peaks = np.abs(_unit_responses(len(offset)) @ (scales * offset)[:, None]).max(axis=1) / scales
    excess = (peaks / np.maximum(bounds, 1.2 * np.abs(offset))).max(axis=1)
    return Blend(offset, _DURATIONS[np.maximum(excess, 1).argmin(axis=0)])
