"""One sensor's samples: how old each is, which of them to use, and the verdict on the sensor."""

import math
from collections import deque
from typing import Any

from varcable_ros.estimation.monitors.noise import Variance
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import SECOND

AGE_MAX = 0.15  # s; an older sample is dropped
_SLOW_AGE_MAX = 0.6  # s, for a camera or a GNSS receiver
NEVER = 1e6  # s, the age of a sensor that has not been heard
_FUTURE_NS = 20_000_000
_CLOCK_STEP_NS = 30_000_000  # the smallest that is noticed
_STEPS_TO_RESYNC = 3
_SLIP_NS, _SLIP_TIME_NS = 8_000_000, 200_000_000  # an offset that makes every sample this late, this long, is wrong
_MISSED = 0.06  # s without a usable sample, from when the sensor counts as bridged
_ABRUPT = 2e-6  # a reading that halts exactly, after a step larger than this, has stopped being measured


class Stream:
    """Trusts the sender's stamps while they are plausible, and otherwise measures its clock's offset."""

    def __init__(self, delay: float = 0.0, timeout: float = math.inf, slow: bool = False) -> None:
        """The samples of a `slow` sensor are few and late. Its time-out counts from when the last one arrived."""
        self._slow, self._age_max = slow, _SLOW_AGE_MAX if slow else AGE_MAX
        self.heard = False
        self.clock_offset = 0  # ours minus the sender's, ns
        self.rejected = 0
        self.accusation = Health.GOOD  # by a comparison with other sensors
        self.period = 0.0
        self._delay, self._timeout = round(delay * SECOND), timeout
        self._waiting: deque[tuple[int, Any]] = deque(maxlen=32)
        self._seen: deque[tuple[int, Any]] = deque(maxlen=32)
        self._seen_stamps: deque[int] = deque(maxlen=32)
        self._stale_steps = self._newest = self._intervals = self._prompt_at = self._heard_at = 0
        self._usual_lag: int | None = None
        self._jitter = Variance(0.0, 200, 1e-3)
        self._used_at: int | None = None
        self._unusable = NEVER  # s that we watched go by, so that our own stall is not blamed on the sensor
        self._reason = Health.SILENT
        self._reading: Numbers | None = None
        self._halts_abruptly = False

    def add(self, stamp: int, sample: Any, arrival: int) -> None:
        self.heard = True
        entry = stamp or arrival, sample  # some drivers leave the stamp empty
        if entry[0] not in self._seen_stamps or not any(entry == seen for seen in self._seen):
            self._seen.append(entry)
            self._seen_stamps.append(entry[0])
            self._waiting.append(entry)

    def take(self, now: int) -> list[tuple[float, Any]]:
        """The new samples with their ages, oldest first."""
        if not self._waiting:
            return []
        samples = sorted(self._waiting, key=lambda entry: entry[0]) if len(self._waiting) > 1 else [self._waiting[0]]
        self._waiting.clear()
        self._follow_clock(now, samples[-1][0])
        aged = []
        for stamp, sample in self._spread(samples):
            if (age := max(now - stamp - self.clock_offset + self._delay, 0) / SECOND) <= self._age_max:
                aged.append((age, sample))
        return aged

    def drop_backlog(self) -> None:
        """After our own stall. A driver that stalled with us may have stamped old samples as new."""
        while len(self._waiting) > 1:
            self._waiting.popleft()

    def _follow_clock(self, now: int, stamp: int) -> None:
        """A burst after a pause ends on a fresh sample. A clock that stepped back, or runs slow, stays behind."""
        behind, usual = now - stamp, self._usual_lag or 0
        lag = behind - self.clock_offset
        went_back = stamp < self._newest and lag - usual > _CLOCK_STEP_NS + 6 * self.jitter * SECOND
        self._stale_steps = self._stale_steps + 1 if went_back or lag > self._age_max * SECOND else 0
        early = lag < (usual if self.clock_offset else -_FUTURE_NS)
        if not self.clock_offset or lag < usual + _SLIP_NS or now - self._heard_at > _SLIP_TIME_NS:
            self._prompt_at = now
        self._heard_at = now
        if early or self._stale_steps >= _STEPS_TO_RESYNC or now - self._prompt_at > _SLIP_TIME_NS:
            slowest = self._age_max * SECOND if self._usual_lag is None else usual + _CLOCK_STEP_NS
            self.clock_offset = 0 if -_FUTURE_NS <= behind <= slowest else behind - usual
            self._stale_steps, self._newest, self._prompt_at = 0, stamp, now
        elif not self.clock_offset and not self._stale_steps:
            self._usual_lag = lag if self._usual_lag is None else min(lag, usual + (lag - usual) // 100)

    def _spread(self, samples: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
        """Samples that were stamped together on arrival were still measured one period apart."""
        newest = samples[-1][0]
        elapsed = (newest - self._newest) / SECOND
        if 0 <= elapsed < self._age_max:
            self._intervals = min(self._intervals + len(samples), 300)
            miss = elapsed - len(samples) * self.period
            self.period += miss / self._intervals
            if self._intervals > 20:  # a lost sample leaves the others on time, and is no jitter
                self._jitter.learn(math.remainder(miss, self.period or 1.0) ** 2)
        self._newest = max(self._newest, newest)
        period = round(self.period * SECOND)
        for place in range(len(samples) - 2, -1, -1):
            if samples[place + 1][0] - samples[place][0] < period // 2:
                samples[place] = samples[place + 1][0] - period, samples[place][1]
        return samples

    @property
    def jitter(self) -> float:
        """How far the stamps stray from a regular beat, s."""
        return math.sqrt(self._jitter.value)

    def repeats(self, reading: Numbers) -> bool:
        """Whether the driver is only repeating the last usable reading. A sensor without noise halts gently."""
        return self._halts_abruptly and reading == self._reading

    def accept(self, now: int, age: float, reading: Numbers | None = None) -> None:
        self._used_at = max(self._used_at or 0, now - round(age * SECOND))
        self._unusable, self._reason = 0.0 if self._slow else min(self._unusable, age), Health.SILENT
        if reading is not None and reading != self._reading:
            self._halts_abruptly = self._reading is not None and math.dist(reading, self._reading) > _ABRUPT
            self._reading = reading

    def reject(self, reason: Health) -> None:
        self.rejected += 1
        self._reason = reason

    def age(self, now: int) -> float:
        """Of the newest sample that was accepted."""
        return NEVER if self._used_at is None else (now - self._used_at) / SECOND

    def wait(self, watched: float) -> None:
        self._unusable += watched

    @property
    def missed(self) -> bool:
        return self._unusable > _MISSED + self.period * (1 + self._slow)

    @property
    def health(self) -> Health:
        if self._unusable > self._timeout + 2 * self.period * self._slow:
            return self._reason
        return self.accusation or (Health.BRIDGED if self.missed else Health.GOOD)
