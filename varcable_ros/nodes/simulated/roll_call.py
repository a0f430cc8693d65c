"""Holds a simulation back until every node hears every other, so that neither a node nor the bag misses its start.

DDS announces a process's publishers in the order of their making, and its subscriptions likewise. Each node makes
those of the roll call last. So whoever has found a node there has found all its topics and services.
"""

from collections.abc import Callable, Sequence

from std_msgs.msg import String

from varcable_ros.nodes.ros_types import lossless
from varcable_ros.nodes.shell import Shell

_TOPIC = "pacing/roll_call"
_LOOK_PERIOD = 0.05  # s
_LOOKS_FOR_A_COMPLAINT = 400


def roll_call(shell: Shell, roles: Sequence[str], begin: Callable[[], None] = lambda: None) -> None:
    """Every node of `roles` must call this, once it has all its topics. Calls `begin` when all have answered."""
    node, missing, looks = shell.node, set(roles), 0
    node.create_subscription(String, _TOPIC, lambda answer: missing.discard(answer.data), lossless(2 * len(roles) + 1))
    publisher = node.create_publisher(String, _TOPIC, lossless(1))

    def answer() -> None:
        if min(publisher.get_subscription_count(), node.count_publishers(publisher.topic_name)) >= len(roles):
            answering.cancel()
            publisher.publish(String(data=shell.component.name))

    def look() -> None:
        nonlocal looks
        looks += 1
        if not missing:
            looking.cancel()
            begin()
        elif looks % _LOOKS_FOR_A_COMPLAINT == 0:
            node.get_logger().warning(f"still waiting for {', '.join(sorted(missing))}")

    answering, looking = shell.steady_timer(_LOOK_PERIOD, answer), shell.steady_timer(_LOOK_PERIOD, look)
