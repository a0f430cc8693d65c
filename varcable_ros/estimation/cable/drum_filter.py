"""A Kalman filter on a back-drivable drum, driven by its current.

    (drum mass + load / g) L̈ = load · load factor − pull − friction · sign(L̇)

While the encoder counts, it teaches load and friction. While it stands, the filter runs on without it, and the speed
and the force that the model then expects are the innovation. That grows if the encoder is frozen or the winch is
jammed. The model's travel is the best guess of the drum's once the encoder is gone.
"""

import math

import casadi as ca
import numpy as np

from varcable_ros.control.load_observer import LoadObserver
from varcable_ros.layout import Layout
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip, join, symbols
from varcable_ros.native.kalman import Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.settings.schema import Settings

# `travel` counts from where the encoder last moved. `unmodelled` is a force that nothing teaches, such as stiction.
MEAN = Layout(travel=1, rate=1, unmodelled=1, load=1, friction=1)
_COASTING = slice(MEAN.travel, MEAN.unmodelled + 1)
_STEP = Layout(dt=1, pull=1, load_factor=1, drum_mass=1, told_weight=1, fading=1)
_BALANCE = Layout(tension=1, load_factor=1, way=1, variance=1)

_STILL = 0.00025  # m, within which an encoder may flicker
_GATE, _ANSWER_TIME = 2.5, 0.06  # standard deviations; s from a current to the first count
_FADING = 2.0  # 1/s, at which an encoder that is believed brings the model to rest
_NOISE, _DRIFT = 0.01, 0.005  # of the told weight: in √s, of the balance of forces; per √s, of the load
_UNMODELLED, _UNKNOWN_FRICTION = 0.015, 0.04  # of the told weight, and of the load
_FINEST, _COUNTS = (
    1e-6,
    5,
)  # m, and counts in a step, without which a slower drum could not be told from one that stands
_RUNNING, _EVEN = 0.12, 0.85  # m/s, and of the speed in the step before
_STICTION, _INERTIA_DOUBT = 0.15, 0.3  # of friction, and of the force that speeds up the drum
_TREND_TIME, _CATCHING_UP = 0.3, 0.1  # s
_BOUNCE_MAX, _BOUNCE_TIME = 0.06, 2.0  # of the told weight, and s
_SMOOTHING = 0.04  # s, as the observer's


@compiled
def _predict_function() -> ca.Function:
    (mean, z), (step, s) = symbols(MEAN, "mean"), symbols(_STEP, "step")
    mass = s.drum_mass + ca.fmax(z.load, 0.1) / GRAVITY
    force = z.load * s.load_factor + z.unmodelled - s.pull
    friction = clip(force + mass * z.rate / s.dt, -z.friction, z.friction)
    rates = join(MEAN, travel=z.rate - s.fading * z.travel, rate=(force - friction) / mass - s.fading * z.rate)
    drift = _DRIFT * s.told_weight * join(MEAN, load=1, friction=0.4)
    predicted = prediction(mean, mean + s.dt * rates, ca.diag(drift**2 * s.dt))
    return function("drum_predict", {"mean": mean, "step": step}, {"prediction": predicted})


@compiled
def _correct_function() -> ca.Function:
    (mean, z), (balance, b) = symbols(MEAN, "mean"), symbols(_BALANCE, "balance")
    expected = z.load * b.load_factor - z.friction * b.way
    measured = measurement(b.tension - expected, ca.jacobian(expected, mean), b.variance)
    return function("drum_correct", {"mean": mean, "balance": balance}, {"measurement": measured})


