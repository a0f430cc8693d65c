"""A Kalman filter on a back-drivable drum, driven by its current.

    (drum mass + load / g) L̈ = load · load factor − pull − friction · sign(L̇)

While the encoder counts, it teaches load and friction. While it stands, the filter runs on without it, and the speed
and the force that the model then expects are the innovation. That grows if the encoder is frozen or the winch is
jammed. The model's travel is the best guess of the drum's once the encoder is gone.
"""

import math
from typing import Annotated, Any

import casadi as ca
import numpy as np

from varcable_ros.control.load_observer import LoadObserver
from varcable_ros.layout import Expression, Layout
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip, join, symbols
from varcable_ros.native.block import Block, Flag, Scalar, both, either, native
from varcable_ros.settings.schema import Settings

# `travel` counts from where the encoder last moved. `unmodelled` is a force that nothing teaches, such as stiction.
_MEAN = Layout(travel=1, rate=1, unmodelled=1, load=1, friction=1)
_COASTING = slice(_MEAN.travel, _MEAN.unmodelled + 1)

_STILL = 0.00025  # m, within which an encoder may flicker
_GATE, _ANSWER_TIME = 2.5, 0.06  # standard deviations; s from a current to the first count
_FADING = 2.0  # 1/s, at which an encoder that is believed brings the model to rest
_NOISE, _DRIFT = 0.01, 0.005  # of the nominal weight: in √s, of the balance of forces; per √s, of the load
_UNMODELLED, _UNKNOWN_FRICTION = 0.015, 0.04  # of the nominal weight, and of the load
_FINEST, _COUNTS = 1e-6, 5  # m, and counts in a step, without which a slower drum is not told from one that stands
_RUNNING, _EVEN = 0.12, 0.85  # m/s, and of the speed in the step before
_STICTION, _INERTIA_DOUBT = 0.15, 0.3  # of friction, and of the force that speeds up the drum
_TREND_TIME, _CATCHING_UP = 0.3, 0.1  # s
_BOUNCE_MAX, _BOUNCE_TIME = 0.06, 2.0  # of the nominal weight, and s
_SMOOTHING = 0.04  # s, as the observer's


