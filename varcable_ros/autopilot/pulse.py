"""Whether the link to PX4 is live, judged by the stamps of what comes over it.

A stalled link queues messages both ways. What arrives afterwards is old news, and a command sent meanwhile would
be obeyed late, over whatever the pilot has chosen since.
"""

from varcable_ros.messages.time import SECOND

_LIVE_NS = 150_000_000
_STEADY_NS = 50_000_000
_CLOCK_STEP_NS = SECOND // 4


class Pulse:
    def __init__(self) -> None:
        self._offset: int | None = None  # our clock minus PX4's, by the quickest message
        self._late_since: tuple[int, int] | None = None  # from when messages have been late, and by how much
        self._newest = self._unbroken_since = 0

    def hear(self, stamp_us: int, now: int) -> int:
        """Returns when the message was sent, on our clock."""
        lag = now - 1000 * stamp_us
        if self._offset is None or lag < self._offset + _STEADY_NS:
            # Creeping up follows a clock that runs slow.
            self._offset = lag if self._offset is None else min(lag, self._offset + (lag - self._offset) // 16)
            self._late_since = None
        elif self._late_since is None or lag < self._late_since[1] - _STEADY_NS:  # a backlog gets less late
            self._late_since = now, lag
        elif now - self._late_since[0] >= _CLOCK_STEP_NS:  # a clock that stepped stays behind
            self._offset, self._late_since = lag, None
        sent = 1000 * stamp_us + self._offset
        if not self.is_live(now):
            self._unbroken_since = sent
        self._newest = max(self._newest, sent)
        return sent

    def silence(self, now: int) -> float:
        return (now - self._newest) / SECOND

    def is_live(self, now: int) -> bool:
        return now - self._newest <= _LIVE_NS

    def still_holds(self, sent: int, now: int) -> bool:
        """True if any later news would have reached us."""
        return self.is_live(now) and sent >= self._unbroken_since

    def stamp_us(self, now: int) -> int:
        """The present on PX4's clock, or 0 if that is not known for sure."""
        return 0 if self._offset is None or self._late_since else max((now - self._offset) // 1000, 0)
