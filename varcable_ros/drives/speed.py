"""A winch that takes a speed. Most drivers keep their last command, so somebody must always be left to send a zero."""

import math
from typing import Any

from varcable_ros.component import Send
from varcable_ros.drives.link import GuardedLink
from varcable_ros.drives.servo import ServoKeeper, approached
from varcable_ros.layout import Array
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.settings.schema import Settings

_GUARD_LATE = 0.12  # s


class SpeedLink(GuardedLink):
    """While the guard is silent, the controller stops the drum itself."""

    outputs = (Topic.WINCH_DEMAND, Topic.WINCH_COMMAND)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._silence, self._speed = -math.inf, 0.0

    def receive(self, topic: str, message: Any, now: int) -> None:
        super().receive(topic, message, now)
        self._silence = 0.0

    def ask(self, demand: Array, now: int, dt: float) -> None:
        super().ask(demand, now, dt)
        self._silence += dt
        late = self._silence > _GUARD_LATE
        wanted = 0.0 if late or not demand[WINCH_DEMAND.active] else float(demand[WINCH_DEMAND.speed])
        self._speed = approached(self._speed, wanted, self._winch, dt)
        if late:
            self._send(Topic.WINCH_COMMAND, WinchCommand(self._speed * self._winch.command_per_metre))


class SpeedKeeper(ServoKeeper):
    def _command(self, dt: float) -> float | None:
        return self._speed * self._settings.winch.command_per_metre

    def farewell(self) -> float | None:
        return 0.0
