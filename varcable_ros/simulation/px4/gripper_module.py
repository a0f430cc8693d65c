"""PX4's `payload_deliverer`, which knows the jaws only by a timer."""

from varcable_ros.messages import px4
from varcable_ros.messages.time import nanoseconds
from varcable_ros.simulation.jaws import SimulatedJaws

_RELEASE, _GRAB = 0, 1


class GripperModule:
    def __init__(self, jaws: SimulatedJaws, travel_time: float) -> None:
        self._jaws, self._travel_ns = jaws, nanoseconds(travel_time)
        self._action = _GRAB
        self._moving: tuple[px4.VehicleCommand, int] | None = None  # for which command, and until when

    @property
    def output(self) -> float:
        return 1.0 if self._action == _GRAB else -1.0

    def command(self, message: px4.VehicleCommand, now: int) -> list[int]:
        """Its answers."""
        action = round(message.param2)
        if self._jaws.stuck and action == _RELEASE:
            return [px4.RESULT_FAILED]
        if action == self._action:
            return [px4.TEMPORARILY_REJECTED if self._moving else px4.ACCEPTED]
        cancelled = [px4.CANCELLED] * (self._moving is not None)
        if action not in (_RELEASE, _GRAB):
            return [*cancelled, px4.DENIED]
        self._action, self._moving = action, (message, now + self._travel_ns)
        return [*cancelled, px4.IN_PROGRESS]

    def finished(self, now: int) -> px4.VehicleCommand | None:
        """The command to accept now, unasked."""
        if self._moving is None or now < self._moving[1]:
            return None
        (message, _), self._moving = self._moving, None
        return message
