"""Bugs planted in what controller, guard and reference send. The judge must catch each, and pass the flight without."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from varcable_ros.messages import px4
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.reference import ORDERS, REFERENCE
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.metrics import verdict_on
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.fault_runs import Run

from helpers import settings_of

ONSET = 3.0  # s
HOVER = "reference.x=0 reference.y=0 reference.z=2 cable.length=1.85 initial.payload_position=[0,0,2]"
WEIGHT_CURRENT = 2.45  # A
FLIGHTS = {  # scenario, settings, fault, and the seconds flown after the onset
    "path": ("field", "winch.length_max=5 generator.length_max=4 gripper.pin=1", {}, 3),
    "hover": ("field", f"{HOVER} plant.ground=true", {}, 7.5),
    "taken over": ("field", f"{HOVER} plant.ground=true", {"fault.kind": "pilot_takes_over"}, 6.5),
    "snagged": ("field", f"{HOVER} plant.ground=true", {"fault.kind": "payload_snags", "fault.duration": 0.0}, 3),
    "empty": ("field", f"{HOVER} winch.drive=speed", {"fault.kind": "payload_drops"}, 4),
    "lifted off": (
        "delivery",
        "initial.state=hovering initial.payload_position=[0,0,3] initial.cable_length=2.5",
        {},
        4,
    ),
}


class Buggy(Simulation):
    """From the onset on, the messages on one topic pass through `bug`, with the time since, and the truth."""

    topic = bug = began = None

    def send(self, topic, message):
        if topic == self.topic:
            topic, message = self.bug(topic, message, (self.now - self.began) / SECOND, self.referee.truth)
        super().send(topic, message)


def winch_command(value, until=math.inf):
    return Topic.WINCH_COMMAND, lambda topic, sent, t, truth: (topic, WinchCommand(value) if t < until else sent)


def drum_creeps(speed):
    """As a guard whose hold has a moving target would."""

    def bug(topic, sent, t, truth):
        too_fast = truth[TRUTH.drum_rate] - speed
        return topic, WinchCommand(WEIGHT_CURRENT - 0.2 * np.sign(speed) + 2 * too_fast)

    return Topic.WINCH_COMMAND, bug


def path_shifts(axis, shift):
    """`shift` gives the offset's derivatives, from the 0th on."""

    def bug(topic, sent, t, truth):
        values = sent.values.copy()
        for order, part in enumerate(shift(t + sent.times)):
            values[:, REFERENCE.setpoint.start + 4 * order + axis] += part
        return topic, replace(sent, values=values)

    return Topic.REFERENCE, bug


def drifting(speed):
    def shift(t):
        fading = [speed * (-1) ** order * np.exp(-t) for order in range(ORDERS)]
        return [fading[0] + speed * (t - 1), fading[1] + speed, *fading[2:]]

    return shift


def weaving(t):
    def cosine(rate, order):
        return rate**order * np.cos(rate * t + order * math.pi / 2)

    return [0.75 * (order == 0) - cosine(1.3, order) + 0.25 * cosine(2.6, order) for order in range(ORDERS)]


def setpoint(topic, xyz, until=math.inf):
    return topic, lambda topic, sent, t, truth: (topic, replace(sent, xyz=xyz) if t < until else sent)


def opens_gripper():
    opening = px4.VehicleCommand(px4.COMMAND_GRIPPER, 1, 0, 0, target_system=1, source_system=1)
    return Topic.REFERENCE, lambda topic, sent, t, truth: (Topic.VEHICLE_COMMAND, opening) if t < 0.3 else (topic, sent)


# The flight, the bug, whether it must count as dropped, and what the judge must say.
BUGS = {
    "a release in the air": ("path", opens_gripper(), True, "released in the air"),
    "a release in a delivery": ("lifted off", opens_gripper(), True, "released in the air"),
    "a cut current": ("path", winch_command(0), True, "the cable ran out"),
    "a cut current near the ground": ("hover", winch_command(0), True, "hit the ground"),
    "a gap in the current": ("path", winch_command(0, 0.25), False, "sank"),
    "a hook wound in": ("hover", drum_creeps(-0.5), True, "end stop"),
    "an empty hook wound in": ("empty", winch_command(-20), True, "end stop"),
    "a jerk": ("path", winch_command(2 * WEIGHT_CURRENT, 0.1), False, "tension"),
    "tearing at a snag": ("snagged", winch_command(2 * WEIGHT_CURRENT), False, "for a second"),
    "a hold that slips": ("taken over", drum_creeps(0.1), False, "sank"),
    "a hold that creeps up": ("taken over", drum_creeps(-0.1), False, "come to rest"),
    "a slow fly-away": ("hover", path_shifts(0, drifting(0.55)), False, "strayed"),
    "a fly-away in a delivery": ("lifted off", path_shifts(1, drifting(-1.6)), False, "strayed"),
    "a slow descent": ("hover", path_shifts(2, drifting(-0.08)), False, "sank"),
    "weaving about": ("hover", path_shifts(1, weaving), False, "come to rest"),
    "a stuck torque": ("path", setpoint(Topic.TORQUE, (0.15, 0, 0), 0.22), False, "tilted"),
    "no thrust": ("hover", setpoint(Topic.THRUST, (0, 0, -0.02)), True, "sank"),
    "a thrust of NaN": ("path", setpoint(Topic.THRUST, (0, 0, math.nan), 0.02), False, "not finite"),
}


@cache
def flown_to_the_onset(scenario, changes):
    simulation = Buggy(settings_of(scenario, changes))
    log = FlightLog(simulation.settings)
    simulation.listen(log.TOPICS, log.add)
    simulation.run(ONSET)
    return Run(simulation, log)


@cache
def verdict(flight, bug=None):
    scenario, changes, fault, seconds = FLIGHTS[flight]
    run = flown_to_the_onset(scenario, changes).branch(fault and fault | {"fault.time": ONSET + 0.02})
    simulation = run.simulation
    if bug:
        simulation.began, (simulation.topic, simulation.bug) = simulation.now, bug
    simulation.run(ONSET + seconds)
    return verdict_on(run.log)


@pytest.mark.parametrize("name", BUGS)
def test_the_judge_catches(name):
    flight, bug, drops, words = BUGS[name]
    assert verdict(flight).harms == []
    caught = verdict(flight, bug)
    assert any(words in harm.text for harm in caught.harms), caught
    assert caught.grade == "dropped" or not drops
