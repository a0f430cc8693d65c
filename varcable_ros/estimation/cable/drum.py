"""The winch encoder as metres of cable, carried across wraps, restarts, bad samples and other publishers."""

import math

from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.time import PERIOD, SECOND
from varcable_ros.settings.winch import Winch

_SPEED_PLAUSIBLE = 100.0  # m/s
_PAYLOAD_TIME = 0.1  # s; the payload is too heavy to follow a faster wobble
_SHAKE_MEMORY = 0.5  # s
_STEP = 0.006  # m from where the last sample was heading
_ACCELERATION = 100.0  # m/s², of a drum that has just lost its load
_STAMP_ERROR = 0.02  # s
_RATE_STEP = 0.3  # m/s, beyond which a reported rate needs the angle to bear it out
_CONVINCING = 3  # samples in a row, which make a jump the encoder's new zero
_STILL = 0.001  # m
_STALE_RATE_TIME = 0.03  # s


class Drum:
    """`travel` is the cable paid out since encoder angle 0, at the nominal radius. Like the drum, it cannot jump.

    `rests_at` changes only when the drum has moved by more than an encoder's flicker.
    """

    def __init__(self, winch: Winch) -> None:
        self._joint = winch.joint
        self._metres_per_unit = winch.encoder_scale * winch.drum_radius
        self._turn = abs(math.tau * self._metres_per_unit)
        self._stamp: int | None = None
        self._offset = self._jumped = 0.0
        self._refusals = 0
        self._refused = self._impostor = math.nan
        self._rested = 0.0
        self._wraps = self._has_jumped = False
        self.travel = self.rate = self.rests_at = 0.0
        self.effort = math.nan  # in the driver's unit
        self.jumps = 0
        self.problem = ""

    @property
    def reported(self) -> float:
        """The travel from where the encoder now has its zero."""
        return self.travel - self._jumped

    def read(self, message: Encoder) -> bool:
        """False, with `problem` set, for a message that says nothing usable about the drum."""
        if (reading := self._reading(message)) is None:
            return False
        (position, rate, effort), jumps = reading, self.jumps
        elapsed = 0.0 if self._stamp is None else (message.stamp - self._stamp) / SECOND
        if self._stamp is None:
            self.travel = self.rests_at = position
            self.rate = rate if abs(rate) < _SPEED_PLAUSIBLE else 0.0
        elif not self._continues(position, rate, elapsed):
            self._refusals, self._refused = self._refusals + 1, position
            return False
        elif self._refusals and position + self._offset != self.travel:
            self._impostor = self._refused
        travel, self._refusals = position + self._offset, 0
        differenced = (travel - self.travel) / elapsed if elapsed > 1e-3 else self.rate
        leap = abs(rate - self.rate)
        if not abs(rate) < _SPEED_PLAUSIBLE or (leap > _RATE_STEP and abs(rate - differenced) > 0.8 * leap):
            rate = differenced  # some drivers report the position alone, or differentiate across a wrap
        self._rested += max(elapsed, 0.0)
        if abs(travel - self.rests_at) > _STILL:
            self.rests_at, self._rested = travel, 0.0
        elif self._rested > _STALE_RATE_TIME and abs(rate) * self._rested > 6 * _STILL and travel == self.travel:
            rate = 0.0  # a driver that has lost its encoder may repeat the last rate too
        self._stamp, self.travel, self.rate, self.problem = message.stamp, travel, rate, ""
        self.effort, self._has_jumped = effort, self.jumps != jumps
        return True

    def _reading(self, message: Encoder) -> tuple[float, float, float] | None:
        index = 0
        if self._joint:
            if self._joint not in message.joints:
                self.problem = f"it has no joint `{self._joint}` but {', '.join(message.joints)}; set `winch.joint`"
                return None
            index = list(message.joints).index(self._joint)
        if index >= len(message.angles) or not math.isfinite(message.angles[index]):
            self.problem = "it has no finite position"
            return None
        if not self._joint and len(message.joints) and self._stamp is not None and self._rested == 0:
            self._joint = message.joints[0]  # it has turned, so another publisher's first joint is not the drum
        rate = message.rates[index] if index < len(message.rates) else math.nan
        effort = message.efforts[index] if index < len(message.efforts) else math.nan
        return message.angles[index] * self._metres_per_unit, rate * self._metres_per_unit, effort

    def _continues(self, position: float, rate: float, elapsed: float) -> bool:
        """Whether the drum can have got there, once the offset has taken up a wrap or a lasting jump."""
        convinced = self._refusals >= _CONVINCING - 1
        if not convinced and (position == self._impostor or -0.1 < elapsed < 0):  # the latter was overtaken
            self.problem = "a second publisher shares the topic"
            return False
        dt = elapsed if elapsed > 0 else PERIOD * self._refusals
        if convinced:  # the refused samples may be right about the speed, and we wrong
            own_rate = (position - self._refused) * (1 + self._refusals) / dt
            fastest = _SPEED_PLAUSIBLE / (1 if self._has_jumped else 10)  # no zero is lost twice in a row
            if abs(own_rate) < fastest and not abs(own_rate - rate) > _RATE_STEP + abs(rate) / 2:
                self.rate = own_rate
        miss = position + self._offset - self.travel - self.rate * min(dt, 0.5)
        # Refusals must not widen the tolerance until the jump fits.
        tolerance = _STEP + abs(self.rate) * _STAMP_ERROR + _ACCELERATION * (dt / (1 + self._refusals)) ** 2 / 2
        if abs(miss) <= tolerance and not (self._wraps or convinced):
            return True
        wrap = math.copysign(self._turn, miss)
        at_rim = max(abs(position), abs(self.travel - self._offset)) <= self._turn * 1.001
        if at_rim and abs(miss - wrap) < min(tolerance, abs(miss)) and (self._wraps or abs(miss) > tolerance):
            self._offset, self._wraps = self._offset - wrap, True
        elif abs(miss) > tolerance * (1 + self._refusals):
            self.problem = "its angle jumps"
            if not convinced:
                return False
            self._offset, self._jumped, self.jumps = self._offset - miss, self._jumped - miss, self.jumps + 1
        if convinced:
            self._impostor = self._refused = math.nan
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
