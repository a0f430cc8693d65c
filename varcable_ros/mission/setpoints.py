"""The setpoint in use: the reference and the plan read at the controller's own time, and never with a step."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, REFERENCE, Confinement, Mode
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.blend import Blend, advance, gentle_blend
from varcable_ros.paths.chain import Halting
from varcable_ros.paths.limits import join_bounds, stop_bounds
from varcable_ros.paths.motion import stop_from, stop_within
from varcable_ros.paths.space import allowed_space
from varcable_ros.planning.plan import plan_at, resting_length
from varcable_ros.settings.schema import Settings

Source = Callable[[int], Array]
_SMALL_SWING = 0.4  # m/s² and m/s³; feedback ends this much sooner than a join would
_SWING_PER_NOISE = 60.0  # likewise, per rad; on a long cable a join from mere noise would go metres out of its way
_LEFT_OVER = np.array([[0.7], [2.0], [5.0]])  # m/s, m/s², m/s³
_SINKING = 0.4  # m/s; feedback ends a faster descent within decimetres, where a join would take metres
_HOLDING_ACCELERATION = 2.0  # m/s², however gently the path is to be flown
_DESCENDING = 0.1  # m/s
_UPRIGHT, _LENGTH = np.s_[2:], np.s_[3:]  # the axes that do not swing, and the last of them
_SIDEWAYS, _HALT_MIN = 0.2, 1.0  # m/s and s
_DIP, _SWUNG_OUT = 0.05, 0.5  # m
_NEGLIGIBLE = 1e-7


def measured_motion(state: Array, mode: Mode, relieved: bool = False) -> Array:
    """The present, as a setpoint that would ask for no change.

    A vehicle that has just been `relieved` of its payload was only chasing that, and is not to go on. Nor is a payload
    to go on with what is left of its swing when the vehicle law is relieved: a join would make metres of that.
    """
    s = STATE.split(state)
    motion = np.zeros((ORDERS, 4))
    if mode == Mode.VEHICLE:
        motion[0], motion[1, :3] = (*s.vehicle_position, s.drum_length), s.vehicle_velocity
        motion[1, 2] = max(motion[1, 2], -_SINKING)
        motion[1] *= not relieved
    else:
        motion[0], motion[1] = (*s.payload_position, s.length), (*s.payload_velocity, s.length_rate)
        acceleration = s.payload_push[:2] + GRAVITY * s.direction[:2] / min(s.direction[2], -0.5)
        swing = np.array([acceleration, -GRAVITY * np.cross(s.swing_rate, s.direction)[:2]])
        small = _SMALL_SWING + _SWING_PER_NOISE * s.direction_noise
        motion[2:4, :2] = swing - swing.clip(-small, small)
        motion[1:4, :2] -= relieved * motion[1:4, :2].clip(-_LEFT_OVER, _LEFT_OVER)
    return motion


class Follower:
    """Follows a source of derivatives. When the source changes, the difference is blended out."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blend: Blend | None = None
        self._blend_start = 0

    def at(self, now: int) -> Array:
        values = self._source(now)
        if self._blend is None:
            return values
        elapsed = (now - self._blend_start) / SECOND
        values = values + self._blend.at(elapsed)
        if elapsed > self._blend.duration:
            self._blend = None
        return values

    def follow(self, source: Source, blend: Blend | None, now: int) -> None:
        self._source, self._blend, self._blend_start = source, blend, now

    def displace(self, step: Array, now: int, bounds: Array) -> None:
        self.follow(self._source, gentle_blend(self.at(now) - self._source(now) + step, bounds), now)

    def change(self, source: Source, now: int, bounds: Callable[[], Array], free: Any = np.s_[:0]) -> None:
        """The entries that `free` selects need not be continuous."""
        step = self._source(now) - source(now)
        step[free] = 0
        if np.abs(step).max() < _NEGLIGIBLE:
            self._source = source
        else:
            self.displace(step, now, bounds())
            self._source = source


def _constant(values: Array) -> Source:
    return lambda now: values


