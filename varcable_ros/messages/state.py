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


class Contact(IntEnum):
    """What touches the payload. The cable is taut in the first three after UNKNOWN."""

    UNKNOWN = 0  # while starting; also in a recording that lacks the entry
    FREE = 1
    HELD = 2  # an outside force pushes or pulls it
    SUPPORTED = 3  # something bears a part of its weight
    SLACK = 4
    EMPTY = 5


class Cause(IntEnum):
    """Why the encoder is not trusted, although its samples arrive."""

    NONE = 0
    ENCODER_LATE = 1
    ENCODER_FROZEN = 2
    WINCH_JAMMED = 3
    FROZEN_OR_JAMMED = 4
    LENGTH_DISPUTED = 5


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

# Entries of a message keep their places, so those of these sensors stand at its end.
_ADDED_SENSORS = {
    "cable_joint": Topic.CABLE_JOINT,
    "payload_camera": Topic.PAYLOAD_CAMERA,
    "payload_gnss": Topic.PAYLOAD_GNSS,
}
ALL_SENSORS = SENSORS | _ADDED_SENSORS
CABLE_SENSORS = ("cable_imu", *_ADDED_SENSORS)  # `onboard` uses whichever of these are there
PAYLOAD_SENSORS = ("mocap_payload", *CABLE_SENSORS)  # a flight goes on without any of these

SENSOR_NAMES = {
    "odometry": "odometry",
    "accelerometer": "IMU of PX4",
    "mocap_vehicle": "mocap of the vehicle",
    "mocap_payload": "mocap of the payload",
    "cable_imu": "cable IMU",
    "encoder": "encoder",
    "cable_joint": "cable joint",
    "payload_camera": "camera",
    "payload_gnss": "GNSS of the payload",
}

STATE = Layout(
    vehicle_position="xyz",
    vehicle_velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    payload_position="xyz",
    payload_velocity="xyz",
    direction="xyz",  # the unit vector from anchor to payload
    swing_rate="xyz",  # its angular velocity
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
    friction=1,  # of the winch: nominal, or more if paying out a slack cable has shown so
    worst_health=1,  # among the sensors that the flight depends on, which one on the payload is not
    by_pull=1,  # 1 while no sensor on cable or payload is in use, and the swing comes from the pull filter
    direction_noise=1,  # rad, of what gives the cable's direction; 0 if mocap does
    **{f"{entry}_{sensor}": 1 for entry in ("health", "newest_us") for sensor in _ADDED_SENSORS},
    encoder_correction=1,  # on the encoder's steps, once `winch.encoder_scale` has been found wrong; else 0
    contact=1,  # a Contact
    encoder_cause=1,  # a Cause
    weight=1,  # of the payload as it last hung, in N; 0 until it has been weighed
    load_factor=1,  # tension over weight if the drum stood still
    outside_force="xyz",  # on the payload, in N, beside the air's
    lasting_wind="xy",  # the part of `payload_push` that is the air's
    encoder_test_ratio=1,  # over 1 once the drum should have turned and the encoder has not
    encoder_delay=1,  # s, once it has been found to be late
)
HEALTH_ENTRIES, NEWEST_ENTRIES = (  # in the order of ALL_SENSORS
    [STATE.names.index(f"{entry}_{sensor}") for sensor in ALL_SENSORS] for entry in ("health", "newest_us")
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
    "cable_sensor_bias": ("mrad", 1e-3),  # these three are of the sensor in use
    "cable_sensor_heading": ("rad", 1.0),
    "cable_sensor_delay": ("ms", 1e-3),
    "payload_drag_ratio": ("", 1.0),
}
HEALTH = Layout(cable=1, health=list(SENSORS), **dict.fromkeys([*LEARNT, *(f"health_{s}" for s in _ADDED_SENSORS)], 1))
