"""The pose sources, by their names in `mocap.message`."""

from varcable_ros.wire.codecs import POSE
from varcable_ros.wire.poses import named_poses, odometry, rigid_bodies, tf, vicon_position
from varcable_ros.wire.poses.source import PoseSource

POSE_SOURCES: dict[str, PoseSource] = {
    "pose": lambda body: POSE,
    "odometry": odometry.codec,
    "tf": tf.codec,
    "named_poses": named_poses.codec,
    "rigid_bodies": rigid_bodies.codec,
    "vicon_position": vicon_position.codec,
}
