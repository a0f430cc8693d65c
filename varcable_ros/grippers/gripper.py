"""What a mission needs of a gripper. No kind has a sensor, so `DONE` is the gripper's word and no more."""

from enum import IntEnum
from typing import Any

from varcable_ros.component import Send
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings

_ANSWER_TIME = 3.0  # s


class Jaws(IntEnum):
    FAILED = -1
    MOVING = 0
    DONE = 1


class Gripper:
    """Its owner lists `inputs`, `outputs` and `clients` as its own, and offers it every message."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()
    needs_px4s_answers = False
    silence_means: str  # the problem, where the check gets no answer

    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings = settings.gripper
        self._checked_since: int | None = None
        self._verdict: str | None = None
        self._move: tuple[bool, int] | None = None  # whether to close, and since when
        self._jaws = Jaws.MOVING

    def problem(self, now: int) -> str | None:
        """Why it cannot work; empty if it can; None while still asking. Call in every step. It moves nothing."""
        if self._verdict != "" and (verdict := self._check(now)) is not None:
            self._verdict = verdict
        self._checked_since = self._checked_since or now
        if self._verdict is None and now - self._checked_since > _ANSWER_TIME * SECOND:
            return self.silence_means
        return self._verdict

    def move(self, close: bool, now: int) -> Jaws:
        """Call in every step until it is done or has failed. Nothing is sent in between calls."""
        if self._move is None or self._move[0] != close:
            self._move, self._jaws = (close, now), Jaws.MOVING
            self._begin()
        if self._jaws == Jaws.MOVING:
            overdue = now - self._move[1] > (self._settings.travel_time + 2 * _ANSWER_TIME) * SECOND
            self._jaws = Jaws.FAILED if overdue else self._go_on(close, now)
        return self._jaws

    def forget(self) -> None:
        """The next `move` starts anew, also in the same direction."""
        self._move = None

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a message that is not for the gripper."""
        raise NotImplementedError

    def _check(self, now: int) -> str | None:
        raise NotImplementedError

    def _begin(self) -> None:
        raise NotImplementedError

    def _go_on(self, close: bool, now: int) -> Jaws:
        raise NotImplementedError
