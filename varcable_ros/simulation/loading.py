"""What the jaws or the hook do to the payload, and the people who put it in and take it out."""

import math

from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.task import Task, first_handling
from varcable_ros.itinerary.true_places import true_place
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.sources import configured_plan
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.events.grips import Lift
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.mechanics import BODY, INPUT, PHYSICS
from varcable_ros.simulation.world import World

_COCKED, _UNLOADED, _UNLOADED_TIME = 0.6, 0.15, 0.2  # of the weight and s, for a hook that lets go by itself
_OVERHEAD = 1.0  # m, above which a hook is out of the crew's reach
_PAID_OUT = 0.6  # m
_ON_THE_GROUND = 0.05  # m
_ARMS_REACH, _HANDS_HEIGHT, _TAKING_TIME, _RAISED = 0.6, 0.15, 1.5, 0.15  # m aside, m in height, s and m


def has_crew(settings: Settings) -> bool:
    """Somebody waits at each place of a list. A plain delivery's pick-ups are left to the user."""
    reference = settings.reference
    return reference.kind == "tasks" or (reference.flies_mission and configured_plan(settings) is not None)


def _tasks(settings: Settings) -> tuple[Task, ...]:
    return configured_tasks(settings) if has_crew(settings) else ()


def _first_fetch(settings: Settings) -> Task | None:
    """Of a list that begins with an empty hook."""
    tasks = _tasks(settings)
    return first if tasks and (first := first_handling(tasks)).kind == "fetch" else None


def _is_loaded_first(settings: Settings) -> bool:
    on_the_ground = settings.initial.state == "landed" and settings.initial.hooked
    has_jaws = settings.reference.flies_mission and settings.gripper.kind != "self_releasing"
    return settings.plant.autopilot.loading and on_the_ground and has_jaws and _first_fetch(settings) is None


def loading_calls(settings: Settings) -> tuple[str, ...]:
    """The operator's, once the pilot is ready."""
    return ("reference/open", "reference/grab") * _is_loaded_first(settings)


class Grip:
    """The crew holds a payload into open jaws until they shut: before the vehicle arms, and in each fetch."""

    def __init__(self, settings: Settings, world: World, jaws: SimulatedJaws) -> None:
        self._settings, self._world, self._jaws = settings, world, jaws
        self._is_latch = settings.gripper.kind == "service" and not settings.gripper.grab_service
        self._lets_go, self._has_crew = settings.gripper.kind == "self_releasing", has_crew(settings)
        self._loading, self._inserted = _is_loaded_first(settings), False
        self._fetching = self._was_overhead = self._cocked = False
        self._unloaded_for = self._held_out_for = 0.0
        self._shortest = math.inf
        self._takers = [true_place(task.point, settings) for task in _tasks(settings) if task.hands and task.point]
        self._hands: Lift | None = None
        if (fetch := _first_fetch(settings)) is not None and fetch.point:
            world.let_go()
            world.lay_out(true_place(fetch.point, settings))
        if self._loading:
            world.let_go()

    def step(self, now: int, armed: bool) -> None:
        world, is_open = self._world, self._jaws.are_open(now)
        self._loading &= not armed
        if self._lets_go:
            self._watch_load()
        if self._has_crew and armed:
            self._meet_hook()
            self._take_payload()
        if is_open:
            world.let_go()
        at_hand = self._loading or (self._fetching and self._hook_height < _ON_THE_GROUND)
        if at_hand and (is_open or self._lets_go):
            self._inserted = True
            if self._is_latch:
                self._jaws.drive(True, now)
        if at_hand and self._inserted and not is_open:
            world.bring_hook()
            self._loading = self._fetching = self._inserted = False

    @property
    def _hook_height(self) -> float:
        machine = self._world.machine
        return float(machine.body[BODY.end_position][2] - machine.physics[PHYSICS.ground_height])

    def _watch_load(self) -> None:
        machine = self._world.machine
        share = machine.truth[TRUTH.tension] / (machine.payload_mass * GRAVITY)
        self._cocked = machine.attached and (self._cocked or share > _COCKED)
        self._unloaded_for = (self._unloaded_for + PERIOD) * (self._cocked and share < _UNLOADED)
        if self._unloaded_for > _UNLOADED_TIME and not self._jaws.stuck:
            self._world.let_go()

    def _meet_hook(self) -> None:
        """A bare hook that is let down finds the next parcel below the vehicle."""
        machine = self._world.machine
        self._was_overhead = not machine.attached and (self._was_overhead or self._hook_height > _OVERHEAD)
        length = float(machine.body[BODY.paid_out])
        self._shortest = min(self._shortest, length) if self._was_overhead else math.inf
        if not self._fetching and length > self._shortest + _PAID_OUT:
            self._fetching, self._hands, self._world.spare_thing[:] = True, None, 0
            self._world.lay_out(machine.body[BODY.position])

    def _take_payload(self) -> None:
        machine = self._world.machine
        x, y, z = machine.body[BODY.cargo_position].tolist()
        offered = machine.attached and any(
            math.dist((x, y), place[:2]) < _ARMS_REACH and abs(z - place[2]) < _HANDS_HEIGHT for place in self._takers
        )
        self._held_out_for = (self._held_out_for + PERIOD) * (offered or self._hands is not None)
        if self._hands is None and self._held_out_for > _TAKING_TIME:
            self._hands = Lift(Fault(size=_RAISED), self._settings, machine, self._world.spare_thing)
            machine.inputs[INPUT.touched] = 1
        if self._hands is not None:
            self._hands.step(self._held_out_for - _TAKING_TIME)
