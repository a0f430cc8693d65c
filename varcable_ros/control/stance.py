"""Whether the vehicle still stands on its legs, at the start of a flight under the vehicle law."""

import math

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE

_LIFT_OFF, _ALOFT, _CLIMBING = 0.03, 0.4, 0.2  # m twice, and m/s; PX4's height also drifts while the vehicle stands
_PLANTED, _LIFTING = 0.6, 1.02  # thrust over weight


class Stance:
    """The wind slides and tips a vehicle that is light on its legs. So one that `surely` stands keeps a part of its
    weight on them until its setpoint climbs, and then leaves them briskly."""

    def __init__(self, state: Array, standing: bool, surely: bool) -> None:
        self._state, self._place, self._surely = state, state[STATE.vehicle_position].tolist(), surely
        self.standing = self.supported = standing
        self.left_to_the_legs = 0.0  # of the weight

    def update(self, bearing: float, wanted_climb: float) -> None:
        """`bearing` is the thrust over the weight."""
        if not self.standing:
            return
        position, climb = self._state[STATE.vehicle_position], self._state[STATE.vehicle_velocity][2]
        rise, away = position[2] - self._place[2], math.dist(position, self._place)
        leaves = away > _ALOFT or (abs(rise) > _LIFT_OFF and math.copysign(1, rise) * climb > _CLIMBING)
        self.standing = not (leaves and bearing > _PLANTED)
        # Once the rotors should be lifting the vehicle, its staying put does tell us that they are weak.
        self.supported = self.standing and bearing < _LIFTING
        waiting = min(max(1 - wanted_climb / _CLIMBING, 0.0), 1.0)
        self.left_to_the_legs = (1 - _PLANTED) * waiting * (self.standing and self._surely)
