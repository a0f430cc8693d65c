"""The swing as the vehicle feels it: the witness of every sensor on cable or payload, and the last of them.

A `lean` is the horizontal part of the cable's direction, as x + iy.
"""

import math
from collections import deque
from dataclasses import dataclass

from varcable_ros.estimation.filters.body_filter import BodyFilter
from varcable_ros.estimation.filters.pull_filter import PullFilter
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import SECOND
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import cross
from varcable_ros.settings.schema import Settings

NOISE = 0.01  # rad, as which the body filter and the law take it
_PUSH_NOISE = 0.02  # m/s²
_KEPT = 100  # moments
_LASTING = 2.0  # s, of the air's force
_SHARE_MEMORY, _SHARE_EVIDENCE = 20.0, 0.3  # s, (m/s²)² s
_SHARE_DELAY = 1.0  # s; what a sensor says just before it is found out must not count
_FADING, _DISCARDING = 2.0, 6.0  # rad/s
_GROSS = 0.2  # rad
_SWING_SHARE = 0.4
_LEAN_MAX = 0.95
_LEVEL_VELOCITY, _LEAN = (slice(part.start, part.stop - 1) for part in (STATE.vehicle_velocity, STATE.direction))


def direction_of(lean: complex) -> frames.Vector:
    lean *= min(1.0, _LEAN_MAX / (abs(lean) or 1.0))
    return lean.real, lean.imag, -math.sqrt(1 - abs(lean) ** 2)


def rate_of(direction: Numbers, leaning: complex) -> frames.Vector:
    """Of the direction, from that of its lean."""
    return leaning.real, leaning.imag, -(direction[0] * leaning.real + direction[1] * leaning.imag) / direction[2]


@dataclass(slots=True)
class Moment:
    """What was known at the time at which a sample was taken."""

    time: int
    anchor: complex = 0j
    velocity: complex = 0j  # of the vehicle
    length: float = 1.0
    lean: complex = 0j  # as inferred
    leaning: complex = 0j  # its rate
    push: complex = 0j  # the air's acceleration of the payload, as inferred
    air: complex = 0j  # the lasting one of the vehicle
    gust_lean: complex = 0j  # by which the cable leans further, if the rest of the air's force is its pull
    shown: complex = 0j  # the body filter's lean
    shown_leaning: complex = 0j


class HandOver:
    """From one source to the next without a step: the difference between the two dies away."""

    def __init__(self) -> None:
        self.due = False
        self._began: int | None = None
        self._value = self._rate = 0j

    @property
    def grossness(self) -> float:
        """From 0 to 1, for a difference so large that the last source must have lied."""
        return min((abs(self._value) / _GROSS) ** 2, 1.0)

    def shift(self, time: int, value: complex, rate: complex = 0j, fading: float = _FADING) -> tuple[complex, complex]:
        """What to add to the new source and to its rate. If it is `due`, that starts as the two that are given.

        The value dies away at `fading`, in rad/s, unless it is gross.
        """
        if self.due:
            self.due, self._began, self._value, self._rate = False, time, value, rate
        if self._began is None:
            return 0j, 0j
        t = max(time - self._began, 0) / SECOND
        fading += (_DISCARDING - fading) * self.grossness
        quick, slow = math.exp(-_FADING * t), math.exp(-fading * t)
        self._began = self._began if slow > 1e-4 else None
        value, rate = self._value * slow, self._rate * quick
        return value * (1 + fading * t) + rate * t, rate * (1 - _FADING * t) - value * fading**2 * t


class InferredSwing:
    def __init__(self, settings: Settings, body_filter: BodyFilter, px4: AutopilotSensors) -> None:
        self._filter, self._nominal_ratio = body_filter, settings.estimator.payload_drag_ratio
        self.pull, self.hand_over = PullFilter(settings, px4), HandOver()
        self._past: deque[Moment] = deque(maxlen=_KEPT)
        self.latest, self._air = Moment(0), 0j
        self._misjudged = self._evidence = self._kept_for = 0.0
        self._shares = deque([0.0], maxlen=2)  # of the air's force on the vehicle, by which the payload's is misjudged

    @property
    def drag_ratio(self) -> float:
        """`estimator.payload_drag_ratio` as a sensor has shown it, or 0."""
        share = self._shares[0]
        return (self._nominal_ratio + share) / max(1 - self.pull.mass_ratio * share, 0.2) if share else 0.0

    def stop(self) -> None:
        self.pull.stop()
        self._past.clear()
        self.latest = Moment(0)

    def at(self, time: int) -> Moment:
        if not self._past:
            return Moment(time)
        for m in reversed(self._past):
            if m.time <= time:
                break
        dt = (time - m.time) / SECOND
        lean, shown = m.lean + m.leaning * dt, m.shown + m.shown_leaning * dt
        anchor = m.anchor + m.velocity * dt
        return Moment(
            time, anchor, m.velocity, m.length, lean, m.leaning, m.push, m.air, m.gust_lean, shown, m.shown_leaning
        )

    def remember(self, now: int, state: list[float], anchor: Numbers, leaning: Numbers, seen: bool, dt: float) -> None:
        """In each step. The payload is `seen` if it hangs and a sensor tells where."""
        pull = self.pull
        self._air += (pull.air - self._air) * (dt / _LASTING if self._past else 1.0)
        self.latest = moment = Moment(
            now,
            complex(anchor[0], anchor[1]),
            complex(*state[_LEVEL_VELOCITY]),
            max(state[STATE.length], 0.1),
            pull.lean,
            pull.leaning,
            pull.push,
            self._air,
            (pull.air - self._air) / (GRAVITY * max(pull.mass_ratio, 0.05)),
            complex(*state[_LEAN]),
            complex(*leaning),
        )
        self._past.append(moment)
        if seen:
            self._learn_share(GRAVITY * (moment.shown - moment.lean), dt)

    def _learn_share(self, missed_push: complex, dt: float) -> None:
        keep, self._kept_for = 1 - dt / _SHARE_MEMORY, self._kept_for + dt
        self._misjudged = keep * self._misjudged + (missed_push * self._air.conjugate()).real * dt
        self._evidence = keep * self._evidence + abs(self._air) ** 2 * dt
        if self._kept_for > _SHARE_DELAY:
            self._kept_for = 0.0
            self._shares.append(
                max(-self._nominal_ratio, min(2.0, self._misjudged / (self._evidence + _SHARE_EVIDENCE)))
            )

    def stand_in(self, now: int) -> None:
        """Tells the body filter where the payload is, for want of a sensor."""
        pull, then, more_push = self.pull, self.at(now), self._shares[0] * self._air
        lean = pull.lean + more_push / GRAVITY
        # The difference is mostly a misjudged wind. Fading it at the pace of the swing would start one.
        fading = min(_FADING, _SWING_SHARE * math.sqrt(GRAVITY / then.length))
        shift, rate = self.hand_over.shift(now, then.shown - lean, then.shown_leaning - pull.leaning, fading)
        direction = direction_of(lean + shift)
        push = pull.push + more_push + GRAVITY * shift * (1 - self.hand_over.grossness)
        swing_rate = cross(direction, rate_of(direction, pull.leaning + rate))
        self._filter.correct("direction", direction, 0.0, NOISE, math.inf)
        self._filter.correct_both("swing_rate", swing_rate, 0.0, NOISE, math.inf)
        self._filter.correct("push", (push.real, push.imag), 0.0, _PUSH_NOISE, math.inf)
