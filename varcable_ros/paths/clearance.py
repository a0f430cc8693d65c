"""Where a motion meets an obstacle or the fence, and the lengths that the generator may choose along it."""

from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, UNBOUNDED, Confinement
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.feasibility import CORRIDOR_MARGIN
from varcable_ros.paths.motion import Motion, winch_pace
from varcable_ros.paths.surroundings import FAR, PARTS, Surroundings
from varcable_ros.settings.schema import Settings

_NEAREST_SHARE = 0.3  # of the margin; a motion that comes nearer is in conflict
_UNPLANNED_SHARE = 0.9  # likewise, for a way to waypoints that was laid without regard to the surroundings
_NEARER = 0.03  # m by which one that starts so near may come nearer
_STEP, _SAMPLES_MAX = 0.1, 30_000  # m between the places that are looked at
_LOOK_AHEAD_STEP, _LOOK_AHEAD_MAX = 0.15, 20.0  # s
_TRACING_STEPS, _TRACING_REACH = 5, 1.0  # m
_SOFT = 1.8  # times the margin; the generator comes right up to its bounds, and cuts their corners
_SPARE_EFFORT = np.array([1.0, 3.0])  # acceleration and jerk of the vehicle that a longer cable may add to a plan
_SHORTER = np.linspace(1, 0, 13)[1:]
_LONGER = np.array([0.1, 0.25, 0.5, 1.0, 1.5])  # m


@dataclass(frozen=True)
class Conflict:
    time: float
    part: str  # one of PARTS
    with_fence: bool

    def __str__(self) -> str:
        return f"the {self.part} " + ("leaves the geofence" if self.with_fence else "comes too near an obstacle")


