"""A stand-in for PX4's position and attitude controllers, with its default gains. It knows of no payload."""

import math

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.simulation.mechanics import BODY

_POSITION_GAIN = np.array([0.95, 0.95, 1.0])
_VELOCITY_GAIN = np.array([1.8, 1.8, 4.0])
_INTEGRAL_GAIN = np.array([0.4, 0.4, 2.0])
_ATTITUDE_GAIN = 6.0
_STICK_STEP = 0.8 * PERIOD  # m
_LANDING_SPEED = 0.5  # m/s


class PositionHold:
    def __init__(self, body: Array, hover_thrust: float) -> None:
        self._target = self._goal = body[BODY.position] + body[BODY.velocity] * [0.7, 0.7, 0]
        self._hover_thrust = hover_thrust
        self._integral = np.zeros(3)

    def move(self, offset: Numbers) -> None:
        """As the pilot's sticks would."""
        self._goal = self._goal + offset

    def setpoint(self, body: Array, landing: bool, on_ground: bool) -> tuple[float, float, float, float]:
        """Thrust and FRD body rates."""
        if self._goal is not self._target:
            self._target = self._target + np.clip(self._goal - self._target, -_STICK_STEP, _STICK_STEP)
        wanted = np.clip(_POSITION_GAIN * (self._target - body[BODY.position]), -2, 2)
        if landing:
            wanted[2] = -_LANDING_SPEED
            if on_ground:
                return 0.0, 0.0, 0.0, 0.0
        error = wanted - body[BODY.velocity]
        self._integral += _INTEGRAL_GAIN * error * PERIOD
        lift = np.clip(_VELOCITY_GAIN * error + self._integral, -0.6 * GRAVITY, 0.6 * GRAVITY) + [0, 0, GRAVITY]
        x, y, z = frames.rotate(frames.inverse(body[BODY.attitude].tolist()), lift.tolist())
        gain = _ATTITUDE_GAIN / math.hypot(x, y, z)
        return min(max(self._hover_thrust * z / GRAVITY, 0.12), 1.0), *frames.swap_flu_frd((-gain * y, gain * x, 0.0))
