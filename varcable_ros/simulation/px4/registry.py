"""PX4's list of registered modes and their arming checks, for one mode that replaces Offboard."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic

NAV_STATE = px4.NAV_EXTERNAL[0]
_CHECK_PERIOD_NS = 3 * SECOND // 10
_MISSES, _FIRST_MISSES = 3, 10  # that are forgiven
_RECOVERIES = 3


class Registry:
    inputs = (Topic.REGISTER_REQUEST, Topic.CHECK_REPLY, Topic.MODE_CONFIG)
    outputs = (Topic.REGISTER_REPLY, Topic.CHECK_REQUEST)

    def __init__(self, send: Send, starts_in_the_air: bool) -> None:
        """A flight that `starts_in_the_air` has had its time on the ground, and gets one registration for that."""
        self._send, self._is_owed = send, starts_in_the_air
        self._requests: list[px4.RegisterRequest] = []
        self._request_id = self._asked_at = 0
        self._clear(registered=False)

    def _clear(self, registered: bool) -> None:
        self.registered, self._silent, self._answered = registered, False, True
        self.config: px4.ModeConfig | None = None
        self._reply: px4.ArmingCheckReply | None = None
        self._misses = self._silences = 0

    @property
    def replaces(self) -> bool:
        return self.registered and not self._silent

    def allows_offboard(self, has_radio: bool) -> bool:
        reply = self._reply
        can_run = reply is not None and reply.can_arm_and_run and (has_radio or not reply.mode_req_manual_control)
        return can_run or not self.replaces

    def shown(self, nav_state: int) -> int:
        return NAV_STATE if nav_state == px4.NAV_OFFBOARD and self.replaces else nav_state

    def receive(self, topic: str, message: Any) -> None:
        if topic == Topic.REGISTER_REQUEST:
            self._requests.append(message)
        elif topic == Topic.MODE_CONFIG and self.registered and message.source_id == NAV_STATE:
            self.config = message
        elif topic == Topic.CHECK_REPLY and self.registered and message.request_id == self._request_id:
            self._reply, self._answered, self._misses = message, True, 0
            self._silent &= self._silences > _RECOVERIES

    def step(self, now: int, armed: bool) -> None:
        if self._silent and not armed:
            self._clear(registered=False)
        for request in self._requests:
            success = not self.registered and (self._is_owed or not armed)
            if success:
                self._is_owed = False
                self._clear(registered=True)
            ids = (0, NAV_STATE) if success else (-1, -1)
            self._send(Topic.REGISTER_REPLY, px4.RegisterReply(request.request_id, request.name, success, *ids))
        self._requests.clear()
        if self.registered and now - self._asked_at >= _CHECK_PERIOD_NS:
            self._misses += not self._answered
            if not self._silent and self._misses > (_MISSES if self._reply else _FIRST_MISSES):
                self._silent, self._silences = True, self._silences + 1
            self._asked_at, self._answered, self._request_id = now, False, (self._request_id + 1) % 256
            self._send(Topic.CHECK_REQUEST, px4.ArmingCheckRequest(self._request_id))
