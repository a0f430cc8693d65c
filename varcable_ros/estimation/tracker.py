"""One cable sensor's samples: checked against the swing that the vehicle feels, corrected, and given to the filter."""

import cmath
import math
from typing import Any

from varcable_ros.estimation.alignment import Alignment
from varcable_ros.estimation.body_filter import BodyFilter
from varcable_ros.estimation.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.comparison import cross
from varcable_ros.estimation.felt import Felt, Moment, direction_of, level, rate_of
from varcable_ros.estimation.mounting import Bias, Delay, Heading, felt_error
from varcable_ros.estimation.noise import Noise
from varcable_ros.estimation.stream import Stream
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import PERIOD, SECOND, nanoseconds
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_STEP = 0.03  # rad by which one sample may surprise
_BLOW = 1.5  # m/s that the payload may gain between two samples
_BRIDGING_ERROR = 0.2  # rad/s
_MOVED = 0.02  # rad, which a sensor that counts must show
_MISFIT, _MISFIT_LENGTH, _USUAL_DELAY = 0.007, 1.5, 0.06  # rad, m below which that grows, s
_ASTRAY, _ASTRAY_TIME = 0.1, 0.7  # rad, s
_BORNE_OUT = 0.25
_GAP_MAX = 0.45  # s between two samples that are compared
_UNSETTLED = 2.5  # times the error of the felt swing, until it knows the wind
_WITHOUT_GYRO = 2.5  # times the noise
_PROBATION = 1.0  # s of good samples, before a sensor that was away is used again


def _turned(attitude: Numbers | None, lean: complex) -> complex:
    return lean if attitude is None else level(frames.rotate(attitude, direction_of(lean)))


