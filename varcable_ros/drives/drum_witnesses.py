"""What the guard holds a back-drivable drum by, and how far that says the drum has slipped."""

import math
from statistics import median

from varcable_ros.drives.keeper import Lookout
from varcable_ros.estimation.cable.blame import PROOF_OF_LIFE
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Cause, Health
from varcable_ros.messages.winch import GuardState
from varcable_ros.settings.schema import Settings

_RUN_ON_TIME, _MOVING = 0.5, 0.1  # s, m/s
_FALL_TIME = 0.6  # s for which a fall that either witness sees is braked
_PARTED, _PARTING_TIME = 0.1, 0.8  # m, for so many s; a late witness comes back sooner
_HOME = 0.3  # m before `winch.length_min`
_STOPPED = (Cause.ENCODER_FROZEN, Cause.WINCH_JAMMED, Cause.FROZEN_OR_JAMMED)
_VEHICLE_HEALTH, _PAYLOAD_HEALTH = (STATE.names.index(f"health_mocap_{body}") for body in ("vehicle", "payload"))
_ODOMETRY_HEALTH = STATE.names.index("health_odometry")


class DrumWitnesses:
    def __init__(self, settings: Settings, lookout: Lookout) -> None:
        self._lookout, self._has_mocap = lookout, settings.estimator.source == "mocap"
        self.rate, self._racing = 0.0, settings.winch.speed_max
        self._accused_at: float | None = None  # the travel
        self.let_go()

    def let_go(self) -> None:
        """The next hold is of the length that it finds."""
        self._state, self._held_for, self._in_state_for = GuardState.FOLLOWING, 0.0, 0.0
        self._held: dict[str, float] = {}
        self._zero: float | None = None  # mocap's length at travel 0, when the encoder came into doubt
        self._agreed_at = 0.0
        self._is_bare = self._came_home = False

    def read(self, bare: bool, dt: float) -> tuple[GuardState, float, float]:
        """With the slip and its rate. Two witnesses in dispute are believed only as far as both agree."""
        state, seen = self._choose()
        self._held_for, self._in_state_for = self._held_for + dt, (self._in_state_for + dt) * (state == self._state)
        if state != self._state and state != GuardState.BLIND:  # an encoder that revives was right all along
            revived = self._state == GuardState.BLIND and "encoder" in self._held
            self._held = {"encoder": self._held["encoder"]} if revived else {}
        self._state = state
        for name, (length, rate) in seen.items():
            # To wind back would lower a payload that was rising, or use up the slack that was being paid out.
            runs_on = self._held_for < _RUN_ON_TIME and (rate < -_MOVING or (bare and rate > _MOVING))
            if runs_on or name not in self._held:
                self._held[name] = length
        slips, rates = [length - self._held[name] for name, (length, _) in seen.items()], [r for _, r in seen.values()]
        slip, self.rate = (values[0] if len(values) == 1 else median([*values, 0.0]) for values in (slips, rates))
        if len(seen) > 1 and self._in_state_for < _FALL_TIME:
            self.rate = max(self.rate, *rates)
        return state, slip, self.rate

    def _choose(self) -> tuple[GuardState, dict[str, tuple[float, float]]]:
        lookout, state = self._lookout, self._lookout.state
        cause, health = (state[STATE.encoder_cause], state[ENCODER_HEALTH]) if state else (Cause.NONE, Health.GOOD)
        encoder = {"encoder": (lookout.drum.travel, lookout.drum.rate)}
        mocap = {"mocap": (state[STATE.length], state[STATE.length_rate])} if state and self._in_view(state) else {}
        if not lookout.hears_encoder or self._stands(cause in _STOPPED or health == Health.FROZEN):
            return (GuardState.BY_MOCAP, mocap) if mocap else (GuardState.BLIND, {})
        # Mocap does not see an empty hook, and no drift or spike counts inwards as fast as a bare drum runs.
        self._is_bare |= lookout.drum.rate < -self._racing
        if self._is_bare and not (state and state[STATE.encoder_delay]):
            return GuardState.BY_ENCODER, encoder
        doubted = mocap and (health == Health.INVALID or cause == Cause.LENGTH_DISPUTED)
        if doubted and self._has_parted(mocap["mocap"][0]) and not self._may_be_home(cause):
            return GuardState.BY_MOCAP, mocap
        if state and state[STATE.encoder_delay]:
            return (GuardState.BY_MOCAP, mocap) if mocap else (GuardState.BY_LATE_ENCODER, encoder)
        if cause == Cause.LENGTH_DISPUTED:
            return (GuardState.BY_BOTH, encoder | mocap) if mocap else (GuardState.BY_LATE_ENCODER, encoder)
        return GuardState.BY_ENCODER, encoder

    def _has_parted(self, length: float) -> bool:
        """Two that go on parting are no mere jump or scale. A coupling or a cable can slip, and mocap hardly drifts."""
        zero = length - self._lookout.drum.travel
        if self._zero is None:
            self._zero, self._agreed_at = zero, self._held_for
        if abs(zero - self._zero) < _PARTED:
            self._agreed_at = self._held_for
        return self._held_for - self._agreed_at >= _PARTING_TIME

    def _may_be_home(self, cause: float) -> bool:
        """Should mocap be the liar after all, it must not wind the hook into the winch."""
        room = self._lookout.room
        self._came_home |= cause == Cause.LENGTH_DISPUTED and room is not None and room < _HOME
        return self._came_home

    def _stands(self, accused: bool) -> bool:
        """No verdict makes an encoder frozen that counts."""
        travel = self._lookout.drum.travel
        self._accused_at = (travel if self._accused_at is None else self._accused_at) if accused else None
        if self._accused_at is not None and abs(travel - self._accused_at) > PROOF_OF_LIFE:
            self._accused_at = math.inf
        return self._accused_at not in (None, math.inf)

    def _in_view(self, state: list[float]) -> bool:
        seen = state[_VEHICLE_HEALTH] == Health.GOOD and state[_PAYLOAD_HEALTH] in (Health.GOOD, Health.DISPUTED)
        seen &= state[_ODOMETRY_HEALTH] != Health.DISPUTED  # the filter may then have refused mocap
        return self._has_mocap and seen and state[STATE.cable] in (Cable.TAUT, Cable.UNKNOWN)
