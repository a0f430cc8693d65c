"""Plans a route before the controller engages, so that one with no way is refused while PX4 still flies."""

import math
from collections.abc import Sequence

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.mission.handover import Handover
from varcable_ros.mission.navigator import FIRST_SLICE, SLICE
from varcable_ros.mission.program import NotReadyError
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import Plan
from varcable_ros.paths.waypoints import Waypoint

_MOVED = 0.5  # m, after which it is done again
_PAUSE = 40  # steps between two


class Rehearsal:
    """The last verdict stands while the next is being worked out."""

    def __init__(self, at_once: bool = False) -> None:
        self._first_slice = math.inf if at_once else FIRST_SLICE
        self._running: tuple[Handover, Job[Plan]] | None = None
        self._place, self._waypoints, self._idle = np.full(4, math.inf), list[Waypoint](), _PAUSE
        self._refusal: str | None = None

    def check(self, stop: Motion, waypoints: Sequence[Waypoint], clearance: Clearance) -> None:
        """Raises InputError unless a way is known from the end of `stop`."""
        place = stop.at(stop.end)[0]
        changed = np.abs(place - self._place).max() > _MOVED or list(waypoints) != self._waypoints
        if self._idle >= _PAUSE and (changed or self._refusal):
            handover = Handover(stop, stop.end, stop, clearance)
            self._running, self._place, self._waypoints = (handover, handover.job(waypoints)), place, list(waypoints)
            self.advance(self._first_slice)
        if self._refusal is None:
            raise NotReadyError("planning the route")
        if self._refusal:
            raise (InputError if clearance.world.cloud is None else NotReadyError)(self._refusal)

    def advance(self, work: float = SLICE) -> None:
        if self._running is None:
            self._idle += 1
            return
        (handover, job), self._idle = self._running, 0
        try:
            if (plan := job.advance(work)) is not None:
                handover.flying(plan, handover.start, handover.start)
                self._running, self._refusal = None, ""
        except InputError as refusal:
            self._running, self._refusal = (
                None,
                "the path is refused: " + str(refusal).removeprefix("the path is refused: "),
            )
