"""What PX4 last said of itself, and commands that are repeated until it acts on them."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

PX4_INPUTS = (Topic.VEHICLE_STATUS, Topic.CONTROL_MODE)

Command = tuple[int, float, float, float]
OFFBOARD: Command = (px4.COMMAND_SET_MODE, 1, 6, 0)
ARM: Command = (px4.COMMAND_ARM, 1, 0, 0)
LAND: Command = (px4.COMMAND_LAND, 0, 0, 0)
OPEN_GRIPPER: Command = (px4.COMMAND_GRIPPER, 1, 0, 0)
FALLBACKS: dict[str, Command] = {"hold": (px4.COMMAND_SET_MODE, 1, 4, 3), "position": (px4.COMMAND_SET_MODE, 1, 3, 0)}

_REPEAT_NS = SECOND // 10


class Px4Link:
    def __init__(self, settings: Settings, send: Send) -> None:
        self._system_id = settings.px4.system_id
        self._send = send
        self._sent_at: dict[Command, int] = {}
        self.fallback = FALLBACKS[settings.px4.fallback_mode]
        self.status: px4.VehicleStatus | None = None
        self.status_at = 0
        self.armed = self.offboard = False
        self.results: dict[int, int] = {}

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a topic that is not PX4's. The status can lag by 0.2 s, so the control mode counts too."""
        if topic == Topic.VEHICLE_STATUS:
            self.status, self.status_at = message, now
            self.armed, self.offboard = message.arming_state == px4.ARMED, message.nav_state == px4.NAV_OFFBOARD
        elif topic == Topic.CONTROL_MODE:
            self.armed, self.offboard = message.flag_armed, message.flag_control_offboard_enabled
        elif topic == Topic.COMMAND_ACK:
            if message.target_component == px4.COMPANION_COMPONENT:
                self.results[message.command] = message.result
        else:
            return False
        return True

    def insist(self, command: Command, now: int) -> None:
        """Call in every step until the effect shows: commands travel best effort."""
        if command not in self._sent_at or abs(now - self._sent_at[command]) >= _REPEAT_NS:
            self._sent_at[command] = now
            number, *parameters = command
            first, second, third = map(float, parameters)
            self._send(
                Topic.VEHICLE_COMMAND,
                px4.VehicleCommand(number, first, second, third, self._system_id, self._system_id),
            )
