"""The winch encoder as metres of cable."""

import math

from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.winch import Winch

_SPEED_PLAUSIBLE = 100.0  # m/s
_PAYLOAD_TIME = 0.1  # s; the payload is too heavy to follow a faster wobble
_SHAKE_MEMORY = 0.5  # s


class Drum:
    """`travel` is the cable paid out since encoder angle 0."""

    def __init__(self, winch: Winch) -> None:
        self._joint = winch.joint
        self._metres_per_unit = winch.encoder_scale * winch.drum_radius
        self._stamp: int | None = None
        self.travel = 0.0
        self.rate = 0.0
        self.problem = ""

    def read(self, message: Encoder) -> bool:
        """False, with `problem` set, for a message that says nothing usable about the drum."""
        index = 0
        if self._joint:
            if self._joint not in message.joints:
                self.problem = f"it has no joint `{self._joint}` but {', '.join(message.joints)}; set `winch.joint`"
                return False
            index = list(message.joints).index(self._joint)
        if index >= len(message.angles) or not math.isfinite(message.angles[index]):
            self.problem = "it has no finite position"
            return False
        travel = message.angles[index] * self._metres_per_unit
        rate = message.rates[index] * self._metres_per_unit if index < len(message.rates) else math.nan
        elapsed = 0.0 if self._stamp is None else (message.stamp - self._stamp) / SECOND
        if -0.1 < elapsed < 0:
            return False  # overtaken by a newer sample
        if not abs(rate) < _SPEED_PLAUSIBLE:  # some drivers report the position alone
            rate = (travel - self.travel) / elapsed if elapsed > 0 else 0.0
        self._stamp, self.travel, self.rate, self.problem = message.stamp, travel, rate, ""
        return True


class Shake:
    """How much the drum wobbles about a smooth motion, as an RMS in m/s.

    On a stretchy cable the light drum swings by itself. Taken for the payload's motion and fed back late, that grows.
    """

    def __init__(self) -> None:
        self._stamp = 0
        self._rate = self._acceleration = self._variance = 0.0

    def update(self, rate: float, stamp: int) -> float:
        dt, self._stamp = (stamp - self._stamp) / SECOND, stamp
        if not 0 <= dt < _PAYLOAD_TIME / 2:  # after a gap
            self._rate, self._acceleration, dt = rate, 0.0, 0.0
        wobble = rate - (self._rate + self._acceleration * dt)
        self._rate += (self._acceleration + 2 * wobble / _PAYLOAD_TIME) * dt
        self._acceleration += wobble / _PAYLOAD_TIME**2 * dt
        self._variance += (wobble**2 - self._variance) * dt / _SHAKE_MEMORY
        return math.sqrt(self._variance)