def _at_rest(axes: slice, present: Array, bounds: Array) -> tuple[Array, Blend]:
    """The motion with these axes at rest, and the short blend that takes them there.

    One that is smooth in every derivative would go four times as far: into the ground, or the hook into the winch.
    """
    rest, brake = stop_from(present[:3, axes], bounds[:3, axes])
    level = present.copy()
    level[:, axes] = 0
    level[:3, axes] = rest
    return level, brake


def _swings_out(stop: Blend, along_the_path: float) -> bool:
    """Sideways, as one does that goes on from a brisk motion's higher derivatives."""
    values = stop.sample(np.linspace(0, stop.duration, 16))[:, :2, :2]
    travel = np.abs(np.diff(values[:, 0], axis=0)).sum(axis=0)
    straight, unbraked = np.abs(values[0, 0]), np.abs(values[0, 1]) * stop.durations[:2]
    return bool((travel > np.minimum(straight, unbraked).clip(max=along_the_path) + _SWUNG_OUT).any())


def _braked(rest: Array, brake: Blend, start: int, now: int) -> Array:
    values, braking = rest.copy(), brake.at((now - start) / SECOND)
    values[:3, -braking.shape[1] :] += braking
    return values


def _nearest_knot(reference: Trajectory, now: int) -> tuple[Array, float]:
    t = (now - reference.stamp) / SECOND
    knot = max(0, min(round(t / reference.times[1]), len(reference.times) - 1))
    return reference.values[knot], t - reference.times[knot]


def _reference_at(reference: Trajectory, now: int) -> Array:
    row, since_knot = _nearest_knot(reference, now)
    return advance(row[REFERENCE.setpoint].reshape(ORDERS, 4), since_knot)


@dataclass(frozen=True)
class _Knots:
    """With the generator's length, which is only right for its own place on the path."""

    reference: Trajectory
    plan: Trajectory | None
    duration: float = np.inf

    def sample(self, times: Array) -> Array:
        stamps = [self.reference.stamp + nanoseconds(t) for t in times]
        values = np.array([_reference_at(self.reference, stamp) for stamp in stamps])
        if self.plan is not None:
            values[:, :6, 3], values[:, 6, 3] = [plan_at(self.plan, stamp) for stamp in stamps], 0
        return values


def _halting_at(halting: Halting, start: int, now: int) -> Array:
    return np.asarray(halting.sample(np.array([(now - start) / SECOND]))[0])


def _planned_at(plan: Trajectory, now: int) -> Array:
    return plan_at(plan, now)[:, None]


