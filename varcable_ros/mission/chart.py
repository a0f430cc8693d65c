"""Where places in latitude and longitude lie in our frame.

PX4 says where the vehicle is on the Earth, and the estimator where it is in our frame, which no reset moves. The two
are compared at the vehicle, so a new origin changes nothing, and a corrected position moves the places with it.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.task import Task
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.places import PlaceFix
from varcable_ros.messages.px4 import VehicleGlobalPosition, VehicleLocalPosition
from varcable_ros.messages.state import STATE
from varcable_ros.model import frames
from varcable_ros.model.geodesy import Origin, px4_origin
from varcable_ros.paths.fixes import GeoPoint, checked_fix
from varcable_ros.paths.formats.geofence import Zone, located
from varcable_ros.paths.sources import configured_fixes, configured_plan
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

_SAMPLES, _SAMPLES_MIN = 15, 5  # whose median is taken
_CONCURRENT = 0.3  # s between PX4's position and our state
_SHIFT_AT_REST, _SHIFT_IN_FLIGHT = 0.02, 0.1  # m by which places may be off before they are moved
_TIMING = 0.05  # s; at speed, so much of the way is allowed on top
_TURN_PER_SHIFT = 0.3  # rad/m
_FAR = 50_000.0  # m
_SUNK_ALOFT, _SUNK = 0.5, 100.0  # m under the take-off: too deep for a waypoint, and for any place
_NAMED_MAX = 64


@dataclass(frozen=True)
class Registration:
    """PX4's frame in ours: turned about the vertical, then shifted."""

    origin: Origin
    turn: float = 0.0
    shift: Numbers = (0.0, 0.0, 0.0)

    def ours(self, px4_enu: Numbers) -> Array:
        return np.add(frames.rotate(frames.about_vertical(self.turn), px4_enu), self.shift)


