"""From the encoder's travel to the length of the cable: its zero, and the drum's true radius."""

import math
from collections import deque

HOME_DOUBT = 0.15  # m by which a declared length may be off
RADIUS_DOUBT = 0.1  # the share by which `winch.drum_radius` may be off

_DISTANCE_VARIANCE = 4e-6  # m² s, of mocap's distance, whose errors last
_ZERO_DRIFT = 4.4e-7  # m²/s, which follows stretch within about 3 s
_RADIUS_DEVIATION = 0.06  # of the nominal radius
_LAYER_DRIFT = 0.025**2  # 1/m; the radius changes with each layer on the drum
_SCALES = 0.75, 1.3
_STRETCH_RATE = 0.02  # m/s
_BOUNCE, _BOUNCE_PER_KG = 0.1, 0.05  # m to either side, by which a drum may move on a stretchy cable
_KEPT = 10  # s; a slow lie takes about as long to find
_CREEP_MEMORY = 60.0  # s


class Length:
    """A Kalman filter on two numbers. `paid_out` minus `zero` moves with the drum alone, and never jumps."""

    def __init__(self, payload_mass: float = math.inf) -> None:
        self._bounce = min(_BOUNCE, _BOUNCE_PER_KG * payload_mass)
        self.known = False
        self.scale = 1.0  # true over told radius
        self.zero = 0.0
        self.creep = 0.0  # what the zero has had to follow of late
        self._travel: float | None = None
        self._moved = self._step = self._play = 0.0
        self._kept: deque[tuple[float, float, float]] = deque(maxlen=_KEPT)  # travel, paid out, scale
        self._length_variance = self._covariance = self._kept_for = 0.0
        self._scale_variance = _RADIUS_DEVIATION**2

    @property
    def paid_out(self) -> float:
        return self.zero + self._moved

    @property
    def doubt(self) -> float:
        return math.sqrt(self._length_variance)

    @property
    def scale_doubt(self) -> float:
        return math.sqrt(self._scale_variance)

    def move(self, travel: float) -> None:
        step, self._travel = 0.0 if self._travel is None else travel - self._travel, travel
        self._moved, self._step = self._moved + self.scale * step, step
        self._play = max(-self._bounce, min(self._bounce, self._play + step))
        self._length_variance += step * (2 * self._covariance + step * self._scale_variance)
        self._covariance += step * self._scale_variance
        self._scale_variance += _LAYER_DRIFT * abs(step) * (self._scale_variance < _RADIUS_DEVIATION**2)

    def declare(self, length: float) -> None:
        self.known, self.zero, self.creep = True, length - self._moved, 0.0
        self._length_variance, self._covariance = 0.003**2, 0.0
        self._kept.clear()

    def recall(self) -> None:
        """What measured the distance has been found to lie, so what it has taught of late is void."""
        if self._kept and self._travel is not None:
            travel, paid_out, self.scale = self._kept[0]
            self.declare(paid_out + self.scale * (self._travel - travel))
            self._scale_variance = _RADIUS_DEVIATION**2

    def fix(self, distance: float, doubt: float, declared: float) -> None:
        """One measurement, far from the length `declared`. The mean radius between the two leads back to that."""
        travel, miss = self.paid_out - declared, distance - self.paid_out
        by_radius, by_zero = (RADIUS_DOUBT * travel) ** 2, HOME_DOUBT**2
        weight = miss / (by_radius + by_zero + doubt**2)
        scale = max(_SCALES[0], min(_SCALES[1], self.scale * (1 + weight * RADIUS_DOUBT**2 * travel)))
        self.zero += (scale / self.scale - 1) * travel + max(-HOME_DOUBT, min(HOME_DOUBT, weight * by_zero))
        self.scale = scale

    def learn(self, distance: float, dt: float, evenly_loaded: bool = True) -> None:
        """While the cable is taut. As its load comes or goes, the drum turns by the stretch and the payload stands."""
        self._kept_for += dt
        if self._travel is not None and (self._kept_for > 1 or not self._kept):
            self._kept_for = 0.0
            self._kept.append((self._travel, self.paid_out, self.scale))
        self._length_variance += _ZERO_DRIFT * dt
        weight = dt / (self._length_variance * dt + _DISTANCE_VARIANCE)
        gain, scale_gain, miss = self._length_variance * weight, self._covariance * weight, distance - self.paid_out
        scale_gain *= evenly_loaded and abs(self._play) == self._bounce  # either would teach too small a radius
        most = _STRETCH_RATE * dt + (1 - _SCALES[0]) * abs(self._step)  # a liar must not be learnt
        correction = max(-most, min(most, gain * miss))
        self.zero += correction
        self.creep += correction - self.creep * dt / _CREEP_MEMORY
        self.scale = max(_SCALES[0], min(_SCALES[1], self.scale + scale_gain * miss))
        self._scale_variance -= scale_gain * self._covariance
        self._covariance *= 1 - gain
        self._length_variance *= 1 - gain
