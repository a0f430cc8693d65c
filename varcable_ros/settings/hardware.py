"""What the flight code is told about the machine."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Vehicle(Section):
    mass: float = number(5.0, "kg", 0.1, 200, "Mass with battery and winch, without payload (m_Q)")
    inertia: Vector = number((0.05, 0.05, 0.06), "kg m²", 1e-4, 100, "Moments of inertia about x, y, z (J)")
    layout: Literal["x", "plus"] = choice("x", "Arrangement of the four rotors")
    rotor_offset: tuple[float, float] = number(
        (0.25, 0.25), "m", 0.02, 3, "Forward and sideways distance from the centre of mass to a rotor"
    )
    rotor_thrust_max: float = number(40.0, "N", 0.5, 2000, "Force of one rotor at full signal")
    rotor_drag_ratio: float = number(0.02, "m", 0.001, 0.5, "Yaw torque of a rotor per newton of its force")
    thrust_curve: float = number(0.0, "", 0, 1, "k in: force / full force = k·signal² + (1 − k)·signal")
    actuator_lag: float = number(0.03, "s", 0, 0.15, "Rotor lag plus command delay; adaptation starts here")
    anchor: Vector = number((0.0, 0.0, 0.0), "m", -1, 1, "Where the cable leaves the vehicle, in the body frame")
    leg_height: float = number(0.3, "m", 0.01, 2, "Height of the centre of mass when landed")


class Payload(Section):
    mass: float = number(2.0, "kg", 0.05, 200, "Mass with the hook (m_L); adaptation starts here")
    hook_mass: float = number(0.1, "kg", 0.02, 10, "What stays on the cable after release")


class Winch(Section):
    drum_radius: float = number(0.03, "m", 0.002, 1, "Radius at which the cable leaves the drum")
    torque_constant: float = number(0.3, "N m/A", 0.001, 100, "Drum torque per ampere, gearing included")
    inertia: float = number(0.0, "kg m²", 0, 10, "Drum and geared motor, about the drum's axis")
    friction: float = number(0.0, "N", 0, 200, "Coulomb friction at the cable; adaptation starts here")
    current_max: float = number(20.0, "A", 0.1, 1000, "Largest motor current")
    speed_max: float = number(3.0, "m/s", 0.1, 100, "Largest cable speed")
    acceleration_max: float = number(6.0, "m/s²", 0.1, 100, "Largest cable acceleration")
    length_min: float = number(0.05, "m", 0.01, 500, "Shortest cable that the drum allows")
    length_max: float = number(100.0, "m", 0.1, 500, "Longest cable that the drum allows")
    home_length: float = number(0.5, "m", 0.01, 500, "The length that the `zero_encoder` service declares")
    joint: str = choice("", "Name of the drum in the encoder's message; empty takes the first joint")
    encoder_scale: float = number(
        1.0, "rad", -1e6, 1e6, "Drum angle per encoder unit, signed so that paying out counts up"
    )
    command_scale: float = number(
        1.0, "1/A", -1e6, 1e6, "Driver units per ampere, signed so that a positive current reels in"
    )
    command_type: Literal["array", "float"] = choice(
        "array", "`Float64MultiArray` for ros2_control, or `Float64` for a VESC"
    )

    @property
    def drum_mass(self) -> float:
        """The drum's inertia as a mass on the cable."""
        return self.inertia / self.drum_radius**2

    @property
    def pull_per_ampere(self) -> float:
        return self.torque_constant / self.drum_radius

    @property
    def pull_max(self) -> float:
        return self.current_max * self.pull_per_ampere


class Px4(Section):
    setpoint: Literal["torque", "rates"] = choice("torque", "Thrust with torque, or thrust with body rates")
    system_id: int = number(1, "", 1, 255, "PX4's MAV_SYS_ID")
    namespace: str = choice("", "What precedes `fmu/`; empty means the nodes' own namespace")
    thrust_model_factor: float = number(0.0, "", 0, 1, "PX4's THR_MDL_FAC")
    square_mixer: bool = choice(False, "PX4 is configured as a square although the frame is a rectangle")
    rate_bandwidth: float = number(16.0, "rad/s", 2, 100, "Of PX4's roll and pitch rate loop, for `rates`")
    fallback_mode: Literal["hold", "position"] = choice("hold", "The PX4 mode that we hand the vehicle back to")
    forward_mocap: bool = choice(False, "Send the vehicle's mocap pose on to PX4's estimator")


class Topics(Section):
    """Where the drivers speak. A name without a leading slash is inside the nodes' namespace."""

    mocap_vehicle: str = choice("mocap/vehicle/pose", "`PoseStamped` of the vehicle's centre of mass")
    mocap_payload: str = choice("mocap/payload/pose", "`PoseStamped` of the payload")
    cable_imu: str = choice("cable/imu", "`Imu` at the cable's end, z up the cable")
    encoder: str = choice("winch/joint_states", "`JointState` of the drum")
    winch_command: str = choice("winch/commands", "The winch driver's current command")


class Estimator(Section):
    source: Literal["mocap", "onboard", "truth"] = choice("mocap", "Sensor set-up; `truth` is for simulation")
    mocap_up: Literal["z", "y"] = choice("z", "The axis of the mocap system that points up")
    mocap_unit: Literal["m", "mm"] = choice("m", "Unit of mocap positions")
    mocap_delay: float = number(0.0, "s", 0, 0.1, "Age of a mocap pose at the time it is stamped")
    mocap_noise: float = number(0.001, "m", 1e-4, 0.1, "Standard deviation of a mocap position")
    accelerometer_noise: float = number(0.15, "m/s²", 0.01, 10, "Of one IMU sample, vibration included")
    position_noise: float = number(0.02, "m", 1e-3, 2, "Of PX4's position, for `onboard`")
    velocity_noise: float = number(0.03, "m/s", 1e-3, 2, "Of PX4's velocity")
    direction_noise: float = number(0.01, "rad", 1e-4, 0.2, "Of the cable IMU's direction")
    swing_rate_noise: float = number(0.01, "rad/s", 1e-4, 1, "Of the cable IMU's angular velocity")
    encoder_rate_noise: float = number(0.01, "m/s", 1e-3, 1, "Of the cable speed from the encoder")
    outlier_distance: float = number(0.1, "m", 0.01, 5, "A position further than this from the filter is dropped")
