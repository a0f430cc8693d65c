"""Random lists of tasks under random calls, take-overs and restarts, on the sketch and by the operator's rules."""

import json
import math
import random

from random_operator import FLYING, HOLDING, Operator
from sketch import Sketch

from varcable_ros.messages.mission import MISSION, Step, Text
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.operator import as_briefed

from helpers import settings_of

BRISK = (
    "mission.winching_altitude=3 mission.carry_length=2 mission.wait_max=4 mission.touchdown_speed=0.3 "
    "mission.ground_range=0.3 mission.lowering_speed=1.2 reference.speed_max=3 reference.acceleration_max=2.5"
)
BASE = as_briefed(settings_of("two-stops", BRISK))
PLACES = [(x, y) for x in (-3.0, 2.0, 5.0) for y in (0.0, 3.0)]
PILLARS = [{"centre": centre, "radius": 0.2, "top": 30} for centre in ([3.5, 1.5], [1.2, 1.5], [-1.5, 2.9])]
YARD = {"safety.obstacles": PILLARS, "safety.geofence_min": [-5.4, -2, -9], "safety.geofence_max": [6, 5.5, 12]}
PAUSES = (0.0, 0.1, 0.3, 0.6, 1.2, 2.5, 5.0)


def draw_list(chance, loaded):
    tasks = []
    for _ in range(chance.randint(1, 3)):
        x, y = chance.choice(PLACES)
        kind = chance.choice(["go", "wait", *(["deliver", "deliver", "dip"] if loaded else ["fetch", "fetch"])])
        place = {"go": [x, y, chance.choice([1.5, 3.0])], "wait": 1, "dip": [x, y, chance.choice([0.5, -0.3])]}
        tasks.append({kind: place.get(kind, [x, y, 0])} | ({"wait": 1} if kind == "dip" else {}))
        loaded = {"deliver": False, "fetch": True}.get(kind, loaded)
    return tasks + chance.choice([[], [], [{"land": list(chance.choice(PLACES))}]])


def places_of(tasks, kinds=("go", "deliver", "fetch", "dip", "land")):
    return [tuple(task[kind][:2]) for task in tasks for kind in kinds if isinstance(task.get(kind), list)]


