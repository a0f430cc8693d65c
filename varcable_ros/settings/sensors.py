"""The simulated sensors."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Sensor(Section):
    rate: float = number(100.0, "Hz", 5, 400, "Samples per second")
    latency: float = number(0.0, "s", 0, 0.2, "From measurement to delivery")
    jitter: float = number(0.0, "s", 0, 0.1, "Random extra latency, which can reorder samples")
    dropout: float = number(0.0, "", 0, 0.9, "Share of samples lost")


class Mocap(Sensor):
    noise: float = number(0.0, "m", 0, 0.1, "Position noise")
    angle_noise: float = number(0.0, "rad", 0, 0.1, "Orientation noise")
    delay: float = number(0.0, "s", 0, 0.1, "Latency that the stamp hides, beyond `estimator.mocap_delay`")
    burst: float = number(
        0.0, "s", 0, 0.1, "The link holds poses back for up to this long, then delivers them together"
    )
    stamped_on_arrival: bool = choice(False, "The driver stamps a pose when it receives it")
    marker: Vector = number((0.0, 0.0, 0.0), "m", -2, 2, "From the hook to the point that is tracked, in payload axes")
    marker_rotation: Vector = number((0.0, 0.0, 0.0), "rad", -7, 7, "Roll, pitch and yaw of the payload's tracked axes")
    vehicle_marker: Vector = number((0.0, 0.0, 0.0), "m", -2, 2, "From the centre of mass to the point that is tracked")
    vehicle_marker_rotation: Vector = number((0.0, 0.0, 0.0), "rad", -7, 7, "Likewise, of the vehicle's tracked axes")


class Odometry(Sensor):
    gnss: Literal["none", "rtk", "plain"] = choice(
        "none", "Adds the slow errors of such a receiver to position and velocity, and a compass's to the heading"
    )
    position_noise: float = number(0.0, "m", 0, 1, "Position noise")
    position_drift: float = number(0.0, "m", 0, 2, "Position error that wanders over 10 s")
    velocity_noise: float = number(0.0, "m/s", 0, 1, "Velocity noise")
    position_lag: float = number(0.0, "s", 0, 0.05, "By which the position trails its stamp; EKF2's does by 15 ms")
    velocity_lag: float = number(0.0, "s", 0, 0.05, "Likewise; EKF2's does by 5 ms")
    attitude_noise: float = number(0.0, "rad", 0, 0.1, "Attitude noise")
    attitude_bias: float = number(0.0, "rad", 0, 0.1, "Constant attitude error, drawn per flight")
    gyro_noise: float = number(0.0, "rad/s", 0, 1, "Body rate noise")
    gyro_lag: float = number(0.0, "s", 0, 0.1, "Time constant by which PX4's filter delays the odometry's body rate")
    accelerometer_noise: float = number(0.0, "m/s²", 0, 10, "Accelerometer noise")
    accelerometer_bias: float = number(0.0, "m/s²", 0, 2, "Constant accelerometer error, drawn per flight")
    vibration: float = number(0.0, "m/s²", 0, 20, "RMS of the rotors' tones on each axis; the gyro gets a share")
    vibration_frequency: float = number(87.0, "Hz", 10, 500, "The rotors' mean rate of turning")


class Encoder(Sensor):
    steps: int = number(0, "1/turn", 0, 10**8, "Resolution; 0 is exact")
    reversed: bool = choice(False, "It counts the other way than `winch.encoder_scale` says")


class CableImu(Sensor):
    fitted: bool = choice(True, "It is there under `onboard`")
    delay: float = number(0.0, "s", 0, 0.1, "More latency, which the stamp hides")
    orientation: bool = choice(True, "It gives one")
    heading_error: float = number(0.0, "rad", -7, 7, "Of that orientation, at the start")
    heading_drift: float = number(0.0, "rad/s", -0.1, 0.1, "By which that grows")
    twist: float = number(0.0, "rad/s", 0, 3, "Fastest rate at which it turns to and fro about the cable")
    gyro_bias: float = number(0.0, "rad/s", 0, 0.1, "Constant gyro error, drawn per flight")
    accelerometer_noise: float = number(0.0, "m/s²", 0, 10, "Accelerometer noise")
    accelerometer_bias: float = number(0.0, "m/s²", 0, 2, "Constant accelerometer error, drawn per flight")
    noise: float = number(0.0, "rad", 0, 0.2, "Direction noise")
    bias: float = number(0.0, "rad", 0, 0.2, "Constant direction error, drawn per flight")
    gyro_noise: float = number(0.0, "rad/s", 0, 1, "Angular velocity noise")


class CableJoint(Sensor):
    fitted: bool = choice(False, "It is there under `onboard`")
    noise: float = number(0.0, "rad", 0, 0.2, "Angle noise")
    steps: int = number(0, "1/turn", 0, 10**8, "Resolution; 0 is exact")
    bias: float = number(0.0, "rad", 0, 0.2, "Constant error of each angle, drawn per flight")
    play: float = number(0.0, "rad", 0, 0.2, "By which the cable turns before the joints follow")
    heading_error: float = number(0.0, "rad", -7, 7, "By which it is mounted askew about the body's z axis")


class SlowSensor(Sensor):
    fitted: bool = choice(False, "It is there under `onboard`")
    rate: float = number(10.0, "Hz", 2, 100, "Samples per second")
    latency: float = number(0.0, "s", 0, 0.4, "From measurement to delivery")
    delay: float = number(0.0, "s", 0, 0.3, "More latency, which the stamp hides and the estimator is not told")


class PayloadCamera(SlowSensor):
    noise: float = number(0.0, "rad", 0, 0.1, "Of the line of sight")
    range_noise: float = number(0.0, "", 0, 0.3, "As a share of the range")
    bias: float = number(0.0, "rad", 0, 0.2, "Constant tilt of its mount, drawn per flight")
    heading_error: float = number(0.0, "rad", -7, 7, "By which it is mounted askew about the body's z axis")
    view: float = number(0.8, "rad", 0.1, 1.5, "The payload is seen up to this far off its axis")


class PayloadGnss(SlowSensor):
    grade: Literal["none", "rtk", "plain"] = choice("rtk", "Its slow errors, which are not those of PX4's receiver")
    noise: float = number(0.0, "m", 0, 2, "Position noise")
