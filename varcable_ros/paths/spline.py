"""Paths as uniform B-splines of degree 7, which are smooth to the sixth derivative."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import comb, factorial

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS

DEGREE = ORDERS
_SPAN = np.arange(DEGREE + 1)


@cache
def _basis() -> Array:
    """Derivative, power of the position within a span, control point.

    SciPy's BSpline does the same, but importing it would add 50 MB to the reference node.
    """
    polynomials = np.zeros((DEGREE + 1, DEGREE + 1))
    for point in range(DEGREE + 1):
        for k in range(DEGREE - point + 1):
            shifted = np.polynomial.polynomial.polypow([DEGREE - point - k, 1], DEGREE)
            polynomials[:, point] += (-1) ** k * comb(DEGREE + 1, k) * shifted / factorial(DEGREE)
    derivatives = [np.polynomial.polynomial.polyder(polynomials, order) for order in range(ORDERS)]
    return np.array([np.pad(rows, ((0, order), (0, 0))) for order, rows in enumerate(derivatives)])


def span_weights(position: Array, spans: int) -> tuple[Array, Array]:
    """For positions counted in spans: which control points act, and their weights in each derivative."""
    span = np.minimum(position.astype(int), spans - 1)
    return span[:, None] + _SPAN, np.einsum("tp,dpc->tdc", (position - span)[:, None] ** _SPAN, _basis())


@cache
def _start_matrix() -> Array:
    return np.linalg.inv(span_weights(np.zeros(1), 1)[1][0, :, :DEGREE])


def points_for(present: Array, spacing: float) -> Array:
    """The control points with which a spline begins at this position and these derivatives."""
    return np.asarray(present[0] + _start_matrix()[:, 1:] @ (present[1:] * spacing ** np.arange(1, DEGREE)[:, None]))


@dataclass(frozen=True)
class SplinePath:
    """Stays at its last point once it is over."""

    points: Array
    spacing: float

    @property
    def duration(self) -> float:
        return (len(self.points) - DEGREE) * self.spacing

    def sample(self, times: Array) -> Array:
        spans = len(self.points) - DEGREE
        indices, weights = span_weights(np.clip(times / self.spacing, 0, spans), spans)
        values = weights @ self.points[indices] / self.spacing ** np.arange(ORDERS)[:, None]
        values[times > self.duration, 1:] = 0
        return np.asarray(values)


def still(point: Sequence[float] | Array) -> SplinePath:
    return SplinePath(np.tile(np.asarray(point, float), (DEGREE + 1, 1)), 0.01)
