"""Motions through waypoints, from rest or from the motion under way."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Positions
from varcable_ros.mission.halt import COMMITTED
from varcable_ros.paths.blend import Blend
from varcable_ros.paths.limits import stop_bounds
from varcable_ros.paths.motion import Advanced, Corridor, Curve, Motion, stop_within
from varcable_ros.paths.pursuit import acting_points, pursue, resting_point
from varcable_ros.paths.space import Box, allowed_space
from varcable_ros.paths.spline import DEGREE, SplinePath, points_for, still
from varcable_ros.paths.waypoints import Route, Waypoint, parse_waypoints, plan_route
from varcable_ros.settings.schema import Settings

_PASSED = 0.3  # m beside the way already committed to
_TOUCH = 0.02  # m beyond the allowed space, for a start that lies on its edge


def _spacing(settings: Settings, pendulum: float) -> float:
    """The vehicle leads a payload by L·ẍ/g, so the longer the `pendulum`, the more gently the path must bend."""
    return max(0.3, math.sqrt(0.05 * pendulum * settings.reference.acceleration_max))


def stopping(present: Array, length: Curve | None, t: float, settings: Settings, pendulum: float) -> Motion:
    """Brings a measured motion to rest, and its cable to `length` or else to rest too."""
    rest, stop = stop_within(allowed_space(settings), present, stop_bounds(settings, pendulum, present))
    if length is None:
        return Motion(still(rest[0, :3]), still(rest[0, 3:]), t, blend=stop, joined_at=t)
    motion = Motion(still(rest[0, :3]), length, t).joined(present, t, settings, pendulum)
    assert motion.blend is not None
    return replace(motion, blend=Blend(motion.blend.at(0), np.append(stop.durations[:3], motion.blend.durations[3])))


def route_motion(
    present: Array, waypoints: Sequence[Waypoint], length: Curve | None, t: float, settings: Settings, pendulum: float
) -> tuple[Motion, Route]:
    """From a measured motion, which is first brought to rest."""
    limits, spacing, stop = (
        settings.reference,
        _spacing(settings, pendulum),
        stopping(present, length, t, settings, pendulum),
    )
    rest = stop.position.sample(np.zeros(1))[0, 0]
    route = plan_route(rest, waypoints, limits.speed_max, limits.acceleration_max, spacing)
    return replace(stop, position=route.path, corridor=Corridor.of(route)), route


def redirected(
    earlier: Motion, waypoints: Sequence[Waypoint], t: float, settings: Settings, pendulum: float
) -> tuple[Motion, Route]:
    """Goes on from `earlier` at `t` without a stop. Its cable length and what is left of its join carry over."""
    limits, path, elapsed = settings.reference, earlier.position, t - earlier.start
    spacing, start = _spacing(settings, pendulum), t
    present = path.sample(np.array([elapsed]))[0]
    if np.abs(present[1:]).max() < 1e-6:
        route = plan_route(present[0], waypoints, limits.speed_max, limits.acceleration_max, spacing)
    else:
        if isinstance(path, SplinePath):
            (kept, since), spacing = acting_points(path, elapsed, elapsed + COMMITTED), path.spacing
            start = earlier.start + since
        else:
            kept = points_for(present, spacing)
        route = _onward(kept, present[0], waypoints, settings, spacing)
    length = Advanced.of(earlier.length, start - earlier.start)
    return replace(
        earlier, position=route.path, length=length, start=start, corridor=Corridor.of(route), planned=False
    ), route


def nearest_rest(earlier: Motion, t: float, settings: Settings) -> Array | None:
    """Where `redirected` can bring a motion through waypoints to rest without turning back. None for any other."""
    if not isinstance(path := earlier.position, SplinePath):
        return None
    kept, _ = acting_points(path, t - earlier.start, t - earlier.start + COMMITTED)
    return resting_point(kept, settings.reference.acceleration_max * path.spacing**2)


def _onward(kept: Array, here: Array, waypoints: Sequence[Waypoint], settings: Settings, spacing: float) -> Route:
    speed, acceleration, head = settings.reference.speed_max, settings.reference.acceleration_max, kept[-1]
    # A planner begins its path where the payload is, which by the time it takes effect lies behind.
    middle, radius = (here + head) / 2, math.dist(here, head) / 2 + _PASSED
    while len(waypoints) > 1 and not waypoints[0].stop and math.dist(waypoints[0].position, middle) < radius:
        waypoints = waypoints[1:]
    # With a run-up, the route passes the last kept point at about the present speed.
    velocity = (head - kept[-2]) / spacing
    run_up = head - velocity * np.linalg.norm(velocity) / acceleration * 0.75
    route = plan_route(run_up, [Waypoint(position=tuple(head), stop=False), *waypoints], speed, acceleration, spacing)
    if len(waypoints) == 1:
        track, speed = np.array([waypoints[0].position]), min(waypoints[0].speed or speed, speed)
        path = pursue(kept, track, speed, acceleration, spacing)
        return Route(path, np.array([path.duration]), waypoints)
    points, passing = route.path.points, route.arrivals[0] / spacing + (DEGREE - 1) / 2
    indices = np.arange(passing, len(points))
    track = np.column_stack([np.interp(indices, np.arange(len(points)), axis) for axis in points.T])
    path = pursue(kept, np.vstack([head, track[1:]]), speed, acceleration, spacing)
    return Route(path, route.arrivals[1:] + (len(kept) - 1 - passing) * spacing, waypoints)


def check_frame(frame: str, settings: Settings) -> None:
    if frame not in ("", ours := settings.reference.frame):
        raise InputError(f"its frame is `{frame}`; send it in `{ours}` (`reference.frame`).")


def goal_waypoints(goal: Positions, settings: Settings) -> list[Waypoint]:
    check_frame(goal.frame, settings)
    return parse_waypoints([{"position": tuple(point), "stop": False} for point in goal.points], "its points")


def check_space(motion: Motion, start: float, end: float, settings: Settings, space: Box) -> None:
    """Refuses a motion that takes the payload out of `space`."""
    times = np.linspace(start, max(end, start), min(30_000, 3 + int(max(end - start, 0) / 0.1)))
    places = motion.sample(times)[:, 0, :3]
    outside = ((places < space.low - _TOUCH) | (places > space.high + _TOUCH)).any(axis=1)
    if outside.any():
        first = int(outside.argmax())
        reason = (
            "goes under the ground. Here z is up: read a table in NED with `reference.columns: t,y,x,-z`. "
            "Or raise the path with `reference.offset`, or set `mission.ground_height`."
            if places[first, 2] < settings.mission.ground_height
            else "leaves the geofence. Move the path, or `safety.geofence_min` and `_max`."
        )
        raise InputError(f"the path is refused: at t = {times[first] - start:.2f} s the payload {reason}")
