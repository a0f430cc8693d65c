"""What went wrong just before an alarm. A fault that was bridged may still be why the flight ends."""

from varcable_ros.layout import Array
from varcable_ros.messages.state import HEALTH_ENTRIES, SENSOR_NAMES, STATE, Health
from varcable_ros.messages.time import SECOND

_STALL = 0.1  # s between two steps
_REMEMBERED = 3.0  # s


class Circumstances:
    def __init__(self) -> None:
        self._now = 0
        self.awake_since = 0  # the end of the last stall, before which a peer's silence proves nothing
        self._events: dict[str, tuple[int, str]] = {}

    def clear(self) -> None:
        self._now = 0
        self._events.clear()

    def watch(self, state: Array, now: int) -> None:
        """In every step since `clear`."""
        pause, self._now = (now - (self._now or now)) / SECOND, now
        if pause > _STALL:
            self.awake_since = now
            self._events["computer"] = now, f"the computer stalled for {pause:.2f} s"
        if any(health := state[HEALTH_ENTRIES].tolist()):
            for name, verdict in zip(SENSOR_NAMES.values(), health, strict=True):
                if verdict == Health.BRIDGED:
                    self._events[name] = now, f"the {name} had to be bridged"
                elif verdict and state[STATE.by_pull] and not state[STATE.worst_health] > Health.BRIDGED:
                    self._events[name] = now, f"we flew without the {name}"

    def remark(self) -> str:
        recent = [text for when, text in self._events.values() if self._now - when < _REMEMBERED * SECOND]
        return f" (just before, {' and '.join(recent)})" if recent else ""
