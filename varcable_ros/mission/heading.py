"""Which way the vehicle faces: what the reference asks for, and the turn that gets it there."""

import math

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.model import frames
from varcable_ros.settings.mission import Mission

_MOVING = 0.2  # m/s, below which a path has no direction
_SPIN_UP_TIME = 1.0  # s to the full rate
_CLOSING_RATE = 2.0  # 1/s


def goal_heading(orientation: Numbers | None) -> float | None:
    """None for a quaternion that was left empty, or is no rotation."""
    if orientation is None or not 0.5 < (norm := math.hypot(*orientation)) < 2:
        return None
    return frames.heading([part / norm for part in orientation])


def wanted_headings(settings: Mission, velocities: Array, of_goal: float | None) -> tuple[Array | float, Array | bool]:
    """For each knot: a heading, and whether to turn to it."""
    if settings.heading == "path":
        return np.arctan2(velocities[:, 1], velocities[:, 0]), np.hypot(*velocities[:, :2].T) > _MOVING
    if settings.heading == "fixed":
        return settings.heading_angle, True
    return (of_goal, True) if settings.heading == "goal" and of_goal is not None else (0.0, False)


class Turn:
    """The shorter way round, with a bounded rate and acceleration: rotors have little torque to spare for yaw."""

    def __init__(self, settings: Mission) -> None:
        self._rate_max = settings.heading_rate
        self._rate = 0.0

    def step(self, heading: float, wanted: float | None, dt: float) -> float:
        acceleration = self._rate_max / _SPIN_UP_TIME
        error = 0.0 if wanted is None else math.remainder(wanted - heading, math.tau)
        speed = min(self._rate_max, math.sqrt(acceleration * abs(error)), _CLOSING_RATE * abs(error))
        self._rate += max(-acceleration * dt, min(acceleration * dt, math.copysign(speed, error) - self._rate))
        return heading + self._rate * dt
