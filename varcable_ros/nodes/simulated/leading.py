"""What a node needs to give the others their time."""

from collections.abc import Callable

from rosgraph_msgs.msg import Clock as ClockMessage

from varcable_ros.messages.time import SECOND
from varcable_ros.nodes.shell import Shell


def clock_publisher(shell: Shell) -> Callable[[int], None]:
    publisher, message = shell.node.create_publisher(ClockMessage, "/clock", 10), ClockMessage()

    def publish(now: int) -> None:
        message.clock.sec, message.clock.nanosec = divmod(now, SECOND)
        publisher.publish(message)

    return publish
