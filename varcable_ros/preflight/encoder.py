"""The winch's encoder. Its scale and sign show only once the drum turns."""

import math
from collections import deque

from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.messages.time import SECOND
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.preflight.breakaway import Breakaway
from varcable_ros.preflight.check import Check, nearest
from varcable_ros.preflight.drum_joint import DrumJoint
from varcable_ros.preflight.length_witnesses import Witness, witnesses
from varcable_ros.preflight.motor_bounds import MotorBounds
from varcable_ros.preflight.proportion import Fit, Proportion
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_FIRST_SECONDS, _TRIAL = 3.0, 10.0  # s of our flight that are watched in any case, and at most
_SIGN_TIME, _TURNING = 1.3, 0.005  # s for which the loaded drum has turned at so many m/s; no wrong sign survives more
_REVERSED = -3.0, -0.3
_UNLOADED = 2 * GRAVITY  # m/s²
_REELING, _DRIFTING = 0.02, 0.6  # m/s
_STRETCH, _STRAIN = 0.0005, 0.0008  # m, and of the length
_STIFFNESS, _STRETCHING = 600.0, 0.35  # N of the softest cable; of the weight, beyond which a pull is no excuse
_MOUNT = 2.0  # m of such cable, by which winch and sling may give; mocap is fine enough to see that
_FACTOR_MIN, _FACTOR_MAX = 1 / 8, 100.0  # beyond these, the payload or the encoder merely stands
_FALLING = 2 * math.tau  # a servo that counts turns moves its payload less; beyond this, that falls
_GAIN_MAX = 4.0  # a hold that is wrongly made this much stiffer chatters, but still holds
_JOLTED = 0.3  # by which the load factor leaves 1
_SHARP = 0.1  # of the factor; a fit this good is not bettered
_FIT_PERIOD = 0.05  # s
_LEAP = 0.05  # m in one sample
_BEARING, _BEARING_TIME = 0.3, 0.5  # of the weight, and s; under less pull the cable may not be straight
_DRAGGED = 0.1  # m
_CLIMBING, _LOADED = 0.3, 0.18  # m/s; of the thrust, which is more than the ground's cushion gives
_LENGTH_RATE = REPORT.setpoint.start + 7
_UNITS = {1.0: "rad", math.tau: "turns", math.pi / 180: "degrees"}


