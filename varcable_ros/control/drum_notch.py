"""A light drum rings on a stretchy cable, and the payload does not follow. Fed back late, that ringing grows.

Once it is heard, a notch is put a little below its frequency. The notch's phase lead then makes the feedback damp it.
"""

import math

_STEADY_TIME = 0.07  # s, of the rate that the drum rings about
_LOUD = 0.08  # m/s
_HALF_PERIODS = 0.035, 0.14  # s; a slower ringing is damped as it is
_BELOW, _WIDTH = 0.75, 1.4  # of the ringing's frequency, and twice the damping ratio
_MEMORY = 20.0  # s, for which the lag of the notch is put up with


class DrumNotch:
    """`rate` and `travel` are the parts of the drum's motion to leave out."""

    def __init__(self) -> None:
        self.rate = self.travel = 0.0
        self._frequency = self._heard_ago = self._band = self._low = 0.0
        self._steady = self._peak = self._swung_for = self._last_half = 0.0

    def update(self, rate: float, dt: float) -> None:
        self._listen(rate, dt)
        if not self._frequency:
            self._band, self._low = 0.0, self._steady
            return
        gain = math.tan(min(self._frequency * dt / 2, 1.0))  # two integrators, by the trapezoidal rule
        band = (self._band + gain * (rate - self._low)) / (1 + gain * (gain + _WIDTH))
        low = self._low + gain * band
        self._band, self._low = 2 * band - self._band, 2 * low - self._low
        depth = _WIDTH * min(max(2 - self._heard_ago / _MEMORY, 0.0), 1.0)
        self.rate, self.travel = depth * band, depth * (low - self._steady) / self._frequency
        self._frequency *= depth > 0

    def _listen(self, rate: float, dt: float) -> None:
        """For two loud half swings in a row, of about the same length."""
        self._steady += (rate - self._steady) * dt / (_STEADY_TIME + dt)
        wobble, self._swung_for, self._heard_ago = rate - self._steady, self._swung_for + dt, self._heard_ago + dt
        if wobble * self._peak >= 0:
            self._peak = max(self._peak, wobble, key=abs)
            return
        half = self._swung_for * (abs(self._peak) > _LOUD and _HALF_PERIODS[0] < self._swung_for < _HALF_PERIODS[1])
        if half and abs(half - self._last_half) < half / 2:
            self._frequency, self._heard_ago = _BELOW * math.tau / (half + self._last_half), 0.0
        self._last_half, self._swung_for, self._peak = half, 0.0, wobble
