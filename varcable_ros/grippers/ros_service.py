"""A gripper whose own driver serves `std_srvs/Trigger`."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.grippers.gripper import Gripper, Jaws
from varcable_ros.messages.services import ANSWER, CALL, Call
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings


class ServiceGripper(Gripper):
    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._send = send
        self.clients = tuple(filter(None, (settings.gripper.release_service, settings.gripper.grab_service)))
        self.silence_means = (
            f"nobody serves {' and '.join(self.clients)}: start the gripper's driver, or set `gripper.release_service`"
        )
        self._served: set[str] = set()
        self._called = False
        self._outcome: tuple[bool, int] | None = None  # success, and when it was told

    def receive(self, topic: str, message: Any, now: int) -> bool:
        if topic != ANSWER:
            return False
        if not message.call.probe:
            self._outcome = message.success, now
        elif message.success:
            self._served.add(message.call.service)
        return True

    def _check(self, now: int) -> str | None:
        missing = [service for service in self.clients if service not in self._served]
        for service in missing:
            self._send(CALL, Call(service, probe=True))
        return None if missing else ""

    def _begin(self) -> None:
        self._called, self._outcome = False, None

    def _go_on(self, close: bool, now: int) -> Jaws:
        if not (service := self._settings.grab_service if close else self._settings.release_service):
            return Jaws.DONE
        if not self._called:
            self._called = True
            self._send(CALL, Call(service))
        if self._outcome is None:
            return Jaws.MOVING
        success, answered_at = self._outcome
        # A driver may answer before its jaws have moved.
        moved = now - answered_at >= self._settings.travel_time * SECOND
        return Jaws.FAILED if not success else Jaws.DONE if moved else Jaws.MOVING
