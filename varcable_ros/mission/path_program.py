"""Follows a formula, a CSV table or waypoints, until a goal or a stream sent in flight takes their place."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode, Positions
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.messages.status import Level
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.heading import goal_heading
from varcable_ros.mission.navigator import Navigator
from varcable_ros.mission.program import Leg, NotReadyError, Program
from varcable_ros.mission.rehearsal import Rehearsal
from varcable_ros.mission.routes import check_space, goal_waypoints, route_motion, stopping
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.paths.chain import continued
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.fade import fade_in
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.limits import join_bounds
from varcable_ros.paths.motion import Advanced, Curve, Motion, Stopping
from varcable_ros.paths.sources import configured_curve, configured_waypoints
from varcable_ros.paths.space import allowed_space
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

_GOAL_CLEARANCE = 0.1  # m; RViz's goal tool sends z = 0
_STREAM = 2.0  # s within which the same goal again is a repeat, and no wish to fly it once more
_SETTLED = 0.2  # s after the end of the way to a timed path, when that begins


def timed_position(settings: Settings) -> Curve | None:
    """The payload's path, where the settings fix it as a function of time."""
    curve = configured_curve(settings)
    return Stopping(curve, settings) if curve is not None and settings.reference.kind == "csv" else curve


@dataclass(frozen=True)
class _Until:
    curve: Curve | Motion
    duration: float

    def sample(self, times: Array) -> Array:
        return self.curve.sample(times)


