"""Subscriptions that wake nobody. Waking Python for a message costs several times as much as reading it."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from varcable_ros.messages.time import PERIOD_NS


class Polled:
    """`poll` hands each waiting message, still serialised, to `take`, with the nanoseconds for which it has waited."""

    def __init__(
        self, node: Node, kind: Any, name: str, quality: QoSProfile, take: Callable[[bytes, int], None]
    ) -> None:
        self._subscription = node.create_subscription(kind, name, lambda data: None, quality, raw=True)
        node._subscriptions.remove(self._subscription)  # rclpy has no other way to keep one from the executor
        self._node, self._kind, self._take, self._depth = node, kind, take, quality.depth
        self._next = self._subscription.handle.take_message

    def poll(self) -> None:
        for _ in range(self._depth):
            if (taken := self._next(self._kind, True)) is None:
                return
            received = taken[1]["received_timestamp"]  # 0 where the middleware does not tell
            self._take(taken[0], received and min(max(time.time_ns() - received, 0), PERIOD_NS))

    def destroy(self) -> None:
        self._node._subscriptions.append(self._subscription)
        self._node.destroy_subscription(self._subscription)
