"""The reference: runs the program, and sends the next seconds of its path as knots."""

import math
from typing import Any

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.reference import REFERENCE, UNBOUNDED, Mode, Positions
from varcable_ros.messages.report import REPORT, Phase, engaged_at
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.chart import Chart, Registration
from varcable_ros.mission.delivery import Delivery
from varcable_ros.mission.heading import wanted_headings
from varcable_ros.mission.jettison import Jettison
from varcable_ros.mission.path_program import PathProgram
from varcable_ros.mission.program import Leg, NotReadyError, Program
from varcable_ros.mission.reserves import Reserves
from varcable_ros.mission.routes import goal_waypoints
from varcable_ros.mission.sticks.program import Piloted
from varcable_ros.model.geodesy import Origin
from varcable_ros.paths.clearance import Clearance
from varcable_ros.settings.schema import Settings

KNOT_SPACING = 0.1  # s
_SEND_PERIOD_NS = SECOND // 4
_RESERVE = 1.6  # s beyond the generator's horizon: enough for the controller to notice our silence
_NOTICE_NS = 5 * SECOND
_STATE_TIMEOUT = 0.5  # s
_FIXES = (Topic.PICK_UP_FIX, Topic.DESTINATION_FIX)
_ORDERS = (Topic.GOAL, Topic.PICK_UP, Topic.DESTINATION, Topic.GOAL_PATH, *_FIXES)
_STREAMS = (Topic.SETPOINT, Topic.CLOUD)
_PX4_NEWS = (Topic.BATTERY, Topic.LOCAL_POSITION)


def make_program(settings: Settings, send: Send = lambda topic, message: None) -> Program:
    if settings.reference.flies_mission:
        return Delivery(settings, send)
    return Piloted(settings, send) if settings.reference.kind == "sticks" else PathProgram(settings)


def located_program(settings: Settings, origin: Origin) -> Program:
    """For checks before a flight, as if our frame had this origin."""
    program, chart = make_program(settings), Chart(settings)
    chart.draw(Registration(origin))
    chart.check()
    program.relocate(chart)
    return program


def leg_knots(leg: Leg, start: float, settings: Settings, clearance: Clearance | None = None) -> tuple[Array, Array]:
    """Times from `start`, and a REFERENCE row for each."""
    offsets = KNOT_SPACING * np.arange(math.ceil((settings.generator.horizon + _RESERVE) / KNOT_SPACING) + 1)
    times = start + offsets
    rows = np.tile(REFERENCE.pack(weight=leg.weights, mode=leg.mode), (len(times), 1))
    values, motion = leg.sample(times), leg.motion
    rows[:, REFERENCE.setpoint] = values.reshape(len(times), -1)
    bounds = clearance.altitude_bounds(motion, times, values) if clearance else motion.altitude_bounds(times, settings)
    rows[:, REFERENCE.floor], rows[:, REFERENCE.ceiling] = bounds
    rows[:, REFERENCE.confined] = clearance.confinement(motion, values) if clearance else 0
    rows[:, REFERENCE.pull_limit] = np.maximum(leg.pull_limit + leg.pull_limit_rate * (times - leg.motion.start), 0)
    velocities = rows[:, REFERENCE.setpoint][:, 4:7]
    rows[:, REFERENCE.heading], rows[:, REFERENCE.turns] = wanted_headings(settings.mission, velocities, leg.heading)
    return offsets, rows


