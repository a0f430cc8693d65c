"""Random lists of tasks under random calls, take-overs and restarts, by the rules of test_mission_sequences.py.

SEQUENCES=2000 pytest -s test/mission/test_task_sequences.py -k any_sequence    # the long run; SEED chooses another
"""

import json
import math
import os
import random
from collections import Counter

import pytest
from sketch import Sketch
from test_mission_sequences import FLYING, HOLDING, Operator

from varcable_ros.messages.mission import MISSION, Step, Text
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.delivery import Delivery
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.operator import as_briefed

from helpers import settings_of

BRISK = (
    "mission.winching_altitude=3 mission.carry_length=2 mission.wait_max=4 mission.touchdown_speed=0.3 "
    "mission.ground_range=0.3 mission.lowering_speed=1.2 reference.speed_max=3 reference.acceleration_max=2.5"
)
BASE = as_briefed(settings_of("two-stops", BRISK))
PLACES = [(x, y) for x in (-3.0, 2.0, 5.0) for y in (0.0, 3.0)]
PAUSES = (0.0, 0.1, 0.3, 0.6, 1.2, 2.5, 5.0)
seen = Counter()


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
    return [tuple(task[kind][:2]) for task in tasks for kind in kinds if kind in task]


class Dispatcher(Operator):
    """It also answers each fetch, unless it is busy with something else."""

    def __init__(self, seed, tasks=None):
        super().__init__(Sketch)
        self.chance, self.levels, self.task, self.home = random.Random(seed), {}, 0, None
        self.tasks = tasks or draw_list(self.chance, loaded=True)
        self.landings, self.log = [], [self.tasks]
        self.take_off(changed(BASE, {"mission.tasks": self.tasks}), places_of(self.tasks))
        self.expect(self.tasks)

    def expect(self, tasks):
        self.sent += places_of(tasks)
        self.landings += places_of(tasks, ["land"])
        self.last_sent |= {(len(self.log), place): place for place in places_of(tasks)}
        self.destinations += places_of(tasks, ["deliver"])

    def hear(self, topic, message, now):
        super().hear(topic, message, now)
        if topic == Topic.STATUS:
            self.levels[message.node] = message.level
        elif topic == Topic.MISSION:
            self.task = message.values[MISSION.task]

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
        seen[self.step.name] += 1

    @property
    def task_is_landing(self):
        return ": land)" in self.texts["reference"]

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
        seen["calls"] += 1
        getattr(self, name)(*arguments, pause)
        if self.phase != FLYING and chance.random() < 0.85:
            self.wait(1.5)
            self.engage(0.0)

    def run(self):
        try:
            for _ in range(self.chance.randint(2, 5)):
                self.pass_time(self.chance.uniform(0, 14))
                self.act()
            self.pass_time(400)
            self.wait(60 * (self.phase == FLYING), lambda: self.phase != FLYING)
            self.wait(120, lambda: not self.promises)
            self.check_ending()
        except AssertionError as error:
            raise AssertionError(f"{error}\nafter {self.log}") from None

    def check_ending(self):
        assert self.phase != FLYING, f"the flight has no end: {self.texts}"
        unasked = self.phase == HOLDING and "asked to hold" in self.texts["controller"]
        if unasked and not any("hold" in entry or "abort" in entry for entry in self.log[1:]):
            assert self.levels["reference"] == Level.ERROR, f"stuck in silence: {self.texts}"
        stuck = self.texts["reference"].startswith("stuck")
        seen["stuck, and said so" if stuck else "landed" if "landing" in self.texts["controller"] else "left"] += 1
        seen[self.texts["reference"].partition("): ")[2][-70:]] += stuck


def test_any_sequence_of_tasks_and_calls():
    first = int(os.environ.get("SEED", 0))
    for seed in range(first, first + int(os.environ.get("SEQUENCES", 10))):
        try:
            Dispatcher(seed).run()
        except AssertionError as error:
            raise AssertionError(f"SEED={seed}: {error}") from None
    print(dict(+seen))


def test_the_rules_catch_a_call_home_that_does_nothing(monkeypatch):
    monkeypatch.setattr(Delivery, "home", lambda self: (True, "coming home"))
    operator = Dispatcher(0, [{"go": [5, 3, 2]}, {"land": [5, 3]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.call("home", 0.0)
    operator.wait(60, lambda: operator.step == Step.LAND)
    assert operator.promises and not operator.is_near(operator.home)


def test_a_restarted_reference_goes_on_with_the_list_that_was_sent():
    operator = Dispatcher(0, [{"deliver": [5, 0, 0]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.expect(tasks := [{"go": [2, 0, 2]}, {"wait": 3}, {"deliver": [-3, 3, 0]}])
    operator.flight.send(Topic.TASKS, Text(json.dumps(tasks)))
    operator.wait(20, lambda: operator.step == Step.STAY)
    operator.restart("reference", 2.0)
    operator.engage(0.0)
    assert "task 2 of 4" in operator.texts["reference"]
    operator.wait(90, lambda: not operator.truth.armed)
    assert operator.truth.payload_position[:2] == pytest.approx((-3, 3), abs=0.1) and not operator.truth.attached
    assert operator.truth.vehicle_position[:2] == pytest.approx((-0.8, 0), abs=0.1)


def test_a_parcel_whose_delivery_is_skipped_comes_home_and_goes_to_no_other_address():
    operator = Dispatcher(0, [{"deliver": [5, 0, 0]}, {"fetch": [5, 3, 0]}, {"deliver": [-3, 3, 0]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.call("skip", 0.0)
    operator.wait(90, lambda: not operator.truth.armed)
    assert operator.truth.payload_position[:2] == pytest.approx((0, 0), abs=0.1) and not operator.truth.armed
