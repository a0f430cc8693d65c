"""What the components tell each other, as plain data. `wire` translates these to ROS messages.

Times are integer nanoseconds, so that a recorded flight replays bit for bit.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from varcable_ros.layout import Array, Layout, Numbers

SECOND = 1_000_000_000
PERIOD_NS = 10_000_000  # of the control loop
PERIOD = PERIOD_NS / SECOND


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


def single_precision(values: Numbers) -> list[float]:
    """As PX4's messages carry them, so that a flight in one process equals the same flight over DDS."""
    return array("f", values).tolist()


# Between our own nodes. World ENU, body FLU, SI units.


@dataclass(slots=True)
class Sample:
    """Values at one time, in the layout of their topic."""

    stamp: int
    values: Array


@dataclass(slots=True)
class Trajectory:
    """One row of values per knot. `times` count seconds from `stamp`."""

    stamp: int
    times: Array
    values: Array

    def anchored(self, engaged: int) -> "Trajectory":
        """A reference stamped 0 starts when the controller engages."""
        return self if self.stamp else Trajectory(engaged, self.times, self.values)


class Phase(IntEnum):
    IDLE = 0  # PX4 or the pilot flies
    ENGAGING = 1
    FLYING = 2
    HOLDING = 3
    RELEASED = 4  # handed to PX4 on request, or taken by the pilot
    FAILED = 5  # handed to PX4 because of a fault, or never engaged


IN_CONTROL = (Phase.FLYING, Phase.HOLDING)


class Mode(IntEnum):
    PAYLOAD = 0  # the payload follows the path on a taut cable
    VEHICLE = 1  # the vehicle follows it, with a slack or empty cable


class Errand(IntEnum):
    """What a mission asks of the controller besides following the path."""

    NONE = 0
    RELEASE_PAYLOAD = 1
    LAND = 2
    HOLD = 3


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

# Path and cable length with six derivatives each, then what applies at that knot. A negative weight
# leaves the generator its own.
ORDERS = 7
REFERENCE = Layout(
    setpoint=[f"{axis}_d{order}" for order in range(ORDERS) for axis in ("x", "y", "z", "length")],
    floor=1,
    ceiling=1,
    weight=("vehicle_speed", "cable_speed", "altitude"),
    mode=1,
    pull_limit=1,
    errand=1,
)
UNBOUNDED = 1e6

PLAN = Layout(length=[f"d{order}" for order in range(6)])

BACKSTEPPING_GAINS = Layout(k_p="xyz", k_d="xyz", k_pl=1, k_dl=1, k_a=1, iota=1, k_q=1, k_omega=1, k_b=1, rho_squared=1)
ESTIMATES = Layout(
    vehicle_mass=1,
    payload_mass=1,
    thrust_scale=1,
    winch_friction=1,
    actuator_lag=1,
    payload_force="xyz",
    payload_force_rate="xyz",
    payload_drag=1,
    vehicle_force="xyz",
    torque="xyz",
)
REPORT = Layout(
    phase=1,
    mode=1,
    flight_time=1,  # since the controller last engaged
    gripper=1,  # 1 once PX4 confirms a release, −1 if it fails
    setpoint=REFERENCE.entries["setpoint"],
    direction_desired="xyz",
    attitude_desired=9,  # R_d by columns
    tension=1,  # estimated
    thrust=1,
    torque_command="xyz",
    pull=1,
    **ESTIMATES.entries,
    **BACKSTEPPING_GAINS.entries,
)


def engaged_at(report: Sample) -> int:
    return report.stamp - nanoseconds(report.values[REPORT.flight_time])


# `load` is the pull that would hold the drum still. `length` and its rate stand in for a failed encoder.
WINCH_DEMAND = Layout(
    active=1, current=1, load=1, encoder_zero=1, zero_known=1, encoder_failed=1, length=1, length_rate=1
)

SOLVE = Layout(solves=1, failures=1, seconds_mean=1, seconds_max=1)

# Inputs are means over the step that ended at the stamp.
TRUTH = Layout(
    t=1,
    running=1,
    payload_position="xyz",
    payload_velocity="xyz",
    vehicle_position="xyz",
    vehicle_velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    direction="xyz",
    swing_rate="xyz",
    length=1,
    length_rate=1,
    drum_length=1,
    drum_rate=1,
    thrust=1,
    torque="xyz",
    tension=1,
    tension_peak=1,
    current=1,
    attached=1,
    armed=1,
    offboard=1,
    stray_setpoints=1,  # received outside offboard
    non_finite_commands=1,
)


