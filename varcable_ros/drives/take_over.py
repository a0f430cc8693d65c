"""The first moments of the guard's hold, in which a running drum is to be braked without a jerk."""

import math

from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_BRAKING, _BRAKING_RISE, _BRAKING_TIME = 1.2, 0.4, 3.0  # of the load at first, 1/s, and s
_EASING_TIME = 0.07  # s; the drum swings on the cable about this fast, so a step in the pull would overshoot
_LIGHTEST = 0.3  # of the told weight; under less, the ground bears the payload
_GENTLE, _BARE_TIME = 0.06, 1.0  # of the told weight, by which a bare drum is braked, and for how many s
_LOOSE = (Cable.SLACK, Cable.EMPTY)


class TakeOver:
    def __init__(self, settings: Settings) -> None:
        self._weight = settings.payload.mass * GRAVITY
        self._pull = self._load = 0.0
        self._was_bare, self._age = False, math.inf
        self.most = math.inf  # the pull that a loaded drum may have by now

    def note_control(self, pull: float, load: float, state: list[float]) -> None:
        """In each step in which the controller has the winch."""
        self._pull, self._load, self._age = pull, max(load, state[STATE.load]), 0.0
        self._was_bare = state[STATE.cable] in _LOOSE and pull < _LIGHTEST * self._weight

    @property
    def runs_on(self) -> bool:
        """No payload hung under the controller's last pull, so a drum that pays out is not being pulled by one."""
        return self._was_bare and self._age < _BARE_TIME

    def eased(self, pull: float, state: list[float] | None, dt: float) -> float:
        """In each step of the hold."""
        self._age, self.most = self._age + dt, math.inf
        if self._age > _BRAKING_TIME or state is None:
            return pull
        if state[STATE.cable] in _LOOSE:
            if state[ENCODER_HEALTH] == Health.FROZEN and self._age < _EASING_TIME and self._pull > pull:
                return min(pull, -self._pull)  # it has been winding unseen, and is racing
            gentle = state[STATE.load] + (_GENTLE + (self._age / _BARE_TIME) ** 4) * self._weight
            return min(pull, gentle) if self._was_bare else pull
        if self._load < _LIGHTEST * self._weight:
            return pull
        self.most = most = (_BRAKING + self._age * _BRAKING_RISE) * self._load
        return min(pull, most, self._pull + max(most - self._pull, 0.0) * self._age / _EASING_TIME)
