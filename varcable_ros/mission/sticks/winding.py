"""Who winds the cable: the pilot's channel, or else the ground station's last order."""

import math

from varcable_ros.messages.piloting import WinchOrder
from varcable_ros.mission.sticks.bounds import approach_speed
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.settings.schema import Settings

_THERE = 0.002  # m


class Winding:
    def __init__(self, settings: Settings) -> None:
        winch = settings.winch
        self._speed_max = min(settings.sticks.winch_speed, WINCH_SHARE * winch.speed_max) * winch.turns
        self.acceleration = min(WINCH_SHARE * winch.acceleration_max, 1.0)
        self._order: tuple[float, float] | None = None  # a length to go to, and the speed
        self._was_centred = False

    def restart(self) -> None:
        """A knob that was left off centre must not wind until it has been there."""
        self._order, self._was_centred = None, False

    def cancel(self) -> None:
        self._order = None

    def take(self, order: WinchOrder, length: float, shortest: float, longest: float) -> str:
        """Gives the reason for a refusal."""
        if not self._speed_max:
            return "there is no winch"
        if order.length is None and not order.speed:
            self._order = None
            return ""
        goal = (longest if order.speed > 0 else shortest) if order.length is None else length + order.length
        if not min(shortest, length) <= goal <= max(longest, length):
            return f"the cable must stay within {shortest:.1f} to {longest:.1f} m"
        self._order = goal, min(abs(order.speed) or math.inf, self._speed_max)
        return ""

    def speed(self, reel: float, length: float) -> float:
        """Of paying out."""
        self._was_centred |= not reel
        if reel and self._was_centred:
            self._order = None
            return -reel * self._speed_max
        if self._order is None or abs(way := self._order[0] - length) < _THERE:
            self._order = None
            return 0.0
        return math.copysign(min(self._order[1], approach_speed(abs(way), self.acceleration)), way)