class EncoderCheck(Check):
    """In our own flight it watches only the first seconds, and mocap the first reeling. Later misfits are faults."""

    sensors = ("encoder",)

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        winch = settings.winch
        self._joint, self._metres_per_unit = DrumJoint(winch), winch.encoder_scale * winch.drum_radius
        stretch = _STRETCH + _STRAIN * winch.home_length
        least = stretch * (2.5 if winch.sets_length else 1)  # a servo holds by itself, which gives time
        # Under a servo the payload bounces by a tension that nothing tells in time, and mocap sees that.
        bounce = _STRETCHING * settings.payload.mass * GRAVITY / 2 / _STIFFNESS * (winch.home_length + _MOUNT)
        self._proportions = [
            Proportion(witness, stretch, least, bounce * (winch.sets_length and witness.is_direct))
            for witness in witnesses(settings, rig)
        ]
        self.correction = 0.0  # the factor on its steps by which the drum is held, once its scale has been found wrong
        self._settled, self._weight = winch.scale_measured, settings.payload.mass * GRAVITY
        self._stretching_length = winch.home_length + _MOUNT * self._proportions[0].witness.is_direct
        self._factor_max = _FALLING if winch.sets_length else _FACTOR_MAX
        self._breakaway, self._lifts = Breakaway(winch), False
        self._bounds, self._is_bounded = MotorBounds(settings), False
        self._flown = self._steered_for = self._turned_for = self._tried = self._fitted_at = 0.0
        self._travels: deque[tuple[float, float]] = deque(maxlen=5)
        self._driving = self._driven = 0.0  # the motor's pull, integrated once and twice
        self._was_jolted, self._usual_pull, self._unloaded_scale = False, self._weight, 0.0
        self._lay_at: list[float] = []  # the payload, as the take-off began
        self._vagueness, self._wrong_scale = math.inf, ""
        self._last_travel, self._leap, self._withheld, self._left_out = math.nan, 0.0, 0.0, 0.0

    def read(self, topic: str, message: Encoder) -> Encoder | None:
        believed = self._joint.read(message)
        travel = self._joint.angle * self._metres_per_unit
        self._rig.note("travel", self._without_leaps(travel))
        if self._may_run_away and math.isfinite(travel):
            self._keep_within_bounds(message.stamp / SECOND, travel)
        self.refusal, self.warning = self._joint.refusal or self._wrong_scale, self._joint.warning
        return believed

    @property
    def _may_run_away(self) -> bool:
        """A current that is fed back from an encoder which it has not yet turned for long."""
        winch = self._settings.winch
        if winch.sets_length or winch.scale_measured or not winch.inertia:
            return False
        return bool(self.correction) or (self._turned_for < _SIGN_TIME and self._steered_for < _TRIAL)

    def _keep_within_bounds(self, time: float, travel: float) -> None:
        believed = self.correction or 1.0
        factor = self._bounds.factor(time, travel, believed, math.hypot(*self._rig.velocity))
        if factor is None or (factor * believed < 0 and not self._rig.armed):  # on the bench the guard lets go instead
            return
        self._bounds = MotorBounds(self._settings)
        self._is_bounded, self._settled, self._vagueness = True, factor * believed < 0, math.inf
        self.correction = self._joint.correction = factor
        self._wrong_scale = self._advice(factor, abs(factor) >= 1, "the motor's current", 3.0) * (factor != 1)

    def _without_leaps(self, travel: float) -> float:
        """One that counts far too much leaps on and on. A spike, a wrap or a restart does so once, and has no scale."""
        if math.isfinite(travel):
            step, self._last_travel = travel - self._last_travel, travel
            if abs(step) > _LEAP and step * self._leap > 0:
                self._left_out, self._withheld = self._left_out - self._withheld, 0.0
            elif abs(step) > _LEAP:
                self._left_out, self._leap, self._withheld = self._left_out + step, step, step
            else:
                self._leap = 0.0
        return travel - self._left_out

    def step(self, dt: float) -> None:
        rig = self._rig
        rig.wants_distance = not self._settled
        if self._may_run_away:
            self._bounds.note_pull(rig.time, self._settings.winch.pull_of(rig.winch_command))
        self._steered_for += dt * rig.steered
        if self._settled:
            return
        self._flown += dt * (rig.carries or self._flown > 0)
        self._watch_bare_drum()
        self._watch_take_off()
        touched = rig.state[STATE.contact] not in (Contact.FREE, Contact.UNKNOWN)
        self._was_jolted |= rig.carries and (touched or abs(rig.state[STATE.load_factor] - 1) > _JOLTED)
        watched = self._watches()
        self._tried += dt * (watched and rig.has_flown)
        self._settled = self._tried > _TRIAL
        travel, winch = rig.reading("travel") if watched else math.nan, self._settings.winch
        if self._travels and abs(travel - self._travels[0][1]) > _TURNING * (rig.time - self._travels[0][0]):
            self._turned_for += dt
        self._travels.append((rig.time, travel))
        pull = winch.pull_of(rig.winch_command) * (not winch.sets_length)
        self._usual_pull += (abs(pull) - self._usual_pull) * dt / _BEARING_TIME * bool(self._flown)
        if self._has_lost_its_load:
            self._settled = True
            return
        self._driving -= pull * dt
        self._driven += self._driving * dt
        strain = min(max(pull - self._weight, -_STRETCHING * self._weight), _STRETCHING * self._weight) / _STIFFNESS
        sample = rig.time, travel, self._driven, strain * self._stretching_length, dt
        telling = [proportion for proportion in self._proportions if proportion.add(*sample)]
        if due := rig.time - self._fitted_at >= _FIT_PERIOD:
            self._fitted_at = rig.time
        for fit in telling[0].fits(due) if telling else ():
            self._judge(fit, telling[0].witness)

    def _watches(self) -> bool:
        rig = self._rig
        hangs = rig.state[STATE.cable] in (Cable.TAUT, Cable.UNKNOWN)
        self._lifts |= rig.steered and not self._flown and rig.state[STATE.cable] == Cable.SLACK
        if self._lifts and not self._proportions[0].witness.is_direct:  # ground and stretch mislead an accelerometer
            return False
        stopped = rig.state[STATE.encoder_test_ratio] > 1
        unloaded = (
            self._settings.winch.sets_length and rig.carries and rig.report[REPORT.pull] < _BEARING * self._weight
        )
        if (stopped or unloaded) and not self.correction:  # neither has a scale
            return False
        if not self._flown:
            return (rig.aloft and hangs and not rig.has_flown) or self._drags_the_payload()
        if self._flown < _FIRST_SECONDS:  # also in a hold or after a hand-back, which a wrong scale may cause
            return rig.armed
        reels = rig.carries and abs(rig.report[_LENGTH_RATE]) > _REELING
        return hangs and self._proportions[0].witness.is_direct and (reels or bool(self.correction))

    def _drags_the_payload(self) -> bool:
        """In a take-off, on a cable that is taken for slack. It is then straight after all."""
        state = self._rig.state
        if not (self._settings.winch.sets_length and self._rig.steered and state[STATE.cable] == Cable.SLACK):
            return False
        self._lay_at = self._lay_at or state[STATE.payload_position][:2]
        return math.dist(state[STATE.payload_position][:2], self._lay_at) > _DRAGGED

    @property
    def _has_lost_its_load(self) -> bool:
        """No loaded drum gains speed so fast inwards, or needs so little pull. No witness then sees the cable's end."""
        if self.correction or len(self._travels) < 5:
            return False
        if self._settings.winch.sets_length:
            return self._rig.state[STATE.cable] == Cable.EMPTY
        (start, first), _, (_, middle), _, (end, last) = self._travels
        gain = (2 * middle - first - last) / ((end - start) / 2) ** 2
        return (last < middle < first and gain > _UNLOADED) or self._usual_pull < _BEARING * self._weight

    def _watch_bare_drum(self) -> None:
        rig, breakaway = self._rig, self._breakaway
        breakaway.over |= rig.carries or (rig.steered and rig.state[STATE.cable] == Cable.TAUT and not self.correction)
        if breakaway.over or not (rig.has_flown and rig.armed):
            return
        pull, speed = self._settings.winch.pull_of(rig.winch_command), math.hypot(*rig.velocity)
        found = breakaway.step(rig.time, rig.reading("travel"), pull, speed)
        if found and not (self.correction and (found[1] or found[0] > self.correction)):
            other = "`winch.command_scale` has the wrong sign" if found[0] < 0 else "`winch.inertia` is far off"
            self._correct(*found, "the motor's current", 3.0)
            self.refusal = self._wrong_scale = f"{self._wrong_scale}, unless {other}: run `varcable commission`"

    def _watch_take_off(self) -> None:
        """A servo that winds in when it should pay out does as it is told by its own count. Only the rotors feel it."""
        rig, thrust_scale = self._rig, self._rig.report[REPORT.thrust_scale]
        pays_out = rig.steered and rig.state[STATE.cable] == Cable.SLACK and rig.report[_LENGTH_RATE] > _REELING
        if self._flown or not (self._settings.winch.sets_length and pays_out):
            self._unloaded_scale = 0.0
            return
        if self._unloaded_scale or rig.velocity[2] > _CLIMBING:
            self._unloaded_scale = max(self._unloaded_scale, thrust_scale)
        if thrust_scale < (1 - _LOADED) * self._unloaded_scale and not self._wrong_scale:
            self.refusal = self._wrong_scale = (
                "the vehicle bears a load on a cable that it pays out, so `winch.encoder_scale` is likely reversed or "
                "far too large: run `varcable commission`"
            )

    def _correct(self, factor: float, clear: bool, witness: str, agreeing: float) -> None:
        # One that counts too much and yet has held the load for so long must not be weakened on a doubt.
        least = (self.correction or 1.0) if self._flown > _FIRST_SECONDS else -_GAIN_MAX
        factor_held_by = factor if clear else factor / 2  # a bound, at which the drum would ring on its cable
        if 1 < factor < _GAIN_MAX or _REVERSED[0] < factor < _REVERSED[1]:  # the rest may be the cable's stretch
            factor_held_by = math.copysign(1.0, factor)
        if factor < 0 and not self._is_bounded:
            self._bounds.doubt_the_sign()
        self.correction = self._joint.correction = max(least, min(_GAIN_MAX, factor_held_by))
        self.refusal = self._wrong_scale = self._advice(factor, clear, witness, agreeing)

    def _may_be(self, fit: Fit) -> bool:
        """A wrong correction could drop the payload. So a sign is turned only at once, and if the current agrees."""
        if self._is_bounded:
            return fit.factor * self.correction > 0
        if fit.factor > 0 or self.correction < 0:
            return fit.factor * fit.driven >= 0
        in_time = self._settings.winch.sets_length or self._turned_for < _SIGN_TIME
        return in_time and fit.driven <= 0 and _REVERSED[0] < fit.factor < _REVERSED[1]

    @property
    def _may_count_far_too_much(self) -> bool:
        """The payload also stands while a bare drum runs in, a cable stretches or a count drifts."""
        (start, first), (end, last) = self._travels[0], self._travels[-1]
        return self._settings.winch.sets_length or bool(self.correction) or last - first > _DRIFTING * (end - start)

    def _judge(self, fit: Fit, witness: Witness) -> None:
        # A gust or a touch moves the bodies without the drum too, and a sound hold that is made stiffer shakes loose.
        pushed = self._was_jolted and fit.factor > 1 and not (witness.is_direct or self.correction)
        if pushed or not (self._rig.has_flown or self._is_bounded):  # a pilot's swing outweighs a drum that only holds
            return
        if not self._flown and self._rig.has_flown and fit.factor > 0:  # somebody may be carrying the payload
            return
        near_one = 1 / witness.agreeing < fit.factor < witness.agreeing
        too_late = self._flown > witness.weakens_for and (self.correction or 1.0) >= 1
        if near_one and not self.correction:
            self._settled |= fit.doubt < 0.5
        elif fit.factor < 1 and too_late and not self._settings.winch.sets_length:
            return
        elif (fit.disagrees or self.correction) and abs(fit.factor) < self._factor_max:
            # A factor that is lost in its doubt has no sign, and is taken as large as it may be.
            clear = abs(fit.factor) * fit.counted > max(fit.tolerance / 2, 2 * fit.residual)
            may_be = self._may_be(fit) if clear else fit.doubt < 2 * (self.correction or 0.5)
            may_be &= (clear and abs(fit.factor) > _FACTOR_MIN) or self._may_count_far_too_much
            vagueness = fit.doubt / abs(fit.factor) if clear else 2 + fit.doubt
            if vagueness < self._vagueness and may_be:
                self._vagueness, self._settled = vagueness, vagueness < _SHARP
                self._correct(fit.factor if clear else fit.doubt, clear, witness.name, witness.agreeing)

    def _advice(self, factor: float, clear: bool, witness: str, agreeing: float) -> str:
        told = self._settings.winch.encoder_scale
        scale = told * factor
        if not clear:
            degrees = f"{math.pi / 180:.4g} for degrees, or " * (abs(scale) > math.pi / 360)
            return (
                f"it counts far more cable than {witness} shows, so `winch.encoder_scale` is likely under "
                f"{abs(scale):.2g} in size: {degrees}2π over the counts in a drum's turn"
            )
        units = _UNITS | {abs(told): "a drum that counts the other way"} if factor < 0 else _UNITS
        unit = nearest(abs(scale), list(units))
        is_unit = abs(math.log(abs(scale) / unit)) < 0.7 * math.log(agreeing) and math.copysign(unit, scale) != told
        likely = f"{math.copysign(unit, scale):.4g}, for {units[unit]}" if is_unit else f"about {scale:.2g}"
        return (
            f"{witness} shows {factor:.2g} times the cable that it counts, so `winch.encoder_scale` is "
            f"likely {likely}, and not {told:.4g}"
        )
