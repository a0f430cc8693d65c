"""The one answer to any contact: the path is given up, and the vehicle law brings the vehicle to rest over the payload.

The vehicle's setpoint follows most of the payload's motion, on a leash. That damps a swing, ends above a held payload,
and does not run after one that is pulled. The payload is then raised a little, which only a free one can follow.
"""

import cmath
import math

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import dot, level, minus
from varcable_ros.safety.clutch import load_height, set_pull, sink_doubt
from varcable_ros.safety.obstruction import Obstruction, Support, lean_in_wind, lean_under
from varcable_ros.settings.schema import Settings

_FOLLOWED, _LEASH, _LEASH_PER_LENGTH = 0.7, 1.2, 0.05  # of the payload's motion; m, and per m of cable
_RATES = 0.9, 2.2  # 1/s; within these the setpoint follows at the swing's own frequency
_SPEED, _ACCELERATION = 1.5, 3.5  # m/s, m/s²
_SPEED_TIME, _TURNING_TIME = 0.25, 0.08  # s
_CLIMB_RATE, _SINKING = 2.5, 0.4  # rad/s, m/s
_LIFT, _LIFT_SPEED, _LIFT_DELAY, _LIFT_MISS = 0.2, 0.25, 0.7, 0.05  # m, m/s, s, m
_LEVELLED, _LEVELLED_MAX = 0.55, 1.0  # of the swing's rise, and m
_BRAKING, _BRAKING_LEASH = 3.0, 3.0  # m/s² and m, with a payload that nothing has touched
_WEIGHING_TIME, _WIND_TIME, _PHANTOM_TIME = 1.0, 1.5, 2.0  # s
_DRAWN_OUT, _SWINGING = 0.1, 1.0  # m/s
_CALM_SPEED, _CALM_LEAN, _CALM_SWING = 0.25, 0.1, 0.4  # m/s, rad, m
_UNNOTICED, _COARSE = 0.15, 0.025  # s for which only mocap sees a payload stop; rad of noise, as of a late sensor
_ROAMING = 0.4  # m
_CALM_TIME, _PATIENCE = 0.5, 5.0  # s


def _capped(vector: complex, size: float) -> complex:
    return vector if abs(vector) <= size else cmath.rect(size, cmath.phase(vector))


def _braking_way(velocity: complex) -> complex:
    return velocity * (abs(velocity) / (2 * _ACCELERATION) + _SPEED_TIME)


