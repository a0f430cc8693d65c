"""The simulated world: what the flight code is not told. The defaults are the paper's ideal plant."""

from varcable_ros.settings.autopilot import Autopilot
from varcable_ros.settings.fields import Section, Vector, choice, number
from varcable_ros.settings.sensors import CableImu, CableJoint, Encoder, Mocap, Odometry, PayloadCamera, PayloadGnss


class StateNoise(Section):
    """Added to the true state when `estimator.source` is `truth`."""

    linear: float = number(0.0, "m, m/s", 0, 1, "On payload position and velocity, L and its rate")
    body_rate: float = number(0.0, "rad/s", 0, 1, "On the body rates")
    direction: float = number(0.0, "rad", 0, 0.2, "On the cable direction")


class RateLoop(Section):
    """The imitated PX4's rate controller, about roll, pitch and yaw. The defaults are the firmware's."""

    p: Vector = number((0.15, 0.15, 0.2), "s/rad", 0.01, 2, "MC_ROLLRATE_P, MC_PITCHRATE_P, MC_YAWRATE_P")
    i: Vector = number((0.2, 0.2, 0.1), "1/rad", 0, 5, "Likewise, the integral gains")
    d: Vector = number((0.003, 0.003, 0.0), "s²/rad", 0, 0.05, "Likewise, the derivative gains")


