"""The pilot's sticks and channels, as PX4 passes them on."""

import math

from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.sticks import DEAD_ZONE, Hands, Sticks

_TIMEOUT_NS = 3 * SECOND // 10  # PX4 sends 25 a second, and falls silent with the transmitter
_KNOB_DEAD_ZONE = 0.2  # a knob has no spring


def _beyond(value: float, dead_zone: float) -> float:
    if not math.isfinite(value):
        return 0.0
    return math.copysign(min(max(abs(value) - dead_zone, 0.0) / (1 - dead_zone), 1.0), value)


class Transmitter:
    def __init__(self, settings: Sticks) -> None:
        self._channels = settings.winch_channel, settings.gripper_channel
        self._hands: Hands | None = None
        self._heard_at = 0

    def receive(self, message: px4.ManualControlSetpoint, now: int) -> None:
        sticks = (_beyond(stick, DEAD_ZONE) for stick in (message.pitch, -message.roll, message.throttle, -message.yaw))
        channels = (_beyond(getattr(message, f"aux{n}", 0.0), _KNOB_DEAD_ZONE) for n in self._channels)
        self._hands, self._heard_at = Hands(*sticks, *channels) if message.valid else None, now

    def hands(self, now: int) -> Hands | None:
        """None while the transmitter is lost."""
        return self._hands if now - self._heard_at <= _TIMEOUT_NS else None
