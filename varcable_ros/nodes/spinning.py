"""Runs the nodes' callbacks on the cheapest executor that this ROS has."""

import gc
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.task import Future


def _executor() -> Any:
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # as on Humble; it takes several times the processor time per message
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


def spin(nodes: Sequence[Node], until: Callable[[], bool], linger: bool = False) -> None:
    """With `linger`, what has arrived by the end is still dealt with."""
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    gc.freeze()  # or a full collection would walk all that was imported, in the middle of a control step
    while not until():
        # Always with a time-out: without one, the EventsExecutor of rclpy 9.1 busy-waits and runs no timer.
        executor.spin_until_future_complete(Future(), timeout_sec=0.1)
    if linger:
        executor.spin_until_future_complete(Future(), timeout_sec=0.1)
    executor.shutdown()
