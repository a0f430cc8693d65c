"""The reference: runs the program, and sends the next seconds of its path as knots."""

import math
from typing import Any

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.grippers.kinds import make_gripper
from varcable_ros.layout import Array
from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.reference import REFERENCE, Errand, Positions
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase, engaged_at
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.delivery import Delivery
from varcable_ros.mission.path_program import PathProgram
from varcable_ros.mission.program import Leg, Program
from varcable_ros.settings.schema import Settings

KNOT_SPACING = 0.1  # s
_SEND_PERIOD_NS = SECOND // 4
_RESERVE = 1.6  # s beyond the generator's horizon: enough for the controller to notice our silence
_NOTICE_NS = 5 * SECOND


def make_program(settings: Settings) -> Program:
    if settings.reference.kind == "delivery":
        return Delivery(settings)
    return PathProgram(settings)


def leg_knots(leg: Leg, start: float, settings: Settings) -> tuple[Array, Array]:
    """Times from `start`, and a REFERENCE row for each."""
    offsets = KNOT_SPACING * np.arange(math.ceil((settings.generator.horizon + _RESERVE) / KNOT_SPACING) + 1)
    times = start + offsets
    rows = np.tile(REFERENCE.pack(weight=leg.weights, mode=leg.mode, errand=leg.errand), (len(times), 1))
    rows[:, REFERENCE.setpoint] = leg.motion.sample(times).reshape(len(times), -1)
    rows[:, REFERENCE.floor], rows[:, REFERENCE.ceiling] = leg.motion.altitude_bounds(times, settings)
    rows[:, REFERENCE.pull_limit] = np.maximum(leg.pull_limit + leg.pull_limit_rate * (times - leg.motion.start), 0)
    return offsets, rows


class Reference(Component):
    name = "reference"
    services = ("abort",)
    period_ns = SECOND // 20
    inputs = (Topic.GOAL, Topic.DESTINATION, Topic.GOAL_PATH, Topic.STATE, Topic.REPORT)
    outputs = (Topic.MISSION, Topic.REFERENCE)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._program = make_program(settings)
        self._gripper = make_gripper(settings, send)
        self._jaws = Jaws.MOVING
        self.inputs = (*self.inputs, *self._gripper.inputs)
        self.outputs = (*self.outputs, *self._gripper.outputs)
        self.clients = self._gripper.clients
        self._leg: Leg | None = None
        self._origin: int | None = None
        self._t = 0.0
        self._paused = False
        self._sent_at = 0
        self._refusal = ""
        self._notice = (0, "")

    def receive(self, topic: str, message: Any, now: int) -> None:
        if not self._gripper.receive(topic, message, now):
            super().receive(topic, message, now)

    def request(self, service: str, now: int) -> tuple[bool, str]:
        return self._program.abort()

    def step(self, now: int) -> None:
        state, report = self.latest.get(Topic.STATE), self.latest.get(Topic.REPORT)
        if state is None or report is None or not state.values[STATE.ready]:
            self.announce(now, Level.OK, "waiting for estimator and controller")
            return
        origin = engaged_at(report)
        flying = report.values[REPORT.phase] == Phase.FLYING
        if self._origin is not None and (not flying or origin != self._origin):
            self._program.pause(self._t, handed_back=False)
            self._origin, self._leg, self._sent_at, self._paused = None, None, 0, True
        if self._paused and report.values[REPORT.phase] not in IN_CONTROL:
            self._program.pause(0.0, handed_back=True)
            self._paused, self._sent_at = False, 0
        if flying and self._leg is not None:
            self._origin = origin
            self._follow(self._leg, origin, state.values, report.values, now)
        elif not flying and abs(now - self._sent_at) >= _SEND_PERIOD_NS:
            self._offer(state.values, now)
        if self._take_goal() is not None:
            self._notice = now, "goal refused: the controller is not flying"
        if self._refusal:
            self.announce(now, Level.ERROR, self._refusal)
        elif self._notice[1] and now - self._notice[0] < _NOTICE_NS:
            self.announce(now, Level.WARN, self._notice[1])
        else:
            self.announce(now, self._program.level, self._program.text)

    def _take_goal(self) -> Positions | None:
        goal, path = self.latest.pop(Topic.GOAL, None), self.latest.pop(Topic.GOAL_PATH, None)
        return path or goal

    def _offer(self, state: Array, now: int) -> None:
        self._sent_at = now
        if self.settings.reference.kind == "delivery" and (problem := self._gripper.problem(now)) != "":
            self._refusal = problem or ""
            return
        try:
            self._leg, self._refusal = self._program.preview(state), ""
        except InputError as refusal:
            self._leg, self._refusal = None, str(refusal)
        else:
            self.send(Topic.REFERENCE, Trajectory(0, *leg_knots(self._leg, 0.0, self.settings)))

    def _follow(self, leg: Leg, origin: int, state: Array, report: Array, now: int) -> None:
        knot = (now - origin) // nanoseconds(KNOT_SPACING)
        self._t = t = knot * KNOT_SPACING
        self._leg = self._program.update(t, leg, state, report)
        if self._leg.errand == Errand.RELEASE_PAYLOAD:
            self._jaws = self._gripper.move(False, now)
            self.send(Topic.MISSION, Sample(now, MISSION.pack(gripper=self._jaws)))
        if (goal := self._take_goal()) is not None:
            try:
                self._leg = self._program.go_to(goal, t, self._leg, report)
            except InputError as refusal:
                self._notice = now, f"goal refused: {refusal}"
        if self._leg is not leg or abs(now - self._sent_at) >= _SEND_PERIOD_NS:
            self._sent_at = now
            stamp = origin + knot * nanoseconds(KNOT_SPACING)
            self.send(Topic.REFERENCE, Trajectory(stamp, *leg_knots(self._leg, knot * KNOT_SPACING, self.settings)))
