"""What pushes the payload sideways, split into the lasting wind and the force of a hand, a branch or a wall."""

import math

from varcable_ros.model.dynamics import GRAVITY

_WIND_MEMORY, _TOUCHED_MEMORY, _GUST_MEMORY = 2.0, 10.0, 10.0  # s
_TOUCH, _GUST_GATE = 0.35 * GRAVITY, 4.0  # m/s², and times the gusts' RMS


class SidewaysPush:
    """Accelerations of the payload, as x + iy. A push is `too_hard` for the air if the gusts so far were far weaker."""

    def __init__(self) -> None:
        self.wind = self.outside = 0j
        self._age, self._gust_power = 0.0, (2 * _TOUCH / _GUST_GATE) ** 2

    @property
    def too_hard(self) -> bool:
        return abs(self.outside) > math.hypot(_TOUCH, _GUST_GATE * math.sqrt(self._gust_power))

    def update(self, push: complex, touched: bool, dt: float) -> None:
        self.outside, self._age = push - self.wind, self._age + dt
        self.wind += self.outside * dt / (_TOUCHED_MEMORY if touched else min(self._age / 2 + dt, _WIND_MEMORY) or 1.0)
        if not touched:
            self._gust_power += (
                (min(abs(self.outside), _TOUCH) ** 2 - self._gust_power) * dt / min(1 + self._age, _GUST_MEMORY)
            )
