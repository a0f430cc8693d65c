"""Streamed setpoints and point clouds as ROS messages."""

from typing import Any

import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.messages.streams import CLOUD_POINTS_MAX, Cloud, Setpoint
from varcable_ros.wire.codecs import Codec, Factory, header, stamp_of, xyz

_FLOAT32, _FLOAT64 = 7, 8  # of PointField
_FLOATS = {_FLOAT32: "f4", _FLOAT64: "f8"}


def _encode_setpoint(setpoint: Setpoint, make: Factory) -> Any:
    def twists(linear: Numbers | None) -> list[Any]:
        return [] if linear is None else [make("geometry_msgs/msg/Twist", linear=xyz(make, "Vector3", linear))]

    point = make(
        "trajectory_msgs/msg/MultiDOFJointTrajectoryPoint",
        transforms=[make("geometry_msgs/msg/Transform", translation=xyz(make, "Vector3", setpoint.position))],
        velocities=twists(setpoint.velocity),
        accelerations=twists(setpoint.acceleration),
    )
    return make(SETPOINT.ros_type, header=header(make, setpoint.stamp, setpoint.frame), points=[point])


def _decode_setpoint(message: Any) -> Setpoint:
    if len(message.points) != 1 or not (point := message.points[0]).transforms or not point.velocities:
        raise ValueError("a setpoint needs exactly one point, with a transform and a velocity")
    parts = point.transforms[0].translation, point.velocities[0].linear, *(a.linear for a in point.accelerations[:1])
    return Setpoint(stamp_of(message), message.header.frame_id, *((part.x, part.y, part.z) for part in parts))


def _encode_cloud(cloud: Cloud, make: Factory) -> Any:
    points = np.ascontiguousarray(cloud.points, "<f4")
    fields = [
        make("sensor_msgs/msg/PointField", name=axis, offset=4 * place, datatype=_FLOAT32, count=1)
        for place, axis in enumerate("xyz")
    ]
    return make(
        CLOUD.ros_type,
        header=header(make, cloud.stamp, cloud.frame),
        height=1,
        width=len(points),
        fields=fields,
        point_step=12,
        row_step=points.nbytes,
        data=points.tobytes(),
    )


def _decode_cloud(message: Any) -> Cloud:
    """Through views on the message's bytes, so that only the points which are kept cost anything."""
    fields, count = {field.name: field for field in message.fields}, message.height * message.width
    if not count:
        return Cloud(stamp_of(message), message.header.frame_id, np.zeros((0, 3)))
    if any(axis not in fields or fields[axis].datatype not in _FLOATS for axis in "xyz"):
        raise ValueError("a cloud needs the fields x, y and z, as FLOAT32 or FLOAT64")
    stride, order = -(-count // CLOUD_POINTS_MAX), ">" if message.is_bigendian else "<"
    shape = message.height, message.width
    steps = message.row_step or message.width * message.point_step, message.point_step
    if not 0 < message.point_step * message.width <= steps[0] or len(message.data) < count * message.point_step:
        raise ValueError("the cloud's width, height and steps do not fit its data")
    columns = [
        np.ndarray(shape, order + _FLOATS[field.datatype], message.data, field.offset, steps).reshape(-1)[::stride]
        for field in (fields[axis] for axis in "xyz")
    ]
    return Cloud(stamp_of(message), message.header.frame_id, np.array(columns).T, count * (stride > 1))


SETPOINT = Codec("trajectory_msgs/msg/MultiDOFJointTrajectory", _encode_setpoint, _decode_setpoint)
CLOUD = Codec("sensor_msgs/msg/PointCloud2", _encode_cloud, _decode_cloud)
