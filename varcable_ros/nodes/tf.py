"""Publishes the estimator's state on /tf, from the display's node."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from varcable_ros.flight.frame_tree import FrameTree, Transform
from varcable_ros.messages.drivers import Pose
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.ros_types import RosTypes
from varcable_ros.nodes.shell import Shell
from varcable_ros.wire import codecs
from varcable_ros.wire.px4_package import tf_messages

_PERIOD = 0.04  # s
_LISTENING = 50  # periods in which other publishers can make themselves heard, before we speak


class TfBroadcaster:
    def __init__(self, shell: Shell) -> None:
        self._shell, self._kind, node = shell, tf_messages().TFMessage, shell.node
        self._tree = FrameTree(shell.settings, node.get_namespace())
        self._publisher = node.create_publisher(self._kind, "/tf", 100)
        node.create_subscription(
            self._kind, "/tf", self._hear, QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        )
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(self._kind, "/tf_static", self._hear, latched)
        self._periods = self._stamp = 0
        # Were we to publish a frame that the estimator reads, it would take its own estimate for a measurement.
        mocap = shell.settings.mocap
        self._measured = [
            body.lstrip("/") for body in (mocap.vehicle_body, mocap.payload_body) if mocap.message == "tf"
        ]
        shell.steady_timer(_PERIOD, self._publish)

    def _hear(self, message: Any) -> None:
        before = self._tree.given_up
        for stamped in message.transforms:
            parent, child = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
            placed = codecs.plain_transform(stamped)
            self._tree.hear(Transform(placed.stamp, parent, child, placed.position, placed.orientation_wxyz))
        for frame in set(self._tree.given_up) - set(before):
            self._shell.node.get_logger().info(f"another node publishes the frame {frame}, so we leave it to that one")

    def _publish(self) -> None:
        self._periods += 1
        self._shell.poll()
        state = self._shell.component.latest.get(Topic.STATE)
        if self._periods > _LISTENING and state is not None and state.stamp != self._stamp:
            self._stamp = state.stamp
            ours = [transform for transform in self._tree.transforms(state) if transform.child not in self._measured]
            self._publisher.publish(self._kind(transforms=list(map(_encoded, ours))))


def _encoded(transform: Transform) -> Any:
    placed = Pose(transform.stamp, transform.translation, transform.rotation_wxyz)
    return codecs.transform(RosTypes(), placed, transform.parent, transform.child)
