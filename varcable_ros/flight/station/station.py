"""The `mavlink` node: the ground station hears our statuses and the winch, and may order the winch about."""

import math
from importlib import import_module
from typing import Any

from varcable_ros.autopilot.mavlink_port import SerialPort, UdpPort, open_port
from varcable_ros.component import Component, Send
from varcable_ros.errors import SetupError
from varcable_ros.flight.station.bulletin import Bulletin
from varcable_ros.flight.station.winch_orders import DO_WINCH, Refused, winch_order
from varcable_ros.messages import px4
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Health
from varcable_ros.messages.status import Level, Note
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_WINCH_PERIOD_NS = SECOND // 4
_ANSWER_NS, _REPEAT_NS, _STATION_SILENT_NS = SECOND // 2, 5 * SECOND, 5 * SECOND
_STALE = 0.5  # s
_MOVING = 0.1  # m/s, which is more than the drum's stroke
_AUTOPILOT = 1  # its component; PX4 drives no winch, so an order that is sent there is ours too
_NO_TEMPERATURE = 32767


def _dialect() -> Any:
    try:
        return import_module("pymavlink.dialects.v20.common")
    except ImportError:
        raise SetupError('`mavlink.url` needs pymavlink: pip install ".[px4]" in the varcable_ros checkout.') from None


class Station(Component):
    name = "mavlink"
    period_ns = SECOND // 20
    inputs = (Topic.STATUS, Topic.STATE, Topic.REPORT, Topic.WINCH_ANSWER)
    outputs = (Topic.WINCH_ORDER,)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._common, self._bulletin = _dialect(), Bulletin()
        self._port: UdpPort | SerialPort | None = None  # opened by the first step, so that building it takes no port
        self._mav: Any = None
        self._problem = ""
        self._beat_at = self._winch_at = self._station_at = 0
        self._pending: tuple[Any, int] | None = None  # a command, and its number, which is when it came
        self._answered: tuple[str, int, int] = "", 0, 0  # the last order, its result, and when

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.STATUS:
            self._bulletin.hear(message, now)
        else:
            super().receive(topic, message, now)

    def step(self, now: int) -> None:
        if beats := abs(now - self._beat_at) >= SECOND:
            self._beat_at = now
        if self._port is None and beats:
            self._open()
        if self._port is None:
            self.announce(now, Level.WARN, self._problem)
            return
        common, mav = self._common, self._mav
        if beats:
            mav.heartbeat_send(common.MAV_TYPE_WINCH, common.MAV_AUTOPILOT_INVALID, 0, 0, common.MAV_STATE_ACTIVE)
        self._pass_answer_on(now)
        for packet in self._port.read():
            for message in mav.parse_buffer(packet) or ():
                self._take(message, now)
        if abs(now - self._winch_at) >= _WINCH_PERIOD_NS:
            self._winch_at = now
            self._send_winch_status(now)
        if piece := self._bulletin.next_piece(now):
            mav.statustext_send(*piece)
        self.announce(now, Level.OK, f"on {self.settings.mavlink.url}")

    def close(self) -> None:
        if self._port is not None:
            self._port.close()

    def _open(self) -> None:
        link = self.settings.mavlink
        try:
            self._port = open_port(link)
        except OSError as error:
            self._problem = f"cannot open `mavlink.url` {link.url}: {error.strerror or error}"
        else:
            self._mav = self._common.MAVLink(self._port, self.settings.px4.system_id, link.component_id)
            self._mav.robust_parsing = True

    def _take(self, message: Any, now: int) -> None:
        kind, ours = message.get_type(), self.settings.mavlink.component_id
        if kind == "HEARTBEAT" and message.type == self._common.MAV_TYPE_GCS:
            if now - self._station_at > _STATION_SILENT_NS:
                self._bulletin.retell(now)
            self._station_at = now
        elif kind in ("COMMAND_LONG", "COMMAND_INT") and message.target_system in (0, self.settings.px4.system_id):
            if message.command == DO_WINCH and message.target_component in (0, _AUTOPILOT, ours):
                self._take_order(message, now)
            elif message.target_component == ours:
                self._acknowledge(message, px4.UNSUPPORTED)

    def _take_order(self, command: Any, now: int) -> None:
        """A repeat for a lost answer must not pay the same length out twice."""
        order, result, at = self._answered
        if getattr(command, "confirmation", 0) and _gist(command) == order and now - at < _REPEAT_NS:
            self._acknowledge(command, result)
        elif self._pending is not None:
            if _gist(command) != _gist(self._pending[0]):
                self._acknowledge(command, px4.TEMPORARILY_REJECTED)
        else:
            try:
                self.send(Topic.WINCH_ORDER, Note(winch_order(command, now)._asdict()))
                self._pending = command, now
            except Refused as refusal:
                self._conclude(command, refusal.result, str(refusal), now)

    def _pass_answer_on(self, now: int) -> None:
        answer = self.latest.pop(Topic.WINCH_ANSWER, None)
        if self._pending is None:
            return
        command, number = self._pending
        if answer is not None and answer.content.get("number") == number:
            refusal = str(answer.content.get("refusal"))
            self._conclude(command, px4.DENIED if refusal else px4.ACCEPTED, refusal, now)
        elif abs(now - number) > _ANSWER_NS:
            self._conclude(command, px4.RESULT_FAILED, "the controller does not answer", now)

    def _conclude(self, command: Any, result: int, refusal: str, now: int) -> None:
        self._pending, self._answered = None, (_gist(command), result, now)
        self._acknowledge(command, result)
        if refusal:
            self._bulletin.tell(Level.WARN, f"winch order refused: {refusal}")

    def _acknowledge(self, command: Any, result: int) -> None:
        self._mav.command_ack_send(command.command, result, 0, 0, command.get_srcSystem(), command.get_srcComponent())

    def _send_winch_status(self, now: int) -> None:
        """MAVLink gives the tension in kilograms. The controller's figure is without the winch's friction."""
        common, length, speed, tension, flags = self._common, math.nan, math.nan, math.nan, 0
        if self.silence(Topic.STATE, now) < _STALE and (state := self.latest[Topic.STATE].values)[STATE.ready]:
            length, speed, tension = state[STATE.drum_length], state[STATE.drum_rate], state[STATE.tension]
            flags |= common.MAV_WINCH_STATUS_HEALTHY * bool(state[ENCODER_HEALTH] <= Health.BRIDGED)
            flags |= common.MAV_WINCH_STATUS_MOVING * bool(abs(speed) > _MOVING)
            flags |= common.MAV_WINCH_STATUS_CLUTCH_ENGAGED
            if self.silence(Topic.REPORT, now) < _STALE:
                report = self.latest[Topic.REPORT].values
                tension = report[REPORT.tension] if report[REPORT.phase] in IN_CONTROL else tension
        weight = max(tension, 0.0) / GRAVITY
        self._mav.winch_status_send(now // 1000, length, speed, weight, math.nan, math.nan, _NO_TEMPERATURE, flags)


def _gist(command: Any) -> str:
    return f"{command.get_srcSystem()} {command.param2} {command.param3} {command.param4}"
