"""Polynomials that take an offset and all its derivatives to zero, so that any two motions join smoothly."""

from functools import cache
from math import factorial

import numpy as np

from varcable_ros.layout import Array


@cache
def _taylor_terms(rows: int, columns: int) -> tuple[Array, Array]:
    powers = np.maximum(np.arange(columns) - np.arange(rows)[:, None], 0)
    return np.triu(1 / np.vectorize(factorial)(powers)), powers


def advance(derivatives: Array, dt: float) -> Array:
    """Rows hold a value and its derivatives. Gives the same rows `dt` later."""
    coefficients, powers = _taylor_terms(len(derivatives), len(derivatives))
    return (coefficients * dt**powers).dot(derivatives)


@cache
def _closing_terms(orders: int) -> Array:
    """Maps an offset's derivatives to the higher ones that bring it to rest at zero after unit time."""
    taylor = _taylor_terms(orders, 2 * orders)[0]
    return np.vstack([np.eye(orders), -np.linalg.solve(taylor[:, orders:], taylor[:, :orders])])


class Blend:
    """`offset` has a row per derivative and a column per axis. The blend is zero from `duration` on."""

    def __init__(self, offset: Array, duration: float) -> None:
        self.duration = duration
        self._orders = len(offset)
        self._scale = duration ** np.arange(self._orders)[:, None]
        self._unit_derivatives = _closing_terms(self._orders) @ (offset * self._scale)

    def at(self, t: float) -> Array:
        coefficients, powers = _taylor_terms(self._orders, 2 * self._orders)
        if t >= self.duration:
            return np.zeros_like(self._unit_derivatives[: self._orders])
        return (coefficients * (t / self.duration) ** powers).dot(self._unit_derivatives) / self._scale

    def sample(self, times: Array) -> Array:
        coefficients, powers = _taylor_terms(self._orders, 2 * self._orders)
        fraction = np.clip(times / self.duration, -0.25, 1)[:, None, None]
        return (coefficients * fraction**powers) @ self._unit_derivatives / self._scale * (fraction < 1)


_DURATIONS = 0.5 * 1.25 ** np.arange(32)
_FRACTIONS = np.linspace(0, 1, 17)[:-1]


def gentle_blend(offset: Array, bounds: Array) -> Blend:
    """The shortest blend whose derivatives stay within `bounds`, shaped as `offset`, or else come nearest."""
    allowed = np.maximum(bounds, 1.2 * np.abs(offset))
    best, best_excess = None, np.inf
    for duration in _DURATIONS:
        blend = Blend(offset, duration)
        excess = np.max(np.abs(blend.sample(_FRACTIONS * duration)) / allowed)
        if best is not None and excess > best_excess:
            break  # an initial acceleration makes longer blends swing wider
        best, best_excess = blend, excess
        if excess <= 1:
            break
    assert best is not None
    return best
