"""Plays a recording to the flight code, in place of the sensors, PX4, the guard and the operator."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from varcable_ros.bags.recording import Recording
from varcable_ros.bags.timeline import Timeline
from varcable_ros.component import Component, Send
from varcable_ros.flight.bus import Bus, request_note
from varcable_ros.messages import px4
from varcable_ros.messages.report import Phase
from varcable_ros.messages.state import ALL_SENSORS, STATE
from varcable_ros.messages.status import Note
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.wire.topics import RECORDED_TOPICS

_FROM_OUTSIDE = [topic for topic in RECORDED_TOPICS if topic.startswith("fmu/out/") or topic in ALL_SENSORS.values()]
_NOTES = (Topic.SETTINGS, Topic.REQUESTS)
# These were sent after the controller's step, so they count from the next one.
_AFTERMATH = {
    Topic.WINCH_COMMAND: Topic.WINCH_COMMAND,
    Topic.GUARD_REPORT: Topic.GUARD_REPORT,
    Topic.WINCH_ORDER: Topic.WINCH_ORDER,
    Topic.REPORT: Topic.RECORDED_REPORT,
} | dict.fromkeys(_NOTES, Topic.RECORDED_NOTES)
_PLACES = (Topic.DESTINATION, Topic.PICK_UP, Topic.DESTINATION_FIX, Topic.PICK_UP_FIX)
_ORDERS = (Topic.GOAL, Topic.GOAL_PATH, *_PLACES, Topic.TASKS, Topic.SETPOINT)
_GUIDANCE = (Topic.MISSION, Topic.REFERENCE, *_ORDERS)


def sensor_topics(settings: Settings) -> tuple[str, ...]:
    """Those without which the estimator cannot work."""
    if settings.estimator.source == "truth":
        return (Topic.NOISY_TRUTH,)
    mocap = () if settings.estimator.without_mocap else (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD)
    return Topic.ODOMETRY, *[Topic.ENCODER] * settings.winch.turns, *mocap


def _unrecorded_requests(timeline: Timeline, settings: Settings) -> Iterator[Note]:
    """The service calls that a recording lacks, as it began later or without that topic, from their effects."""
    ready, asked = timeline.first_zeroed, timeline.requests
    zeroed = any(r.get("service") == "zero_encoder" and r["stamp"] <= ready.stamp for r in asked if ready)
    if settings.winch.turns and timeline.was_ready and not zeroed:
        by_mocap = settings.estimator.source == "mocap" and asked and ready is not timeline.first_state
        if not by_mocap:
            note = request_note("estimator", "zero_encoder", ready.stamp - 1)
            yield Note(note.content | {"length": float(ready.values[STATE.drum_length])})
    services = {Phase.ENGAGING: "engage", Phase.HOLDING: "hold", Phase.RELEASED: "release"}
    for (_, old), (stamp, new) in zip([(0, Phase.IDLE), *timeline.phases], timeline.phases, strict=False):
        service = "engage" if (old, new) == (Phase.HOLDING, Phase.FLYING) else services.get(Phase(new))
        if service and not asked:
            yield request_note("controller", service, stamp - 1)
    if not timeline.phases and not asked and (signalled := timeline.first_time(Topic.OFFBOARD_MODE)) is not None:
        yield request_note("controller", "engage", signalled - 1)
    if timeline.first_state is None and not asked and settings.estimator.without_mocap:
        yield request_note("estimator", "zero_encoder", (timeline.first_time(Topic.ENCODER) or 0) + 3 * PERIOD_NS)


class Player(Component):
    """Steps when the recorded estimator did."""

    name = "player"

    def __init__(
        self,
        recording: Recording,
        send: Send,
        also: Callable[[str, Any, int], None] | None = None,
        also_topics: tuple[str, ...] = (),
    ) -> None:
        super().__init__(recording.settings, send)
        sensors = sensor_topics(recording.settings)
        recording.require(*sensors, Topic.VEHICLE_STATUS, *[Topic.WINCH_COMMAND] * self.settings.winch.turns)
        self._played = {*sensors, *_FROM_OUTSIDE, *_GUIDANCE, *_AFTERMATH}
        self.outputs = tuple({_AFTERMATH.get(topic, topic) for topic in self._played})
        self._recording, self._also = recording, also
        self.timeline = Timeline(recording)
        if self.timeline.first_state is None and self.settings.estimator.without_mocap:
            recording.warnings.append(
                f"The bag has no {Topic.STATE}. Unless it holds the call of zero_encoder, the cable is taken to be "
                "`winch.home_length` long at its start."
            )
        self._steps = iter(self.timeline.steps.tolist())
        self._time: int | None = None
        self._records = self.timeline.records({*self._played, *also_topics})
        self._ahead = next(self._records, None)
        self._due: deque[tuple[int, str, Any]] = deque(
            (note.content["stamp"] + 1, Topic.RECORDED_NOTES, note)
            for note in _unrecorded_requests(self.timeline, self.settings)
        )

    def next_time(self) -> int | None:
        """Of the next step, or None at the end of the recording."""
        self._time = next(self._steps, None)
        while self._ahead is not None and (self._time is None or self._ahead[2] <= self._time):
            self._queue(*self._ahead)
            self._ahead = next(self._records, None)
        return self._time and self.timeline.restamped.get(self._time, self._time)

    def play(self, bus: Bus, enough: Callable[[], bool] = lambda: False) -> None:
        """The recording, through components in this process."""
        while not enough() and (now := self.next_time()) is not None:
            bus.now = now
            self.step(now)
            bus.step(now)

    def _queue(self, topic: str, message: Any, time: int) -> None:
        if self._also is not None:
            self._also(topic, message, time)
        if topic == Topic.SETTINGS:
            message = Note(message.content | {"settings": self._recording.settings_of(message.content).flat()})
        if self._recording.armed_itself:
            message = _armed(topic, message)
        if topic in self._played:
            self._due.append((time + (topic in _AFTERMATH), _AFTERMATH.get(topic, topic), message))

    def step(self, now: int) -> None:
        for _ in range(len(self._due)):
            entry = self._due.popleft()
            if entry[0] <= (self._time or now):
                self.send(*entry[1:])
            else:
                self._due.append(entry)


def _armed(topic: str, message: Any) -> Any:
    """The first release's simulator held a disarmed vehicle in the air, which is no start from the ground."""
    if topic == Topic.CONTROL_MODE and not message.flag_control_offboard_enabled:
        return replace(message, flag_armed=True)
    return replace(message, arming_state=px4.ARMED) if topic == Topic.VEHICLE_STATUS else message
