"""The winch encoder as metres of cable."""

import math

from varcable_ros.messages import SECOND, Encoder
from varcable_ros.settings.hardware import Winch

_SPEED_PLAUSIBLE = 100.0  # m/s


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
