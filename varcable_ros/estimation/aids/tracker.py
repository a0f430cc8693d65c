"""One cable sensor's samples: checked against the swing that the vehicle feels, corrected, and given to the filter."""

import cmath
import math
from typing import Any, NamedTuple

from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.body_filter import BodyFilter
from varcable_ros.estimation.filters.inferred_swing import InferredSwing, Moment, direction_of, rate_of
from varcable_ros.estimation.monitors.mounting import UNSETTLED, Bias, Delay, Heading, inferred_error
from varcable_ros.estimation.monitors.noise import Noise
from varcable_ros.estimation.monitors.stream import Stream
from varcable_ros.estimation.monitors.witness import Witness
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Health
from varcable_ros.messages.time import PERIOD, SECOND, nanoseconds
from varcable_ros.model import frames
from varcable_ros.model.vectors import cross, level
from varcable_ros.settings.schema import Settings

_STEP = 0.03  # rad by which one sample may surprise
_BLOW = 1.5  # m/s that the payload may gain between two samples
_BRIDGING_ERROR = 0.2  # rad/s
_MOVED = 0.02  # rad, which a sensor that counts must show
_TWO_AS_THREE = math.sqrt(1.5)  # axes, of noise
_GAP_MAX = 0.45  # s between two samples that are compared
_TOUCHED_ERROR = 0.03  # rad, of the inferred swing during a contact
_CHANGING_AIR = 0.3  # of a quick change in the air's force, which the inferred swing takes for its own
_UNFELT_LEAN = 0.2  # rad; whatever held the vehicle before we flew it may have hidden the wind
_SWING = 0.1  # rad, the lean that an error in the heading turns
_LEISURELY = 1.5  # m/s; any faster, each change to the delay would move a place so far as to teach the next
_NEAR = 4.0  # m of cable; on more, the inferred place errs by more than the payload moves
_WITHOUT_GYRO = 2.5  # times the noise
_COARSE = 0.025  # rad; a late place is no better than this, however precise
_LOST = 0.3  # m; a filter that misses a sound sample by more is too sure of a swing of its own
_UNPROVEN = (Health.LATE, Health.MISMOUNTED, Health.DISPUTED)  # the inferred swing may have been the one to err
_PARDON = 8.0  # s of good samples after such a verdict
_PROBATION, _RETRIAL = 1.0, 2.0  # s of good samples until one that was away is used, and more if it was accused


def _turned(attitude: Numbers | None, lean: complex) -> complex:
    return lean if attitude is None else level(frames.rotate(attitude, direction_of(lean)))


def _into(attitude: Numbers | None, vector: complex) -> complex:
    return vector if attitude is None else level(frames.rotate(frames.inverse(attitude), (vector.real, vector.imag, 0)))


class _Sample(NamedTuple):
    read: complex
    expected: complex  # in the sensor's frame, like `read`
    misfit: complex  # in the world


