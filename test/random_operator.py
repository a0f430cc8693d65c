"""An operator who makes any request at any time, and the rules that a flight must keep whatever is asked."""

import math
from collections import Counter
from functools import cache

import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from varcable_ros.messages import report
from varcable_ros.messages.mission import MISSION, Step, Text
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.simulation.operator import as_briefed

from helpers import settings_of

FLYING, HOLDING = report.Phase.FLYING, report.Phase.HOLDING
SHORT = "mission.destination=[2,0,0] mission.winching_altitude=3.5 mission.wait_max=6 mission.touchdown_speed=0.25"
HANGING = "initial.state=hovering initial.payload_position=[2,0,1] initial.cable_length=2.5"
FROM_THE_GROUND = (*range(Step.TAKE_OFF, Step.LOWER), Step.LEAN, Step.STAND_BY)
OF_A_DELIVERY = [step for step in Step if step <= Step.LEAN]
STEP_TIME_MAX = 45  # s
FALLING = 1.9  # m/s, which no path asks for
MARGIN = 1.0  # m round the places that were asked for, besides the landing offset
places = st.tuples(st.sampled_from([-2.0, 0.0, 2.0, 5.0]), st.sampled_from([0.0, 3.0]))
pauses = st.sampled_from([0.0, 0.1, 0.3, 0.6, 1.2, 2.5, 5.0])
seen = Counter()


@cache
def scenario(start, ground):
    changes = f"{SHORT} plant.ground_height_error={-1.5 if start == Step.STUCK else ground}"
    changes += f" {HANGING}" * (start not in FROM_THE_GROUND) + " reference.kind=goals" * (start == Step.NONE)
    return as_briefed(settings_of("delivery", changes))


