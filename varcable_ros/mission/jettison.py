"""The operator's order to let the payload go wherever it is. Nothing in the flight code gives it."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.grippers.choice import make_gripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings

_LINK_DOWN = 0.6  # s without a word from PX4, which is more than lies between two of its messages
_SHOWN_NS = 5 * SECOND
_STATUS = {
    Jaws.MOVING: (Level.WARN, "jettisoning the payload"),
    Jaws.DONE: (Level.WARN, "the gripper has opened to jettison the payload"),
    Jaws.FAILED: (Level.ERROR, "the gripper does not confirm the jettison: check `gripper.kind`, and call it again"),
}


class Jettison:
    """It needs neither estimator nor controller, so it works whoever flies."""

    def __init__(self, settings: Settings, send: Send) -> None:
        self.gripper = make_gripper(settings, send)
        self._jaws: Jaws | None = None
        self._moved_at = 0

    def order(self, px4_silence: float) -> tuple[bool, str]:
        if not self._can_reach(px4_silence):
            return False, "PX4 is silent, and an order that waited in the link would open the gripper somewhere else"
        self.gripper.forget()
        self._jaws = Jaws.MOVING
        return True, "opening the gripper: the payload will fall"

    def receive(self, topic: str, message: Any, now: int) -> None:
        if self._jaws == Jaws.MOVING:
            self.gripper.receive(topic, message, now)

    def step(self, px4_silence: float, now: int) -> tuple[Level, str] | None:
        """Its status, while it has one."""
        if self._jaws == Jaws.MOVING:
            self._jaws = self.gripper.move(False, now) if self._can_reach(px4_silence) else Jaws.FAILED
            self._moved_at = now
        return _STATUS[self._jaws] if self._jaws is not None and now - self._moved_at < _SHOWN_NS else None

    def _can_reach(self, px4_silence: float) -> bool:
        return px4_silence < _LINK_DOWN or not self.gripper.needs_px4s_answers
