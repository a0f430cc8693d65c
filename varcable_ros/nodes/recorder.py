"""Records every topic of the flight, as it came off the wire. A driver's own messages become standard ones."""

from pathlib import Path
from typing import Any

from rclpy.node import Node

from varcable_ros.bags.writer import BagWriter
from varcable_ros.component import Component, Send
from varcable_ros.messages.time import SECOND
from varcable_ros.nodes.ros_types import installed_px4_definitions, ros_name
from varcable_ros.settings.schema import Settings
from varcable_ros.wire.topics import DISPLAY_TOPICS, DRIVER_TOPICS, RECORDED_TOPICS, as_recorded, codec_for


class Recorder(Component):
    name = "recorder"
    period_ns = SECOND // 10
    takes_bytes = True
    # Markers differ between ROS releases, and follow from the other topics.
    inputs = tuple(topic for topic in RECORDED_TOPICS if topic not in DISPLAY_TOPICS)

    def __init__(self, node: Node, path: Path, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._bag = BagWriter(path, installed_px4_definitions())
        recorded = as_recorded(settings)
        self._channels = {
            topic: (node.resolve_topic_name(ros_name(topic, recorded)), codec_for(topic, recorded).ros_type)
            for topic in self.inputs
        }
        self._encoders = {
            topic: self._bag.types.serialised(codec_for(topic, recorded)).encode for topic in DRIVER_TOPICS
        }
        self._early: list[tuple[str, bytes]] = []

    def receive(self, topic: str, message: Any, now: int) -> None:
        self.arrived[topic] = now
        self._early.append((topic, message if isinstance(message, bytes) else self._encoders[topic](message)))
        if now:  # simulated time reads 0 until the first /clock
            for waiting, serialised in self._early:
                self._bag.write(*self._channels[waiting], now, serialised)
            self._early.clear()

    def step(self, now: int) -> None:
        """Everything is written as it arrives."""

    def close(self) -> None:
        self._bag.close()
