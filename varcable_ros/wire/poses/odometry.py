"""`Odometry`, with a topic for each body. Its twist is not used."""

from typing import Any

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory, header, plain_pose, pose, stamp_of
from varcable_ros.wire.poses.source import Body

_TYPE = "nav_msgs/msg/Odometry"


def codec(body: Body) -> Codec:
    def encode(seen: Pose, make: Factory) -> Any:
        placed = make("geometry_msgs/msg/PoseWithCovariance", pose=pose(make, seen.position, seen.orientation_wxyz))
        return make(_TYPE, header=header(make, seen.stamp, body.frame), child_frame_id=body.name, pose=placed)

    return Codec(_TYPE, encode, lambda message: plain_pose(stamp_of(message), message.pose.pose))