class Tracker:
    """A sensor that was only away comes back. One that has lied stays out for as long as we fly."""

    def __init__(self, sensor: CableSensor, settings: Settings, body_filter: BodyFilter, felt: Felt) -> None:
        self._filter, self._felt = body_filter, felt
        self.stream = Stream(sensor.delay, settings.safety.position_timeout, sensor.slow)
        self._swing_noise = Noise(settings.estimator.swing_rate_noise, 0.01)
        self.lean: complex | None = None  # the last, corrected and in the world
        self._good_for = _PROBATION
        self._dismissed = Health.GOOD
        self._reoriented = self._hung = self._has_rate = False
        self._read_at = 0
        self._adopt(sensor)

    def _adopt(self, sensor: CableSensor) -> None:
        self.sensor, self.noise = sensor, Noise(sensor.noise, 0.0)
        self._heading, self._bias = Heading(sensor.heading_doubt, sensor.heading_drift), Bias(sensor.bias_memory)
        self._delay = Delay()
        self._restart_checks()

    def _restart_checks(self) -> None:
        self._alignment, self._astray = Alignment(_MISFIT, _USUAL_DELAY * (1 + self.sensor.slow)), (0j, 0j)
        self._suspicion = Health.GOOD
        self._last: tuple[complex, complex, complex, complex] | None = None  # lean and felt lean; in its frame too
        self._last_rate = self._expected_at_change = 0j
        self._step = self._leap = 0.0
        self._borne_out = 0.0, 0.0  # means of the misfit times the unexplained force, and times itself

    @property
    def health(self) -> Health:
        if not self.stream.heard or (self.sensor.slow and not self._hung):
            return Health.GOOD
        return self._dismissed or self.stream.health

    @property
    def usable(self) -> bool:
        fit = self._good_for >= _PROBATION and not self._dismissed and self.stream.health <= Health.BRIDGED
        return fit and self._heading.turn is not None

    @property
    def deviation(self) -> float:
        return max(self.noise.deviation, self.sensor.noise)

    @property
    def direction_noise(self) -> float:
        """As one sample in each control step would have it, with a gyro to smooth it."""
        if self._has_rate:
            return self.deviation
        return _WITHOUT_GYRO * self.deviation * math.sqrt(max(self.stream.period / PERIOD, 1.0))

    def learnt(self) -> dict[str, float]:
        return {
            "direction_noise": self.noise.learnt,
            "cable_sensor_bias": abs(self._bias.value),
            "cable_sensor_heading": cmath.phase(self._heading.turn or 1),
            "cable_sensor_delay": self.sensor.delay + self._delay.value,
        }

    def take(self, now: int, hangs: bool, swings: bool, in_use: bool) -> None:
        """The payload `hangs` on a taut cable, and `swings` if the ground bears none of it."""
        if self._hung and not hangs and self.sensor.integrates:
            self._heading.forget()
        self._hung = hangs
        for age, message in self.stream.take(now):
            self._take_sample(now, age, message, hangs, swings, in_use)

    def judge(self, steered: bool, dt: float) -> None:
        stream = self.stream
        stream.accusation = self.sensor.verdict or self._suspicion
        verdict = stream.health
        if stream.accusation == Health.MISMOUNTED and self.sensor.heading_drift and not self._reoriented:
            self._reoriented, self._dismissed = True, Health.MISMOUNTED
            self._heading.forget()
            self._bias = Bias(self.sensor.bias_memory)
            self._restart_checks()
        elif steered and (stream.accusation or verdict == Health.JUMPED):
            self._dismissed, self._reoriented = self._dismissed or verdict, True
        elif not steered and self._heading.turn is not None:
            self._dismissed, self._leap = Health.GOOD, 0.0
        if verdict > Health.BRIDGED and self.lean is not None:
            self._good_for = 0.0
        elif verdict == Health.GOOD:
            self._good_for += dt

    def _take_sample(self, now: int, age: float, message: Any, hangs: bool, swings: bool, in_use: bool) -> None:
        stream, heading = self.stream, self._heading
        if (reader := self.sensor.reader_of(message)) is not self.sensor:
            self._adopt(reader)
            heading = self._heading
        sensor, dt = self.sensor, max(stream.age(now) - age, 0.0)
        lost, true_age = heading.turn is None, max(age + self._delay.value, 0.0)
        elapsed, self._read_at = (
            min(max(now - self._read_at - nanoseconds(age), 0) / SECOND, _GAP_MAX),
            now - nanoseconds(age),
        )
        heading.age(elapsed)
        if lost and heading.turn is not None:
            self._restart_checks()
            self._dismissed = Health.GOOD if self._dismissed == Health.MISMOUNTED else self._dismissed
        sensor.turn, then = heading.turn, self._felt.at(now - nanoseconds(true_age))
        if (bearing := sensor.read(message, then, elapsed, hangs)) is None:
            stream.reject(Health.INVALID)
            return
        back = None if bearing.attitude is None else frames.inverse(bearing.attitude)
        expected, turn = _turned(back, then.lean), heading.turn or 1
        if not stream.repeats(bearing.reading):
            self._expected_at_change = expected
        elif hangs and (not sensor.counts or abs(expected - self._expected_at_change) > _MOVED):
            stream.reject(Health.FROZEN)
            return
        lean = _turned(bearing.attitude, (bearing.lean - self._bias.value * bearing.axes) * turn)
        compared = swings and self._filter.running
        if compared and self._last is not None and heading.turn is not None and self._leaps(lean, then, dt):
            stream.reject(Health.JUMPED)
            return
        self._felt.hand_over.due |= in_use and compared and stream.missed
        stream.accept(now, age, bearing.reading)
        self._has_rate = bearing.leaning is not None
        if compared and dt > 0:
            known_bias = self._bias.value
            self._compare(bearing, lean, expected, back, then, dt)
            if self._bias.value != known_bias:
                lean = _turned(bearing.attitude, (bearing.lean - self._bias.value * bearing.axes) * turn)
        if compared:
            self._last = lean, then.lean, bearing.lean, expected
        elif self._last is not None:
            self._restart_checks()
        self.lean = lean if heading.turn is not None else None
        if in_use and hangs and self._filter.running and not lost:
            self._fuse(lean, None if bearing.leaning is None else bearing.leaning * turn, then, true_age)

    def _leaps(self, lean: complex, then: Moment, dt: float) -> bool:
        """A blow builds up from sample to sample, and a jump comes at once."""
        assert self._last is not None
        period = min(dt, self.stream.period or dt)
        gate = _STEP + 6 * self.deviation + self._step + _BLOW / then.length * period + _BRIDGING_ERROR * dt
        step = abs(lean - self._last[0] - (then.lean - self._last[1]))
        if not step < min(gate, self._leap / 2 or math.inf):  # waiting must not let a jump in
            self._leap = self._leap or step * (not self.stream.missed)
            return True
        self._step, self._leap = step * period / (dt or 1.0), 0.0
        return False

    def _compare(
        self, bearing: Bearing, lean: complex, expected: complex, back: Numbers | None, then: Moment, dt: float
    ) -> None:
        turn, error = self._heading.turn, felt_error(then.air)
        unsettled = 1.0 if self._felt.pull.knows_the_wind else _UNSETTLED
        learns = not (self._dismissed and turn is not None) and not self._felt.pull.load_doubt
        if self._last is not None and dt < _GAP_MAX:
            last_lean, last_felt, last_raw, last_expected = self._last
            change = bearing.leaning * dt if self.sensor.integrates and bearing.leaning else bearing.lean - last_raw
            self._heading.learn(expected - last_expected, change, error if learns else math.inf, self.deviation, dt)
            if turn is not None:
                scale = (
                    min(1.0, then.length / _MISFIT_LENGTH)
                    * _MISFIT
                    / max(_MISFIT, unsettled * error, self.noise.deviation)
                )
                self._alignment.add(scale * (then.lean - last_felt), scale * (lean - last_lean), min(dt, 0.3))
            if turn is not None and self.sensor.slow:
                rate = (expected - last_expected) / dt
                misfit, rate_change, self._last_rate = change * turn - rate * dt, rate - self._last_rate, rate
                self._delay.learn(misfit, rate_change, error if learns else math.inf, dt)
        if turn is None:
            return
        misfit = bearing.lean - expected / turn
        air = (then.air if back is None else level(frames.rotate(back, (then.air.real, then.air.imag, 0.0)))) / turn
        self.noise.learn((1.22 * misfit.real, 1.22 * misfit.imag, 0.0))  # two axes count as three
        unexplained, doubt = self._bias.unexplained(misfit, bearing.axes, air)
        # A snag or a blow misleads the felt swing, but then the force on the vehicle bears the sensor out.
        share, (swing, force) = dt / (_ASTRAY_TIME + dt), self._astray
        unexplained *= doubt < math.inf
        gust = (
            then.gust_lean
            if back is None
            else level(frames.rotate(back, (then.gust_lean.real, then.gust_lean.imag, 0)))
        )
        self._astray = swing + (unexplained - swing) * share, force + (unexplained - gust / turn - force) * share
        astray = min(map(abs, self._astray)) > _ASTRAY + 3 * (error + doubt) + self._felt.pull.load_doubt
        borne_out, misfit_power = self._borne_out
        borne_out += ((unexplained * (gust / turn).conjugate()).real - borne_out) * share
        self._borne_out = borne_out, misfit_power + (abs(unexplained) ** 2 - misfit_power) * share
        if borne_out > _BORNE_OUT * misfit_power:
            self._alignment.acquit()
        self._suspicion = self._alignment.verdict or (Health.DISPUTED if astray else Health.GOOD)
        if (learns and self._felt.pull.knows_the_wind) or doubt == math.inf:
            self._bias.learn(misfit, bearing.axes, air, bearing.bias_doubt, min(dt, _GAP_MAX))

    def _fuse(self, lean: complex, leaning: complex | None, then: Moment, age: float) -> None:
        faster = 0j if leaning is None else then.shown_leaning - leaning
        shift, rate = self._felt.hand_over.shift(then.time, then.shown - lean, faster)
        if self.sensor.slow:  # the payload's past is smooth, and the vehicle's is remembered
            place = then.anchor + then.length * (lean + shift)
            self._filter.correct("payload_place", (place.real, place.imag), age, self.deviation * then.length, math.inf)
            return
        direction = direction_of(lean + shift)
        self._filter.correct("direction", direction, age, self.deviation, math.inf)
        if leaning is not None:
            swing_rate = cross(direction, rate_of(direction, leaning + rate))
            self._filter.correct("swing_rate", swing_rate, age, self._swing_noise.deviation, 1.0)
            self._swing_noise.learn(swing_rate)
