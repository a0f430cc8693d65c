"""The cable's speed, for a drive that sets the length itself."""

import math

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE
from varcable_ros.settings.schema import Settings

_RETURN_RATE = 2.0  # 1/s, which is stable on an encoder that is 0.5 s late
_HASTE, _HASTE_SHARE = 0.08, 0.2  # m/s, and of the speed asked for, by which the drum may exceed that
_SPEED_SHARE = 0.8  # of `winch.speed_max`, at which the guard trips


class WinchSpeed:
    """It goes by the drum and not by the distance to the payload. Reeling against a stretch would feed the bounce."""

    def __init__(self, settings: Settings) -> None:
        self._lag, self._speed_max = settings.winch.lag, _SPEED_SHARE * settings.winch.speed_max
        # Against a snag the drum moves the vehicle, and the tension that this takes is felt late. A lighter clutch
        # would chatter.
        self._clutch_mass = settings.vehicle.mass
        self.speed = 0.0

    def step(self, state: Array, setpoint: Array, dt: float, limit: float = math.inf) -> None:
        """Above a tension of `limit` the drum gives way, as a heavy one would that is pulled with just that force."""
        length, rate, acceleration = setpoint[:3, 3].tolist()
        rate += self._lag * acceleration
        most = (1 + _HASTE_SHARE) * abs(rate) + _HASTE
        wanted = max(-most, min(most, rate + _RETURN_RATE * (length - state[STATE.drum_length])))
        wanted = max(wanted, self.speed + (state[STATE.tension] - limit) / self._clutch_mass * dt)
        self.speed = max(-self._speed_max, min(self._speed_max, wanted))
