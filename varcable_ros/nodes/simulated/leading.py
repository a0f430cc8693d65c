"""What a node needs to give the others their time."""

from collections.abc import Callable, Sequence

from rosgraph_msgs.msg import Clock as ClockMessage

from varcable_ros.messages.time import SECOND
from varcable_ros.nodes.shell import Shell


def clock_publisher(shell: Shell) -> Callable[[int], None]:
    publisher, message = shell.node.create_publisher(ClockMessage, "/clock", 10), ClockMessage()

    def publish(now: int) -> None:
        message.clock.sec, message.clock.nanosec = divmod(now, SECOND)
        publisher.publish(message)

    return publish


def when_present(shell: Shell, peers: Sequence[str], begin: Callable[[], None]) -> None:
    """Calls `begin` once every peer has subscribed to something."""
    node, namespace = shell.node, shell.node.get_namespace()

    def look() -> None:
        present = {name for name, space in node.get_node_names_and_namespaces() if space == namespace}
        if all(peer in present and node.get_subscriber_names_and_types_by_node(peer, namespace) for peer in peers):
            timer.cancel()
            begin()

    timer = shell.steady_timer(0.2, look)
