"""What the user ordered, and how a flight lies to it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.true_places import true_place
from varcable_ros.judge.history import AIR_DENSITY, History, norm
from varcable_ros.judge.itinerary import itinerary_of
from varcable_ros.judge.sticks import on_sticks
from varcable_ros.judge.surroundings import detour_room
from varcable_ros.layout import Array, Numbers
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.fixes import GeoPoint
from varcable_ros.paths.motion import Curve
from varcable_ros.paths.sources import configured_curve, configured_waypoints
from varcable_ros.settings.schema import Settings

NEAR = 1.0  # m within which a payload may be taken to follow its order
_IN_STEP = 0.5  # m/s, likewise
_LATE_NEAR, _LATE_IN_STEP = 0.4, 0.3  # m and m/s, for a path that was taken up again after a pause
_LATE_STRIDE = 10  # samples
_JOINED, _JOINED_FOR = 0.15, 1.0  # m and s
_SPEED_MARGIN = 1.15  # over an ordered speed
_PARCEL_AREA = 0.12  # m², with the drag coefficient


@dataclass
class Orders:
    """Those given in flight, each with its stamp. The others are in the settings."""

    calls: list[tuple[int, str]] = field(default_factory=list)
    places: list[tuple[int, Numbers | GeoPoint]] = field(default_factory=list)  # goals, pick-ups and destinations
    lists: list[tuple[int, str]] = field(default_factory=list)  # of tasks, as they were written


@dataclass(frozen=True)
class Bearing:
    """For each sample."""

    offset: Array  # from the payload to its ordered place
    error: Array  # m by which it misses the order
    off_track: Array  # m from the way that the order has taken so far, whenever it was there
    follows: Array  # it is where it was ordered to be, and moves so
    speed: Array  # ordered
    descent: Array  # m/s, ordered
    floor: Array  # the height to which it was ordered, and may settle
    settling_speed: Array  # m/s at which it may do so now


def bearing(history: History, orders: Orders, may_land: Array) -> Bearing:
    """`may_land` is true from when the payload may be put down anywhere."""
    settings, curve = history.settings, None
    places = [true_place(place, settings) for _, place in orders.places]
    if settings.reference.flies_mission:
        return _on_mission(history, orders, places, may_land)
    if settings.reference.kind == "sticks":
        return Bearing(*on_sticks(history))
    waypoints: list[Array] = []
    with suppress(InputError):  # the file did not travel with the bag
        if (curve := configured_curve(settings)) is None and settings.reference.kind in ("waypoints", "csv"):
            waypoints = _waypoints(settings)
    if curve is None:
        return _on_route(history, [history.position[history.start], *waypoints], orders, places)
    timed = _on_timed_path(history, curve)
    if not places:
        return timed
    replaced = history.stamps >= orders.places[0][0]
    routed = _on_route(history, [], orders, places)
    return Bearing(
        *(
            np.where(replaced, new.T, old.T).T
            for new, old in zip(*(vars(b).values() for b in (routed, timed)), strict=True)
        )
    )


def _waypoints(settings: Settings) -> list[Array]:
    return [true_place(point, settings) for point in configured_waypoints(settings)]


def _to_segment(points: Array, start: Array, end: Array) -> Array:
    way = end - start
    share = np.sum((points - start) * way, axis=-1) / np.maximum(np.sum(way * way, axis=-1), 1e-12)
    return np.asarray(start + np.clip(share, 0, 1)[:, None] * way - points)


def _to_legs(points: Array, legs: Sequence[tuple[Array, Array]]) -> Array:
    nearest = np.full_like(points, np.inf)
    for leg in legs:
        offset = _to_segment(points, *leg)
        nearest = np.where((norm(offset) < norm(nearest))[:, None], offset, nearest)
    return nearest


def _on_timed_path(history: History, curve: Curve) -> Bearing:
    """On time, on the way to join the path, or at a place that the path has passed, and moving as it did there."""
    t, position, velocity = history.body.reference_time, history.position, history.velocity
    reference = history.settings.reference
    path = curve.sample(np.minimum(t, curve.duration))
    place, pace = path[:, 0], path[:, 1] * (t <= curve.duration)[:, None]
    apart = ~history.engaged | (norm(place - position) > _JOINED)
    joining = np.minimum.accumulate(history.within(_JOINED_FOR, apart))
    offset = np.where(joining[:, None], _to_segment(position, position[history.start], place), place - position)
    near = norm(offset) < NEAR
    follows = near & (joining | (norm(pace - velocity) < _IN_STEP))
    descent, speed, floor = np.maximum(-pace[:, 2], 0) * near, norm(pace), place[:, 2].copy()
    off_track = norm(offset)
    for now in range(history.start, len(t), _LATE_STRIDE):
        if not history.engaged[now] or (norm(offset[now]) < _LATE_NEAR and follows[now]):
            continue
        past, span = slice(history.start, now + 1, 2), slice(now, now + _LATE_STRIDE)
        distances = norm(place[past] - position[now])
        misfit = np.maximum(distances / _LATE_NEAR, norm(pace[past] - velocity[now]) / _LATE_IN_STEP)
        off_track[span] = np.minimum(off_track[span], distances.min())
        if misfit.min() < 1:
            then = history.start + 2 * int(misfit.argmin())
            offset[span], follows[span], speed[span] = place[then] - position[now], True, norm(pace[then])
            descent[span], floor[span] = (
                np.maximum(descent[span], -pace[then, 2]),
                np.minimum(floor[span], place[then, 2]),
            )
    on_its_way = history.was_touched & (near | (norm(velocity[:, :2]) > 0.1))
    settling = (joining | on_its_way) * _SPEED_MARGIN * reference.speed_max
    if reference.start == "step":
        settling = np.where(joining, np.inf, settling)
    return Bearing(offset, norm(offset), off_track, follows, speed, descent, floor, settling)


def _on_route(history: History, points: list[Array], orders: Orders, places: list[Array]) -> Bearing:
    """Waypoints and goals leave the timing open. A goal is flown to from wherever it finds the payload."""
    position, legs = history.position, list(zip(points, points[1:] or points, strict=False))
    legs += pairwise(places)
    for (stamp, _), place in zip(orders.places, places, strict=True):
        legs.append((position[min(int(np.searchsorted(history.stamps, stamp)), len(position) - 1)], place))
    offset, speed_max = _to_legs(position, legs), history.settings.reference.speed_max
    error, speed = norm(offset), np.minimum(norm(history.velocity), speed_max)
    # A route rounds its corners, so the lowest height counts that it has within reach.
    floor = position[:, 2] + offset[:, 2]
    for leg in legs:
        beside = _to_segment(position, *leg)
        slope = abs(leg[1][2] - leg[0][2]) / max(float(norm(leg[1] - leg[0])), 1e-9)
        lowest = np.maximum(position[:, 2] + beside[:, 2] - slope * NEAR, min(leg[0][2], leg[1][2]))
        floor = np.where(norm(beside) < error + NEAR, np.minimum(floor, lowest), floor)
    still = np.zeros(len(error))
    lie = Bearing(offset, error, error, error < NEAR, speed, still, floor, still + _SPEED_MARGIN * speed_max)
    return _round_obstacles(history, lie, legs, float(history.body.length.max()))


def _round_obstacles(history: History, lie: Bearing, legs: Sequence[tuple[Array, Array]], height: float) -> Bearing:
    """An order whose straight way is blocked leaves open which way round to take."""
    outside, floor = detour_room(history, legs, height)
    error, offset = np.minimum(lie.error, outside), lie.offset * (lie.error <= outside)[:, None]
    return replace(
        lie, offset=offset, error=error, off_track=error, follows=error < NEAR, floor=np.minimum(lie.floor, floor)
    )


def _on_mission(history: History, orders: Orders, places: list[Array], may_land: Array) -> Bearing:
    """A corridor over the ground. Only above a place that was ordered may the payload come down."""
    settings, body = history.settings, history.body
    mission, start = settings.mission, body.payload_position[history.start]
    turns = [stamp for stamp, service in orders.calls if service in ("skip", "home")]
    sent = [(stamp, place) for (stamp, _), place in zip(orders.places, places, strict=True)]
    listed, ordered_down = settings.reference.kind == "tasks", may_land & history.attached & ~history.supported
    found = itinerary_of(history, sent, orders.lists, turns, listed and bool(ordered_down.any()))
    legs, via, stops = found.legs, found.via, [*found.stops, *found.dips] or [start]
    route = [body.vehicle_position[history.start], start, *via]
    level = np.array([1.0, 1.0, 0.0])
    legs = [(first * level, second * level) for first, second in legs]
    carried = history.attached & ~history.on_ground
    guided = np.where(carried[:, None], body.payload_position, body.vehicle_position) * level
    offset = _to_legs(guided, legs)
    beside = _to_legs(guided - [*mission.landing_offset, 0], legs)  # it lands beside wherever it has left the payload
    offset = np.where((~carried & (norm(beside) < norm(offset)))[:, None], beside, offset)
    # The vehicle leans upwind of a payload that it lifts or has put down.
    sizes = sorted(settings.plant.payload_size)
    area = max(settings.plant.payload_area, sizes[1] * sizes[2], _PARCEL_AREA)
    wind = norm(np.array(settings.plant.wind_force)) + AIR_DENSITY / 2 * area * settings.plant.wind_speed**2
    lean = ~carried * body.length * wind / np.hypot(wind, history.mass * GRAVITY)
    highest = max(point[2] for point in (*route, *stops)) + mission.winching_altitude + mission.ground_range
    error = np.hypot(np.maximum(norm(offset) - lean, 0), np.maximum(body.vehicle_position[:, 2] - highest, 0))

    carry_height = max(mission.winching_altitude - mission.carry_length, mission.ground_range)
    cruise = min(
        [start[2] + carry_height, *(point[2] for point in via), *(stop[2] + carry_height for stop in found.stops)]
    )
    above_a_stop = np.min([norm(guided - stop * level) for stop in stops], axis=0) < 2 * NEAR
    just_lifted = (norm(guided - start * level) < NEAR) & (body.clearance < NEAR)
    comes_down = above_a_stop | just_lifted | may_land
    floor = np.where(comes_down | ~history.attached, -np.inf, cruise)
    lowering = (body.payload_position[:, 2] < cruise) & history.attached
    settling = _SPEED_MARGIN * np.where(lowering, mission.lowering_speed, settings.reference.speed_max)
    speed = np.minimum(norm(body.vehicle_velocity), settings.reference.speed_max)
    lie = Bearing(offset, error, error, error < NEAR, speed, np.zeros(len(error)), floor, settling)
    carries = [(first + [0, 0, cruise], second + [0, 0, cruise]) for first, second in legs]
    return _round_obstacles(history, lie, carries, mission.carry_length)
