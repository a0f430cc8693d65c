"""One sensor's samples: how old each is, which of them to use, and the verdict on the sensor."""

import math
from collections import deque
from operator import itemgetter
from typing import Any

import casadi as ca

from varcable_ros.estimation.monitors.noise import Variance
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.native.block import Block, Flag, Scalar, both, either, native

AGE_MAX = 0.15  # s; an older sample is dropped
_SLOW_AGE_MAX = 0.6  # s, for a camera or a GNSS receiver
NEVER = 1e6  # s, the age of a sensor that has not been heard
_FUTURE_NS = 20_000_000
_CLOCK_STEP_NS = 30_000_000  # the smallest that is noticed
_STEPS_TO_RESYNC = 3
_SLIP_NS, _SLIP_TIME_NS = 8_000_000, 200_000_000  # an offset that makes every sample this late, this long, is wrong
_MISSED = 0.06  # s without a usable sample, from when the sensor counts as bridged
_ABRUPT = 2e-6  # a reading that halts exactly, after a step larger than this, has stopped being measured
_STAMP = itemgetter(0)


class _Beat(Block):
    """The rhythm of a sender's stamps, and whether they still fit our clock. Times are in ns, but for the results."""

    usual_lag: Scalar
    knows_lag: Flag
    _age_max: Scalar
    _stale_steps: Scalar
    _slipped_for: Scalar
    _period: Scalar
    _intervals: Scalar
    _jitter: Variance

    def start(self, age_max: int) -> None:
        self._age_max = age_max
        self._jitter.start(0.0, 200, 1e-3)

    @native
    def add(self, lag: Scalar, advance: Scalar, count: Scalar, pause: Scalar, is_offset: Scalar) -> tuple[Scalar, ...]:
        """Whether the clock's offset is wrong, the period, and how far the stamps stray from a regular beat.

        The newest of `count` samples `lag`s behind us, and `advance`s on the newest before. They came after a `pause`.
        A burst after a pause ends on a fresh sample. A clock that stepped back, or runs slow, stays behind.
        """
        usual = self.usual_lag
        went_back = both(advance < 0, lag - usual > _CLOCK_STEP_NS + 6 * ca.sqrt(self._jitter.value) * SECOND)
        self._stale_steps = (self._stale_steps + 1) * either(went_back, lag > self._age_max)
        slips = both(is_offset, lag >= usual + _SLIP_NS, pause <= _SLIP_TIME_NS)
        self._slipped_for = (self._slipped_for + pause) * slips
        early = lag < ca.if_else(is_offset, usual, -_FUTURE_NS)
        with self.when(
            wrong := either(early, self._stale_steps >= _STEPS_TO_RESYNC, self._slipped_for > _SLIP_TIME_NS)
        ):
            self._stale_steps = self._slipped_for = 0
        with self.when(ca.logic_not(either(wrong, is_offset, self._stale_steps))):
            self.usual_lag = ca.if_else(self.knows_lag, ca.fmin(lag, usual + ca.floor((lag - usual) / 100)), lag)
            self.knows_lag = True
        advance = ca.if_else(wrong, 0, advance)
        with self.when(both(advance >= 0, advance < self._age_max)):
            self._learn_period(advance / SECOND, count)
        return wrong, self._period, ca.sqrt(self._jitter.value)

    def _learn_period(self, elapsed: Scalar, count: Scalar) -> None:
        self._intervals = ca.fmin(self._intervals + count, 300)
        miss = elapsed - count * self._period
        self._period += miss / self._intervals
        with self.when(self._intervals > 20):  # a lost sample leaves the others on time, and is no jitter
            self._jitter.learn(ca.remainder(miss, ca.if_else(self._period, self._period, 1)) ** 2)


