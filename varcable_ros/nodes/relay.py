"""The latency benchmark's floor: odometry round a ring of three nodes that do nothing else.

Usage: `relay 1`, `relay 2`, and `relay 0 FILE SECONDS`, which sends and times.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import rclpy

from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.priority import raise_priority
from varcable_ros.nodes.ros_types import message_class, quality
from varcable_ros.nodes.spinning import spin
from varcable_ros.nodes.transport import avoid_shared_memory


def main(place: int, result: str = "", seconds: str = "0") -> None:
    avoid_shared_memory()
    rclpy.init()
    node, kind = rclpy.create_node(f"relay_{place}"), message_class("px4_msgs/msg/VehicleOdometry")
    qos = quality(Topic.STATE, publishing=True, lockstep=False)
    publisher = node.create_publisher(kind, f"relay/to_{(place + 1) % 3}", qos)
    latencies: list[float] = []

    def arrive(message: Any) -> None:
        if place:
            publisher.publish(message)
            return
        latencies.append((time.perf_counter_ns() - message.timestamp) / 1e9)

    node.create_subscription(kind, f"relay/to_{place}", arrive, qos)
    if not place:
        node.create_timer(PERIOD, lambda: publisher.publish(kind(timestamp=time.perf_counter_ns())))
    raise_priority(["controller"])
    spin([node], lambda: len(latencies) > float(seconds) / PERIOD)
    Path(result).write_text(json.dumps(latencies[50:]))
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:])