class DrumFilter(Block):
    """`test_ratio` exceeds 1 once the drum should have turned and the encoder has not."""

    travel: Scalar
    rate: Scalar
    unmodelled: Scalar
    load: Scalar
    friction: Scalar
    test_ratio: Scalar
    knows_friction: Flag  # the drum has turned both ways, and only that tells load from friction
    grounded: Flag  # the payload stands, so a pull below its weight only relieves the ground
    observer: LoadObserver
    _covariance: Annotated[Any, _MEAN.size**2]
    _drum_mass: Scalar
    _nominal_weight: Scalar
    _has_wound_in: Flag
    _has_paid_out: Flag
    _way: Scalar
    _smooth_way: Scalar
    _speed: Scalar
    _runs: Flag
    _count: Scalar  # m, the encoder's finest step
    _last_travel: Scalar
    _stands_at: Scalar
    _stood_for: Scalar
    _balanced_at: Scalar
    _trend: Scalar
    _unrest: Scalar

    def start(self, settings: Settings, gauged_mass: float, friction_max: float) -> None:
        self.observer.start(gauged_mass, friction_max)
        self._drum_mass, self._nominal_weight = settings.winch.drum_mass, settings.payload.mass * GRAVITY
        self._stands_at, self._last_travel, self._count = math.nan, math.nan, math.inf
        self.restart(0.0, self._nominal_weight, settings.winch.friction, self._nominal_weight)

    def restart(self, load: float, load_doubt: float, friction: float, friction_doubt: float) -> None:
        self.travel, self.rate, self.unmodelled, self.load, self.friction = _MEAN.pack(load=load, friction=friction)
        self._covariance = np.diag(_MEAN.pack(load=load_doubt, friction=friction_doubt) ** 2).ravel()
        self._trend = self._unrest = self.test_ratio = 0.0
        self._has_wound_in = self._has_paid_out = self.knows_friction = False

    def deviation(self, name: str) -> Scalar:
        return ca.sqrt(ca.fabs(self._covariance[_MEAN.names.index(name) * (_MEAN.size + 1)]))

    @property
    def sure_rate(self) -> float:
        """Braking more motion than there is would start the opposite one, so doubt counts against it."""
        return float(self.rate**3 / (self.rate**2 + self.deviation("rate") ** 2 + 1e-12))

    def excuse(self) -> None:
        """Just now a force beyond friction is no evidence against a standing drum."""
        self._balanced_at = self._stood_for

    @native
    def observe(self, pull: Scalar, rate: Scalar, load_factor: Scalar, dt: Scalar) -> None:
        """In place of `follow`, where the pull is unknown or does not drive the drum."""
        self.observer.update(pull, rate, load_factor, dt, 1)

    @native
    def follow(
        self,
        pull: Scalar,
        load_factor: Scalar,
        heard: Scalar,
        travel: Scalar,
        rate: Scalar,
        doubt: Scalar,
        learns: Scalar,
        dt: Scalar,
    ) -> None:
        """In every step. If the encoder was `heard`, `travel` is new. The load may change by `doubt` unseen, in N."""
        self._stood_for += dt
        self._smooth_way += (self._way - self._smooth_way) * dt / (_SMOOTHING + dt)
        with self.when(dt > 0):
            self._predict(pull, load_factor, _FADING * both(self.test_ratio < 1, learns), dt)
        self.observe(pull, ca.if_else(self.test_ratio > 1, self.rate, rate), load_factor, dt)
        with self.when(heard):
            step, counted = travel - self._stands_at, ca.fabs(travel - self._last_travel)
            self._last_travel, self._count = (
                travel,
                ca.if_else(counted > _FINEST, ca.fmin(self._count, counted), self._count),
            )
            with self.when(stands := ca.fabs(step) < _STILL):
                self._test()
            with self.when(ca.fabs(step) >= _STILL):  # neither holds for the first sample
                self._take_motion(step, rate, pull, doubt, learns)
            self._stands_at = ca.if_else(stands, self._stands_at, travel)

    @native
    def rest(self, dt: Scalar) -> None:
        """A drum that has long stood under one pull bears a load within friction of that."""
        grip, has_turned = self.friction + self.deviation("friction"), self._has_wound_in + self._has_paid_out
        settled = both(has_turned, self._stood_for > _TREND_TIME, self.test_ratio < 1, dt)
        with self.when(both(settled, self.deviation("load") > grip / 2)):
            self._balance(0, grip**2 * _TREND_TIME / dt)

    def _belief(self) -> tuple[Expression, Expression]:
        return ca.vertcat(*(getattr(self, name) for name in _MEAN.names)), self._covariance.reshape((_MEAN.size, -1))

    def _believe(self, mean: Expression, covariance: Expression) -> None:
        self.travel, self.rate, self.unmodelled, self.load, self.friction = ca.vertsplit(mean)
        self._covariance = ca.vec(ca.tril2symm(ca.tril(covariance)))

    def _predict(self, pull: Scalar, load_factor: Scalar, fading: Scalar, dt: Scalar) -> None:
        (mean, P), (any_mean, z) = self._belief(), symbols(_MEAN, "mean")
        mass, force = self._drum_mass + ca.fmax(z.load, 0.1) / GRAVITY, z.load * load_factor + z.unmodelled - pull
        force += self._relief(force, z.load)
        friction = clip(force + mass * z.rate / dt, -z.friction, z.friction)
        rates = join(_MEAN, travel=z.rate - fading * z.travel, rate=(force - friction) / mass - fading * z.rate)
        moved = any_mean + dt * rates
        moved, F = ca.substitute([moved, ca.jacobian(moved, any_mean)], [any_mean], [mean])
        drift = _DRIFT * self._nominal_weight * join(_MEAN, load=1, friction=0.4)
        self._believe(moved, F @ P @ F.T + ca.diag(drift**2 * dt))

    def _relief(self, force: Scalar, load: Scalar) -> Scalar:
        """What a standing payload adds to the load as the pull rises."""
        return self.grounded * clip(-force, 0, ca.fmax(self._nominal_weight - load, 0))

    def _balance(self, way: Scalar, variance: Scalar) -> tuple[Scalar, Scalar]:
        """Fuses the observer's tension. Gives the innovation, and the variance of its prediction."""
        (mean, P), h = self._belief(), join(_MEAN, load=self.observer.load_factor, friction=-way)
        innovation, doubt = self.observer.tension - ca.dot(h, mean), ca.dot(h, P @ h)
        gain = P @ h / (doubt + variance)
        self._believe(mean + gain * innovation, P - gain @ (P @ h).T)
        return innovation, doubt

    def _test(self) -> None:
        """A standing drum has neither speed, nor a force beyond its friction. A suspicion lasts until it moves."""
        force = self.load * self.observer.load_factor - self.observer.tension
        force += self._relief(force, self.load)
        h = join(_MEAN, load=self.observer.load_factor, unmodelled=1, friction=-ca.copysign(1, force))
        ratio = (ca.fabs(force) - self.friction) / (_GATE * ca.sqrt(ca.dot(h, self._belief()[1] @ h)))
        self._balanced_at = ca.if_else(ratio > 1, self._balanced_at, self._stood_for)
        ratio = ca.if_else(self._stood_for - self._balanced_at < _ANSWER_TIME, ca.fmin(ratio, 1), ratio)
        ratio = ca.fmax(ratio, self._runs * ca.fabs(self.rate) / (_GATE * self.deviation("rate") + 1e-9))
        self.test_ratio = ca.fmax(ratio, self.test_ratio * (self.test_ratio > 1))

    def _take_motion(self, step: Scalar, rate: Scalar, pull: Scalar, doubt: Scalar, learns: Scalar) -> None:
        speed, self._way = ca.fabs(step) / ca.fmax(self._stood_for, 1e-3), ca.sign(step)
        # Whatever stops a running drum gives a little, and so shows in a last, shorter step.
        self._runs = both(speed > ca.fmax(_RUNNING, _EVEN * self._speed), ca.fabs(step) > _COUNTS * self._count)
        self._speed, self._balanced_at = speed, 0
        with self.when(self._stood_for > 2 * _SMOOTHING):  # it has broken away, under a tension that has settled
            self._smooth_way = self._way
        self._has_wound_in, self._has_paid_out = (
            either(self._has_wound_in, step < 0),
            either(self._has_paid_out, step > 0),
        )
        self.knows_friction = both(self._has_wound_in, self._has_paid_out)
        unsure = doubt + ca.sqrt(self._unrest) + _UNKNOWN_FRICTION * self.load * (1 - self.knows_friction)
        unmodelled = _UNMODELLED * self._nominal_weight + _STICTION * self.friction + ca.fabs(self._trend)
        mean, P = self._belief()
        mean[_COASTING], P[_COASTING, :], P[:, _COASTING] = ca.vertcat(0, rate, 0), 0, 0
        deviation = join(_MEAN, rate=0.01 + 0.1 * ca.fabs(rate), unmodelled=unmodelled + unsure * (1 - self._runs))
        self._believe(mean, P + ca.diag(deviation**2))
        elapsed, self._stood_for, self.test_ratio = ca.fmin(self._stood_for, _TREND_TIME / 2), 0, 0
        with self.when(both(learns, elapsed, self._smooth_way * self._way > 0.8)):
            self._weigh(ca.fabs(self.observer.tension - pull), elapsed)

    def _weigh(self, inertial_force: Scalar, elapsed: Scalar) -> None:
        variance = (_NOISE * self._nominal_weight) ** 2 / elapsed + (_INERTIA_DOUBT * inertial_force) ** 2
        innovation, doubt = self._balance(self._smooth_way, variance)
        # A payload that bounces on a stretchy cable can hold the drum still with a force that the model lacks.
        bounce = ca.fmin(ca.fabs(innovation), _BOUNCE_MAX * self._nominal_weight)
        self._unrest += (bounce**2 - self._unrest) * elapsed / _BOUNCE_TIME
        # A surprise that lasts is a load that has changed.
        expected = _GATE * ca.sqrt(ca.fabs(doubt))
        self._trend += (innovation - clip(innovation, -expected, expected) - self._trend) * elapsed / _TREND_TIME
        excess = ca.fmax(ca.fabs(self._trend) - _UNMODELLED * self._nominal_weight / 2, 0)
        self.load, self.friction = ca.fmax(self.load, 0), ca.fmax(self.friction, 0)
        self._covariance += ca.vec(ca.diag(join(_MEAN, load=excess**2 * elapsed / _CATCHING_UP)))
