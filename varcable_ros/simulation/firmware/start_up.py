"""How PX4 starts: its own stock script, with the two parts replaced that it looks up on PATH."""

from dataclasses import dataclass

from varcable_ros.autopilot.parameters import gripper_function, px4_parameters
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.settings.schema import Settings

AIRFRAME = 10016  # a quadrotor that starts no simulator; our parameters replace its geometry
BOOT_NS = 2 * SECOND  # EKF2 may take the time before its first sample for a step, and then stalls for a twentieth of it
SENSOR_PERIOD_NS = SECOND // 200
GRIPPER_OUTPUT = 12  # counted from 0, after the most motors that PX4 drives
_DAY = 86400  # s, the slowest drain that PX4 simulates


@dataclass(frozen=True)
class Ports:
    simulator: int  # TCP, ours
    pilot: int  # UDP, ours
    mavlink: int  # UDP, PX4's end of the pilot's link
    agent: int  # UDP


def _parameters(settings: Settings) -> dict[str, float]:
    """The vehicle's, and those that only a simulation needs."""
    fitted = settings.plant.autopilot
    values: dict[str, float] = {name: value for name, value, *_ in px4_parameters(settings)}
    values |= {
        "MAV_SYS_ID": settings.plant.system_id or settings.px4.system_id,
        "UXRCE_DDS_SYNCT": 0,  # its stamps are then simulated time
        "UXRCE_DDS_PTCFG": 1,  # DDS on localhost only
        # One integration for each odometry message, which time waits for. Others would pile up on a busy computer.
        "IMU_INTEG_RATE": SECOND // PERIOD_NS,
        "EKF2_GPS_DELAY": 10,
        "EKF2_GPS_P_NOISE": 0.05,  # an RTK receiver
        "EKF2_GPS_V_NOISE": 0.1,
        "SIM_BAT_ENABLE": int(fitted.battery),
        "SIM_BAT_DRAIN": fitted.battery_endurance or _DAY,
        "SIM_BAT_MIN_PCT": 0,
        "BAT_LOW_THR": fitted.battery_low,
        "BAT_CRIT_THR": fitted.battery_critical,
        "COM_LOW_BAT_ACT": 2,  # it lands, as the imitation does
    }
    values |= {f"PWM_MAIN_FUNC{n}": 100 + n for n in range(1, len(settings.vehicle.rotors) + 1)}  # motor n
    if not fitted.gnss:
        values |= {"SYS_HAS_GPS": 0, "EKF2_GPS_CTRL": 0, "EKF2_MAG_TYPE": 5}
    if fitted.gripper == "as_told" and (function := gripper_function(settings)):
        values[f"PWM_MAIN_FUNC{GRIPPER_OUTPUT + 1}"] = function
    return values


def scripts(settings: Settings, ports: Ports, namespace: str) -> dict[str, str]:
    """By file name. `namespace` is that of PX4's topics."""
    has_module = settings.gripper.kind == "px4" and settings.plant.autopilot.gripper == "as_told"
    skipped = ["uxrce_dds_client", "logger", *["payload_deliverer"] * (not has_module)]
    streams = {"HEARTBEAT": 50, "SYS_STATUS": 2}
    simulator = [
        *(f"param set {name} {value}" for name, value in _parameters(settings).items()),
        *(f"alias {module}=true" for module in skipped),
        f"simulator_mavlink start -t 127.0.0.1 {ports.simulator}",
    ]
    links = [
        f"px4-uxrce_dds_client --instance $px4_instance start -t udp -h 127.0.0.1 -p {ports.agent}"
        + (namespace and f" -n {namespace}"),
        f"mavlink start -u {ports.mavlink} -o {ports.pilot} -t 127.0.0.1 -m custom -r 400000",
        *(f"mavlink stream -u {ports.mavlink} -s {name} -r {rate}" for name, rate in streams.items()),
    ]
    return {"px4-rc.simulator": "\n".join(simulator) + "\n", "px4-rc.mavlink": "\n".join(links) + "\n"}
