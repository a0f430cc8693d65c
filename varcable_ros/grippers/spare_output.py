"""A servo or a switch on a spare output of the flight controller, set by DO_SET_ACTUATOR."""

import math

from varcable_ros.autopilot.commands import Command
from varcable_ros.grippers.commanded import CommandedGripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND


class SpareOutput(CommandedGripper):
    """PX4 accepts the command whether or not an output has the function. Only its parameters tell."""

    silence_means = "PX4 does not answer DO_SET_ACTUATOR: check `px4.system_id`, or set `gripper.kind` to service"
    _accepted_at: int | None = None

    def _set(self, value: float, now: int) -> int | None:
        """PX4's answer so far. NaN leaves an output as it is."""
        result = self._commands.results.get(px4.COMMAND_SET_ACTUATOR)
        if result != px4.ACCEPTED:
            values = tuple(value if n == self._settings.actuator else math.nan for n in range(1, 7))
            self._commands.insist(Command(px4.COMMAND_SET_ACTUATOR, values), now, period=0.2)
        return result

    def _check(self, now: int) -> str | None:
        if (result := self._set(math.nan, now)) is None:
            return None
        return "" if result == px4.ACCEPTED else f"PX4 refuses DO_SET_ACTUATOR (result {result}): set `gripper.kind`"

    def _begin(self) -> None:
        super()._begin()
        self._accepted_at = None

    def _go_on(self, close: bool, now: int) -> Jaws:
        if self._set(self._settings.closed_value if close else self._settings.open_value, now) != px4.ACCEPTED:
            return Jaws.MOVING
        self._accepted_at = self._accepted_at or now
        return Jaws.DONE if now - self._accepted_at >= self._settings.travel_time * SECOND else Jaws.MOVING
