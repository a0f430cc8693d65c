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


def _take_leftovers(node: Node) -> None:
    """The EventsExecutor takes one message for each that it is told of, and may miss one that comes while it
    attaches. That would leave a topic one message behind for good, and a node in lockstep waiting for ever.
    """
    for subscription in list(node.subscriptions):
        if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            subscription.callback(taken[0])


def spin(nodes: Sequence[Node], until: Callable[[], bool], linger: bool = False) -> None:
    """With `linger`, what has arrived by the end is still dealt with."""
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    gc.freeze()  # or a full collection would walk all that was imported, in the middle of a control step
    while not until():
        # Always with a time-out: without one, the EventsExecutor of rclpy 9.1 busy-waits and runs no timer.
        executor.spin_until_future_complete(Future(), timeout_sec=0.1)
        for node in nodes:
            _take_leftovers(node)
    if linger:
        executor.spin_until_future_complete(Future(), timeout_sec=0.1)
    executor.shutdown()
