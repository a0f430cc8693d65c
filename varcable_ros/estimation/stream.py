"""One sensor's samples: how old each is, and which of them to use."""

from collections import deque
from typing import Any

from varcable_ros.messages.time import SECOND

AGE_MAX = 0.15  # s; an older sample is dropped
NEVER = 1e6  # s, the age of a sensor that has not been heard
_FUTURE_NS = 20_000_000
_STEPS_TO_RESYNC = 3


class Stream:
    """Trusts the sender's stamps while they are plausible, and otherwise measures its clock's offset."""

    def __init__(self, delay: float = 0.0) -> None:
        self.clock_offset = 0  # ours minus the sender's, ns
        self.rejected = 0
        self.rejecting = False
        self._delay = round(delay * SECOND)
        self._waiting: deque[tuple[int, Any]] = deque(maxlen=32)
        self._seen: deque[int] = deque(maxlen=32)
        self._stale_steps = 0
        self._used_at: int | None = None

    def add(self, stamp: int, sample: Any, arrival: int) -> None:
        stamp = stamp or arrival  # some drivers leave it empty
        if stamp not in self._seen:
            self._seen.append(stamp)
            self._waiting.append((stamp, sample))

    def take(self, now: int) -> list[tuple[float, Any]]:
        """The new samples with their ages, oldest first."""
        if not self._waiting:
            return []
        samples = sorted(self._waiting, key=lambda entry: entry[0]) if len(self._waiting) > 1 else list(self._waiting)
        self._waiting.clear()
        # A burst after a pause ends on a fresh sample. A clock that stepped back stays behind.
        lag = now - samples[-1][0] - self.clock_offset
        self._stale_steps = self._stale_steps + 1 if lag > AGE_MAX * SECOND else 0
        early = lag < (0 if self.clock_offset else -_FUTURE_NS)
        if early or self._stale_steps >= _STEPS_TO_RESYNC:
            behind = self.clock_offset + lag
            self.clock_offset = 0 if -_FUTURE_NS <= behind <= AGE_MAX * SECOND else behind
            self._stale_steps = 0
        ages = [max(now - stamp - self.clock_offset + self._delay, 0) / SECOND for stamp, _ in samples]
        return [(age, entry[1]) for age, entry in zip(ages, samples, strict=True) if age <= AGE_MAX]

    def judge(self, now: int, age: float, accepted: bool) -> bool:
        self.rejecting = not accepted
        if accepted:
            self._used_at = max(self._used_at or 0, now - round(age * SECOND))
        else:
            self.rejected += 1
        return accepted

    def age(self, now: int) -> float:
        """Of the newest sample that was accepted."""
        return NEVER if self._used_at is None else (now - self._used_at) / SECOND
