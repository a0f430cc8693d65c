"""The winch's part in a control step: by a force that makes the tension, or by a speed, where the thrust makes it."""

import math

from varcable_ros.control.demand import DEMAND
from varcable_ros.control.first_move import FirstMove
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.layout import Array
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Contact, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import dot, minus
from varcable_ros.settings.schema import Settings

_RETURN_RATE = 2.0  # 1/s, which is stable on an encoder that is 0.5 s late
_HASTE, _HASTE_SHARE = 0.08, 0.2  # m/s, and of the speed asked for, by which the drum may exceed that
_SPEED_SHARE = 0.9  # of `winch.speed_max`, at which the guard trips
_TAKING_UP = 0.25  # m/s by which a drum may catch up on a slack cable, which will come taut with a jerk
_FALLING, _EASING_TIME = 0.25, 0.3  # m/s, s
_URGING = 0.15  # of the weight
_CLUTCH_DRAG, _REGAINING = 0.5, 3.0  # 1/s
_YIELDING, _BOUNCING = 0.5, 0.3  # of the vehicle's climb; m/s, beyond which it is being hauled down
_BOUNCE_TIME = 0.12  # s
_BEARING_TIME = 0.3  # s; rotors that answered the tension any sooner would feed the cable's bounce


class ByForce:
    """The arrays are the control step's. `pull` is the motor's, and `limit` the tension at which the drum gives way."""

    speed = 0.0
    unborne = 0.0  # the part of the tension that the rotors are not to answer

    def __init__(self, settings: Settings, state: Array, setpoint: Array, demand: Array) -> None:
        self._state, self._setpoint, self._demand = state, setpoint, demand
        self._servo, self._hook_weight = WinchServo(settings), settings.payload.hook_mass * GRAVITY
        self._weight, self._falling = settings.payload.mass * GRAVITY, 0.0

    def restart(self, load: float) -> None:
        self._servo.restart(load, float(self._state[STATE.drum_rate]))

    def take_over(self, tension: float) -> None:
        """From the payload law, beside which the servo has observed the load."""

    def carry(self, modelled_tension: float, pull: float, dt: float) -> float:
        """Beside the payload law. Gives the tension to report."""
        self._observe(pull, dt)
        return modelled_tension

    def _observe(self, pull: float, dt: float) -> None:
        state, servo, delay = self._state, self._servo, self._state.item(STATE.encoder_delay)
        if delay and not servo.delay and state.item(STATE.cable) == Cable.TAUT:  # what it has just observed is spoilt
            self.restart(state.item(STATE.load))
        servo.delay, servo.in_doubt = delay, bool(delay)
        servo.observe(pull, state.item(STATE.drum_rate), state.item(STATE.load_factor) or 1.0, dt)

    def tension(self, pull: float, limit: float, dt: float) -> float:
        """While the vehicle law flies. A clutch passes on its pull less the friction."""
        self._observe(pull, dt)
        friction, measured = self._state[STATE.friction], self._servo.observer.tension
        if self._state.item(STATE.cable) != Cable.TAUT:  # it may pull all the same, and the thrust must not leap then
            return max(min(pull, measured) - friction - self._hook_weight, 0.0)
        return max(measured - friction * (pull > 0.9 * limit), 0.0)

    def hover(self, tension: float, limit: float, dt: float) -> None:
        """After the vehicle law."""
        state, setpoint = self._state, self._setpoint
        errors = state[STATE.drum_length] - setpoint[0, 3], state[STATE.drum_rate] - setpoint[1, 3]
        unseen = state.item(ENCODER_HEALTH) != Health.GOOD or state.item(STATE.encoder_test_ratio) > 1
        if unseen and state.item(STATE.cable) != Cable.TAUT:  # a bare drum would be raced, so it is only braked
            errors = 0.0, state[STATE.drum_rate]
        weight, cable = state.item(STATE.weight) or self._weight, state.item(STATE.cable)
        # Friction can pass for the pull of a payload that rests, and so hide that its cable is slack.
        reeling_max = _TAKING_UP if cable == Cable.SLACK or (cable == Cable.TAUT and limit < weight) else 3 * _TAKING_UP
        limit = self._catching(limit, errors[1], dt)
        pull = self._servo.pull(*errors, dt, limit, reeling_max)
        # A bare drum that should be reeling in may be, unseen. A brisk pull tells before it has gathered speed.
        if not unseen and state.item(STATE.cable) == Cable.SLACK and errors[0] > 0 and pull < limit:
            pull = min(pull + _URGING * self._weight * max(state.item(STATE.encoder_test_ratio), 0.0), limit)
        self._demand[DEMAND.pull] = pull

    def _catching(self, limit: float, rate_error: float, dt: float) -> float:
        """A low limit is for a payload that rests, not one that falls. A catch that eased at once would ring."""
        state, weight = self._state, self._state.item(STATE.weight) or self._weight
        running_out = min(rate_error, state[STATE.drum_rate])  # a drum that only stalls lets nothing fall
        falling = running_out - max(state[STATE.vehicle_velocity][2], 0.0) - _FALLING
        self._falling = max(self._falling * (1 - dt / _EASING_TIME), falling) * (limit < weight)
        return float(limit + weight * self._falling / _FALLING)


