"""Whether what touched the payload has let go, or has only been backed away from.

A payload that hangs freely again may hang beside a wall or above a table, and its path would lead back into that.
The way is clear once the payload has passed the furthest place at which it was stopped.
"""

import math

from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import level

_PASSED = 0.06  # m
_ASIDE, _LOOK_AHEAD = 0.12, 0.3  # m off the path within so many s, below which a force is not from the side
_LIGHTER, _LOAD_TIME = 0.9, 0.3  # of the weight, and s
_TRYING_SPEED, _TRYING_TIME = 0.4, 2.5  # m/s and s; the payload is given as long again to follow


def lean_under(push: complex) -> complex:
    return push / math.hypot(abs(push), GRAVITY)


def lean_in_wind(state: list[float]) -> complex:
    return lean_under(level(state[STATE.lasting_wind]))


class Obstruction:
    """From the side, between the payload and its setpoint. Horizontal vectors are x + iy."""

    def __init__(self, state: list[float], setpoint: list[list[float]]) -> None:
        against = level(setpoint[0]) - level(state[STATE.payload_position])
        against += _LOOK_AHEAD * (level(setpoint[1]) - level(state[STATE.payload_velocity]))
        self._way = against / abs(against) if abs(against) > _ASIDE else 0j
        self._stopped_at, self._tried = self._along(state), 0.0
        self.is_cleared, self.stays = not self._way, False

    @property
    def may_press(self) -> bool:
        """On the payload from the side, and so pass for wind."""
        return bool(self._way) and not self.is_cleared

    def _along(self, state: list[float]) -> float:
        return (level(state[STATE.payload_position]) * self._way.conjugate()).real

    def watch(self, state: list[float], hangs: bool, dt: float) -> complex:
        """How far to move the payload's place now, to try the way gently. It `hangs` once it has followed a lift."""
        along = self._along(state)
        if state[STATE.contact] == Contact.HELD:
            self._stopped_at = min(self._stopped_at, along)
        self.is_cleared |= along > self._stopped_at + _PASSED
        self._tried += dt * hangs
        self.stays = not self.is_cleared and self._tried > 2 * _TRYING_TIME
        return _TRYING_SPEED * dt * self._way * (hangs and not self.is_cleared and self._tried < _TRYING_TIME)


class Support(Obstruction):
    """From below. A load that still weighs less once it hangs has lost a part, and nothing was under it."""

    def __init__(self, state: list[float], weight: float) -> None:
        self._weight, self._load, self._top = weight, weight, state[STATE.payload_position][2]
        self._way, self.is_cleared, self.stays, self._was_passed = 0j, False, False, False

    def watch(self, state: list[float], hangs: bool, dt: float) -> complex:
        height, taut = state[STATE.payload_position][2], state[STATE.cable] == Cable.TAUT
        self._load += (state[STATE.load] - self._load) * dt / _LOAD_TIME
        if taut and state[STATE.tension] < self._weight / 2:
            self._top = max(self._top, height)
        self._was_passed |= taut and state[STATE.tension] > _LIGHTER * self._weight and height < self._top - _PASSED
        self.is_cleared = self._was_passed or (hangs and self._load < _LIGHTER**2 * self._weight)
        self.stays = not self.is_cleared
        return 0j
