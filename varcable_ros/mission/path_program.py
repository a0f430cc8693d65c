"""Follows a formula, a CSV table or waypoints, until a goal sent in flight takes their place."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode, Positions
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.heading import goal_heading
from varcable_ros.mission.program import Leg, NotReadyError, Program
from varcable_ros.mission.routes import check_space, goal_waypoints, redirected, remaining_waypoints, route_motion
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.paths.fade import fade_in
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.limits import join_bounds
from varcable_ros.paths.motion import Advanced, Curve, Motion, Stopping
from varcable_ros.paths.sources import configured_curve, configured_waypoints
from varcable_ros.paths.space import allowed_space
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Route, Waypoint
from varcable_ros.settings.schema import Settings

_GOAL_CLEARANCE = 0.1  # m; RViz's goal tool sends z = 0
_STREAM = 2.0  # s within which the same goal again is a repeat, and no wish to fly it once more


def timed_position(settings: Settings) -> Curve | None:
    """The payload's path, where the settings fix it as a function of time."""
    curve = configured_curve(settings)
    return Stopping(curve, settings) if curve is not None and settings.reference.kind == "csv" else curve


@dataclass(frozen=True)
class _Until:
    curve: Curve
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
        self._chart: Chart | None = None
        self._moved, self._gives_way, self._length_wanted = False, False, 0.0
        self._rewind()

    def _rewind(self) -> None:
        self._timed, self._waypoints = self._configured
        self._goal: tuple[list[Waypoint], float] | None = None  # the last one sent in flight, and when
        self._heading: float | None = None
        self._route: tuple[Route, float] | None = None
        self._elapsed, self._checked_length, self._flown = 0.0, np.inf, False

    def check(self, state: Array) -> None:
        self.preview(state)

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        self._length_wanted = float(report[REPORT.setpoint][3])
        self._gives_way = report[REPORT.phase] in IN_CONTROL and report[REPORT.mode] == Mode.VEHICLE
        if report[REPORT.phase] in IN_CONTROL:
            return
        if self._flown and armed is False:
            self._rewind()
        elif self._goal is not None:  # whoever has flown since has had other plans
            self._waypoints, self._heading = [], None

    def relocate(self, chart: Chart) -> None:
        self._chart, self._moved = chart, True

    def _located(self, waypoints: list[Waypoint]) -> list[Waypoint]:
        self._moved = False
        return self._chart.located(waypoints) if self._chart else waypoints

    def _length_from(self, t: float, present: Array) -> Curve:
        return still(present[0, 3:]) if self._length is None else Advanced(self._length, self._elapsed + t)

    def preview(self, state: Array) -> Leg:
        present, settings = measured_motion(state, Mode.PAYLOAD, self._gives_way), self._settings
        self.text = "ready"
        if self._timed is None:
            waypoints = self._located(self._waypoints) or [Waypoint(position=tuple(present[0, :3]))]
            length = self._length_from(0, present)
            pendulum = max(present[0, 3], length.sample(np.zeros(1))[0, 0, 0])
            motion, route = route_motion(present, waypoints, length, 0.0, settings, pendulum)
            self._joinable(motion)
            return self._checked(motion, route, 0.0, present[0, 3])
        unchecked = abs(present[0, 3] - self._checked_length) > 0.2
        if unchecked and isinstance(self._timed, Stopping):
            last = self._length.sample(np.array([self._timed.duration]))[0, 0, 0] if self._length else present[0, 3]
            self._timed = self._timed.on(last)
        motion = Motion(Advanced(self._timed, self._elapsed), self._length_from(0, present))
        if unchecked:
            end = settings.duration if self._timed.duration == np.inf else self._timed.duration
            check_motion(motion, -self._elapsed, end - self._elapsed, settings, present[0, 3])
            check_space(motion, -self._elapsed, end - self._elapsed, settings, allowed_space(settings))
            self._checked_length = present[0, 3]
        if not self._joined:
            return Leg(motion)
        pendulum = max(present[0, 3], motion.at(0)[0, 3])
        bounds = join_bounds(settings, pendulum)[:, :3]
        faded = replace(motion, position=fade_in(motion.position, present[0, :3], bounds))
        joined = faded.joined(present, 0, settings, pendulum)
        return self._joinable(joined)

    def _joinable(self, motion: Motion) -> Leg:
        """The join depends on how the payload moves just now, so its refusal is no error in the settings."""
        space = allowed_space(self._settings).including(motion.at(0)[0, :3])
        try:
            check_space(motion, 0, motion.blend.duration if motion.blend else 0, self._settings, space)
        except InputError:
            raise NotReadyError("the payload is too near the ground or the geofence to join the path") from None
        return Leg(motion)

    def _checked(self, motion: Motion, route: Route, t: float, length: float) -> Leg:
        settings = self._settings
        end = motion.end if self._length is None else max(motion.end, settings.duration - self._elapsed)
        check_motion(motion, t, max(end, t + 1), settings, length)
        check_space(motion, t, motion.end, settings, allowed_space(settings).including(motion.at(t)[0, :3]))
        self._route = route, motion.start
        return Leg(motion, heading=self._heading)

    def update(self, t: float, leg: Leg) -> Leg:
        self._flown = True
        self.text = "following the path" if t < leg.motion.end or self._timed is not None else "at the end of the path"
        if self._moved and self._route is not None and any(waypoint.fix for waypoint in self._waypoints):
            (route, start), length = self._route, self._length_wanted
            waypoints = self._located(remaining_waypoints(route, t - start))
            with suppress(InputError):  # the path as it was has been checked, and can still be flown
                leg = self._checked(*redirected(leg.motion, waypoints, t, self._settings, length), t, length)
        return leg

    def pause(self, t: float) -> None:
        self._elapsed += t
        if self._goal is not None:
            self._goal = [], -np.inf
        if self._route is not None and self._waypoints:
            self._waypoints = remaining_waypoints(self._route[0], t - self._route[1])

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        waypoints, ground = goal_waypoints(goal, self._settings), self._settings.mission.ground_height
        if min(waypoint.position[2] for waypoint in waypoints) < ground + _GOAL_CLEARANCE:
            raise InputError("it lies on or under the ground (`mission.ground_height`); give it a height.")
        heading = goal_heading(goal.orientation)
        if self._goal is not None and waypoints == self._goal[0] and t < max(leg.motion.end, self._goal[1] + _STREAM):
            self._goal, self._heading = (waypoints, t), heading
            return leg if heading == leg.heading else replace(leg, heading=heading)
        length = float(report[REPORT.setpoint][3])
        leg = self._checked(*redirected(leg.motion, waypoints, t, self._settings, length), t, length)
        self._timed, self._waypoints, self._goal, self._heading = None, waypoints, (waypoints, t), heading
        return replace(leg, heading=heading)
