"""Builds the nodes of a simulation or replay: their components, their pacing, and what ends them."""

import json
import math
import os
import signal
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, cast

from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.flight.roster import flight_components
from varcable_ros.graph.isolation import is_isolated, isolation_advice
from varcable_ros.graph.pace import PACE_FILE, pace_in_words
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.nodes.flight import component_named, note_settings, shell_for
from varcable_ros.nodes.pacing import follow
from varcable_ros.nodes.parameters import declare_settings
from varcable_ros.nodes.polling import PollingNode
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.simulated.lockstep import Lockstep
from varcable_ros.nodes.simulated.patient import Patient, Receipts
from varcable_ros.nodes.simulated.roll_call import roll_call
from varcable_ros.nodes.simulated.strict import Strict
from varcable_ros.progress import Progress
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.start_up import BOOT_NS, clock_lead
from varcable_ros.simulation.in_process import START_NS, is_killed
from varcable_ros.simulation.operator import Operator, as_briefed
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.referee import Referee

if TYPE_CHECKING:
    from varcable_ros.studies.player import Player

_UNATTENDED_CALLS = {"estimator": "zero_encoder", "controller": "engage"}
_LAST_WORDS = 0.3  # s after the outcome, for what was sent just before it
_RECORDER_WAIT = 30.0  # s; a recorder ends the graph itself, once it has the outcome


def _component(role: str, options: Namespace, settings: Settings, cleanup: ExitStack, send: Send) -> Component:
    """What only some nodes need is imported here, which keeps the others small."""
    if role == "plant" and options.px4:
        from varcable_ros.simulation.firmware.installation import Installation

        installation = Installation.find(options.px4, options.agent)
        from varcable_ros.simulation.firmware.firmware import firmware_plant

        return firmware_plant(settings, send, installation, options.logs, cleanup)
    kinds: list[type[Component]] = [Plant, Operator, Referee, *flight_components(settings)]
    if options.replay:
        from varcable_ros.bags.recording import BagChoice, Recording
        from varcable_ros.studies.player import Player
        from varcable_ros.studies.replay import replayed_components

        if role == "player":
            changes = {key: value for key, value in settings.flat().items() if key in options.override}
            choice = BagChoice(options.bag, options.bag_namespace, changes=changes)
            return Player(cleanup.enter_context(Recording(choice)), send)
        kinds = replayed_components(settings, has_reference=False)
    return component_named(role, kinds, settings, send)


class _BagTime:
    """The player's steps, at the recording's own pace."""

    def __init__(self, player: "Player") -> None:
        self._player = player
        self._behind: int | None = None
        self.ended = False

    def __call__(self, last: int) -> int | None:
        if (now := self._player.next_time()) is None:
            self.ended = True
            return None
        self._behind = self._behind or time.monotonic_ns() - now
        time.sleep(min(max(now + self._behind - time.monotonic_ns(), 0) / SECOND, 0.1))
        return now


def _some_time_after(happened: Callable[[], bool], seconds: float) -> Callable[[], bool]:
    deadline = math.inf

    def finished() -> bool:
        nonlocal deadline
        if happened():
            deadline = min(deadline, time.monotonic() + seconds)
        return time.monotonic() >= deadline

    return finished


def _finished(component: Component, graph: Sequence[str]) -> Callable[[], bool]:
    if isinstance(component, Referee):
        progress = Progress("flying", component.settings.duration, "s")

        def has_verdict() -> bool:
            if component.over:
                progress.clear()
            else:
                progress.update(component.flight_time, component.summary())
            return component.over

        return _some_time_after(has_verdict, _RECORDER_WAIT if "recorder" in graph else _LAST_WORDS)
    if component.name == "recorder" and "referee" in graph:
        return _some_time_after(lambda: Topic.OUTCOME in component.arrived, _LAST_WORDS)
    return lambda: False


def start(nodes: dict[str, PollingNode], options: Namespace, cleanup: ExitStack) -> Callable[[], bool]:
    """`nodes` are those of this process, by role. Returns the test of whether they have done their job."""
    unattended = options.simulated and not options.replay and "operator" not in options.graph
    if (options.simulated or options.replay or "plant" in nodes) and not is_isolated():
        raise InputError(
            "a simulation or replay must not be able to reach a vehicle. Start it with `varcable sitl` or a "
            f"launch file, or {isolation_advice()}."
        )
    shells = []
    for role, node in nodes.items():
        settings = as_briefed(declare_settings(node)) if unattended else declare_settings(node)
        build = partial(_component, role, options, settings, cleanup)
        shells.append(shell_for(role, node, settings, options, cleanup, build))
        if unattended and role in _UNATTENDED_CALLS:
            _call_until_accepted(shells[-1], _UNATTENDED_CALLS[role])
    first = shells[0]

    def killed(t: float) -> bool:
        return options.simulated and not options.replay and any(is_killed(first.settings, role, t) for role in nodes)

    if "player" in nodes:
        bag_time = _BagTime(cast("Player", first.component))
        Lockstep(first, options.graph, bag_time, killed)
        return lambda: bag_time.ended
    if options.lockstep:
        for shell in shells:
            Lockstep(shell, options.graph, _next_grid_time if "plant" in nodes else None, killed)
    elif "plant" in nodes:
        _lead(first, options, cleanup)
    else:
        follow(shells, lambda shell: Receipts(shell).send if options.patient else None)
        if killed(float("inf")):
            _die_on_cue(first, killed)
        for shell in shells if options.graph else ():
            roll_call(shell, options.graph)
    note_settings(shells)
    return _finished(first.component, options.graph)


def _lead(shell: Shell, options: Namespace, cleanup: ExitStack) -> None:
    peers, speed = [name for name in options.graph if name != "plant"], shell.settings.plant.speed
    if not options.patient:
        strict = Strict(shell, speed)
        roll_call(shell, options.graph, strict.begin)
        if options.latencies:
            cleanup.callback(lambda: options.latencies.write_text(json.dumps(list(strict.round_trips))))
        return
    start = BOOT_NS + clock_lead(shell.settings) * SECOND if options.px4 else START_NS
    patient = Patient(shell, peers, speed, start)
    roll_call(shell, options.graph, patient.begin)

    def tell() -> None:
        figures = patient.figures()
        options.logs.mkdir(parents=True, exist_ok=True)
        (options.logs / PACE_FILE).write_text(json.dumps(figures))
        print(pace_in_words(figures), flush=True)

    cleanup.callback(tell)


def _call_until_accepted(shell: Shell, service: str) -> None:
    """What the operator would do, for a node that was started by hand with --simulated."""

    def call() -> None:
        if service not in shell.component.services or shell.request(service)[0]:
            timer.cancel()

    timer = shell.steady_timer(0.1, call)


def _next_grid_time(last: int) -> int:
    return (last or START_NS) + PERIOD_NS


def _die_on_cue(shell: Shell, killed: Callable[[float], bool]) -> None:
    """For the `_killed` faults: the process really dies, with no chance to tidy up."""

    def watch(topic: str, truth: Sample) -> None:
        if killed(truth.values[TRUTH.t]):
            os.kill(os.getpid(), signal.SIGKILL)

    shell.subscribe(watch, [Topic.TRUTH])
