"""What PX4 needs to work a gripper on one of its outputs.

An output rests at its Disarmed value during the boot, while disarmed, and on a kill. As PX4 comes, that is where its
gripper module releases.
"""

import re
from collections.abc import Iterator, Mapping

from varcable_ros.autopilot.parameter import Parameter
from varcable_ros.settings.gripper import Gripper
from varcable_ros.settings.schema import Settings

STOCK_PULSES = 1000, 2000  # µs, of an output at −1 and at 1
ALWAYS_PREARMED = 2

_MOTORS = range(101, 113)
_PULSE_TOLERANCE = 25  # µs


def gripper_function(settings: Settings) -> int | None:
    """What the gripper's output must be set to do, if the vehicle has one."""
    gripper = settings.gripper
    function = {"px4": 430, "actuator": 300 + gripper.actuator}.get(gripper.wiring)
    return function if settings.reference.flies_mission or gripper.pin else None


def holding_value(gripper: Gripper) -> float:
    return gripper.closed_value if gripper.wiring == "actuator" else 1.0


def _pulse(value: float, low: float, high: float) -> int:
    return round(low + (value + 1) / 2 * (high - low))


def holding_pulse(gripper: Gripper) -> int:
    return gripper.holding_pulse or _pulse(holding_value(gripper), *STOCK_PULSES)


def gripper_parameters(settings: Settings) -> Iterator[Parameter]:
    """Without `gripper.pin` the output is left out, since any guess could be a motor's."""
    gripper = settings.gripper
    if (function := gripper_function(settings)) is None:
        return
    yield Parameter("COM_PREARM_MODE", ALWAYS_PREARMED, "the gripper moves while disarmed, for loading")
    if gripper.kind == "px4":
        yield Parameter("PD_GRIPPER_EN", 1, "`gripper.kind`", optional=True)
        yield Parameter("PD_GRIPPER_TYPE", 0, "`gripper.kind`; a firmware without it has no gripper module")
        yield Parameter("PD_GRIPPER_TO", gripper.travel_time, "`gripper.travel_time`")
    if gripper.pin:
        yield Parameter(output_parameter(gripper, "FUNC"), function, "`gripper.port`, `.pin`")
        yield Parameter(output_parameter(gripper, "DIS"), holding_pulse(gripper), "it stays shut on a kill")


def output_parameter(gripper: Gripper, what: str) -> str:
    return f"PWM_{gripper.port}_{what}{gripper.pin}"


def left_to_do(settings: Settings) -> str:
    """What the file cannot set."""
    if (function := gripper_function(settings)) is None or settings.gripper.pin:
        return ""
    return (
        "The file lacks the gripper's output, so a kill may open the gripper. Set `gripper.port` and `gripper.pin`. "
        f"Or, under Actuators, give that output function {function} and a Disarmed value of "
        f"{holding_pulse(settings.gripper)}."
    )


def gripper_differences(settings: Settings, exported: Mapping[str, float]) -> Iterator[str]:
    """Of the outputs, by the vehicle's own range and direction for each."""
    gripper = settings.gripper
    if (function := gripper_function(settings)) is None:
        return
    found = (re.fullmatch(r"(\w+)_FUNC(\d+)", name) for name, value in exported.items() if value == function)
    outputs = [(match[1], int(match[2])) for match in found if match]
    named = output_parameter(gripper, "FUNC")
    if gripper.pin and exported.get(named) in _MOTORS:
        yield f"{named} drives a motor, so `gripper.port` or `gripper.pin` is wrong. Do not load the file"
    elif gripper.pin and exported.get(named) != function:
        yield f"{named} is not {function}, so the gripper would not open: set that, or correct `gripper.pin`"
    elif not outputs:
        yield f"no output has function {function}, so the gripper would not open: assign it under Actuators"
    for port, pin in outputs:
        yield from _rests_shut(gripper, exported, port, pin)


def _rests_shut(gripper: Gripper, exported: Mapping[str, float], port: str, pin: int) -> Iterator[str]:
    low, high = sorted(
        exported.get(f"{port}_{end}{pin}", us) for end, us in zip(("MIN", "MAX"), STOCK_PULSES, strict=True)
    )
    is_reversed = int(exported.get(f"{port}_REV", 0)) >> max(pin - 1, 0) & 1
    holds = _pulse(holding_value(gripper) * (-1 if is_reversed else 1), low, high)
    mend = f"set it to {holds}" + ", and `gripper.holding_pulse` too" * (holds != holding_pulse(gripper))
    # An unset Failsafe value, −1, means the Disarmed one.
    for what, unset, when in (("DIS", STOCK_PULSES[0], "a kill"), ("FAIL", -1, "a flight termination")):
        pulse = exported.get(name := f"{port}_{what}{pin}", unset)
        if pulse >= 0 and abs(pulse - holds) > _PULSE_TOLERANCE:
            yield f"{name} is {pulse:g}, so {when} would open the gripper; {mend}"