class Reference(Component):
    name = "reference"
    services = ("abort", "grab", "open", "jettison", "skip", "home")
    period_ns = SECOND // 20
    inputs: tuple[str, ...] = (*_ORDERS, *_STREAMS, *_PX4_NEWS, Topic.CONTROL_MODE, Topic.STATE, Topic.REPORT)
    outputs: tuple[str, ...] = (Topic.MISSION, Topic.REFERENCE)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._program = program = make_program(settings, send)
        self._navigator = program.navigator
        self._chart, self._reserves = Chart(settings), Reserves(settings)
        self._delivers = settings.reference.flies_mission
        self._jettison = Jettison(settings, send)
        self._jettisoning: tuple[Level, str] | None = None
        gripper, places = self._jettison.gripper, [Topic.GLOBAL_POSITION] * self._delivers
        self.inputs = tuple(dict.fromkeys((*self.inputs, *places, *program.inputs, *gripper.inputs)))
        self.outputs = tuple(dict.fromkeys((*self.outputs, *program.outputs, *gripper.outputs)))
        self.clients = tuple(dict.fromkeys((*program.clients, *gripper.clients)))
        self._leg: Leg | None = None
        self._origin: int | None = None
        self._t = self._leg_began = 0.0
        self._sent_at = 0
        self._refusal = (Level.OK, "")
        self._notice = (0, "")
        self._informed = False

    def receive(self, topic: str, message: Any, now: int) -> None:
        self._jettison.receive(topic, message, now)
        if not self._program.receive(topic, message, now):
            super().receive(topic, message, now)

    def request(self, service: str, now: int) -> tuple[bool, str]:
        if service == "jettison":
            return self._jettison.order(self.silence(Topic.CONTROL_MODE, now))
        if not self._informed:
            return False, "the reference hears nothing from estimator or controller"
        self._sent_at = 0
        return getattr(self._program, service)()

    def step(self, now: int) -> None:
        state, report, mode = (self.latest.get(topic) for topic in (Topic.STATE, Topic.REPORT, Topic.CONTROL_MODE))
        silence = max(self.silence(Topic.STATE, now), self.silence(Topic.REPORT, now))
        self._informed, self._jettisoning = False, self._jettison.step(self.silence(Topic.CONTROL_MODE, now), now)
        if state is None or report is None or not state.values[STATE.ready] or silence > _STATE_TIMEOUT:
            self.announce(now, *(self._jettisoning or (Level.OK, "waiting for estimator and controller")))
            return
        self._informed, origin = True, engaged_at(report)
        flying = report.values.item(REPORT.phase) == Phase.FLYING
        if self._origin is not None and (not flying or origin != self._origin):
            self._program.pause(self._t)
            self._navigator.forget()
            self._origin, self._leg, self._sent_at = None, None, 0
        self._look_out(now, state.values, report.values)
        self._program.observe(now, state.values, report.values, mode and mode.flag_armed)
        self._hear_px4(now, state.values, bool(mode and mode.flag_armed), flying)
        self._take_places(now)
        self._program.heed(self._reserves)
        if flying and self._leg is not None:
            self._origin = origin
            self._follow(self._leg, origin, report.values, now)
        elif not flying and abs(now - self._sent_at) >= _SEND_PERIOD_NS:
            self._offer(state.values, now, gives_way=report.values[REPORT.mode] == Mode.VEHICLE and not self._delivers)
        if self._take_goal() is not None:
            self._notice = now, "goal refused: the controller is not flying"
        if self.latest.pop(Topic.SETPOINT, None) is not None:
            self._notice = now, "setpoint refused: the controller is not flying"
        if self._sent_at == now and not self._chart.awaited:
            self._send_progress(now)
        self._announce(now)

    def _look_out(self, now: int, state: Array, report: Array) -> None:
        lookout = self._navigator.lookout
        lookout.observe(now, state, report)
        if Topic.CLOUD in self.latest and lookout.is_ready_for_a_cloud(now):
            try:
                lookout.take(self.latest.pop(Topic.CLOUD), now, state)
            except InputError as refusal:
                self._notice = now, f"cloud refused: {refusal}"

    def _hear_px4(self, now: int, state: Array, armed: bool, flying: bool) -> None:
        news = {topic: self.latest.pop(topic) for topic in _PX4_NEWS if topic in self.latest}
        self._reserves.observe(now, armed, news)
        position = news.get(Topic.LOCAL_POSITION)
        if position and (self._delivers or self._chart.in_use) and self._chart.follow(position, state, flying):
            self._program.relocate(self._chart)

    def _announce(self, now: int) -> None:
        (level, refusal), program = self._refusal, self._program
        if self._jettisoning:
            self.announce(now, *self._jettisoning)
        elif refusal and level == Level.ERROR:
            self.announce(now, level, refusal)
        elif self._notice[1] and now - self._notice[0] < _NOTICE_NS:
            self.announce(now, Level.WARN, self._notice[1])
        elif (warning := self._navigator.lookout.warning) and program.level != Level.ERROR:
            self.announce(now, Level.WARN, f"{refusal or program.text}; {warning}")
        elif refusal and program.level == Level.OK:
            self.announce(now, level, refusal)
        elif program.level == Level.OK and (
            warning := self._reserves.warning or self._reserves.unwatched * self._delivers
        ):
            self.announce(now, Level.WARN, f"{program.text}; {warning}")
        else:
            self.announce(now, program.level, program.text)

    def _take_goal(self) -> Positions | None:
        goal, path = self.latest.pop(Topic.GOAL, None), self.latest.pop(Topic.GOAL_PATH, None)
        return path or goal

    def _take_places(self, now: int) -> None:
        for topic in (Topic.PICK_UP, Topic.PICK_UP_FIX, Topic.DESTINATION, Topic.DESTINATION_FIX):
            take = self._program.fetch_from if topic.startswith(Topic.PICK_UP) else self._program.deliver_to
            if not (topic in _FIXES and self._chart.settling) and (message := self.latest.pop(topic, None)):
                try:
                    if remark := take(self._place(topic, message)):
                        self._notice = now, remark
                except InputError as refusal:
                    self._notice = now, f"{topic} refused: {refusal}"

    def _place(self, topic: str, message: Any) -> Array:
        if topic not in _FIXES:
            return np.array(goal_waypoints(message, self.settings)[0].position)
        if not self._delivers:
            raise InputError("it needs `reference.kind: delivery`.")
        return self._chart.place(message, self.latest.get(Topic.GLOBAL_POSITION))

    def _awaited(self) -> str:
        if self._chart.awaited or any(topic in self.latest for topic in _FIXES):
            return f"waiting for a global position on {Topic.LOCAL_POSITION}, to find the places"
        return "waiting for PX4's position fix" * (self._delivers and self._reserves.awaits_fix)

    def _offer(self, state: Array, now: int, gives_way: bool) -> None:
        """While the controller `gives_way`, a path may be refused only for how the payload moves just now."""
        self._sent_at, self._t, self._leg_began = now, 0.0, 0.0
        if awaited := self._awaited():
            self._leg, self._refusal = None, (Level.OK if self._chart.settling else Level.WARN, awaited)
            return
        try:
            self._chart.check()
            self._leg, self._refusal = self._program.preview(state), (Level.OK, "")
        except InputError as refusal:
            self._leg = None
            self._refusal = Level.OK if gives_way or isinstance(refusal, NotReadyError) else Level.ERROR, str(refusal)
        else:
            self._send_leg(self._leg, 0, 0.0)

    def _follow(self, leg: Leg, origin: int, report: Array, now: int) -> None:
        knot = (now - origin) // nanoseconds(KNOT_SPACING)
        self._t = t = knot * KNOT_SPACING
        self._leg = self._program.update(t, leg)
        if (goal := self._take_goal()) is not None:
            try:
                self._leg = self._program.go_to(goal, t, self._leg, report)
            except InputError as refusal:
                self._notice = now, f"goal refused: {refusal}"
        self._leg = self._navigated(self._leg, origin, now)
        if self._leg is not leg:
            self._leg_began = t
        if self._leg is not leg or abs(now - self._sent_at) >= _SEND_PERIOD_NS:
            self._sent_at = now
            self._send_leg(self._leg, origin + knot * nanoseconds(KNOT_SPACING), t)

    def _navigated(self, leg: Leg, origin: int, now: int) -> Leg:
        navigator = self._navigator
        if (setpoint := self.latest.pop(Topic.SETPOINT, None)) is not None:
            try:
                if not self._program.takes_streams:
                    raise InputError("it needs `reference.kind: goals`, or a path.")
                navigator.stream.hear(setpoint, (self.arrived[Topic.SETPOINT] - origin) / SECOND)
            except InputError as refusal:
                self._notice = now, f"setpoint refused: {refusal}"
        leg = navigator.steer(self._t, leg)
        if navigator.refusal:
            self._notice, navigator.refusal = (now, f"goal refused: {navigator.refusal}"), ""
        if navigator.blockage:
            self._program.blocked(navigator.blockage)
            self._notice, navigator.blockage = (now, f"stopped short: {navigator.blockage}"), ""
        return leg

    def _send_leg(self, leg: Leg, stamp: int, t: float) -> None:
        self.send(Topic.REFERENCE, Trajectory(stamp, *leg_knots(leg, t, self.settings, self._navigator.clearance(leg))))

    def _send_progress(self, now: int) -> None:
        done, left = self._t - self._leg_began, max(self._leg.motion.end - self._t, 0.0) if self._leg else 0.0
        timing = {"progress": done / max(done + left, 1e-9), "time_left": min(left, UNBOUNDED)}
        state = {"active": self._origin is not None, "withdrawn": self._leg is None}
        self.send(Topic.MISSION, Sample(now, MISSION.pack(**timing, **state, **self._program.progress())))
