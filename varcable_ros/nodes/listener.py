"""Listens to a vehicle for a moment, for `varcable doctor`. It publishes nothing to it."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from varcable_ros.nodes.px4_namespace import is_left_open, with_px4_found
from varcable_ros.nodes.ros_types import message_class, quality, ros_name
from varcable_ros.settings.schema import Settings
from varcable_ros.wire.codecs import NotOurs
from varcable_ros.wire.topics import installed_codec


@dataclass(frozen=True)
class Heard:
    messages: dict[str, list[tuple[int, Any]]]  # with their times of arrival
    names: dict[str, str]
    published: list[str]  # every topic that has a publisher
    unusable: dict[str, str] = field(default_factory=dict)  # why a topic's last useless message was so


def listen(topics: Sequence[str], settings: Settings, namespace: str, enough: Callable[[Any, float], bool]) -> Heard:
    """`enough` is given the messages and the seconds so far."""
    context = rclpy.Context()
    context.init(args=[])
    node = rclpy.create_node("varcable_doctor", context=context, namespace="/" + namespace.strip("/"))
    messages: dict[str, list[tuple[int, Any]]] = defaultdict(list)
    unusable: dict[str, str] = {}

    def subscribe(topic: str) -> str:
        codec: Any = installed_codec(topic, settings)

        def keep(message: Any) -> None:
            try:
                plain = codec.decode(message)
            except (NotOurs, IndexError) as problem:
                unusable[topic] = str(problem)
            else:
                messages[topic].append((time.monotonic_ns(), plain))

        name = ros_name(topic, settings)
        node.create_subscription(message_class(codec.ros_type), name, keep, quality(topic, False, False, depth=200))
        return str(node.resolve_topic_name(name))

    def hear(wanted: Sequence[str]) -> dict[str, str]:
        names, began = {topic: subscribe(topic) for topic in wanted}, time.monotonic()
        while not enough(messages, time.monotonic() - began):
            executor.spin_once(0.1)
        return names

    try:
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        names = hear(topics)
        if is_left_open(node, settings) and (found := with_px4_found(node, settings)) and found != settings:
            settings = found
            messages.clear()
            names |= hear([topic for topic in topics if topic.startswith("fmu/")])
        published = [name for name, _ in node.get_topic_names_and_types() if node.count_publishers(name)]
        return Heard(dict(messages), names, published, unusable)
    finally:
        node.destroy_node()
        context.shutdown()