class GiveWay:
    """Horizontal vectors are x + iy. With `brakes`, the vehicle stops where it can, not over the contact."""

    def __init__(self, settings: Settings, state: list[float], setpoint: Array, weight: float, brakes: bool) -> None:
        winch, (*_, height, length) = settings.winch, setpoint[0].tolist()
        vehicle, velocity = state[STATE.vehicle_position], state[STATE.vehicle_velocity]
        self._position, self._velocity, self._acceleration = level(vehicle), level(velocity), 0j
        self._height, self._climb = vehicle[2], max(velocity[2], -_SINKING)
        self._length = length if not winch.sets_length else state[STATE.drum_length]
        self.touched_at, height = sorted((state[STATE.payload_position][2], height))
        unnoticed = _UNNOTICED * bool(state[STATE.direction_noise]) * level(state[STATE.payload_velocity])
        self._touched_over, self._anchor_height = (
            level(state[STATE.payload_position]) - unnoticed,
            settings.vehicle.anchor[2],
        )
        self._stretch = (state[STATE.length] - state[STATE.drum_length]) * (state[STATE.cable] == Cable.TAUT)
        self._weight, self._weight_max = weight, max(weight, settings.mission.payload_mass_max * GRAVITY)
        self._friction = weight - (state[STATE.weight] or weight)
        self._wind_lean = lean_in_wind(state)
        self._place = level(state[STATE.payload_position]) - self._length * self._wind_lean
        swinging = abs(level(state[STATE.payload_velocity]) - self._velocity)
        flying = min(max(min(swinging, abs(level(state[STATE.payload_velocity]))) / _SWINGING - 1, 0.0), 1.0)
        self._place += flying * (self._position - self._place)  # nothing holds it, so it will come back by itself
        self._speed_max, self._acceleration_max, self._leash = max(_SPEED, abs(self._velocity)), _ACCELERATION, _LEASH
        self._overrun = _braking_way(self._velocity)  # by which the place may still move on
        if brakes:
            self._place += self._overrun
        self._overrun *= not brakes and min(abs(self._velocity), abs(level(state[STATE.payload_velocity]))) > _SPEED
        hanging = self._length * math.sqrt(1 - abs(self._wind_lean) ** 2) - settings.vehicle.anchor[2]
        self._rest_height = height + hanging
        self._reels = winch.turns and self._length - 3 * _LIFT > winch.length_min
        self._drum_at, self.drum_stands = state[STATE.drum_length], self._reels
        self.lifts, self._sensed = True, not state[STATE.by_pull]
        self.age = self._lifted = self._calm_for = self._roamed = 0.0
        self._hauled_at, self.pull_limit = state[STATE.payload_position], math.inf
        self._obstruction = Support(state, weight) if brakes else Obstruction(state, setpoint.tolist())
        self.is_raised = self._misled = self._is_only_braking = False

    @property
    def is_free(self) -> bool:
        """The payload has come up, and hangs calmly."""
        return self._calm_for > _CALM_TIME

    @property
    def is_jammed(self) -> bool:
        """The drum has not turned under any pull, and what mocap shows is no held payload."""
        return self.drum_stands and self._roamed > _ROAMING

    @property
    def way_is_clear(self) -> bool:
        return self._misled or self._obstruction.is_cleared

    @property
    def way_is_blocked(self) -> bool:
        return not self._misled and self._obstruction.stays

    def was_gripped_at(self, height: float) -> None:
        """What has lifted the payload since may bring it back down that far, which is no sinking."""
        self.touched_at = min(self.touched_at, height)

    def fill(self, setpoint: Array, state: list[float], dt: float) -> None:
        self.age += dt
        self.drum_stands &= abs(state[STATE.drum_length] - self._drum_at) < _LIFT_MISS / 2
        if self._lifted < _LIFT or state[STATE.direction_noise]:  # without mocap, a held payload seems to swing on
            self._hauled_at = state[STATE.payload_position]
        self._roamed = math.dist(state[STATE.payload_position], self._hauled_at)
        if self._sensed and state[STATE.by_pull] and not self._misled:  # the contact was a sensor's lie
            self._misled = True
            self._place, self._overrun = self._position + _braking_way(self._velocity), 0j
            self._place += (level(state[STATE.payload_velocity]) - self._velocity) * math.sqrt(self._length / GRAVITY)
            self.only_brake()
        lifting = _LIFT_SPEED * (self.lifts and self.age > _LIFT_DELAY and self._lifted < _LIFT)
        self._lifted += lifting * dt
        self._leave_behind(state)
        self._place += self._obstruction.watch(state, self.is_raised, dt)
        if self.is_raised and not self._obstruction.may_press and state[STATE.cable] == Cable.TAUT:
            # An error in the lean takes the vehicle twice that far from its place, as when a load has become lighter.
            self._wind_lean += (lean_under(level(state[STATE.payload_push])) - self._wind_lean) * dt / _WIND_TIME
        setpoint[:] = 0
        for order, value in enumerate(self._follow(state, dt)):
            setpoint[order, :2] = value.real, value.imag
        height = self._rest_height + self._lifted * (not self._reels)
        acceleration = _CLIMB_RATE * (_CLIMB_RATE * (height - self._height) - 2 * self._climb)
        self._climb += acceleration * dt
        self._height += self._climb * dt
        setpoint[:3, 2] = self._height, self._climb, acceleration
        setpoint[:2, 3] = self._length - self._lifted * self._reels, -lifting * self._reels
        if self._is_only_braking and self._reels:
            setpoint[:2, 3] += self._level_the_swing(state)
        self._set_clutch(state, dt)
        self._watch(state, height - state[STATE.vehicle_position][2] + state[STATE.drum_length] - setpoint[0, 3], dt)

    def _leave_behind(self, state: list[float]) -> None:
        """Nothing holds a payload that flies on from the place, and to go back there would pump its swing."""
        if not self._overrun or state[STATE.contact] != Contact.FREE or not self._sensed:
            return
        payload = level(state[STATE.payload_position]) - self._length * self._wind_lean
        passed = min(((body - self._place) / self._overrun).real for body in (payload, self._position))
        step = self._overrun * min(max(passed, 0.0), 1.0)
        self._place, self._overrun = self._place + step, self._overrun - step

    def _follow(self, state: list[float], dt: float) -> tuple[complex, ...]:
        """Position to jerk."""
        target, length = self._place, max(state[STATE.length], 0.1)
        if state[STATE.cable] == Cable.TAUT:
            away = level(state[STATE.payload_position]) - length * self._wind_lean - self._place
            target += _capped(_FOLLOWED * away, self._leash + _LEASH_PER_LENGTH * length)
        self._stay_with_the_vehicle(state, dt)
        rate = min(max(math.sqrt(GRAVITY / length), _RATES[0]), _RATES[1])
        wanted = _capped(rate * (target - self._position), self._speed_max)
        acceleration = _capped((wanted - self._velocity) / _SPEED_TIME, self._acceleration_max)
        jerk = (acceleration - self._acceleration) / _TURNING_TIME
        self._acceleration += jerk * dt
        self._velocity += self._acceleration * dt
        self._position += self._velocity * dt
        return self._position, self._velocity, self._acceleration

    def _stay_with_the_vehicle(self, state: list[float], dt: float) -> None:
        """A cable that cannot give way stops the vehicle sooner than it brakes. The setpoint must not haul it on."""
        share = min(max(state[STATE.tension] / max(self.pull_limit, 1e-3) - 1, 0.0), 1.0) * dt / _TURNING_TIME
        position, velocity = level(state[STATE.vehicle_position]), level(state[STATE.vehicle_velocity])
        if abs(position - self._place) < abs(self._position - self._place):
            self._position += share * (position - self._position)
            self._velocity += share * (velocity - self._velocity)

    def only_brake(self) -> None:
        """Nothing has touched the payload."""
        self.lifts, self._is_only_braking = False, True
        self._place += self._velocity * abs(self._velocity) * (1 / _BRAKING - 1 / _ACCELERATION) / 2
        self._acceleration_max, self._leash = _BRAKING, _BRAKING_LEASH

    def _level_the_swing(self, state: list[float]) -> tuple[float, float]:
        """The cable to pay out, and its rate, by which a payload that swings ahead keeps its height."""
        (x, y, z), (about_x, about_y, _) = state[STATE.direction], state[STATE.swing_rate]
        rising = about_x * y - about_y * x
        length = _LEVELLED * self._length * math.sqrt(1 - abs(self._wind_lean) ** 2)
        paid_out = length / max(-z, 0.5) - _LEVELLED * self._length
        within = min(max(paid_out, 0.0), _LEVELLED_MAX)
        return within, length * rising / max(z**2, 0.25) * (within == paid_out)

    def _set_clutch(self, state: list[float], dt: float) -> None:
        # What the vehicle has drawn out by leaving a payload that stands is no sink, wherever that seems to be.
        place = self._touched_over.real, self._touched_over.imag, self.touched_at - self._anchor_height
        drawn = math.hypot(*(away := minus(state[STATE.vehicle_position], place)))
        drawing = max(dot(away, state[STATE.vehicle_velocity]) / max(drawn, 0.1), 0.0)
        sink = min(self.touched_at - load_height(state), state[STATE.drum_length] - drawn + self._stretch)
        hangs = state[STATE.cable] == Cable.TAUT
        if sink > sink_doubt(state) and hangs and state[STATE.tension] > self._weight:  # a held one does not come down
            self._weight += (min(state[STATE.tension], self._weight_max) - self._weight) * dt / _WEIGHING_TIME
        drawn_out = min(max(state[STATE.drum_rate] / _DRAWN_OUT, 0.0), 1.0)  # friction then pulls on our side
        # Without a fine sensor, a held payload seems to swing on for a moment. No sensor is late by metres.
        gone = abs(level(state[STATE.payload_position]) - self._touched_over) > 2 * _LEASH
        swing_known = self._sensed and (state[STATE.direction_noise] < _COARSE or gone)
        swing_known |= self.age > _PHANTOM_TIME or state[STATE.contact] != Contact.HELD
        self.pull_limit = set_pull(self._weight - drawn_out * self._friction, state, sink, swing_known, drawing)

    def _watch(self, state: list[float], miss: float, dt: float) -> None:
        """`miss` is how far the hook is below where it should be. A drum that never turned has proved nothing."""
        self.is_raised = self._misled or (self._lifted >= _LIFT and miss < _LIFT_MISS and not self.drum_stands)
        patience = min(1 + self.age / _PATIENCE, 3.0)  # in gusts it never gets quite calm
        swinging = abs(level(state[STATE.payload_velocity]) - level(state[STATE.vehicle_velocity]))
        leaning = abs(level(state[STATE.direction]) - lean_in_wind(state))
        bouncing = abs(state[STATE.payload_velocity][2])
        calm = max(swinging, bouncing, abs(self._velocity)) < patience * _CALM_SPEED
        calm &= leaning < patience * min(_CALM_LEAN, _CALM_SWING / max(self._length, 0.1))
        untouched = state[STATE.cable] == Cable.TAUT and state[STATE.contact] in (Contact.FREE, Contact.UNKNOWN)
        self._calm_for = (self._calm_for + dt) * (
            self.is_raised and calm and untouched and not state[STATE.encoder_delay]
        )
