"""Motions put together from pieces: one after another, and one that is slowed to a stop along its own way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import factorial

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.paths.blend import Blend
from varcable_ros.paths.motion import Advanced, Corridor, Curve, Motion

_KEPT = 0.5  # s of the past
_FACTORIALS = np.array([factorial(order) for order in range(ORDERS)])


@dataclass(frozen=True)
class Chain:
    """Each piece takes over at its beginning, where its own clock reads zero. They have x, y, z and L."""

    beginnings: Sequence[float]
    pieces: Sequence[Curve]
    duration: float
    axes: tuple[int, int] = (0, 3)

    def sample(self, times: Array) -> Array:
        owners = np.maximum(np.searchsorted(self.beginnings, times, "right") - 1, 0)
        values = np.empty((len(times), ORDERS, 4))
        for owner in np.unique(owners):
            values[owners == owner] = self.pieces[owner].sample(times[owners == owner] - self.beginnings[owner])
        return values[:, :, slice(*self.axes)]


@dataclass(frozen=True)
class _Whole:
    motion: Motion
    elapsed: float
    duration: float = np.inf

    def sample(self, times: Array) -> Array:
        return self.motion.sample(times + self.elapsed)


def continued(
    earlier: Motion,
    now: float,
    pieces: Sequence[tuple[float, Curve]],
    end: float,
    corridor: Corridor,
    winds: bool,
    planned: bool = True,
) -> Motion:
    """`earlier` until the first of `pieces` begins. Unless they `wind` the cable, it keeps the length of `earlier`."""
    chain, blend = earlier.position, earlier.blend
    if isinstance(chain, Chain) and (blend is None or not blend.at(0)[:, :3].any()):
        ends = [*chain.beginnings[1:], np.inf]
        listed = zip(chain.beginnings, ends, chain.pieces, strict=True)
        before = [(begin, piece) for begin, until, piece in listed if until > now - _KEPT and begin < pieces[0][0]]
    else:
        before = [(now - _KEPT, _Whole(earlier, now - _KEPT))]
    beginnings, curves = zip(*before, *pieces, strict=True)
    chain = Chain(beginnings, curves, end)
    if winds:
        return Motion(chain, replace(chain, axes=(3, 4)), 0.0, corridor, planned=planned)
    blend = blend and Blend(blend.at(0) * [0, 0, 0, 1], float(blend.durations[3]))
    return Motion(chain, Advanced.of(earlier.length, -earlier.start), 0.0, corridor, blend, earlier.joined_at, planned)


class Halting:
    """Follows `curve` from `since` on, by a clock that slows to a standstill within `duration`."""

    def __init__(self, curve: Curve | Motion, since: float, duration: float) -> None:
        self._curve, self.duration, self._last = curve, duration, since + duration / 2
        lead = np.zeros((ORDERS, 1))
        lead[:2, 0] = -duration / 2, 1
        self._lead = Blend(lead, duration)  # of that clock over its last reading

    def sample(self, times: Array) -> Array:
        clock = self._lead.sample(times)[:, :, 0]
        values = self._curve.sample(self._last + clock[:, 0]) / _FACTORIALS[:, None]
        # Faà di Bruno's formula, as one Taylor series put into another by Horner's rule.
        series, lags = clock / _FACTORIALS, np.subtract.outer(np.arange(ORDERS), np.arange(ORDERS))
        times_series, result = series[:, lags] * (lags > 0), np.zeros_like(values)
        for order in reversed(range(ORDERS)):
            result = times_series @ result
            result[:, 0] += values[:, order]
        return np.asarray(result * _FACTORIALS[:, None])


def rest_time(motion: Motion) -> float:
    """Also of a stop that waits for a plan, and so has no end."""
    chain = motion.position
    return chain.beginnings[-1] + chain.pieces[-1].duration if isinstance(chain, Chain) else motion.end
