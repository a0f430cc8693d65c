"""What PX4 last said of itself, and our requests for its mode."""

from collections.abc import Iterator
from typing import Any

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.commands import REPEAT_TIME, Command, Commands
from varcable_ros.autopilot.modes import Px4Mode
from varcable_ros.autopilot.pulse import Pulse
from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

PX4_INPUTS = (Topic.VEHICLE_STATUS, Topic.CONTROL_MODE, Topic.FAILSAFE_FLAGS, Topic.COMMAND_ACK, Topic.ODOMETRY)

STATUS_TIMEOUT = 1.5  # s; PX4 sends it twice a second
STATUS_START_US = 4_000_000  # a PX4 that has just started sends odometry for a second or so without a status


class Px4Link:
    def __init__(self, settings: Settings, send: Send) -> None:
        self._system_id = settings.px4.system_id
        self._fallbacks = modes.fallbacks(settings.px4.fallback_mode)
        self._commands = Commands(settings, send)
        self.results = self._commands.results
        self.pulse = Pulse()
        self.status: px4.VehicleStatus | None = None
        self.status_at = 0
        self.armed = self.offboard = False
        self.asked_for: Px4Mode | None = None  # in the present hand-back
        self.refused: list[Px4Mode] = []
        self._asked_at = self._mode_sent_at = 0
        self._flags: px4.FailsafeFlags | None = None
        self._odometry_span_us: tuple[int, int] | None = None

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a topic that is not PX4's. The status can lag by 0.2 s, so the control mode counts too."""
        if topic == Topic.ODOMETRY:
            self.pulse.hear(message.timestamp, now)
            self._odometry_span_us = (self._odometry_span_us or (message.timestamp,))[0], message.timestamp
        elif topic == Topic.VEHICLE_STATUS:
            self.status, self.status_at = message, now
            # Only the control mode tells whether a registered mode is the one that stands for Offboard.
            offboard = message.nav_state == px4.NAV_OFFBOARD or (
                self.offboard and message.nav_state in px4.NAV_EXTERNAL
            )
            self._take_mode(message.arming_state == px4.ARMED, offboard, message, now)
        elif topic == Topic.CONTROL_MODE:
            self._take_mode(message.flag_armed, message.flag_control_offboard_enabled, message, now)
        elif topic == Topic.FAILSAFE_FLAGS:
            self._flags = message
        elif topic == Topic.COMMAND_ACK:
            self._commands.acknowledge(message)
        else:
            return False
        return True

    def _take_mode(self, armed: bool, offboard: bool, message: Any, now: int) -> None:
        sent = self.pulse.hear(message.timestamp, now)
        if not self._mode_sent_at - STATUS_TIMEOUT * SECOND < sent < self._mode_sent_at - SECOND // 100:
            self.armed, self.offboard, self._mode_sent_at = armed, offboard, sent  # unless overtaken by newer news

    def problems(self, now: int) -> Iterator[str]:
        """Reasons not to engage."""
        first, last = self._odometry_span_us or (0, 0)
        if self.status is None and last - first > STATUS_START_US:
            yield (
                f"odometry arrives but {Topic.VEHICLE_STATUS} does not, which is a message version mismatch: "
                "install the px4_msgs of your PX4 release"
            )
        elif self.status is None and self._odometry_span_us:
            yield "PX4 is starting: it has sent odometry, but no status yet"
        elif self.status is None or now - self.status_at > STATUS_TIMEOUT * SECOND:
            yield f"nothing from PX4 on {Topic.VEHICLE_STATUS}: check the agent, ROS_DOMAIN_ID and `px4.namespace`"
        elif self.status.system_id != self._system_id:
            yield (
                f"wrong system id: PX4 is system {self.status.system_id}, so set `px4.system_id` to that, not "
                f"{self._system_id}"
            )
        elif self.fallback is None:
            needs = (f"{mode.name} needs {modes.lacks(mode, self._flags)[0]}" for mode in self._fallbacks)
            yield f"PX4 has no mode to hand the vehicle back to: {', '.join(needs)}"

    @property
    def fallback(self) -> Px4Mode | None:
        """The best mode that PX4 says it can keep the vehicle up in."""
        return next((mode for mode in self._fallbacks if not modes.lacks(mode, self._flags)), None)

    def insist(self, command: Command, now: int) -> None:
        """Call in every step until the effect shows. Nothing is sent unless PX4's mode is known to be as we think."""
        if self.pulse.still_holds(self._mode_sent_at, now):
            self._commands.insist(command, now)

    def hand_back(self, now: int, first: Px4Mode | None = None) -> None:
        """Call in every step until PX4 has left offboard. Each mode that it refuses gives way to the next."""
        if now - self._asked_at < REPEAT_TIME * SECOND or not self.pulse.still_holds(self._mode_sent_at, now):
            return
        result = self.results.pop(px4.COMMAND_SET_MODE, px4.ACCEPTED)
        if now - self._asked_at > STATUS_TIMEOUT * SECOND:
            self.refused = []
        elif result != px4.ACCEPTED and self.asked_for is not None and self.asked_for not in self.refused:
            self.refused.append(self.asked_for)
        ranked = sorted(
            [*filter(None, [first]), *self._fallbacks, modes.LAND],
            key=lambda mode: (mode in self.refused, bool(modes.lacks(mode, self._flags))),
        )
        self.asked_for, self._asked_at = ranked[0], now
        self._commands.insist(ranked[0].command, now, period=0)
