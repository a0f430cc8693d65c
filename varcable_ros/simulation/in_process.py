"""A whole simulated flight in one process."""

from collections import defaultdict, deque
from functools import partial
from typing import Any

from varcable_ros.component import Component
from varcable_ros.errors import InputError
from varcable_ros.flight.bus import Bus, settings_note
from varcable_ros.flight.reference import located_program
from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.geodesy import Origin
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.machine import physics_parameters, starting_body
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.operator import Operator, as_briefed
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.referee import Referee

START_NS = 1000 * SECOND  # any time that leaves room for a PX4 clock that runs behind
_QUEUE_DEPTH = 10  # messages that wait for a stalled node, as in its subscriptions
_RESTART_TIME = 1.0  # s, unless `fault.duration` says otherwise


def simulated_components(settings: Settings) -> list[type[Component]]:
    return [Plant, *flight_components(settings), Operator, Referee]


def is_killed(settings: Settings, node: str, t: float) -> bool:
    return settings.fault.kind == f"{node}_killed" and t >= settings.fault.time


def check_before_flight(settings: Settings) -> None:
    """Raises InputError for a simulated flight that the flight code would refuse."""
    body = BODY.split(starting_body(settings, physics_parameters(settings)))
    length, generator, landed = settings.initial.cable_length, settings.generator, settings.initial.state == "landed"
    if landed and settings.reference.kind != "delivery":
        raise InputError("`initial.state: landed` needs `reference.kind: delivery`, the only one that takes off.")
    if landed and length**2 < sum((body.position - body.end_position) ** 2):
        raise InputError(
            "`initial.cable_length` does not reach the payload. Lengthen it, or shorten `initial.landed_offset`."
        )
    if settings.cable.from_generator and not landed and not generator.length_min <= length <= generator.length_max:
        raise InputError(
            f"`initial.cable_length` is {length:g} m, outside `generator.length_min` to `.length_max` "
            f"({generator.length_min:g} to {generator.length_max:g} m). Change one of them."
        )
    state = STATE.pack(
        vehicle_position=body.position,
        payload_position=body.end_position,
        direction=(0, 0, -1),
        length=length,
        drum_length=length,
    )
    located_program(as_briefed(settings), Origin(*settings.plant.autopilot.origin)).check(state)


class Simulation(Bus):
    """With `engages_itself=False` there is no operator, and the caller must ask for everything."""

    def __init__(self, settings: Settings, engages_itself: bool = True) -> None:
        check_before_flight(settings)
        settings = as_briefed(settings) if engages_itself else settings
        kinds = [kind for kind in simulated_components(settings) if engages_itself or kind is not Operator]
        super().__init__(settings, kinds, simulated=True)
        self.settings, self.now = settings, START_NS
        referee = self.components["referee"]
        assert isinstance(referee, Referee)
        self.referee = referee
        self._everyone = dict(self.components)
        self._struck = self._victims()
        self._backlog: dict[tuple[str, str], deque[Any]] = defaultdict(lambda: deque(maxlen=_QUEUE_DEPTH))
        self._down = False
        self._undisturbed = self._listeners

    def inject(self, settings: Settings) -> None:
        """Takes the fault of `settings`, before it begins."""
        self.settings = settings
        self.components[Plant.name].configure(settings)
        self._struck = self._victims()

    def _victims(self) -> list[str]:
        kind = self.settings.fault.kind
        if kind == "computer_stalls":
            return [component.name for component in flight_components(self.settings)]
        return [name for name in self.components if kind in (f"{name}_killed", f"{name}_restarts")]

    def _go_down(self) -> None:
        """Messages for the nodes that are down wait in their queues."""
        self.components = {name: kept for name, kept in self.components.items() if name not in self._struck}
        self._undisturbed, self._listeners = self._listeners, defaultdict(list)
        for topic, listeners in self._undisturbed.items():
            for listener in listeners:
                name = getattr(getattr(listener, "__self__", None), "name", "")
                self.listen([topic], partial(self._queue, name) if name in self._struck else listener)

    def _queue(self, name: str, topic: str, message: Any, now: int) -> None:
        self._backlog[name, topic].append(message)

    def tick(self) -> None:
        if self.now == START_NS:
            self.send(Topic.SETTINGS, settings_note("controller", self.settings, True, self.now))
        if self._struck and self._is_down(self.referee.flight_time) != self._down:
            self._down = not self._down
            if self._down:
                self._go_down()
            else:
                self._come_back()
        self.step(self.now + PERIOD_NS)

    def _is_down(self, t: float) -> bool:
        fault = self.settings.fault
        if fault.kind.endswith("_killed"):
            return t >= fault.time
        return t > 0 and fault.time <= t < fault.time + (fault.duration or _RESTART_TIME)

    def _come_back(self) -> None:
        self._listeners = self._undisturbed
        if self.settings.fault.kind == "computer_stalls":
            for (name, topic), messages in self._backlog.items():
                for message in messages:
                    self._everyone[name].receive(topic, message, self.now)
        else:
            for name in self._struck:
                self._everyone[name] = reborn = type(self._everyone[name])(self.settings, self.send)
                self.listen(reborn.inputs, reborn.receive)
        self.components = dict(self._everyone)

    def run(self, until: float = float("inf")) -> None:
        """To the end of the flight, or to this time in it."""
        while not self.referee.over and self.referee.flight_time < until:
            self.tick()