class BySpeed(ByForce):
    """`pull` is the felt tension. The speed goes by the drum: reeling against a stretch would feed the bounce."""

    def __init__(self, settings: Settings, state: Array, setpoint: Array, demand: Array) -> None:
        super().__init__(settings, state, setpoint, demand)
        self._lag, self._speed_max = settings.winch.lag, _SPEED_SHARE * settings.winch.speed_max
        # Against a snag the drum moves the vehicle, and the tension that this takes is felt late. A lighter clutch
        # would chatter.
        self._clutch_mass = 1.5 * settings.vehicle.mass
        self._borne = self._clutch_speed = 0.0
        self._first_move = FirstMove(settings)

    def restart(self, load: float) -> None:
        self._borne, self.unborne, self.speed = load, 0.0, float(self._state[STATE.drum_rate])
        self._clutch_speed = self.speed

    def take_over(self, tension: float) -> None:
        self.restart(tension)

    def carry(self, modelled_tension: float, pull: float, dt: float) -> float:
        """The model takes the payload for hanging, so its tension would not feel the ground."""
        self._reel(math.inf, dt, lead=self._first_move.step(dt))
        self._borne += (pull - self._borne) * dt / (_BOUNCE_TIME + dt)
        return self._borne

    def tension(self, pull: float, limit: float, dt: float) -> float:
        felt = self._state.item(STATE.cable) == Cable.TAUT or pull > self._state[STATE.friction]
        return max(pull, 0.0) * felt

    def hover(self, tension: float, limit: float, dt: float) -> None:
        """A vehicle that its cable holds down bounces on it, and a late clutch feeds that. Yielding damps it."""
        limit = self._catching(limit, self._state[STATE.drum_rate] - self._setpoint[1, 3], dt)
        held = min(self._borne / max(2 * self._state[STATE.friction], 1e-3), 1.0)
        self._reel(limit, dt, _YIELDING * held * max(self._state[STATE.vehicle_velocity][2], -_BOUNCING))
        self._borne += (min(tension, limit) - self._borne) * dt / (_BEARING_TIME + dt)
        self._demand[DEMAND.pull], self.unborne = self._borne, tension - self._borne

    def _reel(self, limit: float, dt: float, yielding: float = 0.0, lead: tuple[float, float] = (0.0, 0.0)) -> None:
        """Above `limit` the drum gives way, as a heavy one would that is pulled with just that force.

        A limit within the gauge's error would let it run out for good.
        """
        length, rate, acceleration = self._setpoint[:3, 3].tolist()
        length, rate = length + lead[0], rate + lead[1] + self._lag * acceleration
        least, most = (1 + _HASTE_SHARE) * min(rate, 0.0) - _HASTE, (1 + _HASTE_SHARE) * max(rate, 0.0) + _HASTE
        wanted = max(least, min(most, rate + _RETURN_RATE * (length - self._state[STATE.drum_length])))
        excess = self._state[STATE.tension] - max(limit, 2 * self._state[STATE.friction] + self._hook_weight)
        slipping = self._clutch_speed + (excess / self._clutch_mass - _CLUTCH_DRAG * self._clutch_speed) * dt
        if excess > 0 and self._state.item(STATE.contact) == Contact.HELD:  # the felt tension is late
            slipping = max(slipping, self._parting_speed())
        if slipping > wanted:
            wanted = max(wanted, min(slipping, self._needed_speed()))
        self._clutch_speed = self._within_limit(wanted)
        self.speed = self._within_limit(self._clutch_speed + yielding)

    def _parting_speed(self) -> float:
        """At which the vehicle, at a steady height, would draw cable out."""
        state = self._state.tolist()
        return dot(
            (*state[STATE.direction][:2], 0.0), minus(state[STATE.payload_velocity], state[STATE.vehicle_velocity])
        )

    def _needed_speed(self) -> float:
        """That lets the vehicle go its way and regain its height. Any more is slack, and a fall when the hold ends."""
        state, setpoint = self._state.tolist(), self._setpoint
        (x, y, z), (east, north, _) = state[STATE.direction], state[STATE.vehicle_velocity]
        climb = setpoint.item(1, 2) + _REGAINING * (setpoint.item(0, 2) - state[STATE.vehicle_position][2])
        slack = max(state[STATE.drum_length] - state[STATE.length], 0.0) * (state[STATE.cable] == Cable.SLACK)
        return max(-x * east - y * north - z * climb, 0.0) + _TAKING_UP - _RETURN_RATE * slack

    def _within_limit(self, speed: float) -> float:
        return max(-self._speed_max, min(self._speed_max, float(speed)))