class PathProgram(Program):
    def __init__(self, settings: Settings) -> None:
        self._settings, self._joined = settings, settings.reference.start != "step"
        self._timed = timed_position(settings)
        self._length: Curve | None = None
        if settings.cable.is_formula:
            self._length = FormulaPath({"cable.length": settings.cable.length})
        # Only `duration` of a formula is checked, so no more of it is flown.
        if self._timed is not None and settings.reference.kind == "formula":
            self._timed = Stopping(_Until(self._timed, settings.duration), settings)
        if self._length is not None:
            self._length = Stopping(_Until(self._length, settings.duration), settings)
        listed = settings.reference.kind in ("waypoints", "csv") and self._timed is None
        self._configured = self._timed, configured_waypoints(settings) if listed else []
        self.navigator, self.takes_streams = Navigator(settings), True
        self._chart: Chart | None = None
        self._moved, self._gives_way = False, False
        self._rewind()

    def _rewind(self) -> None:
        self._timed, self._waypoints = self._configured
        self._goal: tuple[list[Waypoint], float] | None = None  # the last one sent in flight, and when
        self._heading: float | None = None
        self._rehearsal = Rehearsal()
        self._due: Sequence[Waypoint] = ()  # to be ordered as soon as the controller follows
        self._motion: Motion | None = None
        self._t = 0.0
        self._elapsed, self._checked_length, self._flown = 0.0, np.inf, False
        self._path_elapsed = 0.0  # as `_elapsed`, but of the timed path alone, which may have to wait
        self._path_flown: tuple[float, float] = (0.0, math.inf)  # from and until when in this engagement
        self._approaches, self._blockage = False, ""

    def check(self, state: Array) -> None:
        self._rehearsal = Rehearsal(at_once=True)
        self.preview(state)

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        self._gives_way = report[REPORT.phase] in IN_CONTROL and report[REPORT.mode] == Mode.VEHICLE
        if report[REPORT.phase] in IN_CONTROL:
            return
        self._rehearsal.advance()
        if self._flown and armed is False:
            self._rewind()
        elif self._goal is not None:  # whoever has flown since has had other plans
            self._waypoints, self._heading = [], None

    def relocate(self, chart: Chart) -> None:
        self._chart, self._moved = chart, True

    def _located(self, waypoints: list[Waypoint]) -> list[Waypoint]:
        self._moved = False
        return self._chart.located(waypoints) if self._chart else waypoints

    def _length_from(self, present: Array) -> Curve:
        return still(present[0, 3:]) if self._length is None else Advanced(self._length, self._elapsed)

    def preview(self, state: Array) -> Leg:
        present, settings = measured_motion(state, Mode.PAYLOAD, self._gives_way), self._settings
        clearance = Clearance(settings, self.navigator.lookout.world, float(present[0, 3]))
        self.level, self.text, self._due, self._approaches, self._blockage = Level.OK, "ready", (), False, ""
        if self._timed is None:
            return self._awaiting(self._located(self._waypoints), present, clearance)
        unchecked = abs(present[0, 3] - self._checked_length) > 0.2
        if unchecked and isinstance(self._timed, Stopping):
            last = self._length.sample(np.array([self._timed.duration]))[0, 0, 0] if self._length else present[0, 3]
            self._timed = self._timed.on(last)
        motion = Motion(Advanced(self._timed, self._path_elapsed), self._length_from(present))
        if unchecked:
            self._check_timed(motion, clearance)
        self._path_flown = 0.0, math.inf
        if not self._joined:
            return Leg(motion)
        joined, fading = self._joining(motion, present)
        if clearance.world.has_obstacles and clearance.first_conflict(joined, 0, fading):
            self._path_flown, self._approaches = (0.0, 0.0), True
            return self._awaiting([Waypoint(position=tuple(motion.at(0)[0, :3]))], present, clearance)
        return self._joinable(joined)

    def _check_timed(self, motion: Motion, clearance: Clearance) -> None:
        """A cloud may change before the path gets there, so only the flight looks at that."""
        assert self._timed is not None
        settings, start = self._settings, -self._path_elapsed
        end = start + (settings.duration if self._timed.duration == np.inf else self._timed.duration)
        check_motion(motion, start, end, settings, clearance.length)
        check_space(motion, start, end, settings, allowed_space(settings))
        listed = replace(clearance, world=replace(clearance.world, cloud=None))
        if conflict := listed.first_conflict(motion, 0, end, excused=False):
            raise InputError(
                f"the path is refused: at t = {conflict.time - start:.2f} s {conflict}, with `vehicle.radius` and "
                "`payload.radius`. Move the path, or give waypoints, between which a way is found."
            )
        self._checked_length = clearance.length

    def _joining(self, motion: Motion, present: Array) -> tuple[Motion, float]:
        """And how long the join takes."""
        pendulum = max(present[0, 3], motion.at(0)[0, 3])
        faded = fade_in(motion.position, present[0, :3], join_bounds(self._settings, pendulum)[:, :3])
        joined = replace(motion, position=faded).joined(present, 0, self._settings, pendulum)
        return joined, max(faded.weight.duration, joined.blend.duration if joined.blend else 0.0)

    def _awaiting(self, waypoints: list[Waypoint], present: Array, clearance: Clearance) -> Leg:
        """Only a stop is offered. The way on is planned from that, once the controller follows it."""
        settings, length = self._settings, self._length_from(present)
        pendulum = max(present[0, 3], length.sample(np.zeros(1))[0, 0, 0])
        if waypoints:
            motion = stopping(present, length, 0.0, settings, pendulum)
        else:
            motion, _ = route_motion(present, [Waypoint(position=tuple(present[0, :3]))], length, 0, settings, pendulum)
        self._joinable(motion)
        end = motion.end if self._length is None else max(motion.end, settings.duration - self._elapsed)
        check_motion(replace(motion, planned=True), 0, max(end, 1), settings, present[0, 3])
        if waypoints and not self._flown:  # later on, a refusal must not keep the operator from sending a goal
            self._rehearsal.check(motion, waypoints, clearance)
        self._due = waypoints
        return Leg(motion, heading=self._heading)

    def _joinable(self, motion: Motion) -> Leg:
        """The join depends on how the payload moves just now, so its refusal is no error in the settings."""
        start, space = motion.at(0)[0, :3], allowed_space(self._settings)
        if not space.holds(start):  # any way back in is better than none
            space.low[:2], space.high[:] = -np.inf, np.inf
        try:
            check_space(motion, 0, motion.blend.duration if motion.blend else 0, self._settings, space.including(start))
        except InputError:
            raise NotReadyError("the payload is too near the ground or the geofence to join the path") from None
        return Leg(motion)

    def update(self, t: float, leg: Leg) -> Leg:
        navigator, self._flown, self._t = self.navigator, True, t
        if navigator.streams:
            self._timed, self._waypoints, self._goal, self._blockage = None, [], ([], -np.inf), ""
        elif self._due:
            leg = self._ordered(t, leg)
        elif self._moved and any(waypoint.fix for waypoint in leg.motion.remaining(t)):
            with suppress(InputError):  # the path as it was has been checked, and can still be flown
                leg = navigator.order(self._located(list(navigator.ordered) or leg.motion.remaining(t)), t, leg)
        elif self._approaches and leg.motion.planned and t >= leg.motion.end and not navigator.ordered:
            leg = self._onto_path(t, leg)
        elif self._goal and leg.motion.corridor.waypoints[-1:] == self._goal[0][-1:] and leg.motion.end < math.inf:
            self._timed, self._blockage = None, ""
        self._motion, self.level = leg.motion, Level.WARN if self._blockage else Level.OK
        if self._blockage or navigator.streams:
            self.text = f"stopped short: {self._blockage}" if self._blockage else "following the stream"
        else:
            goes_on = t < leg.motion.end or self._timed is not None or navigator.ordered
            self.text = "following the path" if goes_on else "at the end of the path"
        return leg

    def _ordered(self, t: float, leg: Leg) -> Leg:
        due, self._due = self._due, ()
        try:
            return self.navigator.order(due, t, leg)
        except InputError as refusal:
            self.blocked(str(refusal))
            return leg

    def _onto_path(self, t: float, leg: Leg) -> Leg:
        """The payload has been taken round an obstacle to where the timed path begins."""
        assert self._timed is not None
        start, earlier = t + _SETTLED, leg.motion
        self._approaches, self._path_flown = False, (start, math.inf)
        path = Motion(Advanced(self._timed, self._path_elapsed), Advanced.of(earlier.length, start - earlier.start))
        onward = self._joining(path, earlier.at(start))[0]
        pieces = [(start, _Until(onward, math.inf))]
        return replace(leg, motion=continued(earlier, t, pieces, math.inf, path.corridor, winds=False, planned=False))

    def blocked(self, reason: str) -> None:
        self._blockage, self._approaches = reason, False
        self._goal = self._goal and ([], -np.inf)
        if self._motion is not None and self._path_flown[1] == math.inf:
            self._path_flown = self._path_flown[0], self._t

    def pause(self, t: float) -> None:
        self._elapsed += t
        self._path_elapsed += max(min(t, self._path_flown[1]) - self._path_flown[0], 0.0)
        if ordered := list(self.navigator.ordered):
            self._waypoints = ordered
        elif self._motion is not None and (self._motion.planned or self._goal):
            self._waypoints = self._motion.remaining(t)
        if self._goal is not None:
            self._goal = [], -np.inf
        self._motion = None

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        waypoints, ground = goal_waypoints(goal, self._settings), self._settings.mission.ground_height
        if min(waypoint.position[2] for waypoint in waypoints) < ground + _GOAL_CLEARANCE:
            raise InputError("it lies on or under the ground (`mission.ground_height`); give it a height.")
        heading, navigator = goal_heading(goal.orientation), self.navigator
        repeated = self._goal is not None and waypoints == self._goal[0]
        flown = leg.motion.corridor.waypoints[-1:] == waypoints[-1:] and t < leg.motion.end
        if not (repeated and self._goal and (flown or navigator.ordered or t < self._goal[1] + _STREAM)):
            navigator.lookout.length = float(report[REPORT.setpoint][3])
            leg = navigator.order(waypoints, t, leg)
        self._goal, self._heading, self._approaches = (waypoints, t), heading, False
        return leg if heading == leg.heading else replace(leg, heading=heading)
