"""Plain messages to ROS messages and back. rclpy's classes and rosbags' have the same fields, so one serves both."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cache, partial
from typing import Any, Protocol

import numpy as np

from varcable_ros.layout import Array, Layout, Numbers
from varcable_ros.messages.drivers import CableImu, Encoder, Fix, Pose, WinchCommand
from varcable_ros.messages.mission import Text
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.state import PayloadOdometry
from varcable_ros.messages.status import Level, Note, Status
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import SECOND


class Factory(Protocol):
    def __call__(self, ros_type: str, /, **values: Any) -> Any:
        """A message, with defaults for what is not given."""

    def numbers(self, values: Array) -> Any:
        """A float64 sequence as this kind of message stores it."""

    def octet(self, value: int) -> Any: ...


@dataclass(frozen=True)
class Table:
    """A message that is nothing but a stamp and numbers."""

    numbers: Callable[[Any], Array]
    build: Callable[[int, Array], Any]


@dataclass(frozen=True)
class Codec:
    ros_type: str
    encode: Callable[[Any, Factory], Any]
    decode: Callable[[Any], Any] | None = None
    table: Table | None = None
    flat: type | None = None  # the plain message, if that is a choice of this one's fields, all numbers
    shares_topic: bool = False  # with other bodies, so that `decode` may raise NotOurs
    check: Callable[[], object] = lambda: None  # raises InputError if the installed message does not fit the settings


class NotOurs(Exception):
    """A sound message that is about something else."""


def header(make: Factory, stamp: int, frame: str = "") -> Any:
    seconds, rest = divmod(stamp, SECOND)
    return make(
        "std_msgs/msg/Header", stamp=make("builtin_interfaces/msg/Time", sec=seconds, nanosec=rest), frame_id=frame
    )


def stamp_of(message: Any) -> int:
    return int(message.header.stamp.sec * SECOND + message.header.stamp.nanosec)


def xyz(make: Factory, kind: str, values: Numbers) -> Any:
    return make(f"geometry_msgs/msg/{kind}", x=float(values[0]), y=float(values[1]), z=float(values[2]))


def _quaternion(make: Factory, wxyz: Numbers) -> Any:
    return make("geometry_msgs/msg/Quaternion", **dict(zip("wxyz", map(float, wxyz), strict=True)))


def pose(make: Factory, position: Numbers, wxyz: Numbers = (1, 0, 0, 0)) -> Any:
    return make("geometry_msgs/msg/Pose", position=xyz(make, "Point", position), orientation=_quaternion(make, wxyz))


def _triple(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _wxyz(quaternion: Any) -> tuple[float, float, float, float]:
    return quaternion.w, quaternion.x, quaternion.y, quaternion.z


def plain_pose(stamp: int, message: Any) -> Pose:
    return Pose(stamp, _triple(message.position), _wxyz(message.orientation))


def transform(make: Factory, placed: Pose, parent: str, child: str) -> Any:
    translation, rotation = xyz(make, "Vector3", placed.position), _quaternion(make, placed.orientation_wxyz)
    return make(
        "geometry_msgs/msg/TransformStamped",
        header=header(make, placed.stamp, parent),
        child_frame_id=child,
        transform=make("geometry_msgs/msg/Transform", translation=translation, rotation=rotation),
    )


def plain_transform(message: Any) -> Pose:
    return Pose(stamp_of(message), _triple(message.transform.translation), _wxyz(message.transform.rotation))


def _by_name(names: Sequence[str], values: Array, wanted: list[str]) -> Array:
    """Entries are matched by name, so that a later release can add some. Missing ones are 0."""
    if names == wanted and values.shape[-1] == len(wanted):
        return values
    places = {name: place for place, name in enumerate(names[: values.shape[-1]])}
    padded = np.concatenate([values, np.zeros((*values.shape[:-1], 1))], axis=-1)
    return padded[..., [places.get(name, -1) for name in wanted]]


JOINT_STATE = "sensor_msgs/msg/JointState"


def sample_codec(layout: Layout) -> Codec:
    return Codec(
        JOINT_STATE,
        lambda sample, make: make(
            JOINT_STATE, header=header(make, sample.stamp), name=layout.names, position=make.numbers(sample.values)
        ),
        lambda message: Sample(stamp_of(message), _by_name(message.name, np.array(message.position), layout.names)),
        Table(lambda sample: sample.values, Sample),
    )


def trajectory_codec(layout: Layout) -> Codec:
    """Entries are named `knot/column`. A JointTrajectory would cost a Python object per knot, at both ends."""
    columns = ["time", *layout.names]

    @cache
    def names(knots: int) -> list[str]:
        return [f"{knot}/{column}" for knot in range(knots) for column in columns]

    def numbers(trajectory: Trajectory) -> Array:
        return np.concatenate([trajectory.times[:, None], trajectory.values], axis=1)

    def build(stamp: int, flat: Array) -> Trajectory:
        table = flat.reshape(-1, len(columns))
        if len(table) < 2 or not math.isfinite(flat.sum()):
            raise ValueError("a trajectory needs two knots or more, all finite")
        return Trajectory(stamp, table[:, 0].copy(), table[:, 1:].copy())

    def encode(trajectory: Trajectory, make: Factory) -> Any:
        labels, values = names(len(trajectory.times)), make.numbers(numbers(trajectory))
        return make(JOINT_STATE, header=header(make, trajectory.stamp), name=labels, position=values)

    def decode(message: Any) -> Trajectory:
        knots = int(message.name[-1].partition("/")[0]) + 1
        return build(stamp_of(message), _by_name(message.name, np.array(message.position), names(knots)))

    return Codec(JOINT_STATE, encode, decode, Table(numbers, build))


def px4_codec(name: str, plain: type) -> Codec:
    names = [field.name for field in fields(plain)]

    def decode(message: Any) -> Any:
        values = (getattr(message, field, False) for field in names)
        return plain(*(value.tolist() if isinstance(value, np.ndarray) else value for value in values))

    def encode(message: Any, make: Factory) -> Any:
        return make(ros_type, **{field: getattr(message, field) for field in names})

    ros_type = f"px4_msgs/msg/{name}"
    return Codec(ros_type, encode, decode, flat=plain)


POSE: Codec = Codec(
    "geometry_msgs/msg/PoseStamped",
    lambda p, make: make(
        POSE.ros_type, header=header(make, p.stamp, "map"), pose=pose(make, p.position, p.orientation_wxyz)
    ),
    lambda message: plain_pose(stamp_of(message), message.pose),
)
CAMERA_POSE = Codec(
    POSE.ros_type,
    lambda p, make: make(POSE.ros_type, header=header(make, p.stamp, "camera"), pose=pose(make, p.position)),
    POSE.decode,
)
GOAL = Codec(
    POSE.ros_type,
    lambda goal, make: make(
        POSE.ros_type,
        header=header(make, goal.stamp, goal.frame),
        pose=pose(make, goal.points[0], goal.orientation or (1, 0, 0, 0)),
    ),
    lambda message: Positions(
        stamp_of(message), message.header.frame_id, [_triple(message.pose.position)], _wxyz(message.pose.orientation)
    ),
)
PATH: Codec = Codec(
    "nav_msgs/msg/Path",
    lambda path, make: make(
        PATH.ros_type,
        header=header(make, path.stamp, path.frame),
        poses=[GOAL.encode(Positions(path.stamp, path.frame, [point]), make) for point in path.points],
    ),
    lambda message: Positions(
        stamp_of(message), message.header.frame_id, [_triple(p.pose.position) for p in message.poses]
    ),
)
CABLE_IMU: Codec = Codec(
    "sensor_msgs/msg/Imu",
    lambda imu, make: make(
        CABLE_IMU.ros_type,
        header=header(make, imu.stamp, "cable"),
        orientation=_quaternion(make, (1, 0, 0, 0) if math.isnan(imu.orientation_wxyz[0]) else imu.orientation_wxyz),
        orientation_covariance=np.array([-1.0 if math.isnan(imu.orientation_wxyz[0]) else 0.0] + [0.0] * 8),
        angular_velocity=xyz(make, "Vector3", imu.body_rate),
        linear_acceleration=xyz(make, "Vector3", imu.specific_force),
    ),
    lambda message: CableImu(
        stamp_of(message),
        # A covariance that starts with −1 marks the quaternion, though valid, as no measurement.
        (math.nan,) * 4 if message.orientation_covariance[0] == -1 else _wxyz(message.orientation),
        _triple(message.angular_velocity),
        _triple(message.linear_acceleration),
    ),
)
FIX: Codec = Codec(
    "sensor_msgs/msg/NavSatFix",
    lambda fix, make: make(
        FIX.ros_type,
        header=header(make, fix.stamp, "payload"),
        status=make("sensor_msgs/msg/NavSatStatus", status=0 if fix.has_fix else -1),
        latitude=float(fix.latitude),
        longitude=float(fix.longitude),
        altitude=math.nan,
        position_covariance=np.diag([fix.deviation**2, fix.deviation**2, 0.0]).ravel(),
        position_covariance_type=int(fix.deviation > 0),
    ),
    lambda message: Fix(
        stamp_of(message),
        bool(message.status.status >= 0),
        message.latitude,
        message.longitude,
        math.sqrt(abs(message.position_covariance[0] + message.position_covariance[4]) / 2)
        * bool(message.position_covariance_type),
    ),
)
ENCODER = Codec(
    JOINT_STATE,
    lambda encoder, make: make(
        JOINT_STATE,
        header=header(make, encoder.stamp),
        name=encoder.joints,
        position=make.numbers(np.array(encoder.angles, float)),
        velocity=make.numbers(np.array(encoder.rates, float)),
        effort=make.numbers(np.array(encoder.efforts, float)),
    ),
    lambda message: Encoder(
        stamp_of(message), message.name, message.position.tolist(), message.velocity.tolist(), message.effort.tolist()
    ),
)
WINCH_COMMANDS = {
    "array": Codec(
        "std_msgs/msg/Float64MultiArray",
        lambda command, make: make(
            "std_msgs/msg/Float64MultiArray", data=make.numbers(np.array([command.value], float))
        ),
        lambda message: WinchCommand(float(message.data[0])),
    ),
    "float": Codec(
        "std_msgs/msg/Float64",
        lambda command, make: make("std_msgs/msg/Float64", data=float(command.value)),
        lambda message: WinchCommand(float(message.data)),
    ),
}
TEXT: Codec = Codec(
    "std_msgs/msg/String", lambda text, make: make(TEXT.ros_type, data=text.text), lambda message: Text(message.data)
)

NOTE: Codec = Codec(
    "std_msgs/msg/String",
    lambda note, make: make(NOTE.ros_type, data=json.dumps(note.content)),
    lambda message: Note(dict(json.loads(message.data))),
)


def encode_status(status: Status, make: Factory, namespace: str = "") -> Any:
    entry = make(
        "diagnostic_msgs/msg/DiagnosticStatus",
        level=make.octet(status.level),
        name=f"{namespace}/{status.node}" if namespace else status.node,
        message=status.text,
        hardware_id="varcable_ros",
        values=[make("diagnostic_msgs/msg/KeyValue", key=key, value=value) for key, value in status.values.items()],
    )
    return make(STATUS.ros_type, header=header(make, status.stamp), status=[entry])


def _decode_status(message: Any) -> Status:
    entry = message.status[0]
    level = entry.level[0] if isinstance(entry.level, bytes) else entry.level
    return Status(
        stamp_of(message), entry.name, Level(min(level, 2)), entry.message, {v.key: v.value for v in entry.values}
    )


STATUS = Codec("diagnostic_msgs/msg/DiagnosticArray", encode_status, _decode_status)


def _encode_payload_odometry(child_frame: str, odometry: PayloadOdometry, make: Factory) -> Any:
    position, velocity = np.zeros((2, 36))
    position.reshape(6, 6)[:3, :3], velocity.reshape(6, 6)[:3, :3] = (
        odometry.covariance[:3, :3],
        odometry.covariance[3:, 3:],
    )
    twist = make("geometry_msgs/msg/Twist", linear=xyz(make, "Vector3", odometry.velocity))
    return make(
        PAYLOAD_ODOMETRY.ros_type,
        header=header(make, odometry.stamp, odometry.frame),
        child_frame_id=child_frame,  # parallel to the world frame
        pose=make("geometry_msgs/msg/PoseWithCovariance", pose=pose(make, odometry.position), covariance=position),
        twist=make("geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=velocity),
    )


@cache
def payload_odometry_codec(child_frame: str) -> Codec:
    return Codec("nav_msgs/msg/Odometry", partial(_encode_payload_odometry, child_frame))


PAYLOAD_ODOMETRY = payload_odometry_codec("payload")
