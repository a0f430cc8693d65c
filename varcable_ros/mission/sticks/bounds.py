"""Slows the lead point so that it stops short of the geofence, the obstacles, the ground and the ends of the drum.

Its axes are x, y, the height of the cable's top, and the cable's length. The first two are the payload's while that
hangs, and otherwise the vehicle's.
"""

import math
from typing import NamedTuple

from varcable_ros.estimation.cable.length import RADIUS_DOUBT
from varcable_ros.layout import Numbers
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.obstacles import Block, Obstacle
from varcable_ros.settings.schema import Settings

X, Y, TOP, LENGTH = range(4)
_BRAKING_SHARE = 0.8  # of the acceleration
_CLOSING_RATE = 4.0  # 1/s over the last centimetres
_MARGIN = 0.25  # m, for the error of tracking
_DRUM_MARGIN = 0.3  # m
_UNDER_THE_FEET = 0.5  # m
_LOW_SPEED, _TOUCHING_SPEED = 0.5, 0.3  # m/s, sideways and down, where the ground is expected
_LOW_BAND_MAX, _OVERRUN = 1.0, 0.15  # m


def approach_speed(room: float, acceleration: float) -> float:
    """From which it is still possible to stop within `room`."""
    return min(math.sqrt(2 * _BRAKING_SHARE * acceleration * room), _CLOSING_RATE * room) if room > 0 else 0.0


class Wall(NamedTuple):
    """Upright. `x` and `y` point into it."""

    x: float
    y: float
    room: float


class Column(NamedTuple):
    """What must be kept clear, from the vehicle down."""

    lead: Numbers
    hangs: bool
    lean: tuple[float, float]  # m from the payload to the vehicle in the lasting wind
    ground: float | None = None  # its height, where a payload that lies there has shown it


def _beside(solid: Obstacle, x: float, y: float) -> tuple[float, float]:
    """The way to it, as seen from above."""
    if isinstance(solid, Block):
        return min(max(x, solid.low[0]), solid.high[0]) - x, min(max(y, solid.low[1]), solid.high[1]) - y
    east, north = solid.centre[0] - x, solid.centre[1] - y
    share = max(1 - solid.radius / max(math.hypot(east, north), 1e-9), 0.0)
    return share * east, share * north


def slide_along(walls: list[Wall], velocity: list[float], acceleration: float) -> None:
    """Takes from the velocity what leads into a wall too fast. In a corner, what is left is scaled down."""
    limits = [(wall, approach_speed(wall.room, acceleration)) for wall in walls]
    for wall, most in limits:
        if (excess := wall.x * velocity[X] + wall.y * velocity[Y] - most) > 0:
            velocity[X] -= excess * wall.x
            velocity[Y] -= excess * wall.y
    for wall, most in limits:
        if (into := wall.x * velocity[X] + wall.y * velocity[Y]) > most + 1e-9:
            velocity[X] *= most / into
            velocity[Y] *= most / into