class Dispatcher(Operator):
    """It also answers each fetch, unless it is busy with something else. Every third seed flies in YARD."""

    def __init__(self, seed, tasks=None, changes=None):
        super().__init__(Sketch)
        self.chance, self.levels, self.task, self.home = random.Random(seed), {}, 0, None
        self.tasks = tasks or draw_list(self.chance, loaded=True)
        self.landings, self.log, self.calls = [], [self.tasks], 0
        settings = changed(BASE, {"mission.tasks": self.tasks} | (changes or (YARD if seed % 3 == 2 else {})))
        self.world, self.was_clear, self.held_by_hand = Surroundings.of(settings), True, False
        self.take_off(settings, places_of(self.tasks) or [(0.0, 0.0)])
        self.expect(self.tasks)

    def expect(self, tasks):
        places = places_of(tasks) or [(0.0, 0.0)]  # a list that only waits is an order to fly too
        self.sent += places
        self.landings += places_of(tasks, ["land"])
        self.last_sent |= {(len(self.log), place): place for place in places}
        self.destinations += places_of(tasks, ["deliver"])

    def hear(self, topic, message, now):
        super().hear(topic, message, now)
        if topic == Topic.STATUS:
            self.levels[message.node] = message.level
        elif topic == Topic.MISSION:
            self.task = message.values[MISSION.task]
            # Task 0 finishes a letting go that a new list found under way.
            self.task_is_landing = bool(self.task in (0, message.values[MISSION.tasks]))

    def judge(self, before, truth):
        if not truth.armed:
            self.home = tuple(truth.vehicle_position[:2])
        self.asked = [*self.asked, self.home] if self.home not in map(tuple, self.asked) else self.asked
        if before.attached and not truth.attached:  # a payload that is still on the hook is left beside the landing
            beside = any(math.dist(truth.payload_position[:2], place) < 3.1 for place in (self.home, *self.landings))
            self.destinations += [truth.payload_position[:2]] * (beside and self.task_is_landing)
        if self.step == Step.HOOK_DOWN:
            self.flight.components["plant"].lay_out(truth.vehicle_position)
        super().judge(before, truth)
        if self.world.has_obstacles:
            self.keep_clear(truth)

    def keep_clear(self, truth):
        vehicle = truth.vehicle_position[None]
        bodies = truth.payload_position[None] if truth.attached else vehicle, vehicle
        clear = min(self.world.obstacle_gaps(*bodies, 0.1).min(), self.world.fence_gaps(*bodies).min()) > 0
        ours = truth.offboard and truth.armed and self.time - self.disturbed_at > 1.5
        assert clear or not (ours and self.was_clear), f"met an obstacle or the fence at {bodies}: {self.texts}"
        self.was_clear = clear

    def ask(self, node, service):
        success = super().ask(node, service)
        self.held_by_hand = service == "hold" if success and service != "grab" else self.held_by_hand
        return success

    def pass_time(self, seconds):
        end = self.time + seconds
        self.wait(seconds, lambda: self.phase != FLYING or self.step == Step.AWAIT_WORD)
        if self.step == Step.AWAIT_WORD and self.phase == FLYING and self.chance.random() < 0.85:
            self.wait(0.8)
            self.grab(True, 0.3)
            if self.time < end:
                self.pass_time(end - self.time)

    def send_list(self, pause):
        tasks = draw_list(self.chance, bool(self.truth.attached) ^ (self.chance.random() < 0.1))
        self.log.append(tasks)
        self.expect(tasks)
        self.promises = [promise for promise in self.promises if promise[0] not in ("abort", "home", "skip")]
        self.flight.send(Topic.TASKS, Text(json.dumps(tasks)))
        self.wait(0.2 + pause)

    def call(self, service, pause):
        task, (success, text) = self.task, self.flight.request("reference", service)
        assert text
        if success and service == "skip":
            self.promises.append((service, self.time + 1, lambda: self.task != task or self.step == Step.NONE))
        elif success:
            self.promises = [promise for promise in self.promises if promise[0] not in ("abort", "hold")]
            home = self.home
            self.promises.append(
                (service, self.time + 100, lambda: (self.step == Step.LAND and self.is_near(home)) or self.lands)
            )
            self.lands = self.step == Step.LAND
        self.wait(max(pause, 0.2))

    def is_near(self, place):
        return math.dist(self.truth.vehicle_position[:2], place) < 0.3 or self.truth.vehicle_position[2] < 0.9

    def act(self):
        chance, pause = self.chance, self.chance.choice(PAUSES)
        name, arguments = chance.choice(
            [
                *[("send_list", ())] * 3,
                *[("call", ("skip",))] * 3,
                ("call", ("home",)),
                ("abort", (chance.random() < 0.3,)),
                *[("controller", ("hold",))] * 2,
                ("controller", ("release",)),
                ("grab", (chance.random() < 0.7,)),
                ("go_to", (chance.choice(PLACES), 0.0)),
                ("pilot_takes_over", (chance.choice([(0, 0, 0), (0, 0, 2.5), (1.5, 0, 2), (0, 0, -0.7)]),)),
                *[("restart", (chance.choice(["reference", "reference", "controller", "estimator"]),))] * 2,
            ]
        )
        self.log.append((round(self.time, 1), self.step.name, name, *arguments, pause))
        self.calls += 1
        getattr(self, name)(*arguments, pause)
        if self.phase != FLYING and chance.random() < 0.85:
            self.wait(1.5)
            self.engage(0.0)

    def run(self):
        """How it ended. A broken rule is an AssertionError."""
        try:
            for _ in range(self.chance.randint(2, 5)):
                self.pass_time(self.chance.uniform(0, 14))
                self.act()
            self.pass_time(400)
            self.wait(60 * (self.phase == FLYING), lambda: self.phase != FLYING)
            self.wait(120, lambda: not self.promises)
            return self.check_ending()
        except AssertionError as error:
            raise AssertionError(f"{error}\nafter {self.log}") from None

    def check_ending(self):
        assert self.phase != FLYING, f"the flight has no end: {self.texts}"
        if self.phase == HOLDING and not self.held_by_hand:
            speaker = "reference" if "asked to hold" in self.texts["controller"] else "controller"
            assert self.levels[speaker] > Level.OK, f"stuck in silence: {self.texts}"
        stuck = self.texts["reference"].startswith("stuck")
        return "stuck, and said why" if stuck else "landed" if "landing" in self.texts["controller"] else "left"