class Level(IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(slots=True)
class Status:
    stamp: int
    node: str
    level: Level
    text: str
    values: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Note:
    """A record for the bag, kept as JSON: a node's settings, a service call, a flight's outcome."""

    content: dict[str, Any]


@dataclass(slots=True)
class Positions:
    """A goal, or the points of a path."""

    stamp: int
    frame: str
    points: Sequence[Numbers]


@dataclass(slots=True)
class PayloadOdometry:
    stamp: int
    frame: str
    position: Numbers
    velocity: Numbers
    covariance: Array  # of position, then velocity


@dataclass(slots=True)
class Scene:
    stamp: int
    frame: str
    vehicle_position: Numbers
    attitude: Numbers
    payload_position: Numbers
    target: Numbers


# From mocap, the cable IMU and the winch driver, in their own units.


@dataclass(slots=True)
class Pose:
    stamp: int
    position: Numbers
    orientation_wxyz: Numbers


@dataclass(slots=True)
class CableImu:
    """Its z axis points up the cable."""

    stamp: int
    orientation_wxyz: Numbers
    body_rate: Numbers


@dataclass(slots=True)
class Encoder:
    stamp: int
    joints: Sequence[str]
    angles: Numbers
    rates: Numbers


@dataclass(slots=True)
class WinchCommand:
    value: float


# PX4's messages, cut to the fields we use and under PX4's names: NED, FRD, microseconds on PX4's clock.
# A stamp of 0 makes PX4 take the time of arrival, which is right whatever the two clocks say.

NAV_POSITION, NAV_HOLD, NAV_OFFBOARD, NAV_LAND = 2, 4, 14, 18
DISARMED, ARMED = 1, 2
FRAME_NED, FRAME_FRD, FRAME_BODY_FRD = 1, 2, 3
COMMAND_LAND, COMMAND_SET_MODE, COMMAND_GRIPPER, COMMAND_ARM = 21, 176, 211, 400
ACCEPTED, TEMPORARILY_REJECTED, UNSUPPORTED, RESULT_FAILED, IN_PROGRESS = 0, 1, 3, 4, 5
COMPANION_COMPONENT = 191


@dataclass(slots=True)
class VehicleOdometry:
    timestamp: int
    timestamp_sample: int
    pose_frame: int
    position: Numbers
    q: Numbers
    velocity_frame: int
    velocity: Numbers
    angular_velocity: Numbers
    reset_counter: int


@dataclass(slots=True)
class SensorCombined:
    timestamp: int
    gyro_rad: Numbers
    accelerometer_m_s2: Numbers


@dataclass(slots=True)
class VehicleStatus:
    timestamp: int
    arming_state: int
    nav_state: int
    failsafe: bool
    system_id: int
    component_id: int


@dataclass(slots=True)
class VehicleControlMode:
    timestamp: int
    flag_armed: bool
    flag_control_offboard_enabled: bool


@dataclass(slots=True)
class VehicleCommandAck:
    timestamp: int
    command: int
    result: int
    target_system: int
    target_component: int


@dataclass(slots=True)
class VehicleCommand:
    command: int
    param1: float
    param2: float
    param3: float
    target_system: int
    source_system: int
    target_component: int = 0
    source_component: int = COMPANION_COMPONENT
    from_external: bool = True  # keeps PX4's arming checks on
    timestamp: int = 0


@dataclass(slots=True)
class OffboardControlMode:
    body_rate: bool
    thrust_and_torque: bool
    timestamp: int = 0


@dataclass(slots=True)
class VectorSetpoint:
    """Thrust or torque."""

    timestamp_sample: int
    xyz: Numbers
    timestamp: int = 0


@dataclass(slots=True)
class VehicleRatesSetpoint:
    roll: float
    pitch: float
    yaw: float
    thrust_body: Numbers
    timestamp: int = 0


class Topic:
    """Every name is relative, so a namespace moves them all."""

    MOCAP_VEHICLE = "mocap/vehicle/pose"
    MOCAP_PAYLOAD = "mocap/payload/pose"
    CABLE_IMU = "cable/imu"
    ENCODER = "winch/joint_states"
    WINCH_COMMAND = "winch/commands"
    IMU = "fmu/out/sensor_combined"
    ODOMETRY = "fmu/out/vehicle_odometry"
    VEHICLE_STATUS = "fmu/out/vehicle_status"
    CONTROL_MODE = "fmu/out/vehicle_control_mode"
    COMMAND_ACK = "fmu/out/vehicle_command_ack"
    OFFBOARD_MODE = "fmu/in/offboard_control_mode"
    THRUST = "fmu/in/vehicle_thrust_setpoint"
    TORQUE = "fmu/in/vehicle_torque_setpoint"
    RATES = "fmu/in/vehicle_rates_setpoint"
    VEHICLE_COMMAND = "fmu/in/vehicle_command"
    VISUAL_ODOMETRY = "fmu/in/vehicle_visual_odometry"
    STATE = "estimator/state"
    PAYLOAD_ODOMETRY = "estimator/payload_odometry"
    REFERENCE = "reference/trajectory"
    GOAL = "reference/goal"
    GOAL_PATH = "reference/path"
    PLAN = "generator/plan"
    SOLVES = "generator/solves"
    REPORT = "controller/report"
    WINCH_DEMAND = "controller/winch_demand"
    TRUTH = "plant/truth"
    NOISY_TRUTH = "plant/state"
    MARKERS = "display/markers"
    PATH_AHEAD = "display/reference_path"
    PATH_FLOWN = "display/flown_path"
    STATUS = "flight/status"
    SETTINGS = "flight/settings"
    REQUESTS = "flight/requests"
    OUTCOME = "flight/outcome"
    RECORDED_REPORT = "recorded/report"
    RECORDED_NOTES = "recorded/notes"
