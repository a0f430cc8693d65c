"""The shell that makes a ROS node of a component: topics, services, parameters and diagnostics."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from std_srvs.srv import Trigger

from varcable_ros.component import Component, Send
from varcable_ros.flight.bus import request_note, settings_note
from varcable_ros.messages.services import ANSWER, CALL, Answer
from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes import digest
from varcable_ros.nodes.calls import Calls
from varcable_ros.nodes.parameters import on_change
from varcable_ros.nodes.polling import Polled, PollingNode
from varcable_ros.nodes.px4_namespace import is_left_open, with_px4_found
from varcable_ros.nodes.ros_types import RosTypes, decoder, encoder, message_class, quality, ros_name
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision.live_changes import with_live_changes
from varcable_ros.wire import codecs
from varcable_ros.wire.topics import DRIVER_TOPICS, installed_codec, standard_codecs

Collect = Callable[[str, Any, int], None]  # topic, message, and the nanoseconds for which it has waited

_SUPERSEDED = (Topic.STATE, Topic.REPORT, Topic.ODOMETRY)  # unless it is the trigger, only the newest is of use
_UNHURRIED = (Topic.ODOMETRY, Topic.PLAN, Topic.LOCAL_POSITION)  # unless it is the trigger, a step later will do
STREAMS = (*_SUPERSEDED, *_UNHURRIED, Topic.IMU, *DRIVER_TOPICS)  # at about the rate of control, or faster
_HEARTBEAT_NS = SECOND // 20  # odometry that triggers nothing only shows that the link to PX4 is live
_FAREWELL = Duration(seconds=0.2)
_SEARCH_PERIOD = 0.5  # s
_ABSENCES_MAX = 300  # messages in a row on a shared topic, after which a body is missed


class Shell:
    """A pacer from `pacing`, `patient` or `lockstep` decides when the component receives and steps."""

    def __init__(
        self, node: PollingNode, settings: Settings, build: Callable[[Send], Component], lockstep: bool, simulated: bool
    ) -> None:
        """`simulated` is only noted for the bag."""
        self.node, self.settings, self.lockstep, self._simulated = node, settings, lockstep, simulated
        self.now: Callable[[], int] = lambda: node.get_clock().now().nanoseconds
        self.on_send: Send | None = None
        self.component = build(self.send)
        self.trigger = digest.DIGEST if digest.takes_digest(self.component) and not lockstep else self.component.trigger
        self._digester = digest.Digester() if Topic.REPORT in self.component.outputs and not lockstep else None
        self._naming = settings.model_copy(update={"frames": settings.frames.in_namespace(node.get_namespace())})
        self._publishers: dict[str, tuple[Any, Callable[[Any], Any]]] = {}
        self._subscribed: list[tuple[str, Send, Collect | None]] = []
        self._polled: dict[str, Polled] = {}
        self._polls: tuple[list[Callable[[], Any]], ...] = [], []  # before a step, and after it
        self._heartbeat_at = 0
        self._px4_subscriptions: list[Any] = []
        self._absences: Counter[str] = Counter()
        for topic in (
            *self.component.outputs,
            Topic.STATUS,
            Topic.SETTINGS,
            Topic.REQUESTS,
            *[digest.DIGEST] * bool(self._digester),
        ):
            self._advertise(topic)
        self._diagnostics = node.create_publisher(message_class(codecs.STATUS.ros_type), "/diagnostics", 10)
        self._logged = ""
        for service in self.component.services:
            node.create_service(Trigger, self.component.service_path(service), partial(self._serve, service))
        on_change(node, self._change)
        self.calls = Calls(node, self.component.clients, lockstep, self._take_answer)
        self._found: Settings | None = None
        uses_px4 = any(map(_is_px4s, (*self.component.inputs, *self.component.outputs)))
        if uses_px4 and is_left_open(node, settings) and not lockstep:
            self._search = self.steady_timer(_SEARCH_PERIOD, self._look_for_px4)

    def steady_timer(self, period: float, callback: Callable[[], None]) -> Any:
        return self.node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def step(self, now: int) -> None:
        self.component.step(now)
        if self.calls.pending:
            self.calls.poll()

    def send(self, topic: str, message: Any) -> None:
        if topic == CALL:
            self.calls.start(message)
            return
        publisher, encode = self._publishers[topic]
        encoded = encode(message)
        if self.on_send:
            self.on_send(topic, message)
        publisher.publish(encoded)
        if topic == Topic.STATUS:
            self._diagnose(message)
        digester = topic == Topic.REPORT and self._digester
        if digester and (made := digester.digest(message, self.component.latest.get(Topic.STATE))):
            self.send(digest.DIGEST, made)

    def subscribe(self, deliver: Send, topics: Sequence[str] | None = None, collect: Collect | None = None) -> None:
        """With `collect`, streams that trigger no step go there instead, and only when `poll` is called."""
        for topic in topics or self.component.inputs:
            self._subscribed.append((topic, deliver, collect))
            self._listen(topic, deliver, collect)
        self._sort_polls()

    def poll(self, after_step: bool = False) -> None:
        """Where a trigger is waiting for its answer, what can wait is read only after the step."""
        for poll in self._polls[after_step]:
            poll()

    def close(self) -> None:
        """A component's last command to the winch gets a moment to arrive."""
        self.component.close()
        if Topic.WINCH_COMMAND in self._publishers:
            self._publishers[Topic.WINCH_COMMAND][0].wait_for_all_acked(_FAREWELL)
        while self._polled:
            self._polled.popitem()[1].destroy()
        self._sort_polls()

    def request(self, service: str) -> tuple[bool, str]:
        now = self.now()
        self.send(Topic.REQUESTS, request_note(self.component.name, service, now))
        return self.component.request(service, now)

    def note_settings(self) -> None:
        self.send(Topic.SETTINGS, settings_note(self.component.name, self.settings, self._simulated, self.now()))

    def _sort_polls(self) -> None:
        self._polls = [], []
        for topic, polled in self._polled.items():
            later = self.trigger is not None and topic in _UNHURRIED and self.component.period_ns < _HEARTBEAT_NS
            self._polls[later].append(self._poll_heartbeat if later and topic == Topic.ODOMETRY else polled.poll)

    def _poll_heartbeat(self) -> None:
        if not 0 <= (now := self.now()) - self._heartbeat_at < _HEARTBEAT_NS and self._polled[Topic.ODOMETRY].poll():
            self._heartbeat_at = now

    def _advertise(self, topic: str) -> None:
        codec, name = _codec(topic, self._naming), ros_name(topic, self._naming)
        publisher = self.node.create_publisher(message_class(codec.ros_type), name, quality(topic, True, self.lockstep))
        self._publishers[topic] = publisher, encoder(codec)

    def _listen(self, topic: str, deliver: Send, collect: Collect | None) -> None:
        codec, takes_bytes = _codec(topic, self.settings), self.component.takes_bytes
        kind, name = message_class(codec.ros_type), ros_name(topic, self._naming)
        is_stream = topic in STREAMS and not codec.shares_topic
        raw = is_stream or codec.table is not None or codec.flat is not None
        read = partial(self._decoded, topic, decoder(codec) if raw else codec.decode)

        def on_poll(data: bytes, waited: int) -> None:
            if collect and (plain := read(data)) is not None:
                collect(topic, plain, waited)

        def on_arrival(message: Any) -> None:
            if (plain := read(message)) is not None:
                deliver(topic, plain)

        if collect and is_stream and topic != self.trigger and not takes_bytes:
            qos = quality(topic, False, False, 1 if topic in _SUPERSEDED else 10)
            self._polled[topic] = Polled(self.node, kind, name, qos, on_poll)
            return
        qos = quality(topic, False, self.lockstep, 200 if takes_bytes or codec.shares_topic else 10)
        if takes_bytes and (topic not in DRIVER_TOPICS or codec in standard_codecs(topic)):
            made = self.node.create_subscription(kind, name, lambda data: deliver(topic, data), qos, raw=True)
        else:
            made = self.node.create_subscription(kind, name, on_arrival, qos, raw=raw)
        self._px4_subscriptions += [made] * _is_px4s(topic)

    def _look_for_px4(self) -> None:
        """The same must be seen twice, since discovery may find a stranger's PX4 a moment before ours."""
        found, self._found = self._found, with_px4_found(self.node, self._naming)
        if found is None or found != self._found:
            return
        self._search.cancel()
        if found == self._naming:
            return
        self.node.get_logger().info("PX4 is on /fmu, outside this node's namespace")
        self._naming = found
        while self._px4_subscriptions:
            self.node.destroy_subscription(self._px4_subscriptions.pop())
        for topic in filter(_is_px4s, list(self._publishers)):
            self.node.destroy_publisher(self._publishers[topic][0])
            self._advertise(topic)
        for topic in filter(_is_px4s, list(self._polled)):
            self._polled.pop(topic).destroy()
        for topic, deliver, collect in self._subscribed:
            if _is_px4s(topic):
                self._listen(topic, deliver, collect)
        self._sort_polls()

    def _decoded(self, topic: str, decode: Any, message: Any) -> Any:
        """None for a message of no use."""
        try:
            plain = decode(message)
        except codecs.NotOurs as absence:
            self._absences[topic] += 1
            if self._absences[topic] > _ABSENCES_MAX:
                name = ros_name(topic, self._naming)
                self.node.get_logger().warning(f"nothing for us on {name}: {absence}", throttle_duration_sec=5)
        except (ValueError, IndexError, TypeError, RuntimeError) as error:
            self.node.get_logger().warning(f"dropped a malformed message on {topic}: {error}", throttle_duration_sec=5)
        else:
            self._absences[topic] = 0
            return plain
        return None

    def _diagnose(self, status: Status) -> None:
        self._diagnostics.publish(codecs.encode_status(status, RosTypes(), self.node.get_namespace().rstrip("/")))
        if status.text != self._logged:
            self._logged, logger = status.text, self.node.get_logger()
            if status.level == Level.ERROR:  # rclpy ties a severity to the line that logs
                logger.error(status.text)
            elif status.level == Level.WARN:
                logger.warning(status.text)
            else:
                logger.info(status.text)

    def _take_answer(self, answer: Answer) -> None:
        self.component.receive(ANSWER, answer, self.now())

    def _serve(self, service: str, request: Any, response: Any) -> Any:
        response.success, response.message = self.request(service)
        return response

    def _change(self, changes: dict[str, Any]) -> None:
        self.settings = with_live_changes(self.settings, changes, self.component.live_sections)
        self.component.configure(self.settings)
        self.note_settings()


def _codec(topic: str, settings: Settings) -> codecs.Codec:
    return digest.CODEC if topic == digest.DIGEST else installed_codec(topic, settings)


def _is_px4s(topic: str) -> bool:
    return topic.startswith("fmu/")
