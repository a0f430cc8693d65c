"""One message with a header and a list of all bodies, each with its name and its pose."""

from operator import attrgetter
from typing import Any, NamedTuple

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory, header, plain_pose, pose, stamp_of
from varcable_ros.wire.poses.source import Body, entry_of


class BodyArray(NamedTuple):
    ros_type: str
    list_field: str
    entry_type: str
    name_field: str

    def codec(self, body: Body) -> Codec:
        def encode(seen: Pose, make: Factory) -> Any:
            placed = pose(make, seen.position, seen.orientation_wxyz)
            entry = make(self.entry_type, pose=placed, **{self.name_field: body.name})
            return make(self.ros_type, header=header(make, seen.stamp, body.frame), **{self.list_field: [entry]})

        def decode(message: Any) -> Pose:
            entry = entry_of(body, getattr(message, self.list_field), attrgetter(self.name_field))
            return plain_pose(stamp_of(message), entry.pose)

        return Codec(self.ros_type, encode, decode, shares_topic=True)


MOTION_CAPTURE_TRACKING = BodyArray(
    "motion_capture_tracking_interfaces/msg/NamedPoseArray",
    "poses",
    "motion_capture_tracking_interfaces/msg/NamedPose",
    "name",
)
MOCAP4ROS2 = BodyArray("mocap4r2_msgs/msg/RigidBodies", "rigidbodies", "mocap4r2_msgs/msg/RigidBody", "rigid_body_name")