class Stream:
    """Trusts the sender's stamps while they are plausible, and otherwise measures its clock's offset."""

    def __init__(self, delay: float = 0.0, timeout: float = math.inf, slow: bool = False) -> None:
        """The samples of a `slow` sensor are few and late. Its time-out counts from when the last one arrived."""
        self._slow, self._age_max = slow, nanoseconds(_SLOW_AGE_MAX if slow else AGE_MAX)
        self.heard = False
        self.clock_offset = 0  # ours minus the sender's, ns
        self.rejected = 0
        self.accusation = Health.GOOD  # by a comparison with other sensors
        self.period = self.jitter = 0.0  # s
        self._delay, self._timeout, self._prompt = nanoseconds(delay), timeout, min(timeout, _MISSED)
        self._waiting: deque[tuple[int, Any]] = deque(maxlen=32)
        self._seen: deque[tuple[int, Any]] = deque(maxlen=32)
        self._beat = _Beat(self._age_max)
        self._newest = self._newest_seen = self._heard_at = self._used_at = 0
        self._unusable = NEVER  # s that we watched go by, so that our own stall is not blamed on the sensor
        self._reason = Health.SILENT
        self._reading: Numbers | None = None
        self._halts_abruptly = False
        self._judge()

    def add(self, stamp: int, sample: Any, arrival: int) -> None:
        self.heard, stamp = True, stamp or arrival  # some drivers leave the stamp empty
        entry = stamp, sample
        if stamp > self._newest_seen:
            self._newest_seen = stamp
        elif entry in self._seen:
            return
        self._seen.append(entry)
        self._waiting.append(entry)

    def take(self, now: int) -> list[tuple[float, Any]]:
        """The new samples with their ages, oldest first."""
        if not (count := len(waiting := self._waiting)):
            return []
        samples = sorted(waiting, key=_STAMP) if count > 1 else [waiting[0]]
        waiting.clear()
        newest, offset = samples[-1][0], self.clock_offset
        is_wrong, self.period, self.jitter = self._beat.add(
            now - newest - offset, newest - self._newest, count, now - self._heard_at, offset != 0
        )
        self._heard_at = now
        if is_wrong:
            self._measure_offset(now - newest)
        if is_wrong or newest > self._newest:
            self._newest = newest
        if count > 1:
            self._spread(samples)
        aged, origin = [], now - self.clock_offset + self._delay
        for stamp, sample in samples:
            if (age := origin - stamp) <= self._age_max:
                aged.append((age / SECOND if age > 0 else 0.0, sample))
        return aged

    def drop_backlog(self) -> None:
        """After our own stall. A driver that stalled with us may have stamped old samples as new."""
        while len(self._waiting) > 1:
            self._waiting.popleft()

    def _measure_offset(self, behind: int) -> None:
        usual = round(self._beat.usual_lag)
        slowest = usual + _CLOCK_STEP_NS if self._beat.knows_lag else self._age_max
        self.clock_offset = 0 if -_FUTURE_NS <= behind <= slowest else behind - usual

    def _spread(self, samples: list[tuple[int, Any]]) -> None:
        """Samples that were stamped together on arrival were still measured one period apart."""
        period = nanoseconds(self.period)
        for place in range(len(samples) - 2, -1, -1):
            if samples[place + 1][0] - samples[place][0] < period // 2:
                samples[place] = samples[place + 1][0] - period, samples[place][1]

    def repeats(self, reading: Numbers) -> bool:
        """Whether the driver is only repeating the last usable reading. A sensor without noise halts gently."""
        return self._halts_abruptly and reading == self._reading

    def accept(self, now: int, age: float, reading: Numbers | None = None) -> None:
        if (measured := now - round(age * SECOND)) > self._used_at:
            self._used_at = measured
        if self._slow or age < self._unusable:
            self._unusable = 0.0 if self._slow else age
        if self._in_doubt:
            self._reason = Health.SILENT
            self._judge()
        if reading is not None and reading != (last := self._reading):
            self._halts_abruptly = last is not None and math.dist(reading, last) > _ABRUPT
            self._reading = reading

    def reject(self, reason: Health) -> None:
        self.rejected += 1
        self._reason = reason
        self._judge()

    def age(self, now: int) -> float:
        """Of the newest sample that was accepted."""
        return (now - self._used_at) / SECOND if self._used_at else NEVER

    def wait(self, watched: float) -> None:
        self._unusable += watched
        if self._unusable > self._prompt:
            self._judge()

    @property
    def health(self) -> Health:
        return self._lapse or self.accusation or self._bridging

    def _judge(self) -> None:
        unusable = self._unusable
        self._in_doubt = unusable > self._prompt or self._reason != Health.SILENT  # else there is nothing to take back
        self.missed = unusable > _MISSED + self.period * (1 + self._slow)
        self._lapse = self._reason if unusable > self._timeout + 2 * self.period * self._slow else Health.GOOD
        self._bridging = Health.BRIDGED if self.missed else Health.GOOD
