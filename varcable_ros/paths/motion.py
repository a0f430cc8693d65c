"""A path in time with the cable length beside it, joined to whatever motion came before."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, UNBOUNDED
from varcable_ros.paths.blend import Blend, gentle_blend
from varcable_ros.paths.limits import WINCH_SHARE, join_bounds
from varcable_ros.paths.space import Box
from varcable_ros.paths.waypoints import Route, Waypoint
from varcable_ros.settings.schema import Settings

# A leg's bounds begin a second early and end a second late, as the vehicle may lead or trail the payload.
_OVERLAP = np.array([[-1.0], [-0.5], [0.0], [0.5], [1.0]])
_BRAKING = 1.5  # times the bounds of a join
_HARDER = (1.0, 1.5, 2.25, 3.4)  # times that, where room is short


class Curve(Protocol):
    @property
    def duration(self) -> float: ...

    def sample(self, times: Array) -> Array:
        """Indexed by time, derivative and axis."""


@dataclass(frozen=True)
class Advanced:
    """A curve whose clock is already at `elapsed`."""

    curve: Curve
    elapsed: float
    duration: float = math.inf

    @staticmethod
    def of(curve: Curve, elapsed: float) -> "Advanced":
        if isinstance(curve, Advanced):
            return Advanced(curve.curve, curve.elapsed + elapsed)
        return Advanced(curve, elapsed)

    def sample(self, times: Array) -> Array:
        return self.curve.sample(times + self.elapsed)


@dataclass(frozen=True)
class Corridor:
    """Floor and ceiling on the vehicle's altitude, leg by leg. The last leg's stay in force."""

    ends: Array = field(default_factory=lambda: np.zeros(1))
    floors: Array = field(default_factory=lambda: np.full(1, -UNBOUNDED))
    ceilings: Array = field(default_factory=lambda: np.full(1, UNBOUNDED))
    waypoints: Sequence[Waypoint] = ()  # to which the legs lead

    @staticmethod
    def of(route: Route) -> "Corridor":
        return Corridor.through(route.waypoints, route.arrivals)

    @staticmethod
    def through(waypoints: Sequence[Waypoint], arrivals: Array) -> "Corridor":
        floors, ceilings = np.array([(waypoint.floor, waypoint.ceiling) for waypoint in waypoints]).T
        return Corridor(arrivals, floors, ceilings, waypoints)

    def at(self, times: Array) -> tuple[Array, Array]:
        legs = np.minimum(np.searchsorted(self.ends, times + _OVERLAP), len(self.ends) - 1)
        return self.floors[legs].max(axis=0), self.ceilings[legs].min(axis=0)


@dataclass(frozen=True)
class Motion:
    """The curves' clock reads zero at `start`; the blend's at `joined_at`."""

    position: Curve
    length: Curve
    start: float = 0.0
    corridor: Corridor = field(default_factory=Corridor)
    blend: Blend | None = None
    joined_at: float = 0.0
    planned: bool = False  # the planner has made it, and counts on about this length also where the generator sets it

    @property
    def end(self) -> float:
        return max(
            self.start + self.position.duration, self.joined_at + self.blend.duration if self.blend else -math.inf
        )

    def sample(self, times: Array) -> Array:
        """Indexed by time, derivative, and x, y, z, L."""
        values = np.concatenate(
            [self.position.sample(times - self.start), self.length.sample(times - self.start)], axis=2
        )
        if self.blend is not None and times[0] < self.joined_at + self.blend.duration:
            values += self.blend.sample(times - self.joined_at)
        return values

    def at(self, t: float) -> Array:
        return np.asarray(self.sample(np.array([t]))[0])

    def remaining(self, t: float) -> list[Waypoint]:
        """The waypoints that are still ahead, or else the last one. A timed path has none."""
        ends, waypoints = self.corridor.ends, self.corridor.waypoints
        return list(waypoints[min(int(np.searchsorted(ends, t - self.start)), len(waypoints) - 1) :])

    def joined(self, present: Array, t: float, settings: Settings, pendulum: float) -> "Motion":
        """This motion, but equal to `present` at `t`. `pendulum` is the length that swings under the vehicle."""
        target = replace(self, blend=None).at(t)
        bounds = join_bounds(settings, pendulum)
        return replace(self, blend=gentle_blend(present - target, bounds), joined_at=t)

    def altitude_bounds(self, times: Array, settings: Settings) -> tuple[Array, Array]:
        """Floor and ceiling, closing in ahead of each leg at a pace the winch can keep.

        The generator's horizon is shorter than the time it takes to reel in metres of cable.
        """
        if len(self.corridor.ends) == 1:
            return self.corridor.at(times)
        pace = winch_pace(settings)
        reach = (settings.generator.length_max - settings.generator.length_min) / pace
        ahead = np.concatenate([times, times[-1] + np.arange(0.25, min(reach, 120.0), 0.25)])
        height = self.position.sample(ahead - self.start)[:, 0, 2]
        floor, ceiling = self.corridor.at(ahead - self.start)
        longest = np.minimum.accumulate((ceiling - height + pace * ahead)[::-1])[::-1] - pace * ahead
        shortest = np.maximum.accumulate((floor - height - pace * ahead)[::-1])[::-1] + pace * ahead
        count = len(times)
        return np.minimum((height + shortest)[:count], ceiling[:count]), np.maximum(
            (height + longest)[:count], floor[:count]
        )


def winch_pace(settings: Settings) -> float:
    """The cable speed that routes count on."""
    return min(0.6 * WINCH_SHARE * settings.winch.speed_max, settings.generator.derivative_max[0], 1.0)


class Stopping:
    """A curve that may end on the move, followed by a stop that suits a cable of the length `pendulum`."""

    def __init__(self, curve: Curve, settings: Settings, pendulum: float = 0.0) -> None:
        self._curve, self._settings, pendulum = curve, settings, max(pendulum, settings.mission.carry_length)
        last = curve.sample(np.array([curve.duration]))[0]
        axes = slice(0, 3) if last.shape[1] == 3 else slice(3, 4)
        self._rest, self._blend = stop_from(last, join_bounds(settings, pendulum)[:, axes])
        self.duration = curve.duration + self._blend.duration

    def on(self, pendulum: float) -> "Stopping":
        return Stopping(self._curve, self._settings, pendulum)

    def sample(self, times: Array) -> Array:
        after = times - self._curve.duration
        return np.where((after > 0)[:, None, None], self._rest + self._blend.sample(after), self._curve.sample(times))


def stop_from(present: Array, bounds: Array) -> tuple[Array, Blend]:
    """Where a motion comes to rest, and the blend that takes it there without turning back."""
    velocity = gentle_blend(present[1:], bounds[1:] * _BRAKING)
    # The degree drops by one, and the velocity is that blend, when the resting place is the velocity's integral.
    nodes, weights = np.polynomial.legendre.leggauss(ORDERS)
    rest = np.zeros_like(present)
    for axis, duration in enumerate(velocity.durations):
        rest[0, axis] = (
            present[0, axis] + duration / 2 * weights @ velocity.sample((nodes + 1) / 2 * duration)[:, 0, axis]
        )
    return rest, Blend(present - rest, velocity.durations)


def stop_within(space: Box, present: Array, bounds: Array) -> tuple[Array, Blend]:
    """As `stop_from`, braking harder where the stop would leave the space."""
    space = space.including(present[0, :3])
    for factor in _HARDER:
        rest, blend = stop_from(present, factor * bounds)
        if space.holds(rest[0, :3] + blend.sample(np.linspace(0, blend.duration, 12))[:, 0, :3]):
            break
    return rest, blend
