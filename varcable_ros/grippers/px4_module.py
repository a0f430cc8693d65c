"""PX4's gripper module, `payload_deliverer`."""

from varcable_ros.autopilot.commands import Command
from varcable_ros.grippers.commanded import CommandedGripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages import px4

_NO_ACTION = Command(px4.COMMAND_GRIPPER, (1, 2))  # a working module denies it, and moves nothing
_OTHER_WAYS = "or set `gripper.kind` to actuator or service"


class Px4Gripper(CommandedGripper):
    silence_means = (
        "PX4 does not answer the gripper command. Most flight controllers' firmware has no gripper module: "
        f"build it with payload_deliverer, {_OTHER_WAYS}"
    )

    def _check(self, now: int) -> str | None:
        result = self._commands.results.pop(px4.COMMAND_GRIPPER, None)
        if result is not None and result not in (px4.RESULT_FAILED, px4.UNSUPPORTED):
            return ""
        self._commands.insist(_NO_ACTION, now, period=0.5)
        return None if result is None else f"PX4 has no gripper set up: set PD_GRIPPER_TYPE to 0, {_OTHER_WAYS}"

    def _go_on(self, close: bool, now: int) -> Jaws:
        result = self._commands.results.get(px4.COMMAND_GRIPPER)
        if result in (px4.RESULT_FAILED, px4.UNSUPPORTED):
            return Jaws.FAILED
        if result == px4.ACCEPTED:
            return Jaws.DONE
        # While the jaws move, a repeat is "temporarily rejected". It is needed in case the last answer is lost.
        under_way = result in (px4.IN_PROGRESS, px4.TEMPORARILY_REJECTED)
        self._commands.insist(Command(px4.COMMAND_GRIPPER, (1, close)), now, period=1.0 if under_way else 0.2)
        return Jaws.MOVING