class DrumFilter:
    """`test_ratio` exceeds 1 once the drum should have turned and the encoder has not."""

    def __init__(self, settings: Settings) -> None:
        self._belief = belief = Belief(MEAN.size)
        motion, balance = (Kernel(code(), mean=belief.mean) for code in (_predict_function, _correct_function))
        self._step, self._predict = motion.step, belief.predictor(motion)
        self._balance, self._correction = balance.balance, Correction(belief, balance)
        self._drum_mass, self._told_weight = settings.winch.drum_mass, settings.payload.mass * GRAVITY
        self._stands_at = self._last_travel = math.nan
        self._count, self._runs = math.inf, False  # m, the encoder's finest step
        self._balanced_at = self._speed = self._way = self._smooth_way = self._stood_for = self._trend = (
            self.test_ratio
        ) = 0.0
        self.travel = self.rate = self.load = self.friction = 0.0
        self.restart(0.0, self._told_weight, settings.winch.friction, self._told_weight)

    def restart(self, load: float, load_doubt: float, friction: float, friction_doubt: float) -> None:
        self._belief.start(MEAN.pack(load=load, friction=friction), MEAN.pack(load=load_doubt, friction=friction_doubt))
        self._trend = self._unrest = self.test_ratio = 0.0
        self._ways: set[float] = set()  # in which the drum has turned since; only both tell load from friction
        self._read()

    def deviation(self, entry: int) -> float:
        return math.sqrt(abs(self._belief.covariance.item(entry, entry)))

    @property
    def has_turned(self) -> bool:
        return bool(self._ways)

    @property
    def knows_friction(self) -> bool:
        return len(self._ways) == 2

    @property
    def sure_rate(self) -> float:
        """Braking more motion than there is would start the opposite one, so doubt counts against it."""
        return self.rate**3 / (self.rate**2 + self.deviation(MEAN.rate) ** 2 + 1e-12)

    def predict(self, pull: float, load_factor: float, believed: bool, dt: float) -> None:
        """In every step. The encoder is `believed` unless it is missing or under suspicion."""
        self._stood_for += dt
        self._smooth_way += (self._way - self._smooth_way) * dt / (_SMOOTHING + dt)
        if dt > 0:
            self._step[:] = dt, pull, load_factor, self._drum_mass, self._told_weight, _FADING * believed
            self._predict()
            self._read()

    def hear(self, travel: float, rate: float, balance: LoadObserver, pull: float, doubt: float, learns: bool) -> None:
        """With each sample. `doubt` is a force, in N, by which the load may change unseen just now."""
        step, counted, self._last_travel = travel - self._stands_at, abs(travel - self._last_travel), travel
        self._count = min(self._count, counted) if counted > _FINEST else self._count
        if abs(step) < _STILL:
            self._test(balance)
            return
        self._stands_at = travel
        if math.isnan(step):
            return
        speed, self._way = abs(step) / max(self._stood_for, 1e-3), math.copysign(1, step)
        # Whatever stops a running drum gives a little, and so shows in a last, shorter step.
        self._runs = speed > max(_RUNNING, _EVEN * self._speed) and abs(step) > _COUNTS * self._count
        self._speed, self._balanced_at = speed, 0.0
        if self._stood_for > 2 * _SMOOTHING:  # it has broken away, under a tension that has settled
            self._smooth_way = self._way
        self._ways.add(self._way)
        unmodelled = _UNMODELLED * self._told_weight + _STICTION * self.friction + abs(self._trend)
        if not self._runs:
            unmodelled += doubt + math.sqrt(self._unrest) + _UNKNOWN_FRICTION * self.load * (not self.knows_friction)
        self._belief.forget(_COASTING, (0.0, 0.01 + 0.1 * abs(rate), unmodelled))
        self._belief.mean[_COASTING] = 0.0, rate, 0.0
        elapsed, self._stood_for, self.test_ratio = min(self._stood_for, _TREND_TIME / 2), 0.0, 0.0
        if learns and elapsed and abs(self._smooth_way) > 0.8 and self._smooth_way * self._way > 0:
            self._weigh(balance, abs(balance.tension - pull), elapsed)
        self._read()

    def excuse(self) -> None:
        """Just now a force beyond friction is no evidence against a standing drum."""
        self._balanced_at = self._stood_for

    def rest(self, balance: LoadObserver, dt: float) -> None:
        """A drum that has long stood under one pull bears a load within friction of that."""
        grip = self.friction + self.deviation(MEAN.friction)
        if (
            self.has_turned
            and self._stood_for > _TREND_TIME
            and self.test_ratio < 1
            and self.deviation(MEAN.load) > grip / 2
            and dt
        ):
            self._balance[:] = balance.tension, balance.load_factor, 0.0, grip**2 * _TREND_TIME / dt
            self._correction.compare()
            self._correction.correct()
            self._read()

    def _test(self, balance: LoadObserver) -> None:
        """A standing drum has neither speed, nor a force beyond its friction. A suspicion lasts until it moves."""
        force = self.load * balance.load_factor - balance.tension
        by_entry = MEAN.pack(load=balance.load_factor, unmodelled=1, friction=-math.copysign(1, force))
        ratio = (abs(force) - self.friction) / (_GATE * math.sqrt(by_entry @ self._belief.covariance @ by_entry))
        self._balanced_at = self._balanced_at if ratio > 1 else self._stood_for
        if self._stood_for - self._balanced_at < _ANSWER_TIME:
            ratio = min(ratio, 1.0)
        if self._runs:
            ratio = max(ratio, abs(self.rate) / (_GATE * self.deviation(MEAN.rate) + 1e-9))
        self.test_ratio = max(ratio, self.test_ratio * (self.test_ratio > 1))

    def _weigh(self, balance: LoadObserver, inertial_force: float, elapsed: float) -> None:
        variance = (_NOISE * self._told_weight) ** 2 / elapsed + (_INERTIA_DOUBT * inertial_force) ** 2
        self._balance[:] = balance.tension, balance.load_factor, self._smooth_way, variance
        self._correction.compare()
        innovation, _, predicted_variance = self._correction.fit[0].tolist()
        self._correction.correct()
        # A payload that bounces on a stretchy cable can hold the drum still with a force that the model lacks.
        self._unrest += (
            (min(innovation**2, (_BOUNCE_MAX * self._told_weight) ** 2) - self._unrest) * elapsed / _BOUNCE_TIME
        )
        # A surprise that lasts is a load that has changed.
        surprise = math.copysign(max(abs(innovation) - _GATE * math.sqrt(abs(predicted_variance)), 0.0), innovation)
        self._trend += (surprise - self._trend) * elapsed / _TREND_TIME
        excess = abs(self._trend) - _UNMODELLED * self._told_weight / 2
        self._belief.covariance[MEAN.load, MEAN.load] += max(excess, 0.0) ** 2 * elapsed / _CATCHING_UP
        np.maximum(self._belief.mean[MEAN.load :], 0.0, out=self._belief.mean[MEAN.load :])

    def _read(self) -> None:
        self.travel, self.rate, _, self.load, self.friction = self._belief.mean.tolist()
