"""Holds or moves the drum by its encoder alone, for the guard and for the vehicle-position mode."""

import math

from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_BANDWIDTH = 18.0  # rad/s with nothing but the hook on the cable, which is the least stable case
_HUNTING = 0.1  # m/s of error, each way
_SMOOTHING, _HALF_PERIOD, _RECOVERY_TIME = 0.03, 0.7, 20.0  # s
_SOFTENING, _SOFTEST = 0.45, 0.2
_TAKING_UP = 0.25  # m/s by which a drum may catch up on a slack cable, which will come taut with a jerk
_CATCHING_UP = 0.05  # m/s
_BARE = 0.3  # of the told weight


class WinchServo:
    def __init__(self, settings: Settings) -> None:
        # A massless drum exists only in simulation, where the payload never leaves the cable.
        lightest = (
            settings.winch.drum_mass + settings.payload.hook_mass
            if settings.winch.inertia
            else settings.payload.mass / 3
        )
        self.damping = lightest * _BANDWIDTH
        self.stiffness = self.damping * _BANDWIDTH / 3
        self._spring_max = self.damping * 0.5 * settings.winch.speed_max
        self._pull_max = settings.winch.pull_max
        self._bare_load = settings.winch.friction + _BARE * settings.payload.mass * GRAVITY
        self._softness, self._error, self._way, self._swung_ago = 1.0, 0.0, 0.0, 0.0
        self.load = 0.0  # the integral term: the pull that keeps the drum still

    def pull(
        self, length_error: float, rate_error: float, dt: float, limit: float = math.inf, slack: bool = False
    ) -> float:
        """Errors are measured minus wanted. At `limit` the drum gives way like a slipping clutch."""
        limit, softness = min(limit, self._pull_max), self._soften(rate_error, dt)
        length_error, rate_error = softness**2 * length_error, softness * rate_error
        # The spring is capped at what the damper balances at a safe speed, so an empty drum cannot race.
        catches_up = slack and rate_error < -_CATCHING_UP  # one that seems to stand gets it all, so a freeze shows soon
        reeling_max = min(self._spring_max, self.damping * _TAKING_UP) if catches_up else self._spring_max
        steady = self.load + max(-self._spring_max, min(reeling_max, self.stiffness * length_error))
        if -self._pull_max < steady < limit or (steady >= limit) == (length_error < 0):
            self.load += self.stiffness * length_error * dt
        self.load = min(self.load, limit)
        self._way *= steady < limit  # a slipping clutch errs either way, and that is no swing
        return max(-self._pull_max, min(self._pull_max, min(steady, limit) + self.damping * rate_error))

    def _soften(self, rate_error: float, dt: float) -> float:
        """A factor on the bandwidth. On a late encoder a bare drum swings up within a second, unless that falls."""
        self._error += (rate_error - self._error) * dt / (_SMOOTHING + dt)
        self._softness += (1 - self._softness) * dt / _RECOVERY_TIME
        self._swung_ago += dt
        if self.load > self._bare_load:
            return 1.0
        if abs(self._error) > _HUNTING:
            if self._error * self._way < 0 and self._swung_ago < _HALF_PERIOD:
                self._softness = max(_SOFTENING * self._softness, _SOFTEST)
            self._way, self._swung_ago = self._error, 0.0
        return self._softness
