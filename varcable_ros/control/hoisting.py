"""The winch's part in a control step: by a force that makes the tension, or by a speed, where the thrust makes it."""

import math

from varcable_ros.control.demand import DEMAND
from varcable_ros.control.first_move import FirstMove
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.layout import Array
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_RETURN_RATE = 2.0  # 1/s, which is stable on an encoder that is 0.5 s late
_HASTE, _HASTE_SHARE = 0.08, 0.2  # m/s, and of the speed asked for, by which the drum may exceed that
_SPEED_SHARE = 0.9  # of `winch.speed_max`, at which the guard trips
_CLUTCH_DRAG = 0.5  # 1/s
_YIELDING = 0.5  # of the vehicle's climb
_BOUNCE_TIME = 0.12  # s
_BEARING_TIME = 0.3  # s; rotors that answered the tension any sooner would feed the cable's bounce


class ByForce:
    """The arrays are the control step's. `pull` is the motor's, and `limit` the tension at which the drum gives way."""

    speed = 0.0
    unborne = 0.0  # the part of the tension that the rotors are not to answer

    def __init__(self, settings: Settings, state: Array, setpoint: Array, demand: Array) -> None:
        self._state, self._setpoint, self._demand = state, setpoint, demand
        self._servo, self._hook_weight = WinchServo(settings), settings.payload.hook_mass * GRAVITY

    def restart(self, load: float) -> None:
        self._servo.load = load

    def carry(self, modelled_tension: float, pull: float, dt: float) -> float:
        """Beside the payload law. Gives the tension to report."""
        return modelled_tension

    def tension(self, pull: float, limit: float) -> float:
        """While the vehicle law flies. A clutch passes on its pull less the friction."""
        cable, friction = self._state.item(STATE.cable), self._state[STATE.friction]
        if cable == Cable.SLACK:  # it may pull for a while before it counts as taut, and the thrust must not leap then
            return max(min(pull, self._state[STATE.tension]) - friction - self._hook_weight, 0.0)
        return max(pull - friction * (pull > 0.9 * limit), 0.0) if cable == Cable.TAUT else 0.0

    def hover(self, tension: float, limit: float, dt: float) -> None:
        """After the vehicle law."""
        state, setpoint = self._state, self._setpoint
        errors = state[STATE.drum_length] - setpoint[0, 3], state[STATE.drum_rate] - setpoint[1, 3]
        if state.item(ENCODER_HEALTH) != Health.GOOD and state.item(STATE.cable) != Cable.TAUT:
            errors = 0.0, 0.0  # nothing sees a bare drum then, and it would be raced
        self._demand[DEMAND.pull] = self._servo.pull(*errors, dt, limit, state.item(STATE.cable) == Cable.SLACK)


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

    def carry(self, modelled_tension: float, pull: float, dt: float) -> float:
        """The model takes the payload for hanging, so its tension would not feel the ground."""
        self._reel(math.inf, dt, lead=self._first_move.step(dt))
        self._borne += (pull - self._borne) * dt / (_BOUNCE_TIME + dt)
        return self._borne

    def tension(self, pull: float, limit: float) -> float:
        felt = self._state.item(STATE.cable) == Cable.TAUT or pull > self._state[STATE.friction]
        return max(pull, 0.0) * felt

    def hover(self, tension: float, limit: float, dt: float) -> None:
        """A vehicle that its cable holds down bounces on it, and a late clutch feeds that. Yielding damps it."""
        held = min(self._borne / max(2 * self._state[STATE.friction], 1e-3), 1.0)
        self._reel(limit, dt, _YIELDING * held * self._state[STATE.vehicle_velocity][2])
        self._borne += (min(tension, limit) - self._borne) * dt / (_BEARING_TIME + dt)
        self._demand[DEMAND.pull], self.unborne = self._borne, tension - self._borne

    def _reel(self, limit: float, dt: float, yielding: float = 0.0, lead: tuple[float, float] = (0.0, 0.0)) -> None:
        """Above `limit` the drum gives way, as a heavy one would that is pulled with just that force.

        A limit within the gauge's error would let it run out for good.
        """
        length, rate, acceleration = self._setpoint[:3, 3].tolist()
        length, rate = length + lead[0], rate + lead[1] + self._lag * acceleration
        most = (1 + _HASTE_SHARE) * abs(rate) + _HASTE
        wanted = max(-most, min(most, rate + _RETURN_RATE * (length - self._state[STATE.drum_length])))
        excess = self._state[STATE.tension] - max(limit, 2 * self._state[STATE.friction] + self._hook_weight)
        slipping = self._clutch_speed + (excess / self._clutch_mass - _CLUTCH_DRAG * self._clutch_speed) * dt
        self._clutch_speed = self._within_limit(max(wanted, slipping))
        self.speed = self._within_limit(self._clutch_speed + yielding)

    def _within_limit(self, speed: float) -> float:
        return max(-self._speed_max, min(self._speed_max, float(speed)))
