"""The pull with which the adaptive law makes up for the winch's friction."""

import casadi as ca

from varcable_ros.control.demand import LawInputs
from varcable_ros.layout import Expression
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip

_UNSTICK_RATE = 3.0  # 1/s, from length error to wanted drum speed
_UNSTICK_SPEED = 0.02  # m/s
_SHOVE_RATE = 0.3  # of the payload's weight per second
_SHOVE_MAX, _UNLEARNT_FRICTION = 0.4, 0.14  # of that weight
_SHOVE_MEMORY, _SHOVE_GROWTH_TIME = 0.15, 0.12  # s


class Friction:
    """It is cancelled for the way the drum should turn. Cancelling it for the measured way is positive feedback."""

    def __init__(self, i: LawInputs, length_wanted: Expression) -> None:
        self._i = i
        self._wanted_rate = i.setpoint[3, 1] - _UNSTICK_RATE * (i.s.length - length_wanted)
        self.sliding = i.e.winch_friction * ca.tanh(self._wanted_rate / _UNSTICK_SPEED)

    def next_shove(self, shove: Expression, unlearnt: Expression) -> Expression:
        """A force that grows until a stuck drum breaks free. Friction can be estimated only once the drum turns.

        Without mocap the drum may be running behind a frozen encoder. That shows only once the force exceeds any
        friction, so it then grows ever faster, and the payload has little time to gather speed.
        """
        s, weight = self._i.s, self._i.e.payload_mass * GRAVITY
        urge = ca.sign(self._wanted_rate) * clip(ca.fabs(self._wanted_rate) / _UNSTICK_SPEED - 2, 0, 1)
        stuck = ca.fabs(s.drum_rate) < _UNSTICK_SPEED / 2
        excess = ca.fmax(shove * urge - _UNLEARNT_FRICTION * weight * unlearnt, 0)
        growth = _SHOVE_RATE * weight + (s.direction_noise > 0) * excess / _SHOVE_GROWTH_TIME
        rate = ca.if_else(stuck * ca.fabs(urge) > 0, growth * urge, -shove / _SHOVE_MEMORY)
        return clip(shove + PERIOD * rate, -_SHOVE_MAX * weight, _SHOVE_MAX * weight)
