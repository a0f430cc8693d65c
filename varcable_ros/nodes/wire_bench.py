"""Our three ways with serialised messages, beside rclpy's and rosbags' own."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from varcable_ros.bags.types import BagTypes
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.ros_types import RosTypes, decoder, encoder, installed_px4_definitions, message_class
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.wire.codecs import Codec
from varcable_ros.wire.topics import codec_for

_CASES = (
    ("wire/serialised.py", "write", Topic.STATE),
    ("wire/serialised.py", "read", Topic.STATE),
    ("wire/flat.py", "write", Topic.TORQUE),
    ("wire/flat.py", "read", Topic.ODOMETRY),
    ("wire/number_view.py", "read", Topic.MOCAP_PAYLOAD),
    ("wire/number_view.py", "read", Topic.ENCODER),
)
_ROUNDS = 300


def _rivals(codec: Codec, way: str, message: Any, bags: BagTypes) -> dict[str, Callable[[], Any]]:
    kind, make, decode = message_class(codec.ros_type), RosTypes(), codec.decode
    assert decode is not None
    writers: dict[str, Callable[[], Any]] = {
        "ours": partial(encoder(codec), message),
        "rclpy": lambda: serialize_message(codec.encode(message, make.reuse())),
        "rosbags": lambda: bytes(bags.store.serialize_cdr(codec.encode(message, bags), codec.ros_type)),
    }
    data = writers["rosbags"]()
    readers: dict[str, Callable[[], Any]] = {
        "ours": partial(decoder(codec), data),
        "rclpy": lambda: decode(deserialize_message(data, kind)),
        "rosbags": lambda: decode(bags.store.deserialize_cdr(data, codec.ros_type)),
    }
    return writers if way == "write" else readers


def _medians_us(rivals: dict[str, Callable[[], Any]]) -> dict[str, float]:
    times: dict[str, list[int]] = {name: [] for name in rivals}
    for _ in range(_ROUNDS):
        for name, rival in rivals.items():
            began = time.thread_time_ns()
            rival()
            times[name].append(time.thread_time_ns() - began)
    return {name: float(np.median(taken)) / 1000 for name, taken in times.items()}


def bench_wire(settings: Settings) -> list[dict[str, Any]]:
    """From a plain message of a flight to bytes, or back. The settings must have mocap, an encoder and torques."""
    simulation, latest, bags = Simulation(settings), {}, BagTypes(installed_px4_definitions())
    simulation.listen([case[2] for case in _CASES], lambda topic, message, now: latest.update({topic: message}))
    simulation.run(0.1)
    return [
        {"file": file, "way": way, "topic": topic}
        | {"median_us": _medians_us(_rivals(codec_for(topic, settings), way, latest[topic], bags))}
        for file, way, topic in _CASES
    ]