class Plant(Section):
    vehicle_mass_scale: float = number(1.0, "", 0.2, 5, "True over nominal vehicle mass")
    payload_mass_scale: float = number(1.0, "", 0.1, 10, "True over nominal payload mass")
    thrust_scale: float = number(1.0, "", 0.2, 3, "True over nominal rotor force")
    inertia_scale: Vector = number((1.0, 1.0, 1.0), "", 0.2, 5, "True over nominal inertia")
    centre_error: Vector = number((0.0, 0.0, 0.0), "m", -0.2, 0.2, "True minus nominal centre of mass")
    rotor_scale: tuple[float, ...] = number(
        (1.0, 1.0, 1.0, 1.0),
        "",
        0.3,
        2,
        "Each rotor's force over the others', in PX4's motor order; further rotors get 1",
    )
    rotor_limits: bool = choice(False, "Rotors saturate, and PX4 desaturates them")
    actuator_lag: float = number(0.0, "s", 0, 0.5, "Time constant of the rotors")
    command_delay: float = number(0.0, "s", 0, 0.5, "Of setpoints and winch current")
    battery_sag: float = number(0.0, "1/min", 0, 0.5, "Share of rotor force lost per minute, down to half")
    winch_friction: float = number(0.0, "N", 0, 200, "Coulomb friction at the cable")
    winch_viscous_friction: float = number(0.0, "N s/m", 0, 50, "Viscous friction at the cable")
    gear_loss: float = number(0.0, "", 0, 0.9, "More Coulomb friction, as a share of the tension")
    backlash: float = number(0.0, "rad", 0, 0.5, "Play between the encoder and the drum")
    drum_taper: float = number(0.0, "1/m", 0, 0.2, "Share of the drum's radius lost per metre paid out")
    drum_layer_length: float = number(0.0, "m", 0, 100, "Cable in one layer; 0 lets the radius fall smoothly")
    winch_inertia_scale: float = number(1.0, "", 0.2, 5, "True over nominal drum inertia")
    winch_gain: float = number(1.0, "", -20, 20, "True over nominal force per ampere, or speed; negative if reversed")
    winch_lag: float = number(0.0, "s", 0, 0.5, "Time constant of the winch current")
    drive_lag: float = number(0.04, "s", 0.02, 0.5, "By which a drive follows a speed or a position")
    drive_speed_limit: float = number(0.0, "m/s", 0, 100, "Near it the drive cuts its current, as an ODrive; 0 is none")
    drive_speed_gain: float = number(300.0, "N s/m", 0.1, 1e6, "The most that it pulls, per speed left to that limit")
    drive_overspeed: float = number(1.2, "", 0, 100, "At this multiple of that limit it disarms for good; 0 never does")
    effort_gain: float = number(1.0, "", -20, 20, "Reported over true effort of such a drive")
    winch_timeout: float = number(0.0, "s", 0, 10, "The driver cuts a current or speed this old; 0 keeps it for ever")
    cable_stiffness: float = number(0.0, "N", 0, 5e4, "Force per strain: 500 is stretchy; 0 is rigid, never slack")
    spare_cable: float = number(1.0, "m", 0.01, 1e3, "On the drum beyond `winch.length_max`, up to its tied end")
    cable_density: float = number(0.0, "kg/m", 0, 0.2, "Mass per length of the cable that is paid out")
    cable_diameter: float = number(0.0, "m", 0, 0.03, "For the air's drag on a cable that has mass")
    string_damping: float = number(0.002, "", 0, 0.5, "Damping ratio of the cable's own modes, without the air")
    payload_size: Vector = number((0.0, 0.0, 0.0), "m", 0, 3, "Edges of an even box; all 0 is a point")
    sling_height: float = number(0.0, "m", 0, 2, "From the top of that box up to the hook")
    rocking_damping: float = number(0.002, "", 0, 0.5, "Damping ratio of the box on its hook")
    slosh_share: float = number(0.0, "", 0, 0.6, "Of the payload's mass, which sloshes")
    slosh_frequency: float = number(1.5, "Hz", 0.2, 5, "Of that liquid in a container that is held still")
    payload_density: float = number(400.0, "kg/m³", 50, 1e4, "In water; below 1000 the payload floats")
    anchor_error: Vector = number((0.0, 0.0, 0.0), "m", -0.5, 0.5, "True minus nominal anchor")
    ground: bool = choice(False, "There is ground at `mission.ground_height`")
    ground_height_error: float = number(0.0, "m", -50, 50, "True minus nominal height of the ground")
    ground_slope: tuple[float, float] = number((0.0, 0.0), "", -1, 1, "Rise per metre east and north of the start")
    ground_heave: float = number(0.0, "m", 0, 5, "The ground is a deck that rises this far, and sinks back")
    heave_period: float = number(6.0, "s", 1, 60, "Of any deck")
    deck_radius: float = number(0.0, "m", 0, 100, "Of a table, or of a deck that sends its pose; 0 is none")
    deck_position: Vector = number((5.0, 0.0, 0.5), "m", -1e4, 1e4, "The middle of its top, at the start")
    deck_velocity: tuple[float, float] = number((0.0, 0.0), "m/s", -10, 10, "East and north")
    deck_heave: float = number(0.0, "m", 0, 5, "It rises this far, and sinks back")
    surface_friction: float = number(0.6, "", 0, 2, "Coefficient on a wall, table, slope or deck")
    water: bool = choice(False, "There is water up to `plant.water_level`")
    water_level: float = number(0.0, "m", -1e4, 1e4, "Height of its surface in the world")
    shore: float = number(1e5, "m", -1e5, 1e5, "East of this x there is only that water, and no ground")
    water_intake: float = number(0.0, "kg", 0, 100, "That a dipped payload takes in")
    home_length_error: float = number(0.0, "m", -5, 5, "True minus declared cable length at `zero_encoder`")
    drum_radius_scale: float = number(1.0, "", 0.5, 2, "True over nominal drum radius")
    wind_speed: float = number(0.0, "m/s", 0, 25, "Mean wind from the west, on both bodies and the cable")
    turbulence: float = number(0.2, "", 0, 0.6, "Standard deviation of that wind over its mean")
    payload_area: float = number(0.0, "m²", 0, 5, "Area times drag coefficient; with wind, 0 takes a typical one")
    vehicle_area: float = number(0.0, "m²", 0, 5, "Likewise")
    rotor_drag: float = number(0.0, "1/s", 0, 2, "Deceleration per airspeed in the rotors' plane, at hover")
    downwash: float = number(0.0, "m/s", 0, 30, "Speed of the wake under the hovering vehicle")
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
    sticks: str = choice("", "The pilot's, as rows of [t, forward, left, up] from -1 to 1; each holds until the next")
    pilot_time: float = number(0.0, "s", 0, 1e5, "The pilot flies this long before the controller is engaged")
    speed: float = number(1.0, "", 0.1, 5, "Simulated seconds per real second under `sitl`")
    autopilot: Autopilot = Autopilot()
    rate_loop: RateLoop = RateLoop()
    mocap: Mocap = Mocap()
    odometry: Odometry = Odometry()
    encoder: Encoder = Encoder()
    cable_imu: CableImu = CableImu()
    cable_joint: CableJoint = CableJoint()
    payload_camera: PayloadCamera = PayloadCamera()
    payload_gnss: PayloadGnss = PayloadGnss()
    state_noise: StateNoise = StateNoise()
