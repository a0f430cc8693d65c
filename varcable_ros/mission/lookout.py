"""Keeps the surroundings up to date in flight, and sees whether the machine really is clear of them."""

from dataclasses import replace

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.streams import CLOUD_POINTS_MAX, Cloud
from varcable_ros.messages.time import SECOND
from varcable_ros.mission.routes import check_frame
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.cloud import PointObstacles, thinned
from varcable_ros.paths.surroundings import PARTS, Surroundings
from varcable_ros.settings.schema import Settings

_PERIOD_NS = SECOND // 5  # of the look round, and of taking a cloud
_LEAN_TIME = 1.0  # s
_LEAN_MAX = 0.5
_CLOUD_SILENCE_NS = 3 * SECOND


class Lookout:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.world, self._listed = Surroundings.for_planning(settings), Surroundings.of(settings)
        self.length = 0.0  # that the controller asks for, or else the measured one
        self.warning = ""  # for the operator, while it holds
        self.changes = 0  # of the cloud
        self._centres = np.zeros((0, 3))
        self._looked_at = self._cloud_at = 0
        self._remark = ""

    def is_ready_for_a_cloud(self, now: int) -> bool:
        return abs(now - self._cloud_at) >= _PERIOD_NS

    def take(self, cloud: Cloud, now: int, state: Array) -> None:
        """It replaces the last one."""
        check_frame(cloud.frame, self._settings)
        centres = thinned(cloud.points, self.world, state[STATE.payload_position], state[STATE.vehicle_position])
        self._cloud_at = now
        self._remark = f"the cloud has over {CLOUD_POINTS_MAX} points, and is thinned" * bool(cloud.sent)
        if not np.array_equal(centres, self._centres):
            self._centres, self.changes = centres, self.changes + 1
            self.world = replace(self.world, cloud=PointObstacles(centres) if len(centres) else None)

    def observe(self, now: int, state: Array, report: Array) -> None:
        controls, setpoint = report[REPORT.phase] in IN_CONTROL, report[REPORT.setpoint].reshape(ORDERS, 4)
        self.length = float(setpoint[0, 3] if controls else state[STATE.length])
        if abs(now - self._looked_at) < _PERIOD_NS:
            return
        self._looked_at, direction, lean = now, state[STATE.direction], np.zeros(2)
        if (
            state[STATE.cable] == Cable.TAUT
            and direction[2] < -0.5
            and controls
            and report[REPORT.mode] == Mode.PAYLOAD
        ):
            seen = (direction[:2] / direction[2] * (GRAVITY + setpoint[2, 2]) - setpoint[2, :2]) / GRAVITY
            share = _PERIOD_NS / SECOND / _LEAN_TIME
            lean = self.world.lean + share * (seen.clip(-_LEAN_MAX, _LEAN_MAX) - self.world.lean)
        self.world = replace(self.world, lean=lean)
        self.warning = (controls and self._breach(state)) or self._remark
        if self._cloud_at and now - self._cloud_at > _CLOUD_SILENCE_NS and not self.warning:
            self.warning = "no new cloud comes; the last one stays in force"

    def _breach(self, state: Array) -> str:
        bodies = state[None, STATE.payload_position], state[None, STATE.vehicle_position]
        for gaps, words in (
            (self._listed.fence_gaps(*bodies)[0], "is outside the geofence"),
            (self._listed.obstacle_gaps(*bodies, 1.0)[0], "touches an obstacle"),
        ):
            if gaps.min() < 0:
                return f"the {PARTS[gaps.argmin()]} {words}"
        return ""
