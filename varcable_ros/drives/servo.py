"""What drives with a servo loop of their own share. They hold by themselves, so to stop is always safe."""

import math

from varcable_ros.drives.keeper import Hold, Keeper, Lookout
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.winch import WINCH_DEMAND, GuardState, Trip
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.winch import Winch

_MEMORY = 1.0  # s
_MISS = 0.06  # m between the travel that was commanded and the one that was counted
_MISS_TIME = 0.3  # s of the recent speed that are allowed too, for the drive's lag and an error in its scale


def approached(speed: float, wanted: float, winch: Winch, dt: float) -> float:
    """The next speed, within the winch's limits."""
    step, wanted = winch.acceleration_max * dt, max(-winch.speed_max, min(winch.speed_max, wanted))
    return max(speed - step, min(speed + step, wanted))


class ServoKeeper(Keeper):
    """A jam, a wrong sign and an encoder that lies all show as a drum that does not do what it was told."""

    report_period_ns = SECOND // 25  # it is how the controller knows that somebody can still stop the drum

    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        super().__init__(settings, lookout)
        self._speed = self._recent_speed = self._miss = 0.0
        self._travel: float | None = None

    def _command(self, dt: float) -> float | None:
        """For `_speed`."""
        raise NotImplementedError

    def follow(self, demand: list[float], dt: float) -> float | None:
        self._move(max(demand[WINCH_DEMAND.speed], -self._lookout.reeling_max), dt)
        if self._strays:
            self.trip = self.trip or Trip.NOT_FOLLOWING
        return self._command(dt)

    def hold(self, dt: float, tripped: bool) -> Hold:
        self._move(0.0, dt)
        if self.trip == Trip.NOT_FOLLOWING:  # the guard keeps it for as long as the controller flies
            self.trip = Trip.NONE
        return self._command(dt), GuardState.CREEPING if self._strays and not self._speed else GuardState.STOPPED

    @property
    def _strays(self) -> bool:
        return abs(self._miss) > _MISS + (_MISS_TIME + self._settings.winch.lag) * self._recent_speed

    def _move(self, wanted: float, dt: float) -> None:
        self._speed = approached(self._speed, wanted, self._settings.winch, dt)
        travel = self._lookout.drum.travel if self._lookout.hears_encoder else None
        keep = math.exp(-dt / _MEMORY)
        self._miss, self._recent_speed = keep * self._miss, max(keep * self._recent_speed, abs(self._speed))
        if travel is not None and self._travel is not None:
            self._miss += self._speed * dt - (travel - self._travel)
        self._travel = travel
