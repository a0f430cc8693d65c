"""How PX4 starts: its own stock script, with the two parts replaced that it looks up on PATH."""

from dataclasses import dataclass

from varcable_ros.autopilot.gripper_parameters import output_parameter
from varcable_ros.autopilot.parameter import Parameter
from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.px4.vehicle_parameters import vehicle_parameters, with_gripper_pin

AIRFRAME = 10016  # a quadrotor that starts no simulator; our parameters replace its geometry
BOOT_NS = 2 * SECOND  # EKF2 may take the time before its first sample for a step, and then stalls for a twentieth of it
SENSOR_PERIOD_NS = SECOND // 200
GRIPPER_OUTPUT = 13  # after the most motors that PX4 drives
_CLOCK_LEAD = 1000  # s; any time will do
_DAY = 86400  # s, the slowest drain that PX4 simulates


@dataclass(frozen=True)
class Ports:
    simulator: int  # TCP, ours
    pilot: int  # UDP, ours
    mavlink: int  # UDP, PX4's end of the pilot's link
    agent: int  # UDP


def clock_lead(settings: Settings) -> int:
    """Seconds by which the companion's clock is ahead of PX4's. Without synchronisation, they must be the same."""
    return _CLOCK_LEAD * settings.plant.autopilot.time_sync


def wiring(settings: Settings) -> list[Parameter]:
    """All that real PX4 is given beside the vehicle's file."""
    fitted, motors = settings.plant.autopilot, range(1, len(settings.vehicle.rotors) + 1)
    found = [
        *(Parameter(f"PWM_MAIN_FUNC{n}", 100 + n, "the plant's motors") for n in motors),
        Parameter("UXRCE_DDS_PTCFG", 1, "DDS stays on this computer"),
        Parameter("SDLOG_PROFILE", 1, "the ULog keeps to PX4's default topics"),
        Parameter("SIM_BAT_ENABLE", int(fitted.battery), "`plant.autopilot.battery`"),
        Parameter("SIM_BAT_DRAIN", fitted.battery_endurance or _DAY, "`plant.autopilot.battery_endurance`"),
        Parameter("SIM_BAT_MIN_PCT", 0, "the simulated battery can run empty"),
    ]
    if fitted.pilot_mode == "kill":
        found.append(Parameter("MAN_KILL_GEST_T", 0.01, "a ground station has no kill switch, but the sticks can kill"))
    if not fitted.time_sync:
        found.append(Parameter("UXRCE_DDS_SYNCT", 0, "`plant.autopilot.time_sync`"))
    return found


def _parameters(settings: Settings) -> dict[str, float]:
    """SITL has one row of outputs, and they have no Disarmed value. So the plant's servo takes that."""
    values, gripper = vehicle_parameters(settings), with_gripper_pin(settings).gripper
    values.pop(output_parameter(gripper, "DIS"), None)
    if function := values.pop(output_parameter(gripper, "FUNC"), None):
        values[f"PWM_MAIN_FUNC{GRIPPER_OUTPUT}"] = function
    return values | {name: value for name, value, *_ in wiring(settings)}


def scripts(settings: Settings, ports: Ports, namespace: str) -> dict[str, str]:
    """By file name. `namespace` is that of PX4's topics."""
    has_module = settings.gripper.kind == "px4" and settings.plant.autopilot.gripper != "none"
    skipped = ["uxrce_dds_client", "replay", *["payload_deliverer"] * (not has_module)]
    streams = {"HEARTBEAT": 50, "SYS_STATUS": 2, "SERVO_OUTPUT_RAW_0": 20}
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
