"""The encoder's scale from the first turn of a bare drum, as in a take-off beside the payload.

Friction holds the drum until the motor's pull has reached it. What the pull gains after that speeds the drum up.
"""

import math
from collections import deque

import numpy as np

from varcable_ros.messages.time import PERIOD
from varcable_ros.settings.winch import Winch

_LAG = 0.06  # s, at most, from a command to hearing of its effect
_SLIDING = 0.7  # of the friction at rest, at least
_AGREEING = 2.5  # ratio; the inertia is seldom known better
_RUN_TIME = 0.7  # s
_RESTING = 0.03  # s without a step onward, which end a run
_LEAST, _COUNTS = 0.01, 4  # m, and first steps
_SNATCHED = 0.3  # m/s beyond twice the vehicle's speed; a cable that comes taut turns the drum no faster


class Breakaway:
    def __init__(self, winch: Winch) -> None:
        self._mass = winch.drum_mass
        self._pulls: deque[tuple[float, float]] = deque(maxlen=200)
        self._since = self._moved_at = self._start = self._travel = self._first_step = math.nan
        self._ends_at = math.inf
        self.over = winch.sets_length or not winch.inertia

    def step(self, time: float, travel: float, pull: float, vehicle_speed: float) -> tuple[float, bool] | None:
        """The factor by which the scale is wrong, if it is, and whether that is more than a bound."""
        step, self._travel = travel - self._travel, travel
        last, _ = self._pulls[-1] if self._pulls else (time, 0.0)
        self._pulls.append((time, pull))
        if step * self._first_step > 0:
            self._moved_at = time
        elif step and math.isfinite(step):
            self._since, self._moved_at, self._start, self._first_step = last, time, travel - step, step
        elif not time - self._moved_at < _RESTING + 1e-6:
            self._first_step = math.nan
        counted = travel - self._start
        if not abs(counted) > _LEAST or not abs(counted) > _COUNTS * abs(self._first_step) or time <= last:
            return None
        self._ends_at = min(self._ends_at, self._since + _RUN_TIME)
        if time > self._ends_at:
            self.over = True
            return None
        may_be_dragged = 0 < step / (time - last) < 2 * vehicle_speed + _SNATCHED
        return None if may_be_dragged and pull > 0 else self._judge(time, counted, may_be_dragged)

    def _judge(self, time: float, counted: float, may_be_dragged: bool) -> tuple[float, bool] | None:
        times, pulls = np.transpose(self._pulls)
        way = -math.copysign(1.0, np.interp(self._since, times, pulls))  # in which the motor drove it
        run = np.linspace(self._since, time, 20)

        def expected(lag: float, friction_lag: float, share: float = 1.0) -> float:
            excess = np.interp(run - lag, times, pulls) - share * np.interp(self._since - friction_lag, times, pulls)
            return -way * float(np.mean(excess * (time - run))) * (time - self._since) / self._mass

        if counted * way < 0:
            driven = expected(0.0, 0.0, 0.0) > 0 and not may_be_dragged
            return (-1.0, True) if driven else None
        if expected(_LAG, 0.0) > _AGREEING * abs(counted):
            return expected(_LAG / 3, _LAG / 2) / abs(counted), True
        duration, strongest = time - self._since, np.abs(pulls[times > self._since - _LAG]).max()
        possible = abs(self._first_step) * duration / PERIOD + _AGREEING * strongest / self._mass * duration**2 / 2
        most = max(expected(lag, _LAG, _SLIDING) for lag in (0.0, _LAG))
        return (most / abs(counted), False) if 0 < most < possible < abs(counted) and not may_be_dragged else None
