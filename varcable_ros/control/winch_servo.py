"""Holds or moves the drum by its encoder alone, for the guard and for the vehicle-position mode."""

from varcable_ros.settings.schema import Settings

_BANDWIDTH = 18.0  # rad/s with nothing but the hook on the cable, which is the least stable case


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
        self.load = 0.0  # the integral term: the pull that keeps the drum still

    def pull(self, length_error: float, rate_error: float, dt: float, limit: float = float("inf")) -> float:
        """Errors are measured minus wanted. At `limit` the drum gives way like a slipping clutch."""
        limit = min(limit, self._pull_max)
        # The spring is capped at what the damper balances at a safe speed, so an empty drum cannot race.
        steady = self.load + max(-self._spring_max, min(self._spring_max, self.stiffness * length_error))
        if -self._pull_max < steady < limit or (steady >= limit) == (length_error < 0):
            self.load += self.stiffness * length_error * dt
        self.load = min(self.load, limit)
        return max(-self._pull_max, min(self._pull_max, min(steady, limit) + self.damping * rate_error))
