"""What the estimator says."""

from dataclasses import dataclass
from enum import IntEnum

from varcable_ros.layout import Array, Layout, Numbers
from varcable_ros.messages.topics import Topic


class Cable(IntEnum):
    UNKNOWN = 0  # the witnesses are missing or disagree; also in a recording that lacks the entry
    TAUT = 1  # straight and pulling on the payload, which may hang or still stand on the ground
    SLACK = 2
    EMPTY = 3  # nothing but the hook


class Health(IntEnum):
    """The verdict on a sensor. From SILENT on it has outlasted what can be bridged, and the flight cannot go on."""

    GOOD = 0  # or not part of this set-up
    BRIDGED = 1
    SILENT = 2
    INVALID = 3
    FROZEN = 4
    JUMPED = 5
    LATE = 6
    MISMOUNTED = 7
    DISPUTED = 8  # it disagrees with another sensor, and nothing tells which is right


VERDICTS = {
    Health.SILENT: "it is silent",
    Health.INVALID: "its samples make no sense",
    Health.FROZEN: "it is frozen",
    Health.JUMPED: "its samples are outliers",
    Health.LATE: "it lags",
    Health.MISMOUNTED: "its axes are turned against the vehicle's",
    Health.DISPUTED: "it disagrees with another sensor",
}

SENSORS = {
    "odometry": Topic.ODOMETRY,
    "accelerometer": Topic.IMU,
    "mocap_vehicle": Topic.MOCAP_VEHICLE,
    "mocap_payload": Topic.MOCAP_PAYLOAD,
    "cable_imu": Topic.CABLE_IMU,
    "encoder": Topic.ENCODER,
}

SENSOR_NAMES = {
    "odometry": "odometry",
    "accelerometer": "IMU of PX4",
    "mocap_vehicle": "mocap of the vehicle",
    "mocap_payload": "mocap of the payload",
    "cable_imu": "cable IMU",
    "encoder": "encoder",
}

STATE = Layout(
    vehicle_position="xyz",
    vehicle_velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    payload_position="xyz",
    payload_velocity="xyz",
    direction="xyz",  # q
    swing_rate="xyz",  # ω
    length=1,  # from anchor to payload
    length_rate=1,
    payload_push="xyz",  # the payload's acceleration that neither cable nor gravity explains
    drum_length=1,  # cable paid out
    drum_rate=1,
    encoder_zero=1,  # cable paid out at encoder angle 0
    ready=1,
    odometry_age=1,
    position_age=1,  # of the oldest among the sensors that place vehicle and payload
    encoder_age=1,
    odometry_stamp_us=1,  # on PX4's clock
    cable=1,  # a Cable
    tension=1,  # from the winch's current and the drum's acceleration, so it includes the winch's friction
    length_measured=1,  # 1 once mocap has seen the cable taut, from when `drum_length` owes nothing to the settings
    health=list(SENSORS),  # a Health each
    load=1,  # the pull that would keep the drum still
    newest_us=list(SENSORS),  # the stamp of the last message received, on its sender's clock, for replay
    friction=1,  # of the winch: as told, or more if paying out a slack cable has shown so
)
ENCODER_HEALTH = STATE.names.index("health_encoder")


@dataclass(slots=True)
class PayloadOdometry:
    stamp: int
    frame: str
    position: Numbers
    velocity: Numbers
    covariance: Array  # of position, then velocity


# What the estimator learns, with a unit for people and its size in SI. What a set-up does not learn stays 0.
LEARNT = {
    "mocap_noise": ("mm", 1e-3),
    "mocap_delay": ("ms", 1e-3),
    "mocap_jitter": ("ms", 1e-3),
    "mocap_mount": ("rad", 1.0),  # how far the vehicle's body in mocap is turned about its z axis
    "accelerometer_noise": ("m/s²", 1.0),
    "velocity_noise": ("m/s", 1.0),
    "position_noise": ("mm", 1e-3),
    "direction_noise": ("mrad", 1e-3),
    "drum_radius": ("mm", 1e-3),
}
HEALTH = Layout(cable=1, health=list(SENSORS), **dict.fromkeys(LEARNT, 1))