class Chart:
    def __init__(self, settings: Settings) -> None:
        self._ground = settings.mission.ground_height
        self._shares_north = settings.estimator.source != "mocap"
        self._flies_mission, plan = settings.reference.flies_mission, configured_plan(settings)
        _, self._aloft = configured_fixes(settings)
        self._configured, self._zones = self._aloft, plan.zones if plan else []
        if self._flies_mission:
            self._configured, self._aloft = _fixes_of(configured_tasks(settings))
        self._named: dict[tuple[float, ...], GeoPoint] = {}  # what each place that was handed out stands for
        self._checked: Registration | None = None
        self._samples: deque[tuple[float, ...]] = deque(maxlen=_SAMPLES)
        self._origin: Origin | None = None
        self._drawn: Registration | None = None

    @property
    def awaited(self) -> bool:
        """The settings name places that cannot be found yet."""
        return bool(self._configured) and self._drawn is None

    @property
    def settling(self) -> bool:
        """PX4 has a global position, and the first drawing is a moment away."""
        return self._drawn is None and bool(self._samples)

    def draw(self, registration: Registration) -> None:
        self._drawn = registration

    def check(self) -> None:
        """Refuses settings whose places cannot be meant."""
        if self._drawn is not self._checked:
            self._check(self._configured, self._aloft)
            self._checked = self._drawn

    def check_tasks(self, tasks: Sequence[Task]) -> None:
        self._check(*_fixes_of(tasks))

    def _check(self, fixes: list[GeoPoint], aloft: list[GeoPoint]) -> None:
        for fix in (*fixes[:2], *fixes[-1:]):
            self._check_near(fix)
        for group, allowed in ((aloft, _SUNK_ALOFT), (fixes, _SUNK)):
            lowest = min((fix for fix in group if fix.altitude is not None), key=lambda fix: fix[2] or 0, default=None)
            if lowest and (depth := self._ground - self._position(lowest)[2]) > allowed:
                raise InputError(
                    f"the place at {lowest.latitude:.5f}, {lowest.longitude:.5f} lies {depth:.0f} m under the ground, "
                    f"since its altitude of {lowest.altitude:g} m counts from mean sea level. If it is meant above "
                    "the take-off, call it `height`: in a table, head the columns `latitude,longitude,height`."
                )

    @property
    def zones(self) -> list[Zone]:
        """The plan's geofence, in our frame."""
        return located(self._zones, self._position)

    def follow(self, message: VehicleLocalPosition, state: Array, flying: bool) -> bool:
        """True if the places have moved."""
        if (origin := px4_origin(message)) != self._origin:
            self._origin = origin
            self._samples.clear()
        ahead = (state[STATE.odometry_stamp_us] - message.timestamp_sample) / 1e6 + state[STATE.odometry_age]
        ned = message.x + ahead * message.vx, message.y + ahead * message.vy, message.z + ahead * message.vz
        usable = message.xy_valid and message.z_valid and math.isfinite(sum(ned) + message.heading)
        if origin is None or not usable or not abs(ahead) < _CONCURRENT:
            self._samples.clear()
            return False
        turn = frames.heading(state[STATE.attitude]) + message.heading - math.pi / 2
        north = cmath.rect(1, 0.0 if self._shares_north else turn)
        self._samples.append((*frames.swap_enu_ned(ned), *state[STATE.vehicle_position], north.real, north.imag))
        if len(self._samples) < _SAMPLES_MIN:
            return False
        found = self._registration(origin)
        allowed = _SHIFT_IN_FLIGHT if flying else _SHIFT_AT_REST
        if self._agrees(found, frames.swap_enu_ned(ned), allowed + _TIMING * math.hypot(message.vx, message.vy)):
            return False
        self.draw(found)
        return self.in_use or self._flies_mission

    @property
    def in_use(self) -> bool:
        return bool(self._named or self._configured)

    def _registration(self, origin: Origin) -> Registration:
        samples = np.array(self._samples)
        cosine, sine = np.median(samples[:, 6:], axis=0)
        turn = math.atan2(sine, cosine)
        level = (samples[:, 0] + 1j * samples[:, 1]) * cmath.rect(1, turn)
        shifts = samples[:, 3:6] - np.column_stack([level.real, level.imag, samples[:, 2]])
        return Registration(origin, turn, tuple(np.median(shifts, axis=0).tolist()))

    def _agrees(self, found: Registration, vehicle: Numbers, allowed: float) -> bool:
        if (drawn := self._drawn) is None:
            return False
        as_drawn = vehicle if drawn.origin == found.origin else drawn.origin.to_enu(*found.origin.to_geodetic(vehicle))
        turned = abs(math.remainder(found.turn - drawn.turn, math.tau))
        return math.dist(drawn.ours(as_drawn), found.ours(vehicle)) < allowed and turned < _TURN_PER_SHIFT * allowed

    def _position(self, fix: GeoPoint) -> Array:
        assert self._drawn is not None
        position = self._drawn.ours(self._drawn.origin.to_enu(fix.latitude, fix.longitude, fix.altitude or 0.0))
        if fix.altitude is None:
            position[2] = self._ground + fix.height
        return position

    def _check_near(self, fix: GeoPoint) -> None:
        if (distance := math.hypot(*self._position(fix)[:2])) > _FAR:
            raise InputError(
                f"the place at {fix.latitude:.5f}, {fix.longitude:.5f} is {distance / 1000:.0f} km from the vehicle. "
                "Latitude comes first, and south and west are negative. A simulation starts at "
                "`plant.autopilot.origin`."
            )

    def _name(self, fix: GeoPoint) -> Array:
        position = self._position(fix)
        self._named.pop(key := tuple(position.tolist()), None)
        self._named[key] = fix
        if len(self._named) > _NAMED_MAX:
            del self._named[next(iter(self._named))]
        return position

    def place(self, message: PlaceFix, altitudes: VehicleGlobalPosition | None) -> Array:
        """Of an operator's message. `altitudes` gives PX4's own height of the sea above the ellipsoid."""
        fix = checked_fix(GeoPoint(message.latitude, message.longitude), "its fix")
        if self._drawn is None:
            raise InputError("PX4 has no global position yet. Send it again once it has.")
        if message.ellipsoid_altitude and not math.isnan(message.ellipsoid_altitude):
            if altitudes is None:
                raise InputError("PX4 has not said how high the ellipsoid lies. Send it without an altitude.")
            geoid_height = round(altitudes.alt_ellipsoid - altitudes.alt, 2)
            fix = checked_fix(fix._replace(altitude=message.ellipsoid_altitude - geoid_height), "its fix")
        self._check_near(fix)
        return self._name(fix)

    def moved(self, place: Array | None) -> Array | None:
        """Where a destination or a pick-up is now. One that was given in our frame stays."""
        fix = None if place is None else self._named.get(tuple(place.tolist()))
        return place if fix is None else self._name(fix)

    def relocated(self, tasks: Sequence[Task]) -> tuple[Task, ...]:
        """The same task where its place has not moved."""
        return tuple(map(self._relocated, tasks))

    def _relocated(self, task: Task) -> Task:
        if task.point is None:
            return task
        if task.point.fix:
            return replace(task, point=self.located([task.point])[0])
        return task.at(self.moved(task.place)) if task.point.position in self._named else task

    def located(self, waypoints: Sequence[Waypoint]) -> list[Waypoint]:
        return [
            waypoint.model_copy(update={"position": tuple(self._position(waypoint.fix).tolist())})
            if waypoint.fix
            else waypoint
            for waypoint in waypoints
        ]


def _fixes_of(tasks: Sequence[Task]) -> tuple[list[GeoPoint], list[GeoPoint]]:
    """All, and those of waypoints."""
    fixes = [(task.point.fix, task.kind) for task in tasks if task.point and task.point.fix]
    return [fix for fix, _ in fixes], [fix for fix, kind in fixes if kind == "go"]
