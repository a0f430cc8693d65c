"""What the estimator says."""

from dataclasses import dataclass

from varcable_ros.layout import Array, Layout, Numbers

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
)


@dataclass(slots=True)
class PayloadOdometry:
    stamp: int
    frame: str
    position: Numbers
    velocity: Numbers
    covariance: Array  # of position, then velocity
