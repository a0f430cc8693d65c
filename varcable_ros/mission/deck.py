"""A destination that moves. The steps are flown in a frame that rides along with it, as if it stood still."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.motion import Curve, Motion
from varcable_ros.paths.spline import DEGREE, SplinePath

_POSES_MIN, _STREAM_TIME = 4, 0.4  # and the seconds that they span
_COURSE_TIME, _PRESENT_TIME, _HEAVE_TIME = 1.2, 0.3, 10.0  # s of poses that each is taken from
_GAP_MAX = 2.5  # s between the poses of a stream
_OFF_COURSE = 0.3  # m, beyond which a pose is another destination
_SPEED_MAX = 6.0  # m/s, likewise
_MOVING, _HEAVING = 0.08, 0.1  # m/s and m
_SILENT = 0.8  # s beyond the stream's own period
_SPACING = 0.4  # s
_COMMITTED, _FORESEEN = 0.3, 12.0  # s
_ACCELERATION, _CLOSING_SPEED, _CLOSING_RATE = 0.35, 0.4, 0.6  # m/s², m/s and 1/s, with which the frame catches up


def _line(poses: Array, time: float) -> Array:
    """Position at this time, and velocity, by least squares."""
    return np.asarray(np.polynomial.polynomial.polyfit(poses[:, 0] - time, poses[:, 1:], 1))


class Deck:
    """Tells a stream of poses from a series of new destinations, and follows it. Times are in seconds."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, ...]] = deque(maxlen=round(20 * _HEAVE_TIME))
        self._heard_at = self._period = 0.0
        self._present = np.zeros((2, 3))
        self.velocity = np.zeros(3)  # of its course, which is level
        self.height = self.heave = self.heave_rate = 0.0  # its mean, from trough to crest, and the fastest
        self.streams = False

    def hear(self, place: Array, time: float) -> None:
        poses = self._poses
        if poses and (time <= poses[-1][0] or (poses[-1][1:] == tuple(place) and not self.streams)):
            return
        if poses and time - poses[-1][0] > _GAP_MAX:
            poses.clear()
        poses.append((time, *place))
        self.streams, rows = False, np.array(poses)
        course = rows[-max(_POSES_MIN, int(np.sum(rows[:, 0] > time - _COURSE_TIME))) :]
        if len(course) < _POSES_MIN or time - course[0, 0] < _STREAM_TIME or not np.ptp(course[:, 1:], axis=0).any():
            return
        line = _line(course, time)
        misses = line[0] + np.outer(course[:, 0] - time, line[1]) - course[:, 1:]
        if np.abs(misses[:, :2]).max() > _OFF_COURSE or math.hypot(*line[1]) > _SPEED_MAX:
            self._poses = deque([poses[-1]], poses.maxlen)
            return
        self.streams, self._heard_at, self._period = True, time, float(np.diff(course[:, 0]).max())
        self._present = _line(course[-max(2, int(np.sum(course[:, 0] > time - _PRESENT_TIME))) :], time)
        self.velocity, heights = line[1] * (1, 1, 0), rows[rows[:, 0] > time - _HEAVE_TIME, 3]
        self.height, self.heave = float(heights.min() + heights.max()) / 2, float(np.ptp(heights))
        self.heave_rate = max(abs(float(line[1, 2])), self.heave_rate * (1 - self._period / _HEAVE_TIME))

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)

    @property
    def moves(self) -> bool:
        return self.speed > _MOVING or self.heave > _HEAVING

    def is_heard(self, time: float) -> bool:
        return self.streams and time - self._heard_at < _SILENT + self._period

    def at(self, time: float) -> Array:
        """Position and velocity. Beyond the next pose, only its course is foreseen."""
        ahead = time - self._heard_at
        soon = min(ahead, self._period)
        position = self._present[0] + soon * self._present[1] + (ahead - soon) * self.velocity
        return np.array([position, self._present[1] if ahead < self._period + _SILENT else self.velocity])


@dataclass(frozen=True)
class _Riding:
    curve: Curve
    frame: Curve
    since: float  # s by which the frame's clock is ahead

    @property
    def duration(self) -> float:
        return self.curve.duration

    def sample(self, times: Array) -> Array:
        return np.asarray(self.curve.sample(times) + self.frame.sample(times + self.since))


class Ride:
    """The frame's level way from `anchor`: a spline whose points are fixed only just before they begin to act.

    So each new forecast leaves the reference smooth. The winch's slack takes up the heave.
    """

    def __init__(self, deck: Deck, time: float, t: float) -> None:
        self._deck, self._began, self._clock = deck, t, time - t
        self.anchor = np.array([*deck.at(time)[0, :2], deck.height])
        self._points = [np.zeros(3)] * DEGREE
        self.advance(t)

    def advance(self, t: float) -> bool:
        """True if the way has changed."""
        needed, points = int((t - self._began + _COMMITTED) / _SPACING) + DEGREE + 1, self._points
        if len(points) >= needed:
            return False
        while len(points) < needed:
            points.append(self._next(points))
        foreseen = points[-1] + np.outer(np.arange(1, _FORESEEN / _SPACING), points[-1] - points[-2])
        self._way = SplinePath(np.vstack([points, foreseen]), _SPACING)
        return True

    def _next(self, points: list[Array]) -> Array:
        time = self._clock + self._began + (len(points) - 1 - DEGREE // 2) * _SPACING  # that the last one stands for
        gap, step = (self._deck.at(time)[0] - self.anchor - points[-1]) * (1, 1, 0), points[-1] - points[-2]
        wanted = (self._deck.velocity + _at_most(_CLOSING_RATE * gap, _CLOSING_SPEED)) * _SPACING
        return np.asarray(points[-1] + step + _at_most(wanted - step, _ACCELERATION * _SPACING**2))

    def offset(self, t: float) -> Array:
        """Position and velocity of the frame."""
        return np.asarray(self._way.sample(np.array([t - self._began]))[0, :2])

    def in_the_world(self, motion: Motion) -> Motion:
        return replace(motion, position=_Riding(motion.position, self._way, motion.start - self._began))


def _at_most(vector: Array, length: float) -> Array:
    return vector * min(1.0, length / (math.hypot(*vector) or 1.0))
