"""Starts a path that is already moving at t = 0 from a point at rest."""

from dataclasses import dataclass
from math import comb

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.paths.blend import Blend
from varcable_ros.paths.motion import Curve

_DURATIONS = 1.25 ** np.arange(24)


@dataclass(frozen=True)
class FadedIn:
    """A weighted mean of point and curve. Unlike an added offset, it never swings wider than the two."""

    curve: Curve
    point: Array
    weight: Blend  # of the point, from 1 to 0

    @property
    def duration(self) -> float:
        return max(self.curve.duration, self.weight.duration)

    def sample(self, times: Array) -> Array:
        values = self.curve.sample(times)
        if times[0] >= self.weight.duration:
            return values
        gap, weight = -values, self.weight.sample(times)
        gap[:, 0] += self.point
        for order in range(ORDERS):  # Leibniz's rule
            values[:, order] += sum(comb(order, k) * weight[:, k] * gap[:, order - k] for k in range(order + 1))
        return values


def fade_in(curve: Curve, point: Array, bounds: Array) -> FadedIn:
    """The shortest fade whose derivatives exceed the curve's own by no more than `bounds`, or else come nearest."""
    best, best_excess = None, np.inf
    for duration in _DURATIONS:
        faded, times = FadedIn(curve, point, Blend(np.eye(ORDERS, 1), duration)), np.linspace(0, duration, 25)
        own = np.abs(curve.sample(times)).max(axis=0)
        excess = np.max(np.abs(faded.sample(times)) / (own + bounds))
        if best is not None and not excess < 0.98 * best_excess:
            break
        best, best_excess = faded, excess
        if excess <= 1:
            break
    assert best is not None
    return best
