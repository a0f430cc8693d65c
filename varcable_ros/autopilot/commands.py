"""Commands to PX4. They travel best effort, so they are repeated until their effect shows."""

from typing import NamedTuple

from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings


class Command(NamedTuple):
    number: int
    parameters: tuple[float, ...] = ()


ARM = Command(px4.COMMAND_ARM, (1,))
REPEAT_TIME = 0.1  # s


def vehicle_command(command: Command, system_id: int) -> px4.VehicleCommand:
    p1, p2, p3, p4, p5, p6 = map(float, (*command.parameters, *[0] * 6)[:6])
    return px4.VehicleCommand(command.number, p1, p2, p3, system_id, system_id, param4=p4, param5=p5, param6=p6)


class Commands:
    def __init__(self, settings: Settings, send: Send) -> None:
        self._system_id = settings.px4.system_id
        self._send = send
        self._last: tuple[Command, int] | None = None
        self.results: dict[int, int] = {}  # PX4's latest answer, by command number

    def acknowledge(self, ack: px4.VehicleCommandAck) -> None:
        if ack.target_component == px4.COMPANION_COMPONENT:
            self.results[ack.command] = ack.result

    def insist(self, command: Command, now: int, period: float = REPEAT_TIME) -> None:
        """Call in every step for as long as the command is wanted."""
        if self._last is None or self._last[0] != command or abs(now - self._last[1]) >= period * SECOND:
            self._last = command, now
            self._send(Topic.VEHICLE_COMMAND, vehicle_command(command, self._system_id))
