"""A sensor's noise, learnt from its own samples."""

import math

from varcable_ros.layout import Numbers

_TRUSTING = 12  # samples at the start, which may be of any size
_OUTLIER = 16.0  # times the variance; a larger sample counts as no more than this


class Variance:
    """A running mean of squares, which one outlier barely moves but a lasting rise soon does."""

    def __init__(self, deviation: float, memory: int, smallest: float) -> None:
        self.value = deviation**2
        self._memory, self._smallest = memory, smallest**2
        self._count = 1

    def learn(self, square: float) -> None:
        self._count += 1
        if self._count > _TRUSTING:
            square = min(square, _OUTLIER * max(self.value, self._smallest))
        if math.isfinite(square):
            self.value += (square - self.value) / min(self._count, self._memory)


class Noise:
    """From second differences, in which smooth motion all but cancels. `start` is the setting.

    No sensor is believed beyond `floor`, since its slow errors do not show in differences.
    """

    def __init__(self, start: float, floor: float, memory: int = 200) -> None:
        self._floor = min(start, floor)
        self._variance = Variance(start, memory, self._floor / 2)
        self._last: Numbers | None = None
        self._step: tuple[float, float, float] | None = None
        self.deviation = start

    @property
    def learnt(self) -> float:
        return math.sqrt(self._variance.value)

    def learn(self, vector: Numbers) -> None:
        last, self._last = self._last, vector
        if last is None:
            return
        step = vector[0] - last[0], vector[1] - last[1], vector[2] - last[2]
        if self._step is not None:
            self._variance.learn(math.dist(step, self._step) ** 2 / 18)  # three axes of (1 + 4 + 1) σ²
            self.deviation = max(math.sqrt(self._variance.value), self._floor)
        self._step = step
