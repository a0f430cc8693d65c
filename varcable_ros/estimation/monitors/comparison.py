"""Two witnesses of the same motion, and whether they still tell the same story."""

import math

from varcable_ros.layout import Numbers

_FORGIVEN = 2.0  # s of agreement that end a dispute
_LEVEL_FACTOR = 5.0  # a drift sideways does less harm than one in height
_HEADING_SHARE = 0.2  # of the way travelled, which allows for an error in PX4's heading


class Comparison:
    """Sums the difference between the changes that two sensors report, and forgets it over `memory` seconds.

    A sensor that freezes, drifts, lags or is turned all show in that one sum, whereas a constant offset does not.
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._agreed_for = _FORGIVEN
        self.difference = (0.0, 0.0, 0.0)

    @property
    def disputed(self) -> bool:
        return self._agreed_for < _FORGIVEN

    def add(self, first: Numbers, second: Numbers, dt: float, limit: float) -> None:
        """The two changes, over `dt`."""
        keep, (x, y, z) = 1 - dt / self._memory, self.difference
        x, y, z = (
            keep * x + first[0] - second[0],
            keep * y + first[1] - second[1],
            keep * z + first[2] - second[2],
        )
        size = math.hypot(x, y, z)
        if math.isfinite(size):
            self.difference = x, y, z
            self._agreed_for = 0.0 if size > limit else self._agreed_for + dt


class Drift:
    """Whether PX4 and mocap slowly part. PX4's position wanders and its velocity is biased, but not both one way."""

    def __init__(self, memory: float) -> None:
        self._last: tuple[Numbers, Numbers] | None = None
        self._by_position, self._by_velocity, self._travel = (Comparison(memory) for _ in range(3))
        self._agreed_for = _FORGIVEN

    @property
    def disputed(self) -> bool:
        return self._agreed_for < _FORGIVEN

    def restart(self) -> None:
        self._last = None

    def add(self, seen: Numbers, position: Numbers, velocity: Numbers, dt: float, height_limit: float) -> None:
        """`seen` is mocap's position, and the others are PX4's."""
        last, self._last = self._last, (seen, position)
        if last is None:
            return
        step = minus(seen, last[0])
        self._by_position.add(minus(position, last[1]), step, dt, math.inf)
        self._by_velocity.add(scaled(velocity, dt), step, dt, math.inf)
        self._travel.add(step, (0.0, 0.0, 0.0), dt, math.inf)
        x, y, z = (
            min(abs(one), abs(other)) * (one * other > 0)
            for one, other in zip(self._by_position.difference, self._by_velocity.difference, strict=True)
        )
        level_limit = _LEVEL_FACTOR * height_limit + _HEADING_SHARE * math.hypot(*self._travel.difference)
        self._agreed_for = 0.0 if z > height_limit or math.hypot(x, y) > level_limit else self._agreed_for + dt


def scaled(vector: Numbers, factor: float) -> tuple[float, float, float]:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def minus(first: Numbers, second: Numbers) -> tuple[float, float, float]:
    return first[0] - second[0], first[1] - second[1], first[2] - second[2]


def blended(old: Numbers, new: Numbers, share: float) -> tuple[float, float, float]:
    """One step of a low-pass filter."""
    return old[0] + share * (new[0] - old[0]), old[1] + share * (new[1] - old[1]), old[2] + share * (new[2] - old[2])


def dot(first: Numbers, second: Numbers) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def cross(first: Numbers, second: Numbers) -> tuple[float, float, float]:
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x
