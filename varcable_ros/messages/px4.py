"""PX4's messages, cut to the fields we use and under PX4's names: NED, FRD, microseconds on PX4's clock.

A stamp of 0 makes PX4 take the time of arrival, which is right whatever the two clocks say.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

from varcable_ros.layout import Numbers


def single_precision(values: Numbers) -> list[float]:
    """As PX4's messages carry them, so that a flight in one process equals the same flight over DDS."""
    return array("f", values).tolist()


NAV_ALTITUDE, NAV_POSITION, NAV_HOLD, NAV_OFFBOARD, NAV_LAND = 1, 2, 4, 14, 18
NAV_EXTERNAL = range(23, 31)  # the registered modes
DISARMED, ARMED = 1, 2
FRAME_NED, FRAME_FRD, FRAME_BODY_FRD = 1, 2, 3
COMMAND_LAND, COMMAND_SET_MODE, COMMAND_SET_ACTUATOR, COMMAND_GRIPPER, COMMAND_ARM = 21, 176, 187, 211, 400
ACCEPTED, TEMPORARILY_REJECTED, DENIED, UNSUPPORTED, RESULT_FAILED, IN_PROGRESS, CANCELLED = range(7)
COMPANION_COMPONENT = 191
BATTERY_FINE, BATTERY_LOW, BATTERY_CRITICAL, BATTERY_EMERGENCY, BATTERY_FAILED = range(5)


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
class VehicleLocalPosition:
    """The odometry's position again, with its origin (`ref_`) and its standard deviations (`eph`, `epv`)."""

    timestamp: int
    timestamp_sample: int
    xy_valid: bool
    z_valid: bool
    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float
    heading: float
    xy_global: bool
    z_global: bool
    ref_lat: float
    ref_lon: float
    ref_alt: float
    eph: float
    epv: float
    dead_reckoning: bool


@dataclass(slots=True)
class VehicleGlobalPosition:
    """The vehicle above mean sea level and above the ellipsoid."""

    timestamp: int
    alt: float
    alt_ellipsoid: float


@dataclass(slots=True)
class BatteryStatus:
    timestamp: int
    connected: bool
    remaining: float  # from 0 to 1, or −1 if unknown
    warning: int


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
    nav_state_user_intention: int = 0  # the mode that was chosen, which a failsafe leaves as it is
    can_set_nav_states_mask: int = 0


@dataclass(slots=True)
class VehicleControlMode:
    timestamp: int
    flag_armed: bool
    flag_control_offboard_enabled: bool


@dataclass(slots=True)
class FailsafeFlags:
    """A `mode_req_` has one bit for each nav_state that needs the thing."""

    timestamp: int
    mode_req_local_alt: int
    mode_req_local_position: int
    mode_req_local_position_relaxed: int
    mode_req_global_position: int
    mode_req_manual_control: int
    local_altitude_invalid: bool
    local_position_invalid: bool
    local_position_invalid_relaxed: bool
    global_position_invalid: bool
    manual_control_signal_lost: bool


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
    param4: float = 0.0
    param5: float = 0.0
    param6: float = 0.0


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


@dataclass(slots=True)
class ManualControlSetpoint:
    """From −1 to 1: right, forward, clockwise and up. A channel that is missing may be NaN."""

    timestamp: int
    valid: bool
    roll: float
    pitch: float
    yaw: float
    throttle: float
    aux1: float = 0.0
    aux2: float = 0.0
    aux3: float = 0.0
    aux4: float = 0.0
    aux5: float = 0.0
    aux6: float = 0.0


@dataclass(slots=True)
class RegisterRequest:
    request_id: int
    name: Sequence[int]  # 25 bytes
    replace_internal_mode: int
    enable_replace_internal_mode: bool = True
    register_mode: bool = True
    register_arming_check: bool = True
    px4_ros2_api_version: int = 1


@dataclass(slots=True)
class RegisterReply:
    request_id: int
    name: Sequence[int]
    success: bool
    arming_check_id: int
    mode_id: int


@dataclass(slots=True)
class ArmingCheckRequest:
    request_id: int
    timestamp: int = 0


@dataclass(slots=True)
class ArmingCheckReply:
    request_id: int
    registration_id: int
    can_arm_and_run: bool
    mode_req_manual_control: bool
    mode_req_angular_velocity: bool = True
    mode_req_attitude: bool = True


@dataclass(slots=True)
class ModeConfig:
    """A VehicleControlMode: which of PX4's controllers run in the registered mode `source_id`."""

    source_id: int
    flag_control_rates_enabled: bool
    flag_control_allocation_enabled: bool = True
    flag_control_offboard_enabled: bool = True
