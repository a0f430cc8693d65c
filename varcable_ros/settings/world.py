"""The simulated world: what the flight code is not told. The defaults are the paper's ideal plant."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Initial(Section):
    state: Literal["waiting", "hovering", "landed"] = choice(
        "waiting", "Frozen in mid-air until the controller engages, held there by PX4, or on the ground"
    )
    payload_position: Vector = number((0.0, 0.0, 2.0), "m", -1e4, 1e4, "Where the payload starts")
    cable_length: float = number(1.85, "m", 0.1, 500, "Cable paid out at the start")
    heading: float = number(0.0, "rad", -3.1416, 3.1416, "Of the vehicle, anticlockwise from east")
    landed_offset: tuple[float, float] = number((-0.8, 0.0), "m", -50, 50, "From payload to landed vehicle")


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


class StateNoise(Section):
    """Added to the true state when `estimator.source` is `truth`."""

    linear: float = number(0.0, "m, m/s", 0, 1, "On payload position and velocity, L and its rate")
    body_rate: float = number(0.0, "rad/s", 0, 1, "On the body rates")
    direction: float = number(0.0, "rad", 0, 0.2, "On the cable direction")


class Plant(Section):
    vehicle_mass_scale: float = number(1.0, "", 0.2, 5, "True over told vehicle mass")
    payload_mass_scale: float = number(1.0, "", 0.1, 10, "True over told payload mass")
    thrust_scale: float = number(1.0, "", 0.2, 3, "True over told rotor force")
    inertia_scale: Vector = number((1.0, 1.0, 1.0), "", 0.2, 5, "True over told inertia")
    rotor_limits: bool = choice(False, "Rotors saturate, and PX4 desaturates them")
    actuator_lag: float = number(0.0, "s", 0, 0.5, "Time constant of the rotors")
    command_delay: float = number(0.0, "s", 0, 0.5, "Of setpoints and winch current")
    battery_sag: float = number(0.0, "1/min", 0, 0.5, "Share of rotor force lost per minute, down to half")
    winch_friction: float = number(0.0, "N", 0, 200, "Coulomb friction at the cable")
    winch_viscous_friction: float = number(0.0, "N s/m", 0, 50, "Viscous friction at the cable")
    winch_inertia_scale: float = number(1.0, "", 0.2, 5, "True over told drum inertia")
    winch_lag: float = number(0.0, "s", 0, 0.5, "Time constant of the winch current")
    winch_timeout: float = number(0.0, "s", 0, 10, "The driver cuts a current this old; 0 keeps it for ever")
    cable_stiffness: float = number(0.0, "N", 0, 5e4, "Force per strain; 0 is rigid and never slack")
    anchor_error: Vector = number((0.0, 0.0, 0.0), "m", -0.5, 0.5, "True minus told anchor")
    ground: bool = choice(False, "There is ground at `mission.ground_height`")
    wind_force: Vector = number((0.0, 0.0, 0.0), "N", -100, 100, "Steady force on the payload")
    gust_force: float = number(0.0, "N", 0, 50, "Standard deviation of gusts on the payload; half as much vertically")
    vehicle_wind_force: Vector = number((0.0, 0.0, 0.0), "N", -100, 100, "Steady force on the vehicle")
    vehicle_gust_force: float = number(0.0, "N", 0, 50, "The same gusts on the vehicle")
    gust_time: float = number(2.0, "s", 0.05, 60, "Time constant of the two filters that shape the gusts")
    payload_drag: float = number(0.0, "N s/m", 0, 10, "Drag per speed")
    vehicle_drag: float = number(0.0, "N s/m", 0, 20, "Drag per speed")
    payload_shake: float = number(0.0, "m/s²", 0, 10, "White acceleration on the payload, drawn each step")
    impulse_force: Vector = number((0.0, 0.0, 0.0), "N", -500, 500, "Peak of a half-sine push on the payload")
    impulse_time: float = number(8.0, "s", 0, 1e5, "When it starts")
    impulse_duration: float = number(0.25, "s", 0.01, 100, "How long it lasts")
    system_id: int = number(0, "", 0, 255, "PX4's true MAV_SYS_ID; 0 agrees with `px4.system_id`")
    clock_offset: float = number(0.0, "s", -100, 100, "PX4's clock minus ours")
    command_loss: float = number(0.0, "", 0, 0.9, "Share of vehicle commands lost")
    offboard_timeout: float = number(1.0, "s", 0.1, 10, "PX4's COM_OF_LOSS_T")
    speed: float = number(1.0, "", 0.1, 5, "Simulated seconds per real second under `sitl`")
    mocap: Mocap = Mocap()
    odometry: Odometry = Odometry()
    encoder: Encoder = Encoder()
    cable_imu: CableImu = CableImu()
    state_noise: StateNoise = StateNoise()


class Fault(Section):
    kind: Literal[
        "none",
        "controller_killed",
        "generator_killed",
        "estimator_killed",
        "reference_killed",
        "guard_killed",
        "mocap_lost",
        "mocap_swapped",
        "encoder_frozen",
        "winch_jammed",
        "odometry_paused",
        "nan_quaternion",
        "unknown_pose_frame",
        "odometry_reset",
        "clock_step",
        "pilot_takes_over",
        "arming_refused",
        "status_missing",
        "payload_drops",
        "payload_snags",
        "gripper_stuck",
    ] = choice("none", "What goes wrong")
    time: float = number(0.0, "s", 0, 1e5, "When; 0 means from power-on")
    duration: float = number(0.0, "s", 0, 1e5, "For how long; 0 means for good")
    size: float = number(1.0, "m or s", -100, 100, "The jump of `odometry_reset` or `clock_step`")

    def active(self, t: float) -> bool:
        """`t` counts from the start of the reference, and is 0 until then."""
        return t >= self.time and (self.duration == 0 or t < self.time + self.duration)
