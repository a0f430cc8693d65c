"""A sensor's noise, learnt from its own samples."""

import casadi as ca

from varcable_ros.native.block import Block, Scalar, Vector, is_finite, native

_TRUSTING = 12  # samples at the start, which may be of any size
_OUTLIER = 16.0  # times the variance; a larger sample counts as no more than this


class Variance(Block):
    """A running mean of squares, which one outlier barely moves but a lasting rise soon does."""

    value: Scalar
    _count: Scalar
    _memory: Scalar
    _smallest: Scalar

    def start(self, deviation: float, memory: int, smallest: float) -> None:
        self.value, self._count, self._memory, self._smallest = deviation**2, 1, memory, smallest**2

    @native
    def learn(self, square: Scalar) -> None:
        self._count += 1
        most = ca.if_else(self._count > _TRUSTING, _OUTLIER * ca.fmax(self.value, self._smallest), ca.inf)
        square = ca.if_else(square > most, most, square)
        with self.when(is_finite(square)):
            self.value += (square - self.value) / ca.fmin(self._count, self._memory)


class Noise(Block):
    """From second differences, in which smooth motion all but cancels. It starts as it is `told`.

    No sensor is believed beyond `floor`, since its slow errors do not show in differences.
    """

    deviation: Scalar
    _floor: Scalar
    _variance: Variance
    _samples: Scalar
    _last: Vector
    _step: Vector

    def start(self, told: float, floor: float, memory: int = 200) -> None:
        self.deviation, self._floor, self._samples = told, min(told, floor), 0
        self._variance.start(told, memory, self._floor / 2)

    @property
    def learnt(self) -> Scalar:
        return self._variance.value**0.5

    @native
    def learn(self, vector: Vector) -> None:
        step = vector - self._last
        with self.when(self._samples >= 2):
            self._variance.learn(ca.sumsqr(step - self._step) / 18)  # three axes of (1 + 4 + 1) σ²
            self.deviation = ca.fmax(self.learnt, self._floor)
        self._last, self._step, self._samples = vector, step, self._samples + 1