class Operator(RuleBasedStateMachine):
    """Keeps its own account of what was asked, and of what each yes has promised."""

    def __init__(self, make_flight):
        super().__init__()
        self.make_flight, self.flight = make_flight, None
        self.truth = self.goal = self.resting_at = None
        self.time = self.step_began = 0.0
        self.engaged_at = self.disturbed_at = -math.inf
        self.phase, self.step, self.texts = report.Phase.IDLE, Step.NONE, {}
        self.promises, self.last_sent = [], {}
        self.asked, self.sent, self.destinations = [], [], []
        self.may_leave_anywhere = self.broken = False

    @initialize(start=st.sampled_from(OF_A_DELIVERY), ground=st.sampled_from([0.0, -0.4, 0.4]), pause=pauses)
    def begin(self, start, ground, pause):
        """Step.NONE stands for a flight to goals."""
        flight = self.take_off(scenario(start, ground), [(2.0, 0.0)])
        if start in (Step.WAIT, Step.STAND_BY):
            self.wait(3 * (start == Step.STAND_BY))
            flight.components["controller"]._memo.receive(Text("lost"))
            flight.components["reference"]._program._memo.write = lambda *_: None
            self.restart("reference", 1.0)
            self.wait(3)
            self.ask("controller", "engage")
            self.wait(1)
        elif Step.OUTBOUND <= start <= Step.GRIP:
            self.wait(60, lambda: self.step == Step.REEL_IN)
            self.pick_up((2.0, 0.0), 0)
            if start == Step.GRIP:
                self.wait(60, lambda: self.step == Step.AWAIT_WORD)
                self.grab(True, 0)
        self.wait(
            60, lambda: self.step == start or self.phase != FLYING or (start == Step.LEAN and self.step == Step.WEIGH)
        )
        self.wait(min(pause, 1.2))

    def take_off(self, settings, places):
        self.flight = flight = self.make_flight(settings)
        self.ground, self.delivers = settings.plant.ground_height_error, settings.reference.flies_mission
        flight.listen([Topic.TRUTH, Topic.REPORT, Topic.MISSION, Topic.STATUS], self.hear)
        self.configured, self.sent, self.destinations = places, list(places), list(places)
        self.wait(0.5)
        if flight.components["estimator"].services:
            flight.request("estimator", "zero_encoder")
        self.wait(5, lambda: self.texts.get("controller") == report.READY)
        assert self.ask("controller", "engage"), self.texts
        self.wait(3, lambda: self.phase == FLYING)
        return flight

    def hear(self, topic, message, now):
        if topic == Topic.TRUTH:
            self.latest_truth = message.values
        elif topic == Topic.REPORT:
            self.phase = message.values[REPORT.phase]
        elif topic == Topic.STATUS:
            self.texts[message.node] = message.text
        elif (step := Step(int(message.values[MISSION.step] * message.values[MISSION.active]))) != self.step:
            self.step, self.step_began = step, self.time

    def wait(self, seconds, until=lambda: False):
        end = self.time + seconds - 1e-6
        while self.time < end and not until():
            goal = self.flight.now + SECOND // 10
            while self.flight.now < goal:
                self.flight.tick()
            self.time += 0.1
            before, self.truth = self.truth, TRUTH.split(self.latest_truth)
            self.broken = True
            self.judge(before or self.truth, self.truth)
            self.broken = False

    def judge(self, before, truth):
        context = f"at {self.time:.1f} s: {self.texts}"
        vehicle, payload = truth.vehicle_position, truth.payload_position
        in_control = truth.offboard and truth.armed
        assert truth.drum_length > 0.05, f"wound the hook into the winch {context}"
        if before.attached and not truth.attached:
            assert payload[2] < self.ground + 0.02, f"released off the ground {context}"
            asked = any(math.dist(payload[:2], place) < 0.55 for place in self.destinations)
            assert asked or self.may_leave_anywhere, f"released where nobody asked {context}"
        if truth.attached and in_control and self.time - self.disturbed_at > 1.5:
            assert truth.payload_velocity[2] > -FALLING, f"let the payload fall {context}"
        if truth.armed > before.armed or in_control > (before.offboard and before.armed):
            assert self.time - self.engaged_at < 4, f"armed or took over unasked {context}"
        if before.armed > truth.armed:  # only what has been sent for the next flight may count in it
            self.asked, self.may_leave_anywhere = [], False
            self.sent, self.destinations = list(self.last_sent.values()), [*self.last_sent.values()]
        if truth.armed > before.armed:
            assert self.sent, f"armed with nothing to do {context}"
        if in_control and self.time - self.disturbed_at > 1.5:
            corners, reach = np.array([*self.asked, *self.sent]), MARGIN + 1.5 * self.delivers
            inside = (vehicle[:2] > corners.min(axis=0) - reach) & (vehicle[:2] < corners.max(axis=0) + reach)
            assert inside.all(), f"flew where nobody asked {context}"
        else:
            self.asked = [*self.asked[-40:], vehicle[:2], *[payload[:2]] * bool(truth.attached)]
        if not in_control:
            self.goal = None
        if in_control and (self.phase == HOLDING or not (self.delivers or self.goal)):
            self.resting_at = self.resting_at or (self.time, vehicle)
            if self.time - self.resting_at[0] < 5:
                self.resting_at = self.resting_at[0], vehicle
            assert math.dist(vehicle, self.resting_at[1]) < 0.6, f"moved while it should rest {context}"
        else:
            self.resting_at = None
        if self.step and self.phase == FLYING and in_control:
            assert self.time - self.step_began < STEP_TIME_MAX, f"a step without an end {context}"
        self.promises = [promise for promise in self.promises if not promise[2]()]
        for service, deadline, _ in self.promises:
            assert self.time < deadline, f"{service} said yes and did nothing {context}"

    def ask(self, node, service):
        seen[self.step] += 1
        success, text = self.flight.request(node, service)
        assert text
        if not success:
            return False
        plant, standing = self.flight.components["plant"], self.ground + 0.5
        unsettled = self.time - self.disturbed_at < 2

        def overtaken():
            """While engaging, PX4 may touch down, or fall back after a restart. The controller then stays out."""
            fell_back = unsettled and "changed mode" in self.texts["controller"]
            return fell_back or (landing and self.truth.vehicle_position[2] < standing)

        seconds, kept = {
            "engage": (4, lambda: self.phase == FLYING or overtaken()),
            "hold": (0.5, lambda: self.phase == HOLDING),
            "release": (2.5, lambda: not (self.truth.offboard and self.truth.armed) and self.phase > HOLDING),
            "abort": (
                100,
                lambda: not self.truth.armed or (self.ground < -1 and "no ground" in self.texts["reference"]),
            ),
            "grab": (3, lambda: not plant.jaws.are_open(self.flight.now)),
        }[service]
        landing = self.truth.armed and (self.truth.vehicle_velocity[2] < -0.2 or "landing" in self.texts["controller"])
        if service != "grab":
            self.promises = [promise for promise in self.promises if service == "engage" and promise[0] == "abort"]
        self.promises.append((service, self.time + seconds, kept))
        self.engaged_at = self.time if service == "engage" else self.engaged_at
        self.may_leave_anywhere |= service == "abort"
        return True

    def disturb(self):
        seen[self.step] += 1
        self.promises, self.disturbed_at = [], self.time

    @rule(service=st.sampled_from(["engage", "engage", "hold", "release"]), pause=pauses)
    def controller(self, service, pause):
        self.ask("controller", service)
        self.wait(pause)

    @rule(pause=pauses)
    def engage(self, pause):
        self.controller("engage", 1.5 + pause)

    @rule(holds_first=st.booleans(), pause=pauses)
    def abort(self, holds_first, pause):
        if holds_first:
            self.controller("hold", 0.6)
        self.ask("reference", "abort")
        self.wait(pause)

    @rule(hooks_on=st.booleans(), pause=pauses)
    def grab(self, hooks_on, pause):
        truth, waiting = self.truth, self.step == Step.AWAIT_WORD
        if self.ask("reference", "grab") and waiting:
            self.may_leave_anywhere = True
            self.wait(0.3)
            near = math.dist(truth.vehicle_position, truth.payload_position) < truth.drum_length - 0.1
            if hooks_on and near and not self.flight.components["plant"].jaws.are_open(self.flight.now):
                self.flight.components["plant"].world.bring_hook()
        self.wait(pause)

    def send(self, topic, place, height=0.0):
        seen[self.step] += 1
        self.sent.append(place)
        self.last_sent[topic] = place
        self.flight.send(topic, Positions(0, "map", [(*place, height)]))

    @rule(place=places, height=st.sampled_from([0.7, 3.0]), pause=pauses)
    def go_to(self, place, height, pause):
        if self.delivers:
            self.destinations.append(place)
        self.send(Topic.DESTINATION if self.delivers else Topic.GOAL, place, height * (not self.delivers))
        self.wait(0.1)
        if not self.delivers and self.phase == FLYING and "refused" not in self.texts["reference"]:
            self.goal = (*place, height)
        elif not self.delivers:  # an earlier refusal may still be on show
            self.goal = self.goal or (self.phase == FLYING and "unsure")
            self.goal = "unsure" if self.goal else None
        self.wait(pause)

    @rule(place=places, pause=pauses)
    def pick_up(self, place, pause):
        self.send(Topic.PICK_UP, place)
        self.wait(pause)

    @rule(offset=st.sampled_from([(0, 0, 0), (0, 0, 2.5), (1.5, 0, 2), (0, 0, -0.7)]), pause=pauses)
    def pilot_takes_over(self, offset, pause):
        self.disturb()
        autopilot = self.flight.components["plant"].autopilot
        autopilot.take_over()
        self.wait(0.3)
        if self.truth.vehicle_position[2] > self.ground + 1.5:
            autopilot.steer(offset)
        self.wait(pause + 1.5 * np.abs(offset).max())

    @rule(node=st.sampled_from(["reference", "controller", "estimator"]), pause=pauses)
    def restart(self, node, pause):
        self.disturb()
        flight, everyone = self.flight, dict(self.flight.components)
        del flight.components[node]
        self.wait(0.5)
        everyone[node] = reborn = type(everyone[node])(flight.settings, flight.send)
        flight.listen(reborn.inputs, reborn.receive)
        flight.components, self.texts[node] = everyone, ""
        if self.texts.get("controller", "").startswith(("ready", "not ready")) or node == "controller":
            self.sent += self.configured  # with both nodes new, the settings' order is the first again
            self.destinations += self.configured
        if node == "reference":
            self.goal = self.goal and "unsure"
        self.wait(pause)

    def teardown(self):
        """Left alone, everything that was promised happens, and every flight comes to an end or to rest."""
        if self.flight is None or self.broken:
            return
        self.wait(120, lambda: not self.promises)
        if self.delivers:
            self.wait(200, lambda: self.phase != FLYING)
            assert self.phase != FLYING, f"the flight has no end: {self.texts}"
            if "landing under PX4" in self.texts["controller"]:  # a second flight must not live off the first
                self.wait(8, lambda: not self.truth.armed)
                self.wait(0.6)
                self.controller("engage", 1.5)
        elif isinstance(self.goal, tuple) and self.phase == FLYING:
            self.wait(15, lambda: self.phase != FLYING or math.dist(self.truth.payload_position, self.goal) < 0.03)
            assert self.phase != FLYING or math.dist(self.truth.payload_position, self.goal) < 0.03
        seen["sequences"] += 1
