"""The array of all bodies that motion_capture_tracking publishes."""

from typing import Any

from varcable_ros.messages.drivers import Pose
from varcable_ros.wire.codecs import Codec, Factory, header, plain_pose, pose, stamp_of
from varcable_ros.wire.poses.source import Body, entry_of

_ENTRY = "motion_capture_tracking_interfaces/msg/NamedPose"
_TYPE = "motion_capture_tracking_interfaces/msg/NamedPoseArray"


def codec(body: Body) -> Codec:
    def encode(seen: Pose, make: Factory) -> Any:
        entry = make(_ENTRY, name=body.name, pose=pose(make, seen.position, seen.orientation_wxyz))
        return make(_TYPE, header=header(make, seen.stamp, body.frame), poses=[entry])

    def decode(message: Any) -> Pose:
        return plain_pose(stamp_of(message), entry_of(body, message.poses, lambda entry: entry.name).pose)

    return Codec(_TYPE, encode, decode, shares_topic=True)
