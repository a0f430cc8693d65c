"""Where and how hard a stretch of motion may go, given how it begins. A start out of bounds may mend that."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, UNBOUNDED
from varcable_ros.paths.feasibility import RATE_MAX, TILT_SHARE
from varcable_ros.paths.motion import Curve
from varcable_ros.paths.planner.conditions import INSTANT, REACH, arriving_gently, figures, vehicle_limits
from varcable_ros.paths.space import Box
from varcable_ros.paths.spline import SplinePath
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.settings.schema import Settings

AHEAD_STEP = 0.1  # s
WALL_SHARE, LEAST_SHARE = 0.8, 0.5  # of the margin: where the barrier stands, and what a result must keep
_SPEED_SHARE, _ACCELERATION_SHARE = 0.995, 0.96  # they are bounded only at instants, and a start may be at the limit
_SLACK = 0.05  # m by which a body that starts too near may come nearer
_ROUNDING = 1e-5  # m
_RECOVERY = 0.15  # m of margin to be won back for each m from such a start
_ARRIVING = 2.8  # m/s²
_EASING = 2.0  # s in which a motion that exceeds the limits comes down to them
_SPEED_TOLERANCE, _EFFORT_TOLERANCE = 1.03, 1.15
_CHECK_STEP, _CHECKS_MAX, _CHECKS_AT_ONCE = 0.06, 60_000, 1000  # m


@dataclass(frozen=True)
class Departure:
    """The motion that a stretch takes over from."""

    ahead: Array  # how it would go on, at every AHEAD_STEP: indexed by time, derivative, and x, y, z, L
    braking: Array  # points of a way on which the payload could stop
    length: Curve | None  # from then on, unless it is the planner's to choose
    swings: bool = True  # or else the cable just hangs, as with an empty hook
    bound_for: Array = field(default_factory=lambda: np.zeros((0, 3)))  # points of all the rest of it, if it ends

    @staticmethod
    def at_rest(place: Array, length: Curve | None, swings: bool = True) -> "Departure":
        ahead = np.zeros((1, ORDERS, 4))
        ahead[0, 0] = place
        return Departure(ahead, ahead[0, :1, :3], length, swings, ahead[0, :1, :3])

    @property
    def present(self) -> Array:
        return np.asarray(self.ahead[0])

    @property
    def moves(self) -> bool:
        return bool(np.abs(self.braking[-1] - self.braking[0]).max() > _SLACK)


class Bounds:
    def __init__(
        self, departure: Departure, settings: Settings, world: Surroundings, lowest: float, firm: bool = False
    ) -> None:
        """The payload is ordered no lower than `lowest`.

        `firm` bounds let nothing that starts too near come nearer. Plans that follow one another would add that up.
        """
        self.departure, self.settings, self.world, self._firm = departure, settings, world, firm
        self._give = (WALL_SHARE - LEAST_SHARE) * world.margin  # by which a result may pass a barrier
        self._start, wall = departure.present[0, :3], WALL_SHARE * world.margin
        vehicle = self.vehicle_at(departure.ahead[:1])
        self._first_gaps = world.obstacle_gaps(self._start[None], vehicle, world.margin + REACH)[0]
        hanging = np.vstack([vehicle, departure.braking + [0, 0, departure.present[0, 3]]])
        room = world.room(world.payload_radius + wall)
        room.low[2] = max(room.low[2], min(world.ground + world.payload_radius + wall, lowest - _SLACK))
        self.payload_room = self._widened(room, departure.braking)
        self.vehicle_room = self._widened(world.room(world.vehicle_radius + wall), vehicle if firm else hanging)

    def _widened(self, room: Box, points: Array) -> Box:
        slack = _ROUNDING - self._give if self._firm else _SLACK
        return Box(np.minimum(room.low, points.min(axis=0) - slack), np.maximum(room.high, points.max(axis=0) + slack))

    def vehicle_at(self, values: Array) -> Array:
        return self.world.vehicle_at(values if self.departure.swings else values * np.eye(ORDERS, 1))

    def walls(self, payload: Array) -> Array:
        """The gap that each of PARTS must keep when the payload is at these points."""
        gaps = self._first_gaps
        first = gaps + self._give if self._firm else gaps - np.where(gaps > 0, np.minimum(gaps / 2, _SLACK), _SLACK)
        recovered = first + _RECOVERY * np.linalg.norm(payload - self._start, axis=1, keepdims=True)
        return np.asarray(np.minimum(recovered, WALL_SHARE * self.world.margin))

    @cached_property
    def _template(self) -> Array:
        row = vehicle_limits(self.settings, self.settings.reference.acceleration_max)
        row[INSTANT.swings], row[INSTANT.lean] = self.departure.swings, self.world.lean
        row[INSTANT.payload_low], row[INSTANT.payload_high] = self.payload_room.low, self.payload_room.high
        row[INSTANT.vehicle_low], row[INSTANT.vehicle_high] = self.vehicle_room.low, self.vehicle_room.high
        row[INSTANT.hull_low], row[INSTANT.hull_high] = -UNBOUNDED, UNBOUNDED
        row[INSTANT.planes], row[INSTANT.softness] = np.tile([0, 0, 0, REACH], 3), 1
        shortest, longest = row[INSTANT.length]
        length = self.departure.present[0, 3]
        row[INSTANT.length] = min(shortest, length - _SLACK), max(longest, length + _SLACK)
        return row

    def instants(self, count: int, winds: bool, hull: Box | None = None) -> Array:
        instants = np.tile(self._template, (count, 1))
        instants[:, INSTANT.winds] = winds
        if hull is not None:
            instants[:, INSTANT.hull_low], instants[:, INSTANT.hull_high] = hull.low, hull.high
        return instants

    def limit(self, instants: Array, times: Array, speeds: Array | float, accelerations: Array | float) -> None:
        instants[:, INSTANT.speed : INSTANT.snap + 1] = self._template[INSTANT.speed : INSTANT.snap + 1]
        instants[:, INSTANT.speed] = _SPEED_SHARE * speeds
        instants[:, INSTANT.acceleration] = _ACCELERATION_SHARE * accelerations
        ahead = self.departure.ahead
        rows = np.tile(instants[0], (len(ahead), 1))
        if self.settings.reference.acceleration_max > _ARRIVING:
            arriving_gently(instants, times[-1] - times, vehicle_limits(self.settings, _ARRIVING))
        if len(ahead) == 1:
            return
        # What the old motion still has before it may be inherited, and then fades. No plan's own tolerance counts.
        excess = np.maximum.accumulate(figures(ahead, rows)[::-1, 1:])[::-1]
        excess[:, excess[0] < (_SPEED_TOLERANCE, _EFFORT_TOLERANCE)] = 0
        speed, effort = excess[(np.maximum(times - _EASING / 2, 0) / AHEAD_STEP).astype(int).clip(max=len(ahead) - 1)].T
        after = np.maximum(times - AHEAD_STEP * len(ahead), 0)
        fastest = 1.01 * speed * rows[0, INSTANT.speed] - after * rows[0, INSTANT.acceleration] / 2
        instants[:, INSTANT.speed] = np.maximum(instants[:, INSTANT.speed], fastest)
        instants[:, INSTANT.ease] = 1 + np.maximum(1.02 * effort - 1, 0) * np.maximum(1 - after / _EASING, 0)
        # One effort's excess eases them all, but not beyond what the vehicle can fly.
        tilt = np.tan(0.95 * TILT_SHARE * self.settings.controller.tilt_max)
        for entry, most in ((INSTANT.turn_rate, RATE_MAX / _EFFORT_TOLERANCE), (INSTANT.tilt, tilt)):
            instants[:, entry] = np.minimum(instants[:, entry], most / instants[:, INSTANT.ease])

    def face_obstacles(self, values: Array, instants: Array) -> None:
        """Fills in the plane that each part has to stay behind."""
        if not self.world.has_obstacles:
            return
        payload, vehicle, reach = values[:, 0, :3], self.vehicle_at(values), self.world.margin + REACH
        world = self.world.near(np.vstack([payload, vehicle]), reach + self.world.size)
        share = instants[:, INSTANT.cable_share] = world.nearest_on_cable(payload, vehicle, reach)[1]
        points = np.stack([payload, payload + share[:, None] * (vehicle - payload), vehicle], axis=1).reshape(-1, 3)
        distances, normals = world.tangent_planes(points, reach + world.size)
        kept = self.walls(payload) + [world.payload_radius, 0, world.vehicle_radius]
        offsets = distances - np.sum(normals * points, axis=1) - kept.ravel()
        instants[:, INSTANT.planes] = np.column_stack([normals, offsets]).reshape(len(values), -1)

    def are_kept(self, path: SplinePath, values: Array, instants: Array) -> bool:
        """The limits at the optimiser's instants, and the clearances every few centimetres."""
        _, speed, effort = figures(values, instants).max(axis=0)
        if not (speed < _SPEED_TOLERANCE and effort < _EFFORT_TOLERANCE):
            return False
        fastest = np.linalg.norm(np.diff(self.vehicle_at(values), axis=0), axis=1).max()
        fastest = max(fastest, np.linalg.norm(np.diff(values[:, 0, :3], axis=0), axis=1).max())
        finer = np.clip(fastest / _CHECK_STEP, 1, _CHECKS_MAX / len(values)) if self.world.has_obstacles else 1
        times = np.linspace(0, path.duration, int(len(values) * finer))
        for first in range(0, len(times), _CHECKS_AT_ONCE):
            dense = path.sample(part := times[first : first + _CHECKS_AT_ONCE])
            if self.departure.length is not None:
                dense[:, :, 3:] = self.departure.length.sample(part)
            payload, vehicle = dense[:, 0, :3], self.vehicle_at(dense)
            for points, room in ((payload, self.payload_room), (vehicle, self.vehicle_room)):
                if not Box(room.low - self._give, room.high + self._give).holds(points):
                    return False
            if (self.world.obstacle_gaps(payload, vehicle, self.world.margin) < self._least_gaps(payload)).any():
                return False
        return True

    def _least_gaps(self, payload: Array) -> Array:
        if self._firm:
            return np.minimum(self._first_gaps - _ROUNDING, LEAST_SHARE * self.world.margin)
        walls = self.walls(payload)
        return np.asarray(walls - (1 - LEAST_SHARE / WALL_SHARE) * np.abs(walls))
