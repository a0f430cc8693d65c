"""What the estimator says."""

from dataclasses import dataclass
from enum import IntEnum

from varcable_ros.layout import Array, Layout, Numbers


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


SENSORS = ("odometry", "accelerometer", "mocap_vehicle", "mocap_payload", "cable_imu", "encoder")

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
    health=SENSORS,  # a Health each
)


@dataclass(slots=True)
class PayloadOdometry:
    stamp: int
    frame: str
    position: Numbers
    velocity: Numbers
    covariance: Array  # of position, then velocity


HEALTH = Layout(sensors_in_doubt=1)
