"""The encoder against what its motor can do to the drum:  drum mass · L̈ = tension − pull.

A cable never pushes, so nothing but the motor speeds the drum up inwards. Unlike a witness of the length, these bounds
hold through a gust, a touch or the loss of the load, though not through a tug that outweighs the heaviest payload.
They are wide, so they find only a loop that is running away.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median

from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_SAMPLES = 7  # two speeds, each the median of three steps, which leaves out a spike or a jump
_LAG = 0.04  # s from a command to hearing of its effect
_MARGIN = 2.0  # on the drum's mass
_GAINING, _RUNNING = 0.15, 1.0  # m/s
_NUDGED, _SNATCHED = 3.0, 8.0  # m/s that a hand may give the drum, and a cable that comes taut
_FRICTION, _OVERPOWERING = 0.3, 1.25  # of the nominal weight, and of the heaviest
_FELT = 0.15  # of a change in the pull, which speeds up the drum and does not stretch the cable
_CHATTER = 6.0  # weights, of all the pull's changes that are kept
_RAISING_MAX = 3.0


class MotorBounds:
    def __init__(self, settings: Settings) -> None:
        self._mass, self._weight = settings.winch.drum_mass, settings.payload.mass * GRAVITY
        self._heaviest = max(settings.mission.payload_mass_max * GRAVITY, self._weight)
        self._falling = 0.0
        self._counts: deque[tuple[float, float]] = deque(maxlen=_SAMPLES + 1)
        self._pulls: deque[tuple[float, float]] = deque(maxlen=3 * _SAMPLES)

    def doubt_the_sign(self) -> None:
        """A witness has turned it, and a hand may have misled that. Less proof then turns it back."""
        self._heaviest = self._weight

    def note_pull(self, time: float, pull: float) -> None:
        self._pulls.append((time, pull))

    def factor(self, time: float, travel: float, believed: float, vehicle_speed: float) -> float | None:
        """With each sample, as told. A better factor on its steps than the `believed` one, if that cannot be right."""
        counts, changes = self._counts, (abs(b - a) for (_, a), (_, b) in pairwise(self._pulls))
        if not 1 / _MARGIN < abs(believed) < _MARGIN and sum(changes) > _CHATTER * self._weight:
            return believed / 2
        if counts and not 0 < time - counts[-1][0] < _LAG:
            counts.clear()
        counts.append((time, travel))
        if len(counts) <= _SAMPLES or len(self._pulls) < _SAMPLES:
            return None
        speeds = [(b - a) / (end - start) * believed for (start, a), (end, b) in pairwise(counts)]
        before, now, span = median(speeds[:3]), median(speeds[-3:]), time - counts[3][0]
        if abs(now - before) < _GAINING * abs(believed) / max(abs(believed), 1):
            return None
        pulls = [pull for at, pull in self._pulls if at >= self._pulls[-1][0] - span - _LAG]
        least, most, per_newton = min(pulls), max(pulls), span / self._mass
        possible = _MARGIN * max(most, -least, self._weight) * per_newton
        if abs(now) - abs(before) > (max(possible, _NUDGED) if now < 0 else max(2 * possible, _SNATCHED)):
            return believed * max(most - least, _FRICTION * self._weight) * per_newton * _FELT / abs(now - before)
        pushed = most <= 0 and now < min(before - _GAINING, -_RUNNING)
        overpowers = least > _OVERPOWERING * self._heaviest
        self._falling = self._falling if overpowers else max(self._falling, now)  # a load that is caught rings
        hauled = overpowers and now > max(before + _GAINING, vehicle_speed + _RUNNING, self._falling)
        if pushed or hauled:
            return -math.copysign(1.0, believed)
        least_gain = (-most - _FRICTION * self._weight) * per_newton
        if abs(believed) < 1 and 0 < _MARGIN * (now - before) < least_gain:
            return math.copysign(min(abs(believed) * min(least_gain / (now - before), _RAISING_MAX), 1), believed)
        return None