class Bounds:
    def __init__(self, settings: Settings) -> None:
        self._settings, safety, mission = settings, settings.safety, settings.mission
        self._low, self._high, self._solids = safety.geofence_min, safety.geofence_max, safety.solids
        self._radius = max(settings.vehicle.radius, settings.payload.radius) + _MARGIN
        self._band = min(mission.ground_range, _LOW_BAND_MAX) + _OVERRUN
        above_ground = self._low[2] > mission.ground_height
        fence = self._low[2] + (settings.payload.radius + _MARGIN) * above_ground
        self._floor = max(fence, mission.ground_height - mission.ground_range - _OVERRUN)
        self._longest = 0.0
        self._near: list[Obstacle] = []
        self._looked_from = math.inf, math.inf, 0.0

    def length_range(self, hangs: bool) -> tuple[float, float]:
        """Only mocap of a hanging payload rules out that the drum's radius is wrong."""
        settings = self._settings
        doubt = RADIUS_DOUBT * self._longest * (settings.estimator.without_mocap or not hangs)
        shortest = max(settings.generator.length_min * hangs, settings.winch.length_min + _DRUM_MARGIN + doubt)
        return shortest, settings.winch.length_max - _DRUM_MARGIN

    def slow_near_ground(self, column: Column, velocity: list[float], accelerations: Numbers) -> None:
        """A hanging payload meets the ground slowly, and is not lowered to it while it travels."""
        above = column.lead[TOP] - column.lead[LENGTH] - self._settings.mission.ground_height - self._band
        if above < -2 * self._band:
            return
        speed = math.hypot(*velocity[:2])
        if above < -_OVERRUN / 2 and speed > _LOW_SPEED:
            velocity[:2] = velocity[X] * _LOW_SPEED / speed, velocity[Y] * _LOW_SPEED / speed
        touching = _TOUCHING_SPEED * (above < -_OVERRUN / 2 or speed <= _LOW_SPEED)
        self._limit_descent(velocity, touching + approach_speed(above, accelerations[LENGTH]))

    def keep(self, column: Column, velocity: list[float], accelerations: Numbers) -> None:
        """Changes `velocity`."""
        settings, (x, y, top, length) = self._settings, column.lead
        self._longest = max(self._longest, length)
        walls = [
            Wall(*normal, room - self._radius)
            for axis, lean in enumerate(column.lean)
            for normal, room in (
                ((axis == X, axis == Y), self._high[axis] - column.lead[axis] - max(lean, 0)),
                ((-(axis == X), -(axis == Y)), column.lead[axis] + min(lean, 0) - self._low[axis]),
            )
        ]
        ground = settings.mission.ground_height if column.ground is None else column.ground
        headroom = self._high[2] - self._radius - top
        legroom = top - max(ground + settings.vehicle.leg_height + _UNDER_THE_FEET, self._low[2] + self._radius)
        depth = top - length - self._floor if column.hangs else math.inf
        # In a turn, the vehicle flies inside the payload's track.
        reach = self._radius + math.hypot(*column.lean) + column.hangs * 1.5 * length * accelerations[X] / GRAVITY
        for solid in self._nearby(x, y, reach, accelerations[X]):
            east, north = _beside(solid, x, y)
            distance = math.hypot(east, north)
            bottom, summit = (solid.low[2], solid.high[2]) if isinstance(solid, Block) else (-math.inf, solid.top)
            over, under = top - length - summit - self._radius, bottom - top - self._radius
            if distance < reach - _MARGIN and over > -_MARGIN:
                depth = min(depth, over)
            elif distance < reach - _MARGIN and under > -_MARGIN:
                headroom = min(headroom, under)
            elif distance > 0 and max(over, under) < 0:
                walls.append(Wall(east / distance, north / distance, distance - reach))
            elif distance > 0:  # it may pass, but must not sink or climb into what it is about to pass
                gap = max(distance - reach - math.hypot(*velocity[:2]) ** 2 / accelerations[X], 0.0)
                depth, headroom = (
                    (min(depth, over + gap), headroom) if over >= 0 else (depth, min(headroom, under + gap))
                )
        slide_along(walls, velocity, accelerations[X])
        down, up = (approach_speed(room, accelerations[TOP]) for room in (legroom, headroom))
        velocity[TOP] = min(max(velocity[TOP], -down), up)
        shortest, longest = self.length_range(column.hangs)
        reeling, paying = (
            approach_speed(room, accelerations[LENGTH]) for room in (length - shortest, longest - length)
        )
        velocity[LENGTH] = min(max(velocity[LENGTH], -reeling), paying)
        self._limit_descent(velocity, approach_speed(depth, accelerations[LENGTH]))

    def _nearby(self, x: float, y: float, reach: float, acceleration: float) -> list[Obstacle]:
        """Looked for anew after each metre, or once a longer cable has a wider reach."""
        if self._solids and math.dist((x, y, reach), self._looked_from) > 1:
            self._looked_from = x, y, reach
            within = reach + 2 + self._settings.reference.speed_max**2 / acceleration
            self._near = [solid for solid in self._solids if math.hypot(*_beside(solid, x, y)) < within]
        return self._near

    @staticmethod
    def _limit_descent(velocity: list[float], most: float) -> None:
        """Of the cable's end, to which vehicle and winch both add."""
        sinking, paying = max(-velocity[TOP], 0.0), max(velocity[LENGTH], 0.0)
        if (excess := velocity[LENGTH] - velocity[TOP] - most) > 0:
            velocity[TOP] += excess * sinking / (sinking + paying)
            velocity[LENGTH] -= excess * paying / (sinking + paying)
