"""Between a leg and the planner: what a plan starts from, and the motion that it makes of the leg."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.chain import continued, rest_time
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.motion import Corridor, Curve, Motion
from varcable_ros.paths.planner.bounds import AHEAD_STEP, Bounds, Departure
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import Plan, plan_motion
from varcable_ros.paths.planner.tracking import track
from varcable_ros.paths.spline import SplinePath, still
from varcable_ros.paths.waypoints import Waypoint

_AHEAD = 2.5  # s of the old motion, whose excesses the new one inherits
_ENDS_WITHIN = 60.0  # s


@dataclass(frozen=True)
class _Length:
    """The cable's length in a motion, from `start` on."""

    motion: Motion
    start: float
    duration: float = math.inf

    def sample(self, times: Array) -> Array:
        motion, times = self.motion, times + self.start
        values = motion.length.sample(times - motion.start)
        if motion.blend is not None and times[0] < motion.joined_at + motion.blend.duration:
            values = values + motion.blend.sample(times - motion.joined_at)[:, :, 3:]
        return values


class Handover:
    """From `motion` at `start`. `stop` is how it could come to rest from then."""

    def __init__(self, motion: Motion, start: float, stop: Motion, clearance: Clearance) -> None:
        self._motion, self._stop, self._clearance, rests_at = motion, stop, clearance, rest_time(motion)
        self.start, self.can_wait = start, rests_at <= start  # a plan from rest may begin at any later time too
        ahead = motion.sample(start + (np.zeros(1) if self.can_wait else np.arange(0, _AHEAD, AHEAD_STEP)))
        braking = stop.sample(np.linspace(start, max(rest_time(stop), start), 1 if self.can_wait else 9))[:, 0, :3]
        bound_for = motion.sample(np.linspace(start, np.clip(rests_at, start, start + _ENDS_WITHIN), 40))[:, 0, :3]
        bound_for = bound_for[: len(bound_for) * (rests_at < start + _ENDS_WITHIN)]
        # The planner always moves the cable's lower end, also where the leg is the vehicle's.
        self._drop = drop = np.array([0, 0, ahead[0, 0, 3] * (not clearance.swings)])
        length: Curve | None = _Length(motion, start) if clearance.swings else still(drop[2:])
        if clearance.generated:
            length, ahead[:, :, 3] = None, 0
            ahead[:, 0, 3] = np.clip(clearance.length, *clearance.lengths(motion, np.array([start])))
        ahead[:, 0, :3] -= drop
        self._departure = Departure(ahead, braking - drop, length, clearance.swings, bound_for - drop)

    def job(self, waypoints: Sequence[Waypoint]) -> Job[Plan]:
        lowered, clearance = self._shifted(waypoints, -self._drop), self._clearance
        return Job(partial(plan_motion, self._departure, lowered, clearance.settings, clearance.world))

    def flying(self, plan: Plan, now: float, start: float) -> Motion:
        """Raises InputError if the vehicle could not fly it after all."""
        clearance, raised, end = self._clearance, np.append(self._drop, 0), start + float(plan.arrivals[-1])
        pieces = [(start + begin, SplinePath(path.points + raised, path.spacing)) for begin, path in plan.pieces]
        corridor = Corridor.through(self._shifted(plan.waypoints, self._drop), start + plan.arrivals)
        motion = continued(self._motion, now, pieces, end, corridor, clearance.generated)
        if clearance.swings:
            check_motion(motion, start, max(end, start + 1), clearance.settings, self._departure.present[0, 3])
        return motion

    def tracking(self, target: Array, doubt: float, now: float) -> Motion | None:
        """See `track`."""
        departure, clearance = replace(self._departure, braking=self._departure.braking[:1]), self._clearance
        bounds = Bounds(departure, clearance.settings, clearance.world, math.inf, firm=True)
        if (path := track(target, doubt, self._stop, self.start, bounds)) is None:
            return None
        pieces, end = [(self.start, path)], self.start + path.duration
        return continued(self._motion, now, pieces, end, Corridor(), clearance.generated)

    @staticmethod
    def _shifted(waypoints: Sequence[Waypoint], shift: Array) -> Sequence[Waypoint]:
        if not shift.any():
            return waypoints
        return [point.model_copy(update={"position": tuple(point.position + shift)}) for point in waypoints]
