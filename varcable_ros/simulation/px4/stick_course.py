"""What PX4's Position mode makes of the sticks: a velocity, reached within its default acceleration and jerk."""

import math

from varcable_ros.layout import Numbers
from varcable_ros.messages.time import PERIOD

UP_SPEED_MAX, DOWN_SPEED_MAX = 3.0, 1.5  # m/s: MPC_Z_VEL_MAX_UP and _DN
_LEVEL_SPEED = 5.0  # m/s: MPC_VEL_MANUAL, at half its default as for a vehicle with a load
_ACCELERATION_MAX = 3.0  # m/s²: MPC_ACC_HOR and MPC_ACC_DOWN_MAX
_JERK_MAX = 8.0  # m/s³: MPC_JERK_MAX
_APPROACH = 2.5  # 1/s; slow enough for that jerk, so that nothing overshoots
_STOPPED = 0.02  # m/s


def ordered_velocity(sticks: Numbers, heading: float) -> tuple[float, float, float]:
    """In the world, from forward, left and up."""
    forward, left, up = sticks
    speed, cos, sin = _LEVEL_SPEED / max(math.hypot(forward, left), 1.0), math.cos(heading), math.sin(heading)
    climb = up * (UP_SPEED_MAX if up > 0 else DOWN_SPEED_MAX)
    return speed * (cos * forward - sin * left), speed * (sin * forward + cos * left), climb


def _within(vector: list[float], limit: float) -> list[float]:
    return [part * limit / max(math.hypot(*vector), limit) for part in vector]


class Course:
    """Along the level axes, or the vertical one. While it is `moving`, PX4 holds a velocity there and no place."""

    def __init__(self, axes: int) -> None:
        self.velocity = self.acceleration = [0.0] * axes
        self.moving = False

    def step(self, ordered: Numbers, measured: Numbers) -> None:
        if not self.moving:
            if not any(ordered):
                return
            self.moving, self.velocity = True, list(measured)
        lacking = [_APPROACH * (wanted - has) for wanted, has in zip(ordered, self.velocity, strict=True)]
        change = [new - old for new, old in zip(_within(lacking, _ACCELERATION_MAX), self.acceleration, strict=True)]
        change = _within(change, _JERK_MAX * PERIOD)
        self.acceleration = [old + step for old, step in zip(self.acceleration, change, strict=True)]
        self.velocity = [old + rate * PERIOD for old, rate in zip(self.velocity, self.acceleration, strict=True)]
        if not any(ordered) and math.hypot(*self.velocity, *self.acceleration) < _STOPPED:
            self.velocity = self.acceleration = [0.0] * len(ordered)
            self.moving = False
