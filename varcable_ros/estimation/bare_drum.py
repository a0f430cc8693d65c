"""Whether a drum with no load on it moves as its current says it must. No other sensor sees a slack cable."""

import math

from varcable_ros.estimation.drum import Drum
from varcable_ros.estimation.load import FRICTION_MAX, Tension
from varcable_ros.messages.state import Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_TURNING, _RUNNING = 0.05, 0.45  # m/s
_UNYIELDING = 0.2  # of the told weight
_INERTIA_DOUBT = 0.4
_SLACK = 0.08  # m, which the drum must wind in before anything can resist it
_STATIC, _MARGIN = 1.4, 0.04  # times the sliding friction, and of the told weight
_REST_TIME, _CONFIRMATION = 0.3, 0.05  # s


class BareDrum:
    """Such a drum neither stops dead from a run, nor resists a motor that pushes cable out or winds slack in.

    Nor does a cable push, as it seems to when the encoder answers the current late.
    """

    def __init__(self, settings: Settings, drum: Drum) -> None:
        self._drum, self._free = drum, not settings.winch.sets_length
        weight, self._hook_weight = settings.payload.mass * GRAVITY, settings.payload.hook_mass * GRAVITY
        self._friction_max, self._margin = settings.winch.friction + FRICTION_MAX * weight, _MARGIN * weight
        self._unyielding = _UNYIELDING * weight
        self.restart()

    def restart(self) -> None:
        self._rests_at = math.nan
        self._running = self._idle_for = self._halted_for = self._pushed_for = 0.0
        self._wound_under = math.inf  # the pull, if that was the way in which it last moved

    def verdict(self, tension: Tension, slack: float, heard: bool, dt: float) -> Health:
        """In each step in which our law has the winch. An empty hook has infinite `slack`."""
        drum, pull = self._drum, tension.pull or 0.0
        if not (heard and self._free):
            return Health.FROZEN if drum.halted else Health.GOOD
        if self._rests_at != drum.rests_at:
            self._wound_under = pull if drum.rests_at < self._rests_at else math.inf
            self._rests_at, self._running, self._idle_for, self._halted_for = drum.rests_at, drum.rate, 0.0, 0.0
        grip = _STATIC * tension.friction if tension.knows_friction else self._friction_max
        self._idle_for += dt * (pull < self._hook_weight + grip)
        pushed = pull < -self._friction_max
        wound = self._idle_for > _REST_TIME and slack > _SLACK and pull > self._hook_weight + grip + self._margin
        # Whatever an empty hook may have caught would give way a little.
        wound |= slack == math.inf and drum.is_fine and pull > self._wound_under + self._unyielding
        driven = abs(self._running) > _RUNNING and -math.copysign(1, self._running) * pull > tension.friction
        self._halted_for = self._halted_for + dt if pushed or wound or driven else 0.0
        pushes = tension.value < -grip - self._margin - _INERTIA_DOUBT * abs(pull) and abs(drum.rate) > _TURNING
        self._pushed_for = self._pushed_for + dt if pushes else 0.0
        if self._pushed_for > _CONFIRMATION:
            return Health.LATE
        return Health.FROZEN if self._halted_for > _CONFIRMATION else Health.GOOD
