"""Sends the flight nodes one order, for `varcable send`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from varcable_ros.errors import VarcableError
from varcable_ros.messages.status import Status
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.ros_types import encoder, message_class, quality
from varcable_ros.wire.codecs import STATUS, Codec

_PATIENCE = 15.0  # s, for discovery and for each answer
_DIGESTING_NS = SECOND // 2  # of the reader's own time, after which its status knows of a message


class Sender:
    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self._node, self._executor = node, executor

    def call(self, service: str) -> tuple[bool, str]:
        client = self._node.create_client(Trigger, service)
        self._need(client.service_is_ready, f"nobody serves {self._node.resolve_service_name(service)}")
        answer = client.call_async(Trigger.Request())
        if not self._wait(answer.done):
            raise VarcableError(f"{service} was called but has not answered. It may have taken effect.")
        return answer.result().success, answer.result().message

    def publish(self, topic: str, codec: Codec, message: Any) -> str:
        """Gives the status in which that leaves the node that the topic is named for."""
        node, reader, name = self._node, topic.partition("/")[0], self._node.resolve_topic_name(topic)
        publisher = node.create_publisher(message_class(codec.ros_type), topic, quality(topic, True, False))
        statuses: list[Status] = []

        def hear(received: Any) -> None:
            if STATUS.decode and (status := STATUS.decode(received)).node == reader:
                statuses.append(status)

        def is_read() -> bool:
            """The recorder subscribes too, and is often found first."""
            readers = [found.node_name for found in node.get_subscriptions_info_by_topic(name)]
            return bool(statuses) and reader in readers and publisher.get_subscription_count() >= len(readers)

        node.create_subscription(message_class(STATUS.ros_type), Topic.STATUS, hear, quality(topic, False, False, 100))
        self._need(is_read, f"no {reader} node listens on {name}")
        publisher.publish(encoder(codec)(message))
        publisher.wait_for_all_acked(Duration(seconds=_PATIENCE))
        statuses.clear()
        if not self._wait(lambda: bool(statuses) and statuses[-1].stamp - statuses[0].stamp > _DIGESTING_NS):
            raise VarcableError(f"{name} was sent, but the {reader} node has fallen silent. It may have taken effect.")
        return statuses[-1].text

    def _need(self, condition: Callable[[], bool], lack: str) -> None:
        if not self._wait(condition):
            raise VarcableError(
                f"{lack} in ROS domain {self._node.context.get_domain_id()}. Check --namespace, and give a "
                "simulation's ROS_DOMAIN_ID with --domain."
            )

    def _wait(self, condition: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + _PATIENCE
        while not (met := condition()) and time.monotonic() < deadline:
            self._executor.spin_once(0.05)
        return met


@contextmanager
def sender(namespace: str) -> Iterator[Sender]:
    context = rclpy.Context()
    context.init(args=[])
    node = rclpy.create_node("varcable_send", context=context, namespace=f"/{namespace}")
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield Sender(node, executor)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
