"""Follows a formula, a CSV table or waypoints, until a goal sent in flight takes their place."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode, Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.status import Level
from varcable_ros.mission.program import Leg, configured_waypoints, remaining_waypoints, route_motion
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.paths.fade import fade_in
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.limits import join_bounds
from varcable_ros.paths.motion import Curve, Motion, Stopping
from varcable_ros.paths.spline import still
from varcable_ros.paths.timed_csv import read_timed_path
from varcable_ros.paths.waypoints import Route, Waypoint, parse_waypoints
from varcable_ros.settings.schema import Settings

_GOAL_CLEARANCE = 0.1  # m; RViz's goal tool sends z = 0


def timed_position(settings: Settings) -> Curve | None:
    """The payload's path, where the settings fix it as a function of time."""
    reference = settings.reference
    if reference.kind == "formula" and reference.x:
        return FormulaPath({f"reference.{axis}": getattr(reference, axis) for axis in "xyz"})
    if reference.kind == "csv":
        if not reference.file:
            raise InputError("`reference.kind: csv` needs the table's path in `reference.file`.")
        return Stopping(read_timed_path(Path(reference.file)), settings)
    return None


@dataclass(frozen=True)
class _Until:
    curve: Curve
    duration: float

    def sample(self, times: Array) -> Array:
        return self.curve.sample(times)


@dataclass(frozen=True)
class _From:
    """A curve whose clock is already at `elapsed`."""

    curve: Curve
    elapsed: float
    duration: float = float("inf")

    def sample(self, times: Array) -> Array:
        return self.curve.sample(times + self.elapsed)


class PathProgram:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._joined = settings, settings.reference.start != "step"
        self._timed = timed_position(settings)
        self._length: Curve | None = None
        if not settings.cable.from_generator:
            self._length = FormulaPath({"cable.length": settings.cable.length})
        # Only `duration` of a formula is checked, so no more of it is flown.
        if self._timed is not None and settings.reference.kind == "formula":
            self._timed = Stopping(_Until(self._timed, settings.duration), settings)
        if self._length is not None:
            self._length = Stopping(_Until(self._length, settings.duration), settings)
        self._waypoints = configured_waypoints(settings) if settings.reference.kind == "waypoints" else []
        if settings.reference.kind == "waypoints" and not self._waypoints:
            raise InputError("`reference.kind: waypoints` needs `reference.waypoints` or `reference.file`.")
        self._route: tuple[Route, float] | None = None
        self._elapsed = 0.0
        self._checked_length = np.inf
        self.level, self.text = Level.OK, "ready"

    def _length_from(self, t: float, present: Array) -> Curve:
        return still(present[0, 3:]) if self._length is None else _From(self._length, self._elapsed + t)

    def preview(self, state: Array) -> Leg:
        present, settings = measured_motion(state, Mode.PAYLOAD), self._settings
        self.text = "ready"
        if self._timed is None:
            waypoints = self._waypoints or [Waypoint(position=tuple(present[0, :3]))]
            return self._through(waypoints, present, 0.0)
        motion = Motion(_From(self._timed, self._elapsed), self._length_from(0, present))
        if abs(present[0, 3] - self._checked_length) > 0.2:
            end = settings.duration if self._timed.duration == np.inf else self._timed.duration
            check_motion(motion, -self._elapsed, end - self._elapsed, settings, present[0, 3])
            self._checked_length = present[0, 3]
        if not self._joined:
            return Leg(motion)
        pendulum = max(present[0, 3], motion.at(0)[0, 3])
        bounds = join_bounds(settings, pendulum)[:, :3]
        return Leg(
            replace(motion, position=fade_in(motion.position, present[0, :3], bounds)).joined(
                present, 0, settings, pendulum
            )
        )

    def _through(self, waypoints: list[Waypoint], present: Array, t: float) -> Leg:
        length = self._length_from(t, present)
        pendulum = max(present[0, 3], length.sample(np.zeros(1))[0, 0, 0])
        motion, route = route_motion(present, waypoints, length, t, self._settings, pendulum)
        end = motion.end if self._length is None else max(motion.end, self._settings.duration - self._elapsed)
        check_motion(motion, t, end, self._settings, present[0, 3])
        self._route = route, t
        return Leg(motion)

    def update(self, t: float, leg: Leg, state: Array, report: Array) -> Leg:
        self.text = "following the path" if t < leg.motion.end or self._timed is not None else "at the end of the path"
        return leg

    def pause(self, t: float) -> None:
        self._elapsed += t
        if self._route is not None and self._waypoints:
            self._waypoints = remaining_waypoints(self._route[0], t - self._route[1])

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        reference, ground = self._settings.reference, self._settings.mission.ground_height
        if goal.frame not in ("", reference.frame):
            raise InputError(f"its frame is `{goal.frame}`; send it in `{reference.frame}` (`reference.frame`).")
        waypoints = parse_waypoints([{"position": tuple(point), "stop": False} for point in goal.points], "its points")
        if min(waypoint.position[2] for waypoint in waypoints) < ground + _GOAL_CLEARANCE:
            raise InputError("it lies on or under the ground (`mission.ground_height`); give it a height.")
        present = leg.motion.at(t)
        if self._length is None:  # the generator has moved the length, and our own column is not flown
            present[:, 3] = 0
            present[0, 3] = report[REPORT.setpoint][3]
        new_leg = self._through(waypoints, present, t)
        self._timed, self._waypoints = None, waypoints
        return new_leg

    def abort(self) -> tuple[bool, str]:
        return False, "only a delivery can be aborted; call the controller's hold"
