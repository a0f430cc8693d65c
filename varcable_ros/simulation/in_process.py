"""A whole simulated flight in one process."""

from collections import defaultdict, deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from varcable_ros.component import Component
from varcable_ros.errors import InputError
from varcable_ros.flight.bus import Bus, Listener, settings_note
from varcable_ros.flight.reference import located_program
from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.geodesy import Origin
from varcable_ros.native.snapshot import Copyable
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.machine import physics_parameters, starting_body
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.operator import Operator, as_briefed
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.referee import Referee

START_NS = 1000 * SECOND  # any time that leaves room for a PX4 clock that runs behind
OFF_GRID = ("guard",)  # nodes that keep the step times of real flight when their trigger stays away
_QUEUE_DEPTH = 10  # messages that wait for a stalled node, as in its subscriptions
_RESTART_TIME = 1.0  # s, unless `fault.duration` says otherwise


def simulated_components(settings: Settings) -> list[type[Component]]:
    return [Plant, *flight_components(settings), Operator, Referee]


def is_killed(settings: Settings, node: str, t: float) -> bool:
    return any(fault.kind == f"{node}_killed" and t >= fault.time for fault in settings.faults)


def _keeps_down(fault: Fault, t: float) -> bool:
    if fault.kind.endswith("_killed"):
        return t >= fault.time
    return t > 0 and fault.time <= t < fault.time + (fault.duration or _RESTART_TIME)


def _node_of(listener: Listener) -> str:
    return str(getattr(getattr(listener, "__self__", None), "name", ""))


def check_before_flight(settings: Settings) -> None:
    """Raises InputError for a simulated flight that the flight code would refuse."""
    body = BODY.split(starting_body(settings, physics_parameters(settings)))
    length, generator, landed = settings.initial.cable_length, settings.generator, settings.initial.state == "landed"
    if landed and not settings.reference.flies_mission and not settings.plant.pilot_time:
        raise InputError(
            "`initial.state: landed` needs `reference.kind: delivery` or `tasks`, which take off, or a pilot who "
            "does: set `plant.pilot_time` and `plant.sticks`."
        )
    if landed and length**2 < sum((body.position - body.end_position) ** 2):
        raise InputError(
            "`initial.cable_length` does not reach the payload. Lengthen it, or shorten `initial.landed_offset`."
        )
    if settings.cable.from_generator and not landed and not generator.length_min <= length <= generator.length_max:
        raise InputError(
            f"`initial.cable_length` is {length:g} m, outside `generator.length_min` to `.length_max` "
            f"({generator.length_min:g} to {generator.length_max:g} m). Change one of them."
        )
    if settings.reference.kind == "tasks" and not (settings.plant.ground and settings.plant.cable_stiffness):
        raise InputError("`reference.kind: tasks` needs `plant.ground: true`. Start from the scenario `two-stops`.")
    program = located_program(as_briefed(settings), Origin(*settings.plant.autopilot.origin))
    if landed and not settings.reference.flies_mission:  # the path starts wherever the pilot has flown to
        return
    state = STATE.pack(
        vehicle_position=body.position,
        payload_position=body.end_position,
        direction=(0, 0, -1),
        length=length,
        drum_length=length,
    )
    program.check(state)


class Simulation(Bus, Copyable):
    """With `engages_itself=False` there is no operator, and the caller must ask for everything."""

    def __init__(self, settings: Settings, engages_itself: bool = True) -> None:
        check_before_flight(settings)
        settings = as_briefed(settings) if engages_itself else settings
        kinds = [kind for kind in simulated_components(settings) if engages_itself or kind is not Operator]
        self._backlog: dict[str, dict[str, deque[Any]]] = {}  # of each node that is down, by topic
        super().__init__(settings, kinds, simulated=True)
        self.settings, self.now = settings, START_NS
        referee = self.components["referee"]
        assert isinstance(referee, Referee)
        self.referee = referee
        self._everyone = dict(self.components)
        self._restarting: set[str] = set()
        self._undisturbed = self._listeners
        self._strikes = self._strikes_on_nodes()
        for node in self.components.keys() & OFF_GRID:
            self.pace_by_watchdog(node)

    def inject(self, settings: Settings) -> None:
        """Takes the faults of `settings`, before they begin."""
        self.settings = settings
        self.components[Plant.name].configure(settings)
        self._strikes = self._strikes_on_nodes()

    def _strikes_on_nodes(self) -> list[tuple[str, Fault]]:
        onboard = [component.name for component in flight_components(self.settings)]
        return [
            (node, fault)
            for node in onboard
            for fault in self.settings.faults
            if fault.kind in (f"{node}_killed", f"{node}_restarts", "computer_stalls")
        ]

    def tick(self) -> None:
        if self.now == START_NS:
            self.send(Topic.SETTINGS, settings_note("controller", self.settings, True, self.now))
        if self._strikes:
            struck = [(node, fault) for node, fault in self._strikes if _keeps_down(fault, self.referee.flight_time)]
            self._restarting.update(node for node, fault in struck if fault.kind.endswith("_restarts"))
            if (down := {node for node, _ in struck}) != self._backlog.keys():
                self._take_down(down)
        self.step(self.now + PERIOD_NS)

    def _take_down(self, down: set[str]) -> None:
        """These nodes and no others. Messages for them wait in their queues."""
        for node in self._everyone:
            if node in down:
                self._backlog.setdefault(node, defaultdict(partial(deque, maxlen=_QUEUE_DEPTH)))
            elif node in self._backlog:
                self._bring_back(node, self._backlog.pop(node))
        self.components = {node: kept for node, kept in self._everyone.items() if node not in down}
        if not down:
            self._listeners = self._undisturbed
            return
        self._listeners = defaultdict(list)
        for topic, listeners in self._undisturbed.items():
            self._listeners[topic] = [
                partial(self._queue, node) if (node := _node_of(listener)) in down else listener
                for listener in listeners
            ]

    def listen(self, topics: Sequence[str], listener: Listener) -> None:
        super().listen(topics, listener)
        if self._backlog:
            for topic in topics:
                self._undisturbed[topic].append(listener)

    def _queue(self, node: str, topic: str, message: Any, now: int) -> None:
        if node in self._backlog:
            self._backlog[node][topic].append(message)

    def _bring_back(self, node: str, backlog: dict[str, deque[Any]]) -> None:
        if node not in self._restarting:
            for topic, messages in backlog.items():
                for message in messages:
                    self._everyone[node].receive(topic, message, self.now)
            return
        self._restarting.remove(node)
        self._everyone[node] = reborn = type(self._everyone[node])(self.settings, self.send)
        for listeners in self._undisturbed.values():
            listeners[:] = [reborn.receive if _node_of(listener) == node else listener for listener in listeners]

    def run(self, until: float = float("inf")) -> None:
        """To the end of the flight, or to this time in it."""
        while not self.referee.over and self.referee.flight_time < until:
            self.tick()
