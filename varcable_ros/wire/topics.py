"""Every topic's message type, and its name on the wire."""

from collections.abc import Callable

from varcable_ros.messages import px4
from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.reference import PLAN, REFERENCE, SOLVE
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import HEALTH, STATE
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.messages.winch import GUARD_REPORT, WINCH_DEMAND
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.winch import Winch
from varcable_ros.wire import codecs, streams
from varcable_ros.wire.codecs import Codec, px4_codec, sample_codec, trajectory_codec
from varcable_ros.wire.curved_command import curved
from varcable_ros.wire.markers import MARKERS
from varcable_ros.wire.message_classes import message_class
from varcable_ros.wire.poses.kinds import POSE_SOURCES
from varcable_ros.wire.poses.source import Body
from varcable_ros.wire.px4_navigation import NAVIGATION_CODECS
from varcable_ros.wire.px4_piloting import PILOTING_CODECS, REGISTRATION_CODECS
from varcable_ros.wire.winch_drivers import command_codec, encoder_codec

# In lockstep and replay, one step's messages are delivered in this order. Thrust must precede torque.
_CODECS = {
    Topic.SETTINGS: codecs.NOTE,
    Topic.REQUESTS: codecs.NOTE,
    Topic.RECORDED_REPORT: sample_codec(REPORT),
    Topic.RECORDED_NOTES: codecs.NOTE,
    Topic.COMMAND_ACK: px4_codec("VehicleCommandAck", px4.VehicleCommandAck),
    Topic.CONTROL_MODE: px4_codec("VehicleControlMode", px4.VehicleControlMode),
    Topic.VEHICLE_STATUS: px4_codec("VehicleStatus", px4.VehicleStatus),
    Topic.FAILSAFE_FLAGS: px4_codec("FailsafeFlags", px4.FailsafeFlags),
    **NAVIGATION_CODECS,
    **PILOTING_CODECS,
    **REGISTRATION_CODECS,
    Topic.MOCAP_VEHICLE: codecs.POSE,
    Topic.MOCAP_PAYLOAD: codecs.POSE,
    Topic.CABLE_IMU: codecs.CABLE_IMU,
    Topic.CABLE_JOINT: codecs.ENCODER,
    Topic.PAYLOAD_CAMERA: codecs.CAMERA_POSE,
    Topic.PAYLOAD_GNSS: codecs.FIX,
    Topic.ENCODER: codecs.ENCODER,
    Topic.IMU: px4_codec("SensorCombined", px4.SensorCombined),
    Topic.ODOMETRY: px4_codec("VehicleOdometry", px4.VehicleOdometry),
    Topic.NOISY_TRUTH: sample_codec(STATE),
    Topic.TRUTH: sample_codec(TRUTH),
    Topic.HEALTH: sample_codec(HEALTH),
    Topic.STATE: sample_codec(STATE),
    Topic.PAYLOAD_ODOMETRY: codecs.PAYLOAD_ODOMETRY,
    Topic.VISUAL_ODOMETRY: px4_codec("VehicleOdometry", px4.VehicleOdometry),
    Topic.GOAL: codecs.GOAL,
    Topic.GOAL_PATH: codecs.PATH,
    Topic.SETPOINT: streams.SETPOINT,
    Topic.CLOUD: streams.CLOUD,
    Topic.PICK_UP: codecs.GOAL,
    Topic.DESTINATION: codecs.GOAL,
    Topic.TASKS: codecs.TEXT,
    Topic.MEMO: codecs.TEXT,
    Topic.MEMO_KEPT: codecs.TEXT,
    Topic.MISSION: sample_codec(MISSION),
    Topic.REFERENCE: trajectory_codec(REFERENCE),
    Topic.THRUST: px4_codec("VehicleThrustSetpoint", px4.VectorSetpoint),
    Topic.TORQUE: px4_codec("VehicleTorqueSetpoint", px4.VectorSetpoint),
    Topic.RATES: px4_codec("VehicleRatesSetpoint", px4.VehicleRatesSetpoint),
    Topic.OFFBOARD_MODE: px4_codec("OffboardControlMode", px4.OffboardControlMode),
    Topic.VEHICLE_COMMAND: px4_codec("VehicleCommand", px4.VehicleCommand),
    Topic.WINCH_DEMAND: sample_codec(WINCH_DEMAND),
    Topic.REPORT: sample_codec(REPORT),
    Topic.WINCH_COMMAND: codecs.WINCH_COMMANDS["array"],
    Topic.GUARD_REPORT: sample_codec(GUARD_REPORT),
    Topic.PLAN: trajectory_codec(PLAN),
    Topic.SOLVES: sample_codec(SOLVE),
    Topic.MARKERS: MARKERS,
    Topic.PATH_AHEAD: codecs.PATH,
    Topic.PATH_FLOWN: codecs.PATH,
    Topic.STATUS: codecs.STATUS,
    Topic.OUTCOME: codecs.NOTE,
}
TOPICS = tuple(_CODECS)
DISPLAY_TOPICS = (Topic.MARKERS, Topic.PATH_AHEAD, Topic.PATH_FLOWN)
# Clouds would fill a disk at 24 MB/s, and not every release of PX4 has the messages of a registration.
_UNRECORDED = (Topic.CLOUD, *REGISTRATION_CODECS)
RECORDED_TOPICS = tuple(topic for topic in TOPICS if not topic.startswith("recorded/") and topic not in _UNRECORDED)
# What drivers publish or take, with the entry of `topics` that names each.
DRIVER_TOPICS = {
    Topic.MOCAP_VEHICLE: "mocap_vehicle",
    Topic.MOCAP_PAYLOAD: "mocap_payload",
    Topic.CABLE_IMU: "cable_imu",
    Topic.CABLE_JOINT: "cable_joint",
    Topic.PAYLOAD_CAMERA: "payload_camera",
    Topic.PAYLOAD_GNSS: "payload_gnss",
    Topic.ENCODER: "encoder",
    Topic.WINCH_COMMAND: "winch_command",
}


