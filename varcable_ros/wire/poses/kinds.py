"""The pose sources, by their names in `mocap.message`."""

from varcable_ros.wire.codecs import POSE
from varcable_ros.wire.poses import body_array, odometry, tf, vicon_position
from varcable_ros.wire.poses.source import PoseSource

POSE_SOURCES: dict[str, PoseSource] = {
    "pose": lambda body: POSE,
    "odometry": odometry.codec,
    "tf": tf.codec,
    "named_poses": body_array.MOTION_CAPTURE_TRACKING.codec,
    "rigid_bodies": body_array.MOCAP4ROS2.codec,
    "vicon_position": vicon_position.codec,
}
