"""The simulated sensors."""

from varcable_ros.settings.fields import Section, number


class Sensor(Section):
    rate: float = number(100.0, "Hz", 5, 100, "Samples per second")
    latency: float = number(0.0, "s", 0, 0.2, "From measurement to delivery")
    jitter: float = number(0.0, "s", 0, 0.1, "Random extra latency, which can reorder samples")
    dropout: float = number(0.0, "", 0, 0.9, "Share of samples lost")


class Mocap(Sensor):
    noise: float = number(0.0, "m", 0, 0.1, "Position noise")
    angle_noise: float = number(0.0, "rad", 0, 0.1, "Orientation noise")


class Odometry(Sensor):
    position_noise: float = number(0.0, "m", 0, 1, "Position noise")
    position_drift: float = number(0.0, "m", 0, 2, "Position error that wanders over 10 s")
    velocity_noise: float = number(0.0, "m/s", 0, 1, "Velocity noise")
    attitude_noise: float = number(0.0, "rad", 0, 0.1, "Attitude noise")
    attitude_bias: float = number(0.0, "rad", 0, 0.1, "Constant attitude error, drawn per flight")
    gyro_noise: float = number(0.0, "rad/s", 0, 1, "Body rate noise")
    accelerometer_noise: float = number(0.0, "m/s²", 0, 10, "Accelerometer noise")
    accelerometer_bias: float = number(0.0, "m/s²", 0, 2, "Constant accelerometer error, drawn per flight")


class Encoder(Sensor):
    steps: int = number(0, "1/turn", 0, 10**8, "Resolution; 0 is exact")


class CableImu(Sensor):
    noise: float = number(0.0, "rad", 0, 0.2, "Direction noise")
    bias: float = number(0.0, "rad", 0, 0.2, "Constant direction error, drawn per flight")
    gyro_noise: float = number(0.0, "rad/s", 0, 1, "Angular velocity noise")
