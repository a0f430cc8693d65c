"""The slow errors of a position that rests on GNSS."""

import math
from dataclasses import dataclass

import numpy as np

from varcable_ros.layout import Array


@dataclass(frozen=True)
class Grade:
    """Standard deviations, and the two times in which the position's error wanders."""

    level: float  # m, on each horizontal axis
    height: float  # m
    slow: float  # s
    quick: float  # s
    velocity: float  # m/s
    heading: float  # rad, of the compass that goes with it


GRADES = {
    "rtk": Grade(0.02, 0.04, 20.0, 1.0, 0.015, 0.02),
    "plain": Grade(0.8, 1.5, 100.0, 8.0, 0.04, 0.05),
}
_VELOCITY_TIME = 1.0  # s


class GnssError:
    """White noise through two lags for the position, and through one for the velocity. Both start anywhere."""

    def __init__(self, grade: Grade, random: np.random.Generator) -> None:
        self._grade, self._random = grade, random
        self._size = np.array([grade.level, grade.level, grade.height]) * math.sqrt(1 + grade.quick / grade.slow)
        self._rough, lagging, self._velocity = random.standard_normal((3, 3))
        share = grade.slow / (grade.slow + grade.quick)
        self._smooth = share * self._rough + math.sqrt(share * (1 - share)) * lagging
        self.heading = grade.heading * float(random.standard_normal())

    def step(self, dt: float) -> tuple[Array, Array]:
        """Of position and velocity."""
        grade, (first, second) = self._grade, self._random.standard_normal((2, 3))
        keep, keep_velocity = math.exp(-dt / grade.slow), math.exp(-dt / _VELOCITY_TIME)
        self._rough = keep * self._rough + math.sqrt(1 - keep**2) * first
        self._smooth += (1 - math.exp(-dt / grade.quick)) * (self._rough - self._smooth)
        self._velocity = keep_velocity * self._velocity + math.sqrt(1 - keep_velocity**2) * second
        return self._size * self._smooth, grade.velocity * self._velocity
