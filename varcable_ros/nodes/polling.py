"""Subscriptions that wake nobody. Waking Python for a message costs several times as much as reading it.

`varcable bench --wire` measures that, against rclpy's own executor.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from varcable_ros.messages.time import PERIOD_NS


def _never_called(data: bytes) -> None:
    """The callback that marks a polled subscription."""


class PollingNode(Node):
    @property
    def subscriptions(self) -> Iterator[Any]:
        """An executor asks this for what to wait on."""
        return (subscription for subscription in super().subscriptions if subscription.callback is not _never_called)


class Polled:
    """`poll` hands each waiting message, still serialised, to `take`, with the nanoseconds for which it has waited."""

    def __init__(
        self, node: PollingNode, kind: Any, name: str, quality: QoSProfile, take: Callable[[bytes, int], None]
    ) -> None:
        self._subscription = node.create_subscription(kind, name, _never_called, quality, raw=True)
        self._node, self._kind, self._take, self._depth = node, kind, take, range(quality.depth)
        self._next = self._subscription.handle.take_message

    def poll(self) -> bool:
        """Whether there was any."""
        for count in self._depth:
            if (taken := self._next(self._kind, True)) is None:
                return count > 0
            received = taken[1]["received_timestamp"]  # 0 where the middleware does not tell
            self._take(taken[0], received and min(max(time.time_ns() - received, 0), PERIOD_NS))
        return True

    def destroy(self) -> None:
        self._node.destroy_subscription(self._subscription)