def codec_for(topic: str, settings: Settings) -> Codec:
    mocap = settings.mocap
    if topic in (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD):
        key = "vehicle_body" if topic == Topic.MOCAP_VEHICLE else "payload_body"
        return POSE_SOURCES[mocap.message](Body(getattr(mocap, key), mocap.frame, f"mocap.{key}"))
    if topic == Topic.PAYLOAD_ODOMETRY and settings.frames.payload:
        return codecs.payload_odometry_codec(settings.frames.payload.lstrip("/"))
    if topic == Topic.ENCODER:
        return encoder_codec(settings.winch)
    return curved(command_codec(settings.winch), settings) if topic == Topic.WINCH_COMMAND else _CODECS[topic]


def installed_codec(topic: str, settings: Settings) -> Codec:
    """For use over ROS: raises InputError unless the message is installed, and has the fields that are named."""
    codec = codec_for(topic, settings)
    message_class(codec.ros_type)
    codec.check()
    return codec


def standard_codecs(topic: str) -> list[Codec]:
    return list(codecs.WINCH_COMMANDS.values()) if topic == Topic.WINCH_COMMAND else [_CODECS[topic]]


def as_recorded(settings: Settings) -> Settings:
    """Our bags hold drivers' own messages as standard ones under our names, so that they open without the drivers."""
    names = {
        key: topic for topic, key in DRIVER_TOPICS.items() if codec_for(topic, settings) not in standard_codecs(topic)
    }
    unnamed = {key: default for key, default in Winch() if key.endswith(("_field", "_constants", "encoder_type"))}
    unnamed |= {"command_type": "array"} if "winch_command" in names else {}
    changes = {"topics": names, "mocap": {"message": "pose"}, "winch": unnamed}
    return settings.model_copy(
        update={name: getattr(settings, name).model_copy(update=values) for name, values in changes.items()}
    )


def wire_name(topic: str, settings: Settings, version_of: Callable[[str], int]) -> str:
    """`version_of` gives the MESSAGE_VERSION of a PX4 message, which PX4 appends to the topic's name."""
    if topic.startswith("fmu/"):
        version = version_of(_CODECS[topic].ros_type.rpartition("/")[2])
        prefix = settings.px4.namespace and settings.px4.namespace.rstrip("/") + "/"
        return prefix + topic + (f"_v{version}" if version else "")
    return str(getattr(settings.topics, DRIVER_TOPICS[topic])) if topic in DRIVER_TOPICS else topic
