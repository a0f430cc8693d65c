"""A component's calls of other nodes' services. None of them blocks."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from varcable_ros.messages.services import Answer, Call, absence

_PATIENCE = 10.0  # s for discovery and for the answer, where the caller's time stands still meanwhile


class Calls:
    """With `patient`, a call waits for its service to be discovered, so that a lockstep flight repeats exactly."""

    def __init__(self, node: Node, services: Sequence[str], patient: bool, answer: Callable[[Answer], None]) -> None:
        self._clients = {service: node.create_client(Trigger, service) for service in services}
        self._patient, self._answer = patient, answer
        self._absent: set[str] = set()
        self._pending: list[tuple[Call, float, Any]] = []

    @property
    def pending(self) -> bool:
        return bool(self._pending)

    def start(self, call: Call) -> None:
        self._pending.append((call, time.monotonic(), None))

    def poll(self) -> None:
        waiting, self._pending = self._pending, []
        for call, since, future in waiting:
            client, overdue = self._clients[call.service], time.monotonic() - since > _PATIENCE
            if future is not None and future.done():
                self._answer(Answer(call, future.result().success, future.result().message))
            elif future is None and client.service_is_ready():
                if call.probe:
                    self._answer(Answer(call, True, ""))
                else:
                    self._pending.append((call, since, client.call_async(Trigger.Request())))
            elif overdue or (future is None and (not self._patient or call.service in self._absent)):
                self._absent.add(call.service)
                self._answer(absence(call))
            else:
                self._pending.append((call, since, future))
