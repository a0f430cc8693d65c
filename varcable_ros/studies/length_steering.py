"""In the generator's place: plans that lead L_d smoothly to whatever length is asked for."""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import PERIOD, PERIOD_NS
from varcable_ros.paths.blend import advance
from varcable_ros.planning.plan import derivative_limits
from varcable_ros.settings.schema import Settings

_BANDWIDTH_MAX = 4.0  # rad/s
_PEAK = 0.4  # acceleration over speed and bandwidth, when the five lags reverse
_TIMES = np.arange(4) * PERIOD


class LengthSteering:
    """Five equal lags follow a target that moves at the winch's pace. They never overshoot, so L_d stays in range."""

    def __init__(self, settings: Settings, length: float) -> None:
        self._range = settings.generator.length_min, settings.generator.length_max
        self.speed_max, acceleration_max, *_ = derivative_limits(settings)
        self.speed_max = min(self.speed_max, 1.0)
        bandwidth = min(_BANDWIDTH_MAX, acceleration_max / (_PEAK * self.speed_max))
        self._gains = np.array([math.comb(5, order) * bandwidth ** (5 - order) for order in range(5)])
        self.wanted = self.target = length
        self._knot = np.array([length, 0, 0, 0, 0, 0], float)

    def _with_input(self, knot: Array) -> Array:
        knot[5] = self._gains[0] * self.target - self._gains @ knot[:5]
        return knot

    def plan(self, now: int) -> Trajectory:
        """Once before each step."""
        reach, wanted = self.speed_max * PERIOD, min(max(self.wanted, self._range[0]), self._range[1])
        self.target += min(max(wanted - self.target, -reach), reach)
        knots = [self._with_input(self._knot)]
        for _ in _TIMES[1:]:
            knots.append(self._with_input(advance(knots[-1], PERIOD)))
        self._knot = knots[1].copy()
        return Trajectory(now + PERIOD_NS, _TIMES, np.array(knots))
