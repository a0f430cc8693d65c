"""The servo on PX4's gripper output, which works the jaws."""

from varcable_ros.autopilot.gripper_parameters import ALWAYS_PREARMED, STOCK_PULSES, holding_value, output_parameter
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.px4.vehicle_parameters import gripper_values, with_gripper_pin

_PULSE_PLAY = 100  # µs from the holding one, at which the jaws let go


class GripperServo:
    def __init__(self, settings: Settings, jaws: SimulatedJaws) -> None:
        gripper, values = with_gripper_pin(settings).gripper, gripper_values(settings)
        self._jaws, self._wired = jaws, output_parameter(gripper, "FUNC") in values
        self.moves_while_disarmed = values.get("COM_PREARM_MODE") == ALWAYS_PREARMED
        self._holds = holding_value(gripper)
        self._opens = gripper.open_value if gripper.wiring == "actuator" else -1.0
        at_rest = values.get(output_parameter(gripper, "DIS"), STOCK_PULSES[0])
        self._rests_shut = abs(at_rest - (gripper.holding_pulse or 1500 + 500 * self._holds)) < _PULSE_PLAY

    def follow(self, output: float | None, now: int) -> None:
        """`output` is from −1 to 1, or None while PX4 gives its Disarmed value."""
        if self._wired:
            shut = self._rests_shut if output is None else abs(output - self._holds) <= abs(output - self._opens)
            self._jaws.drive(shut, now)