@dataclass(frozen=True)
class Clearance:
    settings: Settings
    world: Surroundings
    length: float  # the one in use
    swings: bool = True  # or else the motion is the vehicle's, and the hook hangs below it
    sets_down: bool = False  # so payload and cable may meet what a mapper sees

    @property
    def generated(self) -> bool:
        return self.swings and self.settings.cable.from_generator

    def bodies(self, values: Array) -> tuple[Array, Array]:
        """Payload and vehicle."""
        if self.swings:
            return values[:, 0, :3], self.world.vehicle_at(values)
        hanging = np.minimum(values[:, 0, 3:], np.maximum(values[:, 0, 2:3] - self.world.ground, 0))
        return values[:, 0, :3] - hanging * [0, 0, 1], values[:, 0, :3]

    def confinement(self, motion: Motion, values: Array) -> Confinement:
        """Of this stretch."""
        if self.world.near(values[:, 0, :3], self.length + self.world.size + FAR).has_obstacles:
            return Confinement.OBSTACLES
        return Confinement.PLAN if motion.planned else Confinement.NONE

    def expected(self, motion: Motion, times: Array) -> Array:
        """The motion's values, with the length that it will about have. `times` begin with the present."""
        values = motion.sample(times)
        if self.generated and motion.planned:
            values[:, 0, 3] = self._nominal(motion, times, values)
        elif self.generated:
            reach = winch_pace(self.settings) * (times - times[0]) + 2 * CORRIDOR_MARGIN
            wanted = np.clip(self._nominal(motion, times, values), *self._range(motion, times, values))
            shortest = min(self.settings.generator.length_min, self.length)
            values[:, 0, 3] = np.maximum(wanted.clip(self.length - reach, self.length + reach), shortest)
        return values

    def first_conflict(self, motion: Motion, start: float, end: float, excused: bool = True) -> Conflict | None:
        """If `excused`, a part that is too near at the start may stay so."""
        world, span = self.world, max(end - start, 0.0)
        rough = motion.sample(np.linspace(start, start + span, min(3 + int(span / 0.5), _SAMPLES_MAX)))
        speed = float(np.linalg.norm(rough[:, 1, :3], axis=1).max())
        around = max(float(rough[:, 0, 3].max()), self.length) + world.size + 1.0 + speed
        if not world.near(rough[:, 0, :3], around).has_obstacles and self._fence_is_beyond(rough, around):
            return None
        times = np.linspace(start, start + span, min(3 + int(span * max(speed, 1) / _STEP), _SAMPLES_MAX))
        share = _UNPLANNED_SHARE if motion.corridor.waypoints and not motion.planned else _NEAREST_SHARE
        bodies, nearest = self.bodies(self.expected(motion, times)), share * world.margin
        gaps = world.obstacle_gaps(*bodies, world.margin)
        if self.sets_down and world.cloud is not None:
            gaps[:, :2] = replace(world, cloud=None).obstacle_gaps(*bodies, world.margin)[:, :2]
        gaps = np.hstack([gaps, world.fence_gaps(*bodies)])
        least = np.repeat([nearest, 0.0 if motion.planned else nearest], 3)
        # What starts outside the fence has been let swing out a little further by the planner.
        least = np.minimum(least, gaps[0] - np.repeat([_NEARER, 4 * _NEARER * (gaps[0, 3:].min() < 0)], 3) * excused)
        least = least if excused else np.repeat([nearest, 0.0], 3)
        if not (broken := np.argwhere(gaps < least - 1e-9)).size:
            return None
        sample, column = broken[0]
        return Conflict(float(times[sample]), PARTS[column % 3], bool(column >= 3))

    def lengths(self, motion: Motion, times: Array) -> tuple[Array, Array]:
        """Shortest and longest. They close in ahead of a narrow place, at a pace that the winch can keep."""
        to_reel = (max(self.length, 1.0) + 1.0) / winch_pace(self.settings)
        ahead = np.append(
            times, times[-1] + np.arange(_LOOK_AHEAD_STEP, min(to_reel, _LOOK_AHEAD_MAX), _LOOK_AHEAD_STEP)
        )
        shortest, longest = self._range(motion, ahead, motion.sample(ahead))
        return shortest[: len(times)], longest[: len(times)]

    def altitude_bounds(self, motion: Motion, times: Array, values: Array) -> tuple[Array, Array]:
        """Floor and ceiling for the generator: those of the motion's waypoints, as far as the surroundings allow."""
        floor, ceiling = motion.altitude_bounds(times, self.settings)
        around = self.settings.generator.length_max + self.settings.reference.speed_max * _LOOK_AHEAD_MAX
        if not self.generated or not (
            motion.planned or self.world.has_obstacles or not self._fence_is_beyond(values, around)
        ):
            return floor, ceiling
        height, upright = values[:, 0, 2], self._directions(values)[:, 2]
        shortest, longest = self.lengths(motion, times)
        lowest = np.where(shortest > self.settings.generator.length_min, height + upright * shortest, -UNBOUNDED)
        highest = np.where(longest < self.settings.generator.length_max, height + upright * longest, UNBOUNDED)
        floor = np.clip(floor + CORRIDOR_MARGIN, lowest, highest) - CORRIDOR_MARGIN
        return floor, np.clip(ceiling - CORRIDOR_MARGIN, lowest, highest) + CORRIDOR_MARGIN

    def _fence_is_beyond(self, values: Array, distance: float) -> bool:
        room = self.world.room(distance)
        return room.holds(values[:, 0, :3])

    def _directions(self, values: Array) -> Array:
        unit_length = values[:, :3].copy()
        unit_length[:, 0] = 0, 0, 0, 1
        return self.world.vehicle_at(unit_length)

    def _nominal(self, motion: Motion, times: Array, values: Array) -> Array:
        floor, ceiling = motion.corridor.at(times - motion.start)
        wanted, height = values[:, 0, 3] if motion.planned else self.length, values[:, 0, 2]
        within = np.clip(wanted, floor + CORRIDOR_MARGIN - height, ceiling - CORRIDOR_MARGIN - height)
        return np.asarray(within.clip(self.settings.generator.length_min, self.settings.generator.length_max))

    def _range(self, motion: Motion, times: Array, values: Array) -> tuple[Array, Array]:
        world, generator, pace = self.world, self.settings.generator, winch_pace(self.settings)
        payload, directions, nominal = values[:, 0, :3], self._directions(values), self._nominal(motion, times, values)
        room = world.room(world.vehicle_radius + _SOFT * world.margin)
        with np.errstate(divide="ignore", invalid="ignore"):
            exits = np.where(directions > 0, room.high - payload, room.low - payload) / directions
        longest = np.where(np.abs(directions) > 0.02, exits, np.inf).min(axis=1).clip(max=generator.length_max)
        shortest = np.full(len(times), generator.length_min)
        if motion.planned:
            leads = np.linalg.norm(values[:, 4 : ORDERS - 1, :2], axis=2) / GRAVITY
            longest = np.clip(longest, nominal, nominal + (_SPARE_EFFORT / (leads + 1e-9)).min(axis=1))
        if world.has_obstacles:
            free = nominal if motion.planned else self._nearest_free(payload, directions, np.minimum(nominal, longest))
            shortest = np.maximum(shortest, self._traced(payload, directions, free, -1))
            longest = np.minimum(longest, self._traced(payload, directions, free, 1))
        longest = np.minimum.accumulate((longest + pace * times)[::-1])[::-1] - pace * times
        shortest = np.maximum.accumulate((shortest - pace * times)[::-1])[::-1] + pace * times
        longest = np.maximum(longest, generator.length_min)
        return np.minimum(shortest, longest), longest

    def _nearest_free(self, payload: Array, directions: Array, nominal: Array) -> Array:
        """Where vehicle or cable are blocked at `nominal`, the nearest length that is free, or the least blocked."""

        def gaps(rows: Array, lengths: Array) -> Array:
            vehicle = payload[rows] + lengths[:, None] * directions[rows]
            return np.asarray(self.world.obstacle_gaps(payload[rows], vehicle, self.world.margin)[:, 1:].min(axis=1))

        generator, margin = self.settings.generator, self.world.margin - 1e-9
        free = np.maximum(nominal, generator.length_min)
        if len(rows := np.flatnonzero(gaps(np.arange(len(free)), free) < margin)):
            shorter = generator.length_min + (free[rows, None] - generator.length_min) * _SHORTER**1.5
            tried = np.hstack([free[rows, None], shorter, np.minimum(free[rows, None] + _LONGER, generator.length_max)])
            found = gaps(np.repeat(rows, tried.shape[1]), tried.ravel()).reshape(tried.shape)
            free[rows] = tried[np.arange(len(rows)), np.minimum(found, margin).argmax(axis=1)]
        return np.asarray(free)

    def _traced(self, payload: Array, directions: Array, lengths: Array, sign: int) -> Array:
        """The vehicle can always go as far as it is from the nearest obstacle, and the cable follows in its wake."""
        kept = self.world.vehicle_radius + _SOFT * self.world.margin
        for _ in range(_TRACING_STEPS):
            gaps = self.world.distance(payload + lengths[:, None] * directions, kept + _TRACING_REACH) - kept
            lengths = np.maximum(lengths + sign * np.maximum(gaps, 0), 0)
        return lengths
