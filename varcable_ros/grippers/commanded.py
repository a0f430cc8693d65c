"""What the grippers share that are worked by a command to PX4."""

from typing import Any

from varcable_ros.autopilot.commands import Commands
from varcable_ros.component import Send
from varcable_ros.grippers.gripper import Gripper
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings


class CommandedGripper(Gripper):
    inputs = (Topic.COMMAND_ACK,)
    outputs = (Topic.VEHICLE_COMMAND,)
    needs_px4s_answers = True

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._commands = Commands(settings, send)

    def receive(self, topic: str, message: Any, now: int) -> bool:
        if topic == Topic.COMMAND_ACK:
            self._commands.acknowledge(message)
        return topic == Topic.COMMAND_ACK

    def _begin(self) -> None:
        self._commands.results.clear()
