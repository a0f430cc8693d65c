"""What the operator has asked of this flight, and how much of it is done. The step is not here: it is measured."""

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from varcable_ros.itinerary.task import LAND_HERE, NEED_A_PAYLOAD, Task, first_handling, numbered
from varcable_ros.layout import Array, Numbers
from varcable_ros.mission.ground import apart
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.fields import Vector
from varcable_ros.settings.schema import Settings

_CARRY_CLEARANCE = 0.4  # m
_OVERHEAD = 0.5  # m
BLANK = numbered([Task("deliver"), LAND_HERE])  # of a vehicle that waits to be told


@dataclass
class Order:
    """Plain values, since a copy is kept outside this node. `tasks` are those still to do, and end with a landing."""

    tasks: tuple[Task, ...] = BLANK
    from_settings: bool = False
    home: Vector | None = None  # on the ground, where the vehicle stood
    parked: Vector | None = None  # where the payload was seen to lie beside it
    site: Vector | None = None  # of the last task on the ground
    gripped_at: Vector | None = None  # of a fetch, until the cable has shown whether an unseen payload is on the hook
    lifts: bool = False  # a fetched payload is lifted even without a destination
    leaves: bool = False  # the payload is to be left where it is
    over_water: bool = False  # a dip or a moving deck: there may be no ground below
    given_up: str = ""  # why the list was cut short
    delivered: int = 0
    flown: bool = False  # the controller has followed it, so it ends when PX4 disarms
    longest: float = 0.0  # m of cable that have been out
    # Of the present task.
    word: bool = False  # the operator has said that the payload is in the jaws
    waited: float = 0.0  # s
    surface: float | None = None  # the height at which a dipped payload got lighter, while it is below that
    dipped: bool = False
    hauls: bool = False  # its dip has been called off

    @property
    def task(self) -> Task:
        return self.tasks[0]

    @property
    def via(self) -> list[Task]:
        return list(takewhile(lambda task: task.kind == "go", self.tasks))

    @property
    def stop(self) -> Task:
        """The task that `via` leads to."""
        return next(task for task in self.tasks if task.kind != "go")

    @property
    def next_delivery(self) -> Task | None:
        """The one that a destination on a topic is meant for."""
        deliveries = [task for task in self.tasks[self.leaves :] if task.kind == "deliver"]
        return next((task for task in deliveries if task.deck), next(iter(deliveries), None))

    @property
    def needs_payload(self) -> bool:
        return first_handling(self.tasks).kind in NEED_A_PAYLOAD

    @property
    def fetching(self) -> bool:
        return first_handling(self.tasks).kind == "fetch"

    @property
    def pick_up(self) -> Array | None:
        return self.task.place if self.task.kind == "fetch" else None

    @property
    def ending(self) -> bool:
        """The payload goes down where it is."""
        return self.leaves or (self.task.kind == "land" and self.place_of(self.task) is None)

    @property
    def is_bound(self) -> bool:
        """It knows where to go next."""
        return self.task.kind != "deliver" or self.task.point is not None

    @property
    def places(self) -> list[Array]:
        """On the ground, with a height that was given."""
        named = [self.place_of(task) for task in (self.task, self.stop) if task.kind in ("deliver", "fetch", "land")]
        return [np.array(place) for place in (*named, self.gripped_at, self.site) if place is not None]

    def place_of(self, task: Task) -> Array | None:
        return np.array(self.home) if task.home and self.home is not None else task.place

    def payload_place(self, task: Task, settings: Settings) -> Array | None:
        """Where this task wants the payload. For a landing that is beside the vehicle's place."""
        if task.kind != "land" or (place := self.place_of(task)) is None:
            return task.place
        if task.home and self.parked is not None:
            return np.array(self.parked)
        return np.asarray(place - [*settings.mission.landing_offset, 0])

    def way(self, start: Numbers, settings: Settings, loaded: bool = True) -> list[Waypoint]:
        """Through `via`, and with a payload on to where the winch takes over."""
        way: list[Waypoint] = []
        for task in self.via:
            way.append(task.waypoint(way[-1].position if way else start))
        stop, last = self.stop, way[-1].position if way else start
        if not loaded or stop.kind == "fetch" or (place := self.payload_place(stop, settings)) is None:
            return way
        height = height_above(stop, place, settings)
        if not stop.descends:
            height = max(height, last[2])
        elif stop.kind == "land" and last[2] > height and apart(last, place) > _OVERHEAD:
            way.append(Waypoint(position=(place[0], place[1], last[2]), stop=False))  # home at height, as PX4 does
        return [*way, Waypoint(position=(place[0], place[1], height))]

    def go_on(self, tasks: tuple[Task, ...]) -> None:
        """With these in the place of the present ones."""
        if self.task.kind in ("deliver", "fetch") and self.task.point is not None and not self.task.deck:
            self.site = self.task.point.position
        self.tasks, self.word, self.waited, self.dipped = tasks, False, 0.0, False
        self.hauls = self.surface is not None

    def finish(self) -> None:
        self.go_on(self.tasks[1:])

    def cut_short(self, why: str, landing: Task | None = None) -> None:
        """Nothing is left but the landing: the list's own, or this one."""
        last = self.tasks[-1]
        self.go_on((replace(landing or last, number=last.number),))
        self.given_up, self.gripped_at = self.given_up or why, None

    def swap(self, task: Task, other: Task) -> None:
        self.tasks = tuple(other if listed is task else listed for listed in self.tasks)


def carry_height(settings: Settings) -> float:
    """Of the payload above the expected ground, and clear of the highest that is plausible."""
    mission = settings.mission
    return max(mission.winching_altitude - mission.carry_length, mission.ground_range + _CARRY_CLEARANCE)


def height_above(task: Task, place: Numbers, settings: Settings) -> float:
    """Of the payload, before and after the winch's work. A dip may go below the ground, as from a quay."""
    mission = settings.mission
    if task.kind != "dip":
        return float(place[2]) + carry_height(settings)
    return max(mission.ground_height + carry_height(settings), place[2] + mission.ground_range + _CARRY_CLEARANCE)
