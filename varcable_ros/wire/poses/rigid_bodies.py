"""The array of all bodies that the drivers of MOCAP4ROS2 publish."""

from typing import Any

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory, header, plain_pose, pose, stamp_of
from varcable_ros.wire.poses.source import Body, entry_of

_ENTRY = "mocap4r2_msgs/msg/RigidBody"
_TYPE = "mocap4r2_msgs/msg/RigidBodies"


def codec(body: Body) -> Codec:
    def encode(seen: Pose, make: Factory) -> Any:
        entry = make(_ENTRY, rigid_body_name=body.name, pose=pose(make, seen.position, seen.orientation_wxyz))
        return make(_TYPE, header=header(make, seen.stamp, body.frame), rigidbodies=[entry])

    def decode(message: Any) -> Pose:
        entry = entry_of(body, message.rigidbodies, lambda entry: entry.rigid_body_name)
        return plain_pose(stamp_of(message), entry.pose)

    return Codec(_TYPE, encode, decode, shares_topic=True)
