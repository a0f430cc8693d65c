"""What the estimator is told about its sensors. Noise and delay are learnt, and only start from here."""

from typing import Literal

from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section, Vector, choice, number, plugin_name

MOCAP_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}


class Estimator(Section):
    source: Literal["mocap", "onboard", "vehicle", "truth"] = choice(
        "mocap", "[Sensor set-up](sensors.md); `vehicle` has none on cable or payload, and `truth` is for simulation"
    )
    cable_sensors: str = plugin_name(
        "sensor", "imu joint camera gnss", "Those that `onboard` listens for, the best first, with spaces between"
    )
    payload_drag_ratio: float = number(
        0.3, "", 0, 10, "The payload's acceleration by a wind over the vehicle's, for when no sensor sees the payload"
    )
    mocap_up: Literal["z", "y"] = choice("z", "The axis of the mocap system that points up")
    mocap_unit: Literal["m", "cm", "mm"] = choice("m", "Unit of mocap positions")
    mocap_delay: float = number(0.0, "s", 0, 0.1, "Age of a mocap pose at the time it is stamped")
    mocap_noise: float = number(0.001, "m", 1e-4, 0.1, "Standard deviation of a mocap position")
    payload_marker: Vector = number(
        (0.0, 0.0, 0.0), "m", -2, 2, "From the hook to the payload's origin in mocap, in the payload's axes"
    )
    payload_marker_rotation: Vector = number(
        (0.0, 0.0, 0.0), "rad", -7, 7, "Roll, pitch and yaw of its axes in mocap, against those"
    )
    vehicle_marker: Vector = number(
        (0.0, 0.0, 0.0), "m", -2, 2, "From the centre of mass to the vehicle's origin in mocap, FLU"
    )
    vehicle_marker_rotation: Vector = number(
        (0.0, 0.0, 0.0), "rad", -7, 7, "Roll, pitch and yaw of its axes in mocap, against FLU"
    )
    accelerometer_noise: float = number(0.15, "m/s²", 0.01, 10, "Of one IMU sample, vibration included")
    position_noise: float = number(0.02, "m", 1e-3, 2, "Of PX4's position, without mocap")
    velocity_noise: float = number(0.03, "m/s", 1e-3, 2, "Of PX4's velocity")
    velocity_delay: float = number(
        0.01,
        "s",
        0,
        0.05,
        "By which it trails its stamp, without mocap. Too little makes the vehicle wobble; too much does not",
    )
    direction_noise: float = number(0.01, "rad", 1e-4, 0.2, "Of the cable IMU's direction")
    swing_rate_noise: float = number(0.01, "rad/s", 1e-4, 1, "Of the cable IMU's angular velocity")
    cable_imu: Literal["north", "drifting", "raw"] = choice(
        "north", "Its heading is PX4's; or is any and drifts; or it has no orientation, which its message may also say"
    )
    cable_imu_axes: Literal["enu", "ned"] = choice(
        "enu", "Its z axis points up the cable and its world is ENU; or down the cable, and NED"
    )
    cable_imu_force_scale: float = number(1.0, "m/s²", 1e-6, 100, "Per unit of its acceleration; 9.81 for g")
    cable_imu_rate_scale: float = number(1.0, "rad/s", 1e-6, 100, "Per unit of its angular velocity")
    joint_names: str = choice(
        "", "Of the cable's joints about x and about y, with a space between; empty takes the first two"
    )
    joint_zero: tuple[float, float] = number(
        (0.0, 0.0), "", -1e9, 1e9, "Their readings with the cable along the body's −z"
    )
    joint_scale: tuple[float, float] = number((1.0, 1.0), "rad", -10, 10, "Angle per unit of those, signed as in FLU")
    joint_length_max: float = number(
        5.0, "m", 0.1, 500, "A longer cable bends and rings too much for the joints to be used"
    )
    camera_position: Vector = number((0.0, 0.0, 0.0), "m", -2, 2, "From the centre of mass to the lens, FLU")
    camera_rotation: Vector = number(
        (3.14159, 0.0, -1.5708),
        "rad",
        -7,
        7,
        "Roll, pitch and yaw of its optical axes; the default has the nose at the top",
    )
    camera_delay: float = number(0.0, "s", 0, 0.4, "Age of an image at the time that its pose is stamped with")
    gnss_delay: float = number(0.0, "s", 0, 0.4, "Likewise, of the payload's fix")
    encoder_rate_noise: float = number(0.01, "m/s", 1e-3, 1, "Of the cable speed from the encoder")
    outlier_distance: float = number(0.1, "m", 0.01, 5, "A pose this far off is dropped; so is a leap of 15 % of it")

    @property
    def sensor_plugin(self) -> str:
        """The name of another package's cable sensor, if one stands in the joints' place."""
        return next((name for name in self.cable_sensors.split() if name not in registry.built_in("sensor")), "")

    @property
    def without_mocap(self) -> bool:
        """PX4 then places the vehicle, and the encoder alone gives the length."""
        return self.source in ("onboard", "vehicle")
