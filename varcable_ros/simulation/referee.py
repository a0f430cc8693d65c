"""Decides when a simulated flight is over, and how it went."""

import math
from typing import Any

from varcable_ros.component import Component, Send
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.status import Level, Note, Status
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.pilot import PREPARING

UNFINISHED = "the delivery did not end within `duration`"

_DONE = {"delivery": "delivered, landed and disarmed", "tasks": "flew its tasks, landed and disarmed"}
_ENGAGE_WAIT = 20.0  # s
_STUCK_TIME = 15.0  # s
_TILT_LOST = 1.5  # rad
_ERROR_LOST = 20.0  # m, beyond the first error
_STALE = 1.0  # s
_CRASH_SPEED = 1.5  # m/s


class Referee(Component):
    """A flight that ends in a safe state after a fault has still failed: it did not do its job."""

    name = "referee"
    inputs = (Topic.STATUS, Topic.REPORT, Topic.TRUTH)
    outputs = (Topic.OUTCOME,)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._has_armed = False
        self.statuses: dict[str, Status] = {}
        self._first_step: int | None = None
        self._first_error: float | None = None
        self.error: float | None = None  # of the payload, while the path is flown
        self.truth = [0.0] * TRUTH.size
        self.ends_at = math.inf  # if before `duration`
        self._length = self._unstuck_at = 0.0
        self._errors: dict[str, str] = {}

    @property
    def alarmed(self) -> bool:
        return bool(self._errors)

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic != Topic.STATUS:
            self.latest[topic] = message
            return
        self.statuses[message.node] = message
        released = message.level == Level.WARN and message.text.startswith(Phase.RELEASED.name.lower())
        pilot_took_over = message.node == "controller" and released and self.truth[TRUTH.reference_time] > 0
        if message.level == Level.ERROR or pilot_took_over:
            self._errors.setdefault(message.node, message.text)

    def step(self, now: int) -> None:
        if self.over or (truth := self.latest.pop(Topic.TRUTH, None)) is None:
            return
        self._first_step = self._first_step or now
        self.truth = values = truth.values.tolist()
        report = self.latest.get(Topic.REPORT)
        phase = Phase.IDLE if report is None else report.values.item(REPORT.phase)
        self.flight_time, delivery = values[TRUTH.t], self.settings.reference.flies_mission
        stuck = phase == Phase.HOLDING and ("reference" in self._errors or (delivery and self.alarmed))
        if not (stuck or (delivery and phase == Phase.FAILED)):
            self._unstuck_at = self.flight_time
        elif self.flight_time - self._unstuck_at > _STUCK_TIME:  # the simulated operator has no remedy
            self.ends_at = min(self.ends_at, self.flight_time)
        self._has_armed |= bool(values[TRUTH.armed])  # real PX4 may say so only after our first setpoint
        if not values[TRUTH.running]:
            gave_up = phase >= Phase.RELEASED or "operator" in self._errors or "plant" in self._errors
            if "plant" in self.statuses and self.statuses["plant"].text.startswith(PREPARING):
                self._first_step = now
            if gave_up or now - self._first_step > _ENGAGE_WAIT * SECOND:
                self._finish("the controller never engaged")
        elif loss := self._loss(values, phase, truth.stamp):
            self._finish(f"lost at t = {self.flight_time:.2f} s: {loss}")
        elif delivery and self._has_armed and not values[TRUTH.armed]:
            self._finish("" if not values[TRUTH.attached] or self._errors else "landed with the payload still attached")
        elif self.flight_time >= min(self.settings.duration, self.ends_at) - 1e-9:
            self._finish(UNFINISHED if delivery and not self._errors else "")

    def summary(self) -> str:
        """For the progress line."""
        speaker = "reference" if self.flight_time and not self._errors else "controller"
        if "plant" in self.statuses and self.statuses["plant"].text.startswith(PREPARING):
            speaker = "plant"
        text = self.statuses[speaker].text if speaker in self.statuses else "starting the nodes"
        return (
            text if self.error is None else f"{text}; payload {100 * self.error:.1f} cm off, cable {self._length:.2f} m"
        )

    def _loss(self, values: list[float], phase: float, stamp: int) -> str:
        if not math.isfinite(sum(values)):
            return "the simulation diverged"
        if frames.tilt(values[TRUTH.attitude]) > _TILT_LOST:
            return "the vehicle turned over"
        standing = (
            self.settings.mission.ground_height
            + self.settings.plant.ground_height_error
            + self.settings.vehicle.leg_height
        )
        if (
            self.settings.plant.ground
            and values[TRUTH.vehicle_position][2] < standing
            and values[TRUTH.vehicle_velocity][2] < -_CRASH_SPEED
        ):
            return "the vehicle hit the ground"
        self.error, self._length = None, values[TRUTH.length]
        if phase == Phase.FLYING and (report := self.latest[Topic.REPORT].values.tolist())[REPORT.mode] == Mode.PAYLOAD:
            wanted, since = report[REPORT.setpoint], (stamp - self.latest[Topic.REPORT].stamp) / SECOND
            place = [wanted[axis] + since * wanted[4 + axis] for axis in range(3)]
            self.error = error = math.dist(values[TRUTH.payload_position], place)
            self._first_error = error if self._first_error is None else self._first_error
            if error > self._first_error + _ERROR_LOST and since < _STALE:  # a dead controller has no path
                return f"the payload is {error:.0f} m off its path"
        return ""

    def _finish(self, verdict: str) -> None:
        self.over = True
        controller = self.statuses.get("controller")
        if controller and controller.level == Level.WARN and controller.text.startswith(Phase.HOLDING.name.lower()):
            self._errors.setdefault("controller", controller.text)  # a contact has not passed in time
        reasons = [verdict] * bool(verdict) + [f"{node}: {text}" for node, text in sorted(self._errors.items())]
        if reasons:  # a warning may explain an error, as a silent sensor explains a refusal
            warnings = {
                node: status
                for node, status in self.statuses.items()
                if status.level == Level.WARN and node not in self._errors
            }
            reasons += [f"{node}: {status.text}" for node, status in sorted(warnings.items())]
        done = _DONE.get(self.settings.reference.kind, f"flew {self.flight_time:g} s")
        self.send(
            Topic.OUTCOME, Note({"outcome": "failed" if reasons else "completed", "reason": "; ".join(reasons) or done})
        )
