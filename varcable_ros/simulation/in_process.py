"""A whole simulated flight in one process."""

from varcable_ros.component import Component
from varcable_ros.errors import InputError
from varcable_ros.flight.bus import Bus, settings_note
from varcable_ros.flight.reference import make_program
from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.rotors import rotor_parameters
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.machine import physics_parameters, starting_body
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.operator import Operator, as_briefed
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.referee import Referee

START_NS = 1000 * SECOND  # any time that leaves room for a PX4 clock that runs behind


def simulated_components(settings: Settings) -> list[type[Component]]:
    return [Plant, *flight_components(settings), Operator, Referee]


def is_killed(settings: Settings, node: str, t: float) -> bool:
    return settings.fault.kind == f"{node}_killed" and t >= settings.fault.time


def check_before_flight(settings: Settings) -> None:
    """Raises InputError for a simulated flight that the flight code would refuse."""
    body = BODY.split(starting_body(settings, physics_parameters(settings, rotor_parameters(settings))))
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
    make_program(as_briefed(settings)).preview(state)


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
        self._victim = settings.fault.kind.removesuffix("_killed")

    def tick(self) -> None:
        if self.now == START_NS:
            self.send(
                Topic.SETTINGS,
                settings_note("controller", self.settings, True, self.now),
            )
        if self._victim in self.components and is_killed(self.settings, self._victim, self.referee.flight_time):
            del self.components[self._victim]
        self.step(self.now + PERIOD_NS)

    def run(self, until: float = float("inf")) -> None:
        """To the end of the flight, or to this time in it."""
        while not self.referee.over and self.referee.flight_time < until:
            self.tick()