class Tracker:
    """A sensor that was only away comes back. So does one that may be innocent, once. A liar stays out."""

    def __init__(
        self, sensor: CableSensor, settings: Settings, body_filter: BodyFilter, inferred: InferredSwing
    ) -> None:
        self._filter, self._inferred = body_filter, inferred
        self.stream = Stream(sensor.delay, settings.safety.position_timeout, sensor.slow)
        self._swing_noise = Noise(settings.estimator.swing_rate_noise, 0.01)
        self.lean: complex | None = None  # the last, corrected and in the world
        self._good_for = _PROBATION
        self._dismissed = Health.GOOD
        self._reoriented = self._pardoned = self._hung = self._swings = self._has_rate = False
        self._read_at, self.noise = 0, Noise(sensor.noise, 0.0)
        self._witness = Witness(sensor.slow)
        self._adopt(sensor)

    def _adopt(self, sensor: CableSensor) -> None:
        self.sensor = sensor
        self.noise.renew(sensor.noise, 0.0)
        self._heading, self._bias = Heading(sensor.heading_doubt, sensor.heading_drift), Bias(sensor.bias_memory)
        self._delay = Delay()
        self._restart_checks()

    def forget(self) -> None:
        """All that was learnt against the inferred swing, which was turned."""
        self._adopt(self.sensor)
        self.lean = None

    def _restart_checks(self) -> None:
        self._witness.restart()
        self._last: _Sample | None = None
        self._last_rate = self._expected_at_change = 0j
        self._step = self._leap = 0.0

    @property
    def health(self) -> Health:
        if not self.stream.heard or (self.sensor.slow and not self._hung):
            return Health.GOOD
        return self._dismissed or self.stream.health

    @property
    def usable(self) -> bool:
        probation = _PROBATION + _RETRIAL * self._reoriented
        fit = self._good_for >= probation and not self._dismissed and self.stream.health <= Health.BRIDGED
        return fit and self.lean is not None and self._heading.turn is not None

    @property
    def deviation(self) -> float:
        return max(self.noise.deviation, self.sensor.noise)

    @property
    def direction_noise(self) -> float:
        """As one sample in each control step would have it, with a gyro to smooth it. A doubtful heading adds to it."""
        sparseness = 1.0 if self._has_rate else _WITHOUT_GYRO * math.sqrt(max(self.stream.period / PERIOD, 1.0))
        noise = max(sparseness * self.deviation, _COARSE * self.sensor.slow)
        return math.hypot(noise, _SWING * min(self._heading.doubt, 1.0))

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
        self._hung, self._swings = hangs, swings
        for age, message in self.stream.take(now):
            self._take_sample(now, age, message, hangs, swings, in_use)

    def judge(self, steered: bool, dt: float) -> None:
        stream = self.stream
        stream.accusation = self.sensor.verdict or self._witness.verdict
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
        if self._dismissed in _UNPROVEN and self._good_for > _PARDON and not self._pardoned and self._heading.turn:
            self._dismissed, self._pardoned = Health.GOOD, True
        if verdict > Health.BRIDGED and self.lean is not None:
            self._good_for = 0.0
        elif verdict == Health.GOOD:
            self._good_for += dt

    def _take_sample(self, now: int, age: float, message: Any, hangs: bool, swings: bool, in_use: bool) -> None:
        stream, true_age = self.stream, max(age + self._delay.value, 0.0)
        then, dt = self._inferred.at(now - nanoseconds(true_age)), max(stream.age(now) - age, 0.0)
        if (bearing := self._read(message, now - nanoseconds(age), then, hangs)) is None:
            stream.reject(Health.INVALID)
            return
        expected = _turned(None if bearing.attitude is None else frames.inverse(bearing.attitude), then.lean)
        if not stream.repeats(bearing.reading):
            self._expected_at_change = expected
        elif hangs and (not self.sensor.counts or abs(expected - self._expected_at_change) > _MOVED):
            stream.reject(Health.FROZEN)
            return
        lean, turn, compared = self._corrected(bearing), self._heading.turn, swings and self._filter.running
        if compared and turn is not None and self._leaps(lean - then.lean, then.length, dt):
            stream.reject(Health.JUMPED)
            return
        self._inferred.hand_over.due |= in_use and compared and stream.missed
        stream.accept(now, age, bearing.reading)
        if compared:
            if self._last is not None and 0 < dt < _GAP_MAX:
                self._compare_changes(bearing, expected, then, dt)
            if turn is not None and dt > 0:
                self._compare(bearing, expected, turn, then, dt)
                lean = self._corrected(bearing)
            self._last = _Sample(bearing.lean, expected, lean - then.lean)
        elif self._last is not None and hangs and not self.sensor.in_world and turn is not None and dt < _GAP_MAX:
            # The contact may be this sensor's own lie. One on the vehicle must still show how that tilts.
            inferred, sensed = expected - self._last.expected, (bearing.lean - self._last.read) * turn
            self._witness.compare_changes(inferred, sensed, _TOUCHED_ERROR, then.length, dt)
            if bearing.attitude is None:
                self._witness.excuse_touch()
            self._last = _Sample(bearing.lean, expected, lean - then.lean)
        elif self._last is not None:
            self._restart_checks()
        placed = turn is not None and (self._filter.running or not self.sensor.slow)  # which needs the vehicle's past
        self.lean, self._has_rate = lean if placed else None, bearing.leaning is not None
        if in_use and hangs and self._filter.running and turn is not None:
            self._fuse(lean, None if bearing.leaning is None else bearing.leaning * turn, bearing.blur, then, true_age)

    def _read(self, message: Any, stamp: int, then: Moment, hangs: bool) -> Bearing | None:
        if (reader := self.sensor.reader_of(message)) is not self.sensor:
            self._adopt(reader)
        heading, dt = self._heading, min(max(stamp - self._read_at, 0) / SECOND, _GAP_MAX)
        lost, self._read_at = heading.turn is None, stamp
        heading.age(dt)
        if lost and heading.turn is not None:
            self._restart_checks()
            self._dismissed = Health.GOOD if self._dismissed == Health.MISMOUNTED else self._dismissed
        self.sensor.turn = heading.turn
        return self.sensor.read(message, then, dt, hangs)

    def _leaps(self, misfit: complex, length: float, dt: float) -> bool:
        """A blow builds up from sample to sample, and a jump comes at once."""
        if self._last is None:
            return False
        period = min(dt, self.stream.period or dt)
        gate = _STEP + 6 * self.deviation + self._step + _BLOW / length * period + _BRIDGING_ERROR * dt
        step = abs(misfit - self._last.misfit)
        if not step < min(gate, self._leap / 2 or math.inf):  # waiting must not let a jump in
            self._leap = self._leap or step * (not self.stream.missed)
            return True
        self._step, self._leap = step * period / (dt or 1.0), 0.0
        return False

    def _compare_changes(self, bearing: Bearing, expected: complex, then: Moment, dt: float) -> None:
        """Since the last sample, in the sensor's frame. They teach heading and delay."""
        assert self._last is not None
        turn, pull = self._heading.turn, self._inferred.pull
        error = inferred_error(then.air, pull.mass_ratio)
        inferred = expected - self._last.expected
        sensed = bearing.leaning * dt if self.sensor.integrates and bearing.leaning else bearing.lean - self._last.read
        teaching_error = error if self._learns else math.inf
        self._heading.learn(inferred, sensed, teaching_error, self.deviation, dt)
        if turn is None:
            return
        error += _CHANGING_AIR * abs(then.gust_lean)
        error = max(error if pull.knows_the_wind else UNSETTLED * error, self.noise.deviation)
        self._witness.compare_changes(inferred, sensed * turn, error, then.length, dt)
        if bearing.attitude is not None:
            tolerance = error + pull.load_doubt if pull.is_flown else math.inf
            self._witness.watch_rest(inferred, sensed, tolerance, self.noise.deviation, dt)
        if self.sensor.slow:
            travel = then.velocity * self.sensor.in_world
            rate = inferred / dt + travel / then.length
            teaches = abs(travel) < _LEISURELY and not (self.sensor.in_world and then.length > _NEAR)
            self._delay.learn(
                sensed * turn - inferred, rate - self._last_rate, teaching_error if teaches else math.inf, dt
            )
            self._last_rate = rate

    def _compare(self, bearing: Bearing, expected: complex, turn: complex, then: Moment, dt: float) -> None:
        """The leans themselves, which teach bias and noise."""
        pull, misfit = self._inferred.pull, bearing.lean - expected / turn
        air, gust_lean = (_into(bearing.attitude, vector) / turn for vector in (then.air, then.gust_lean))
        self.noise.learn((_TWO_AS_THREE * misfit.real, _TWO_AS_THREE * misfit.imag, 0.0))
        unexplained, doubt = self._bias.unexplained(misfit, bearing.axes, air)
        if doubt < math.inf:
            tolerance = 3 * (inferred_error(air, pull.mass_ratio) + doubt) + pull.load_doubt
            self._witness.compare(unexplained, gust_lean, tolerance + _UNFELT_LEAN * (not pull.is_flown), dt)
        if doubt == math.inf or (self._learns and pull.knows_the_wind):
            self._bias.learn(misfit, bearing.axes, air, bearing.bias_doubt, min(dt, _GAP_MAX))

    @property
    def _learns(self) -> bool:
        return not (self._dismissed and self._heading.turn is not None) and not self._inferred.pull.load_doubt

    def _corrected(self, bearing: Bearing) -> complex:
        """The lean in the world."""
        return _turned(bearing.attitude, (bearing.lean - self._bias.value * bearing.axes) * (self._heading.turn or 1))

    def _fuse(self, lean: complex, leaning: complex | None, blur: float, then: Moment, age: float) -> None:
        faster = 0j if leaning is None else then.shown_leaning - leaning
        shift, rate = self._inferred.hand_over.shift(then.time, then.shown - lean, faster)
        if self.sensor.slow:  # the payload's past is smooth, and the vehicle's is remembered
            place = then.anchor + then.length * (lean + shift)
            deviation = math.hypot(self.deviation, blur) * then.length
            touched = not self._swings and self._inferred.pull.is_flown  # the law would then follow a jumpy estimate
            for gate in (math.inf if touched else _LOST, math.inf):
                if self._filter.correct("payload_place", (place.real, place.imag), age, deviation, gate):
                    break
                self._filter.doubt_payload()
            return
        direction = direction_of(lean + shift)
        self._filter.correct("direction", direction, age, self.deviation, math.inf)
        if leaning is not None:
            swing_rate = cross(direction, rate_of(direction, leaning + rate))
            self._filter.correct("swing_rate", swing_rate, age, self._swing_noise.deviation, 1.0)
            self._swing_noise.learn(swing_rate)
