"""Keeps our flight mode registered with PX4, and answers its arming checks."""

from typing import Any

from varcable_ros.autopilot.link import Px4Link
from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

NAME_SIZE = 25  # bytes, with the closing zero
_RETRY_NS = SECOND
_LISTED_AFTER_NS = 3 * SECOND // 2  # by when PX4's status must show the mode
_TRIES = 8  # by when PX4 has dropped the registration of a node that was here before


class Registration:
    """Nothing unregisters: PX4 drops a silent mode by itself as soon as it is disarmed."""

    inputs = (Topic.REGISTER_REPLY, Topic.CHECK_REQUEST)
    outputs = (Topic.REGISTER_REQUEST, Topic.CHECK_REPLY, Topic.MODE_CONFIG)

    def __init__(self, settings: Settings, send: Send, link: Px4Link) -> None:
        self._settings, self._send, self._link = settings, send, link
        self._name = list(settings.px4.mode_name.encode().ljust(NAME_SIZE, b"\0"))
        self.nav_state: int | None = None
        self._check_id = self._asked_at = self._tries = 0
        self._refused = False
        self._check: px4.ArmingCheckRequest | None = None

    @property
    def problem(self) -> str:
        if self.nav_state is not None or (self._refused and self._link.armed):
            return ""
        if self._tries < _TRIES:
            return "registering the flight mode with PX4"
        if self._refused:
            return "PX4 refuses the flight mode: it has no room, or another program has replaced Offboard"
        return "PX4 does not answer the registration: check the px4_msgs release, or set `px4.entry: offboard`"

    def may_be_ours(self, nav_state: int) -> bool:
        """An earlier node's registration has a number that we were never told."""
        known = self.nav_state is not None
        return nav_state in (px4.NAV_OFFBOARD, self.nav_state) or (not known and nav_state in px4.NAV_EXTERNAL)

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.CHECK_REQUEST:
            self._check = message
        elif message.request_id == self._asked_at and list(message.name) == self._name:
            self._refused = not message.success
            if message.success:
                self.nav_state, self._check_id, self._tries = message.mode_id, message.arming_check_id, 0

    def step(self, now: int, can_run: bool) -> None:
        status, check, self._check = self._link.status, self._check, None
        if status is None:
            return
        if self.nav_state is None:
            if abs(now - self._asked_at) >= _RETRY_NS and not (self._refused and self._link.armed):
                self._asked_at, self._tries = now, self._tries + 1  # the time serves as the request's number
                self._send(Topic.REGISTER_REQUEST, px4.RegisterRequest(now, self._name, px4.NAV_OFFBOARD))
        elif self._link.status_at - self._asked_at > _LISTED_AFTER_NS and not self._is_listed(status):
            self.nav_state = None  # PX4 has restarted, or took us for dead
        elif check is not None:  # nothing confirms the configuration, so it goes ahead of every answer
            self._send(Topic.MODE_CONFIG, px4.ModeConfig(self.nav_state, self._settings.px4.setpoint == "rates"))
            needs_sticks = self._settings.reference.kind == "sticks"
            self._send(Topic.CHECK_REPLY, px4.ArmingCheckReply(check.request_id, self._check_id, can_run, needs_sticks))

    def _is_listed(self, status: px4.VehicleStatus) -> bool:
        return bool(status.can_set_nav_states_mask >> (self.nav_state or 0) & 1)