class Setpoints:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._path = Follower(_constant(np.zeros((ORDERS, 4))))
        self._length: Follower | None = None
        self._plans: deque[tuple[int, Trajectory]] = deque(maxlen=16)
        self._reference: Trajectory | None = None
        self._plan: Trajectory | None = None  # the one in use
        self._last = np.zeros((ORDERS, 4))
        self._mode = Mode.PAYLOAD
        self.confinement = Confinement.NONE  # of the last stop

    def _bounds(self) -> Array:
        return join_bounds(self._settings, self._last[0, 3] * (self._mode == Mode.PAYLOAD))

    def _length_bounds(self) -> Array:
        return self._bounds()[:6, 3:]

    def start(self, reference: Trajectory, mode: Mode, present: Array, now: int, joined: bool) -> None:
        """Follow a reference from `present`, or from wherever it begins if not `joined`."""
        self._last, self._reference, self._mode = present, reference, mode
        self._path = Follower(_constant(present) if joined else partial(_reference_at, reference))
        self._path.change(partial(_reference_at, reference), now, self._bounds)
        self._plans.clear()
        self._length = self._plan = None
        if mode == Mode.PAYLOAD and self._settings.cable.from_generator:
            rest = np.zeros((6, 1))
            rest[0] = resting_length(present[0, 3], self._settings)
            self._length = Follower(_constant(rest))

    def stop(self, present: Array, mode: Mode, now: int, position: Array | None = None) -> None:
        """A plan ends at rest inside the drum's range, so it is left to run out unless it is braked with the path."""
        self._last, self._mode = present, mode
        self.confinement = Confinement(int(self._reference.values[0, REFERENCE.confined]) if self._reference else 0)
        space, generator = allowed_space(self._settings), self._settings.generator
        bounds = stop_bounds(self._settings, present[0, 3] * (mode == Mode.PAYLOAD), present)
        bounds[2, :2] = bounds[2, :2].clip(_HOLDING_ACCELERATION)
        if position is None and self._brakes_along_the_path(present, bounds, now):
            return
        if self._reference is not None:  # no lower than the path would have gone, which may be near the ground
            space.low[2] = max(space.low[2], self._lowest_ahead(self._reference) - _DIP)
        self._reference = None
        if mode == Mode.VEHICLE:
            self._length = None
        brake = None
        if position is None and present[1, 2] < -_DESCENDING:
            present, brake = _at_rest(_UPRIGHT, present, bounds)
            if generator.length_min < present[0, 3] < generator.length_max:
                self._length = None
        elif mode == Mode.VEHICLE and present[1:, 3].any():
            present, brake = _at_rest(_LENGTH, present, bounds)
        rest, blend = stop_within(space, present, bounds)
        if position is not None:
            rest[0, :3] = position
            blend = gentle_blend(present - rest, self._bounds())
        self._path.follow(_constant(rest) if brake is None else partial(_braked, rest, brake, now), blend, now)

    def _brakes_along_the_path(self, present: Array, bounds: Array, now: int) -> bool:
        reference = self._reference
        if reference is None:
            return False
        stop = stop_from(present[:, :3], bounds[:, :3])[1]
        since, places = (now - reference.stamp) / SECOND, reference.values[:, REFERENCE.setpoint][:, :2]
        ahead = places[(reference.times >= since) & (reference.times <= since + stop.duration / 2)]
        if not (self.confinement or _swings_out(stop, float(np.hypot(*np.diff(ahead, axis=0).T).sum()))):
            return False
        upright = np.abs(reference.values[:, REFERENCE.setpoint][:, 4:6]).max() < _SIDEWAYS
        descends, rests = upright and present[1, 2] < -_DESCENDING, np.abs(present[1:, :3]).max() < _NEGLIGIBLE
        if descends or rests:  # a descent has a shorter brake
            return False
        if (duration := min(max(stop.duration, _HALT_MIN), 2 * (reference.times[-1] - since))) < _HALT_MIN:
            return False
        self.fill(present := np.zeros((ORDERS, 4)), now)
        halting = Halting(_Knots(reference, self._plan), since, duration)
        self._path = Follower(_constant(present))
        self._path.change(partial(_halting_at, halting, now), now, self._bounds)
        self._reference = None
        if self._plan is not None:
            self._length = None
        return True

    @staticmethod
    def _lowest_ahead(reference: Trajectory) -> float:
        return float(reference.values[:, REFERENCE.setpoint.start + 2].min())

    def update_reference(self, reference: Trajectory, now: int) -> None:
        self._reference = reference
        # The winch's servo can take a step in its acceleration, and blending each one out adds up to a swing.
        free = np.s_[2:, 3] if self._mode == Mode.VEHICLE else np.s_[:0]
        self._path.change(partial(_reference_at, reference), now, self._bounds, free)

    def shift_length(self, shift: float, now: int) -> None:
        """The length's zero has moved. The drum is not to follow that before the reference has heard of it."""
        step = np.zeros((ORDERS, 4))
        step[0, 3] = shift
        self._path.displace(step, now, self._bounds())

    def offer_plan(self, plan: Trajectory, now: int) -> None:
        if self._length is not None:
            self._plans.append((max(plan.stamp, now), plan))

    def knot(self, now: int) -> Array | None:
        """The reference's row that applies now, unless stopped."""
        return None if self._reference is None else _nearest_knot(self._reference, now)[0]

    def fill(self, setpoint: Array, now: int) -> None:
        setpoint[:] = self._path.at(now)
        if self._length is not None:
            while self._plans and self._plans[0][0] <= now:
                switch, self._plan = self._plans.popleft()
                self._length.change(partial(_planned_at, self._plan), switch, self._length_bounds, np.s_[5:])
            setpoint[:6, 3:], setpoint[6, 3] = self._length.at(now), 0
        self._last = setpoint
