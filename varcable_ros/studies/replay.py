"""A recorded flight through the flight code again. This is open loop: new commands move nothing."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.autopilot.link import PX4_INPUTS
from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.flight.bus import Bus, request_note
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.guard import Guard
from varcable_ros.flight.reference import Reference
from varcable_ros.flight.roster import flight_components
from varcable_ros.graph.description import Graph, replay_graph
from varcable_ros.layout import Layout
from varcable_ros.messages import px4
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.status import Note
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.report.flight_log import RECORDED_SAMPLES_MAX, FlightLog, Series
from varcable_ros.report.folder import output_folder
from varcable_ros.report.metrics import rms
from varcable_ros.report.track import nearest_samples
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import build_settings, checked_values

COMMANDS = Layout(thrust=1, body="xyz", current=1)  # PX4's units: `body` is its torque or its rates
COMMAND_TOPICS = (Topic.THRUST, Topic.TORQUE, Topic.RATES, Topic.WINCH_DEMAND)

_GAP_NS = PERIOD_NS * 3 // 2
_PAUSE_MAX_NS = 1000 * PERIOD_NS
_NOTES = (Topic.SETTINGS, Topic.REQUESTS)
# These were sent after the controller's step, so they count from the next one.
_AFTERMATH = {
    Topic.WINCH_COMMAND: Topic.WINCH_COMMAND,
    Topic.GUARD_REPORT: Topic.GUARD_REPORT,
    Topic.REPORT: Topic.RECORDED_REPORT,
} | dict.fromkeys(_NOTES, Topic.RECORDED_NOTES)


def sensor_topics(settings: Settings) -> tuple[str, ...]:
    return {
        "mocap": (Topic.ODOMETRY, Topic.ENCODER, Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD),
        "onboard": (Topic.ODOMETRY, Topic.ENCODER, Topic.CABLE_IMU),
        "truth": (Topic.NOISY_TRUTH,),
    }[settings.estimator.source]


class Player(Component):
    """Stands where the plant stood. It steps at each odometry message, and on through the gaps between them."""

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
        recording.require(*sensors, Topic.VEHICLE_STATUS, Topic.WINCH_COMMAND)
        self._played = {
            *sensors,
            Topic.IMU,
            *PX4_INPUTS,
            Topic.COMMAND_ACK,
            Topic.MISSION,
            Topic.REFERENCE,
            Topic.GOAL,
            Topic.GOAL_PATH,
            *_AFTERMATH,
        }
        self.outputs = tuple({_AFTERMATH.get(topic, topic) for topic in self._played})
        self._recording, self._also = recording, also
        self._records = recording.read({*self._played, *also_topics})
        self._ahead = next(self._records, None)
        self._due: deque[tuple[int, str, Any]] = deque()
        self._last: int | None = None
        self._engaged_itself = recording.engaged_itself
        self._unasked = ["zero_encoder", "engage"]

    def next_time(self) -> int | None:
        """Of the next step, or None at the end of the recording."""
        if self._ahead is None:
            return None
        tick = self._ahead[2] if self._last is None or self._ahead[2] - self._last > _PAUSE_MAX_NS else None
        while self._ahead is not None and (tick is None or self._ahead[2] <= tick):
            topic, message, time = self._ahead
            if tick is None and self._last is not None and time - self._last >= _GAP_NS:
                break
            if tick is None and topic == Topic.ODOMETRY and time != self._last:
                tick = time
            self._queue(topic, message, time)
            self._ahead = next(self._records, None)
        self._last = (self._last or 0) + PERIOD_NS if tick is None else tick
        return self._last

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
        if topic in _NOTES:
            time = message.content.get("stamp", time)
        if self._engaged_itself:
            message = self._as_if_asked(topic, message, time)
        if topic in self._played:
            self._due.append((time + (topic in _AFTERMATH), _AFTERMATH.get(topic, topic), message))

    def _as_if_asked(self, topic: str, message: Any, time: int) -> Any:
        """In the first release a simulation had no operator: it zeroed the encoder, armed and engaged by itself."""
        engaging = topic == Topic.REPORT and message.values[REPORT.phase] == Phase.ENGAGING
        if (topic == Topic.ENCODER and len(self._unasked) == 2) or (engaging and self._unasked):
            node = "controller" if engaging else "estimator"
            self._due.append((time + 1, Topic.RECORDED_NOTES, request_note(node, self._unasked.pop(0), time)))
        if self.settings.initial.state != "waiting":
            return message
        if topic == Topic.CONTROL_MODE and not message.flag_control_offboard_enabled:
            return replace(message, flag_armed=True)
        if topic == Topic.VEHICLE_STATUS:
            return replace(message, arming_state=px4.ARMED)
        return message

    def step(self, now: int) -> None:
        for _ in range(len(self._due)):
            entry = self._due.popleft()
            if entry[0] <= now:
                self.send(*entry[1:])
            else:
                self._due.append(entry)


def _replayed(kind: Any) -> type[Component]:
    """The component, also obeying the recorded service calls and parameter changes."""

    class Replayed(kind):
        def __init__(self, settings: Settings, send: Send) -> None:
            super().__init__(settings, send)
            self.inputs: tuple[str, ...] = (
                *self.inputs,
                Topic.RECORDED_NOTES,
                *[Topic.RECORDED_REPORT] * (kind is Controller),
            )

        def receive(self, topic: str, message: Any, now: int) -> None:
            if topic == Topic.RECORDED_REPORT:  # adaptation must learn from what the vehicle was really given
                self.assume_sent(message.values[REPORT.thrust : REPORT.torque_command.stop])
            elif topic != Topic.RECORDED_NOTES:
                super().receive(topic, message, now)
            elif (note := message.content).get("node") == self.name:
                if note.get("service") in self.services:
                    self.request(note["service"], note["stamp"])
                elif "settings" in note:
                    settings = build_settings(checked_values(note["settings"], Topic.SETTINGS))
                    if settings != self.settings:
                        self.configure(settings)

    return Replayed


def replayed_components(settings: Settings, has_reference: bool) -> list[type[Component]]:
    """The guard's output is always the recorded one, and the reference's too if the bag has it."""
    left_out = (Guard, Reference) if has_reference else (Guard,)
    return [_replayed(kind) for kind in flight_components(settings) if kind not in left_out]


class CommandLog:
    """One row per control step in which setpoints were sent."""

    def __init__(self) -> None:
        self.series = Series(COMMANDS)
        self._parts: dict[str, Any] = {}

    def add(self, topic: str, message: Any, now: int) -> None:
        parts = self._parts
        if topic == Topic.THRUST:
            parts["thrust"] = -message.xyz[2]
        elif topic == Topic.TORQUE:
            parts["body"] = message.xyz
        elif topic == Topic.RATES:
            parts.update(thrust=-message.thrust_body[2], body=(message.roll, message.pitch, message.yaw))
        elif topic == Topic.WINCH_DEMAND and "thrust" in parts and "body" in parts:
            self.series.append(message.stamp, COMMANDS.pack(current=message.values[WINCH_DEMAND.current], **parts))
            parts.clear()


@dataclass(frozen=True)
class Replay:
    recorded: FlightLog
    replayed: FlightLog
    recorded_commands: Series
    replayed_commands: Series

    def differences(self) -> dict[str, Any]:
        """Between each recorded command and the replayed one of the same step."""
        old, new = self.recorded_commands, self.replayed_commands
        counts = {"recorded_steps": len(old), "replayed_steps": len(new)}
        if not len(old) or not len(new):
            return counts | {"compared_steps": 0, "max_difference": None, "rms_difference": None}
        nearest = nearest_samples(new.stamps, old.stamps)
        paired = np.abs(new.stamps[nearest] - old.stamps) < PERIOD_NS // 2
        gap = COMMANDS.split(np.abs(new.values[nearest] - old.values)[paired].T)
        parts = {"thrust": gap.thrust, "torque_or_rates": gap.body, "current": gap.current} if paired.any() else {}
        return counts | {
            "compared_steps": int(paired.sum()),
            "max_difference": {name: float(part.max()) for name, part in parts.items()} or None,
            "rms_difference": {name: rms(part) for name, part in parts.items()} or None,
        }


def replay(recording: Recording) -> Replay:
    settings = recording.settings
    bus = Bus(settings, replayed_components(settings, Topic.REFERENCE in recording.names))
    recorded, replayed = (FlightLog(own, RECORDED_SAMPLES_MAX) for own in (recording.recorded_settings, settings))
    old, new = CommandLog(), CommandLog()
    bus.listen(replayed.TOPICS, replayed.add)
    bus.listen(COMMAND_TOPICS, new.add)

    def keep(topic: str, message: Any, time: int) -> None:
        recorded.add(topic, message, time)
        old.add(topic, message, time)

    Player(recording, bus.send, keep, (*recorded.TOPICS, *COMMAND_TOPICS)).play(bus)
    recorded.warnings = recording.warnings
    return Replay(recorded, replayed, old.series, new.series)


def live_replay_graph(choice: BagChoice, out: str, domain: int | None) -> Graph:
    """The same replay as nodes."""
    with Recording(choice) as recording:
        Player(recording, lambda topic, message: None)  # names a missing topic before any node starts
        settings = recording.settings
        roles = [kind.name for kind in replayed_components(settings, Topic.REFERENCE in recording.names)]
    if out and Path(out).resolve() in (choice.path.resolve(), *choice.path.resolve().parents[:2]):
        raise InputError(f"{out} holds the recording itself. Choose another output folder.")
    options = ["--bag", str(choice.path.absolute()), *(f"--override={key}" for key in choice.changes)]
    options += ["--bag-namespace", choice.namespace] if choice.namespace else []
    return replay_graph(settings, output_folder(out, "replay", records=True), roles, options, domain)
