"""A recorded flight through the flight code again. This is open loop: new commands move nothing."""

from bisect import bisect_left
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.bags.timeline import nearest_samples
from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.flight.bus import Bus
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.guard import Guard
from varcable_ros.flight.reference import Reference
from varcable_ros.flight.roster import flight_components
from varcable_ros.flight.station.station import Station
from varcable_ros.graph.description import Graph, replay_graph
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.report.flight_log import RECORDED_SAMPLES_MAX, FlightLog, Series
from varcable_ros.report.folder import output_folder
from varcable_ros.report.metrics import rms
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.validation import build_settings, changed, checked_values
from varcable_ros.studies.player import Player

COMMANDS = Layout(thrust=1, body="xyz", winch=1)  # `body` is PX4's torque or rates; `winch` a current or speed
COMMAND_TOPICS = (Topic.THRUST, Topic.TORQUE, Topic.RATES, Topic.WINCH_DEMAND)


def winch_input(settings: Settings) -> str:
    return "speed" if settings.winch.sets_length else "current"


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
            self._was_idle = self._owes_engaging = False

        def receive(self, topic: str, message: Any, now: int) -> None:
            if topic == Topic.RECORDED_REPORT:  # adaptation must learn from what the vehicle was really given
                self.assume_sent(message.values[REPORT.thrust : REPORT.torque_command.stop])
                self._engage_as_recorded(message.values[REPORT.phase], now)
            elif topic != Topic.RECORDED_NOTES:
                super().receive(topic, message, now)
            elif (note := message.content).get("node") == self.name:
                if "length" in note:
                    self._zero_at(note["length"], note["stamp"])
                elif note.get("service") in self.services:
                    self.request(note["service"], note["stamp"])
                elif "settings" in note:
                    settings = build_settings(checked_values(note["settings"], Topic.SETTINGS))
                    if settings != self.settings:
                        self.configure(settings)

        def _engage_as_recorded(self, phase: float, now: int) -> None:
            """Where the recording lacks the request, or began so late that the replay is not ready when it comes."""
            engaged = phase == Phase.ENGAGING or phase in IN_CONTROL
            self._owes_engaging = engaged and (self._was_idle or self._owes_engaging)
            self._was_idle = not engaged
            if self._owes_engaging:
                self._owes_engaging = not (self._supervisor.signals_offboard or self.request("engage", now)[0])

        def _zero_at(self, length: float, stamp: int) -> None:
            """The encoder was zeroed at some time that the recording does not show."""
            own, length = self.settings, np.clip(length, *KEYS["winch.home_length"].bounds or ()).item()
            self.configure(changed(own, {"winch.home_length": length}))
            self.request("zero_encoder", stamp)
            self.configure(own)

    return Replayed


def replayed_components(settings: Settings, has_reference: bool) -> list[type[Component]]:
    """The guard's output is always the recorded one, and the reference's too if the bag has it."""
    left_out = (Guard, Station, Reference) if has_reference else (Guard, Station)
    return [_replayed(kind) for kind in flight_components(settings) if kind not in left_out]


class CommandLog:
    """One row per control step in which setpoints were sent. What the recorder missed of it is NaN."""

    def __init__(self, winch_input: str) -> None:
        self._winch_entry = WINCH_DEMAND.index[winch_input]
        self._rows: dict[int, Array] = {}
        self._demands: dict[int, float] = {}

    def add(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.WINCH_DEMAND:
            self._demands[now] = message.values[self._winch_entry]
        elif topic in (Topic.THRUST, Topic.TORQUE, Topic.RATES):
            row = self._rows.setdefault(now, np.full(COMMANDS.size, np.nan))
            if topic == Topic.RATES:
                row[COMMANDS.thrust], row[COMMANDS.body] = (
                    -message.thrust_body[2],
                    (message.roll, message.pitch, message.yaw),
                )
            elif topic == Topic.THRUST:
                row[COMMANDS.thrust] = -message.xyz[2]
            else:
                row[COMMANDS.body] = message.xyz

    @property
    def series(self) -> Series:
        series, demanded = Series(COMMANDS), sorted(self._demands)
        for stamp in sorted(self._rows):
            first = bisect_left(demanded, stamp - PERIOD_NS // 4)  # a step's demand is stamped just after its state
            if first < len(demanded) and demanded[first] - stamp < PERIOD_NS:
                self._rows[stamp][COMMANDS.winch] = self._demands[demanded[first]]
            series.append(stamp, self._rows[stamp])
        return series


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
        parts = {"thrust": gap.thrust, "torque_or_rates": gap.body, winch_input(self.replayed.settings): gap.winch}
        parts = {name: part[np.isfinite(part)] for name, part in parts.items() if np.isfinite(part).any()}
        return counts | {
            "compared_steps": int(paired.sum()),
            "max_difference": {name: float(part.max()) for name, part in parts.items()} or None,
            "rms_difference": {name: rms(part) for name, part in parts.items()} or None,
        }


def replay(recording: Recording) -> Replay:
    settings = recording.settings
    bus = Bus(settings, replayed_components(settings, Topic.REFERENCE in recording.names))
    recorded, replayed = (FlightLog(own, RECORDED_SAMPLES_MAX) for own in (recording.recorded_settings, settings))
    old, new = CommandLog(winch_input(settings)), CommandLog(winch_input(settings))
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
