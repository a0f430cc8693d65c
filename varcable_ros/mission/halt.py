"""The stop that is always in hand: along the way that was checked, and as gently as there is room for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from varcable_ros.messages.reference import UNBOUNDED
from varcable_ros.mission.program import Leg
from varcable_ros.paths.chain import Chain, Halting, continued, rest_time
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.limits import join_bounds
from varcable_ros.paths.motion import Corridor, Motion, stop_from
from varcable_ros.paths.planner.conditions import INSTANT, figures, vehicle_limits
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Waypoint

COMMITTED = 0.15  # s of a motion that the controller may have flown before its successor arrives
_SOONER = (1.0, 0.8, 0.64, 0.5, 0.4, 0.32)
_HARDEST = 8.0  # m/s², which leaves the vehicle's own limits
_SHORTEST = 1.0  # s


def halted(motion: Motion, now: float, start: float, clearance: Clearance) -> tuple[Motion, bool]:
    """Braking from `start`, and whether that keeps clear. If nothing does, it is the hardest that the vehicle can."""
    if rest_time(motion) <= start:
        return motion, True
    for stop in _stops(motion, now, start, clearance):
        if clearance.first_conflict(stop, now, rest_time(stop)) is None:
            return stop, True
    return stop, False


def endless(stop: Motion, now: float, waypoints: Sequence[Waypoint]) -> Motion:
    """So that no program takes the stop for an arrival. The waypoints stay ahead."""
    corridor = Corridor.through(waypoints, np.full(len(waypoints), math.inf)) if waypoints else Corridor()
    if isinstance(stop.position, Chain):
        return replace(stop, position=replace(stop.position, duration=math.inf), corridor=corridor)
    rest = max(stop.end, now)
    return continued(stop, now, [(rest, still(stop.at(rest)[0]))], math.inf, corridor, winds=False, planned=False)


def slowing_down(leg: Leg, t: float, clearance: Clearance) -> Leg | None:
    """The leg braked along its way, or None once another may take its place.

    A plan changes its acceleration so briskly that any polynomial which went on from it would swing out by metres.
    """
    motion = leg.motion
    if not isinstance(motion.position, Chain) or t >= rest_time(motion):
        return None
    if motion.end == math.inf:
        return leg
    stop = halted(motion, t, t + COMMITTED, clearance)[0]
    return replace(leg, motion=endless(stop, t, motion.remaining(t)))


def _stops(motion: Motion, now: float, start: float, clearance: Clearance) -> Iterator[Motion]:
    settings, present = clearance.settings, motion.at(start)
    bounds = join_bounds(settings, clearance.length * clearance.swings)
    gentle = max(stop_from(present[:, :3], bounds[:, :3])[1].duration, _SHORTEST)
    corridor = Corridor(np.zeros(1), *motion.corridor.at(np.array([start - motion.start])))
    if rest_time(motion) <= start + gentle:
        yield replace(motion, corridor=corridor)
    limits = vehicle_limits(settings, _HARDEST)
    limits[INSTANT.speed], limits[INSTANT.swings], limits[INSTANT.softness] = UNBOUNDED, clearance.swings, 1
    for share in _SOONER:
        halting = Halting(motion, start, share * gentle)
        values = halting.sample(np.linspace(0, halting.duration, 32))
        values[:, 1:, 3] = 0
        if share < 1 and figures(values, np.tile(limits, (len(values), 1)))[:, 2].max() > 1.2:
            return
        winds = clearance.generated and motion.planned
        yield continued(motion, now, [(start, halting)], start + halting.duration, corridor, winds, motion.planned)
