"""The PX4 parameters that follow from the vehicle's settings. All others stay as PX4 comes."""

from collections.abc import Iterator, Mapping

import casadi as ca

from varcable_ros.autopilot.battery_parameters import battery_differences, battery_parameters
from varcable_ros.autopilot.gripper_parameters import gripper_differences, gripper_parameters
from varcable_ros.autopilot.parameter import Parameter
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import PX4_THRUST_COEFFICIENT, ROTORS, px4_rotors, rotor_parameters, setpoint_from_wrench
from varcable_ros.settings.schema import Settings

OFFBOARD_LOSS_TIME = 0.3  # s


def _hover_thrust(settings: Settings) -> float:
    weight = (settings.vehicle.mass + settings.payload.mass) * GRAVITY
    setpoint = setpoint_from_wrench(ca.DM([weight, 0, 0, 0]), ROTORS.split(rotor_parameters(settings)))
    return round(min(max(float(setpoint[0]), 0.1), 0.8), 2)  # PX4's own range


def _geometry(settings: Settings) -> Iterator[Parameter]:
    rotors, why = px4_rotors(settings), "`vehicle.layout`, `.rotor_offset`"
    yield Parameter("CA_ROTOR_COUNT", len(rotors), "`vehicle.layout`")
    for n, rotor in enumerate(rotors):
        frd = {"PX": rotor.x, "PY": -rotor.y, "KM": rotor.spin * settings.vehicle.rotor_drag_ratio}
        yield from (Parameter(f"CA_ROTOR{n}_{name}", round(value, 4) + 0.0, why) for name, value in frd.items())
        strength = round(PX4_THRUST_COEFFICIENT * rotor.strength, 4)
        yield Parameter(f"CA_ROTOR{n}_CT", strength, "`vehicle.layout`", optional=True)
        for axis in ("AX", "AY"):
            yield Parameter(f"CA_ROTOR{n}_{axis}", 0.0, "tilted rotors are not modelled", optional=True)


def _sticks(settings: Settings) -> Iterator[Parameter]:
    if settings.reference.kind != "sticks":
        yield Parameter("COM_RC_OVERRIDE", 3, "the sticks take over from offboard", (2, 3), optional=True)
        return
    yield Parameter("COM_RC_OVERRIDE", 1, "the sticks fly the payload, and must not end our mode", (0, 1))
    yield Parameter("COM_RCL_EXCEPT", 0, "PX4's failsafe acts on a lost transmitter in our mode too", (0, 3), True)


def px4_parameters(settings: Settings) -> list[Parameter]:
    link, hover = settings.px4, _hover_thrust(settings)
    units = "the conversion from newtons assumes it"
    found = [
        Parameter("MAV_SYS_ID", link.system_id, "`px4.system_id`"),
        *_geometry(settings),
        Parameter("THR_MDL_FAC", link.thrust_model_factor, "`px4.thrust_model_factor`"),
        Parameter("MC_AIRMODE", 0, units),
        Parameter("MC_BAT_SCALE_EN", 0, units),
        Parameter("MPC_THR_HOVER", hover, "PX4 takes over with the payload hanging", (hover - 0.1, hover + 0.1)),
        Parameter(
            "COM_OF_LOSS_T",
            OFFBOARD_LOSS_TIME,
            "PX4 repeats a dead computer's last command for this long",
            (0.2, OFFBOARD_LOSS_TIME),
        ),
        Parameter("COM_OBL_RC_ACT", 0, "position mode when the computer falls silent"),
        *_sticks(settings),
    ]
    if link.forward_mocap:
        found += [
            Parameter("EKF2_EV_CTRL", 11, "`px4.forward_mocap` gives position and heading"),
            Parameter("EKF2_HGT_REF", 3, "`px4.forward_mocap` gives the height"),
            Parameter("EKF2_MAG_TYPE", 5, "mocap's north is not the compass's"),
            Parameter("EKF2_GPS_CTRL", 0, "mocap's frame is not the Earth's"),
        ]
    return [*found, *battery_parameters(settings.safety.battery_reserve), *gripper_parameters(settings)]


def _scale_free(values: Mapping[str, float], names: list[str]) -> list[float]:
    """PX4 normalises its mixer, so a common factor changes nothing."""
    largest = max(abs(values[name]) for name in names) or 1.0
    return [values[name] / largest for name in names]


def differences(settings: Settings, exported: Mapping[str, float]) -> Iterator[str]:
    """What must change on a vehicle that has these parameters."""
    wanted = [one for one in px4_parameters(settings) if not one.name.startswith("PWM_")]  # outputs come last
    ours = {parameter.name: float(parameter.value) for parameter in wanted}
    alike: set[str] = set()
    for endings in (("_PX", "_PY"), ("_KM",), ("_CT",)):
        names = [name for name in ours if name.endswith(endings)]
        if all(name in exported for name in names):
            pairs = zip(_scale_free(ours, names), _scale_free(exported, names), strict=True)
            alike |= set(names) if all(abs(a - b) < 0.02 for a, b in pairs) else set()
    for parameter in wanted:
        name, why = parameter.name, parameter.why
        if name not in exported and not parameter.optional:
            yield f"{name} is missing; it should be {parameter.value:g} ({why})"
        elif name in exported and name not in alike and not parameter.accepts(exported[name]):
            yield f"{name} is {exported[name]:g}; set it to {parameter.value:g} ({why})"
    yield from battery_differences(settings.safety.battery_reserve, exported)
    yield from gripper_differences(settings, exported)
