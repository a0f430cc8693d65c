"""The generator: state and reference in, a plan for L_d out."""

import math
import time

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.layout import Array
from varcable_ros.messages.reference import REFERENCE, Mode
from varcable_ros.messages.report import REPORT, Phase, engaged_at
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.paths.blend import advance
from varcable_ros.planning.plan import plan_at, resting_length
from varcable_ros.planning.planner import Planner
from varcable_ros.planning.problem import weight_parameters
from varcable_ros.settings.schema import Settings

LEAD_NS = 20_000_000  # a plan starts this far ahead, so that it reaches the controller before it applies
_LOST_TRACK = 0.2  # m between our plan and the L_d in use
_WEIGHT_TIME = 0.5  # s
_WEIGHT_FLOOR = 0.01  # weights span decades, so they blend in the logarithm, above this
_TALLY_PERIOD_NS = SECOND // 10
_LENGTH = slice(REPORT.setpoint.start + 3, REPORT.setpoint.stop, 4)


class Generator(Component):
    name = "generator"
    live_sections = ("generator.",)
    inputs = (Topic.REFERENCE, Topic.STATE, Topic.REPORT)
    outputs = (Topic.PLAN, Topic.SOLVES)
    trigger = Topic.REPORT  # after the controller, so the two never compete for a core

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self.period_ns = PERIOD_NS if settings.generator.every_step else SECOND // 20
        self._planner = Planner(settings)
        self._own_weights = weight_parameters(settings)
        self._last_plan: Trajectory | None = None
        self._solves = self._failures = self._tallied_at = 0
        self._failed_at: int | None = None
        self._durations: list[float] = []

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        self._planner.configure(settings)
        self._own_weights = weight_parameters(settings)

    def step(self, now: int) -> None:
        report = self.latest.pop(Topic.REPORT, None)
        if report is not None and Topic.STATE in self.latest and Topic.REFERENCE in self.latest:
            entry = report.values.item
            flight_time = entry(REPORT.flight_time)
            wanted = entry(REPORT.phase) == Phase.FLYING and entry(REPORT.mode) == Mode.PAYLOAD
            if not wanted or flight_time < self.flight_time:
                self._last_plan = None
            if wanted:
                self._plan(report, now, min(max(flight_time - self.flight_time, 0.0), 0.1))
            self.flight_time = flight_time
        if self._durations and abs(now - self._tallied_at) >= _TALLY_PERIOD_NS:
            self._send_tally(now)
        failing = self._failed_at is not None and now - self._failed_at < SECOND
        text = "a solve failed; the last plan goes on" if failing else "planning" if self._last_plan else "waiting"
        self.announce(now, Level.WARN if failing else Level.OK, text)

    def _plan(self, report: Sample, now: int, dt: float) -> None:
        began = time.perf_counter()
        reference = self.latest[Topic.REFERENCE].anchored(engaged_at(report))
        start = self._planner.start_time(report.stamp + LEAD_NS)
        L_t = self._length_at(start, report)
        self._blend_weights(reference.values[0, REFERENCE.weight], dt)
        plan = self._planner.solve(report.stamp, self.latest[Topic.STATE].values, report.values, reference, start, L_t)
        self._durations.append(time.perf_counter() - began)
        self._solves += 1
        if plan is None:
            self._failures, self._failed_at = self._failures + 1, now
            self._send_tally(now)
        else:
            self._last_plan = plan
            self.send(Topic.PLAN, plan)

    def _length_at(self, start: int, report: Sample) -> Array:
        """From our last plan; or, at first and if plans got lost, from what the controller says it uses."""
        in_use = report.values[_LENGTH]
        if self._last_plan:
            L_t = plan_at(self._last_plan, start)
            if abs(L_t[0] - L_t[1] * (start - report.stamp) / SECOND - in_use[0]) < _LOST_TRACK:
                return L_t
        self._last_plan = None
        self._planner.forget()
        L_t = advance(in_use, (start - report.stamp) / SECOND)
        if (length := resting_length(L_t[0], self.settings)) != L_t[0] or abs(L_t[1]) < 0.1:
            return np.array([length, 0, 0, 0, 0])
        return L_t

    def _blend_weights(self, asked: Array, dt: float) -> None:
        weights = self._planner.weights
        target = self._own_weights if asked[0] < 0 else np.concatenate([asked, self._own_weights[3:]])
        if not self._last_plan:
            weights[:] = target
        elif (weights != target).any():
            share = 1 - math.exp(-dt / _WEIGHT_TIME)
            ratio = (target[:3] + _WEIGHT_FLOOR) / (weights[:3] + _WEIGHT_FLOOR)
            weights[:3] = (weights[:3] + _WEIGHT_FLOOR) * ratio**share - _WEIGHT_FLOOR
            weights[3:] += share * (target[3:] - weights[3:])
            if np.abs(weights - target).max() < 1e-4:
                weights[:] = target

    def _send_tally(self, now: int) -> None:
        durations = self._durations
        self.send(
            Topic.SOLVES,
            Sample(now, np.array([self._solves, self._failures, sum(durations) / len(durations), max(durations)])),
        )
        self._tallied_at, self._durations = now, []
