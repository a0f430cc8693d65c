"""Whether a mocap body stands still within its noise, as one does whose driver has frozen and adds fresh noise."""

import math

from varcable_ros.estimation.monitors.comparison import blended, minus, scaled
from varcable_ros.layout import Numbers
from varcable_ros.messages.time import SECOND

_FLICKER, _FINEST = 4.5, 0.0005  # standard deviations, and m
_AVERAGED = 5  # poses, which give the place
_BRAKING = 2.0  # m/s², beyond which a body has not come to rest by itself
_MOVING = 0.06  # m/s
_PROOF = 2.5  # radii that it should have travelled meanwhile
_TURNING_PROOF = 8.0  # likewise, for one that may only be turning round
_RECENT = 1.5  # s


class Standstill:
    def __init__(self) -> None:
        self._place: Numbers = (math.inf,) * 3
        self._velocity: Numbers = (0.0, 0.0, 0.0)
        self._began = self._poses = 0
        self._radius = self._speed = 0.0
        self.duration = 0.0  # s
        self.is_a_lie = False  # for the caller to find; it lasts until the body moves

    def add(self, now: int, position: Numbers, noise: float, velocity: Numbers) -> bool:
        """`velocity` is the filter's. True if the body has leapt to where it would be had it never stopped."""
        self._radius, caught_up = _FLICKER * noise + _FINEST, False
        if not math.dist(position, self._place) < self._radius * (1 + self.is_a_lie):
            way = scaled(self._velocity, (now - self._began) / SECOND)
            caught_up = self.stopped and math.dist(minus(position, self._place), way) < math.hypot(*way) / 2
            self._place, self._began, self._poses, self.is_a_lie = position, now, 0, False
            self._velocity = self._velocity if caught_up else velocity
            self._speed = math.hypot(*self._velocity)
        self._poses, self.duration = self._poses + 1, (now - self._began) / SECOND
        if self._poses <= _AVERAGED:
            self._place = blended(self._place, position, 1 / self._poses)
        return caught_up

    @property
    def stopped(self) -> bool:
        """It was moving until a moment ago."""
        way = (_PROOF if self.abruptly else _TURNING_PROOF) * self._radius
        return self._speed > _MOVING and self._speed * self.duration > way and self.duration < _RECENT

    @property
    def abruptly(self) -> bool:
        return self._speed**2 > 4 * _BRAKING * self._radius
