"""The judgement of the cable while mocap sees the payload."""

import math

from varcable_ros.estimation.cable import (
    BEARING,
    GAP,
    OUT_OF_REACH,
    SET_DOWN,
    STEADY_TIME,
    STRETCH,
    CableJudge,
    Sight,
)
from varcable_ros.estimation.drum import Drum
from varcable_ros.estimation.length import HOME_DOUBT
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_TIMING = 0.03  # s by which encoder and mocap may be out of step
_DISPUTE = 0.04  # m beyond the tolerance for a straight cable
_CREEP_MAX = 0.12  # m
_CONFIRMATION = 0.05  # s
_STEADY = 0.012  # m
_FORGIVEN = 2.0  # s of such agreement that end a dispute
_TRUST_TIME = 30.0  # s for which an encoder that was wrongly blamed is not blamed again
_FALLING = 0.4  # m/s away from the vehicle, beyond the cable's reach
_LIFTED = 0.05  # m
_CLEARANCE = 0.3  # m from the ground, beyond which the payload must be hanging


class SeenCable(CableJudge):
    """With mocap. The distance and the encoder check each other, and the current tells a slack cable from a lie."""

    def __init__(self, settings: Settings, drum: Drum) -> None:
        super().__init__(settings, drum)
        self._rest = math.nan, 0.0  # where the drum stands, and the distance when it got there
        self._steady = 0.0, 0.0  # a gap, and for how long the loaded cable has kept it
        self._taken_up_at: Numbers = (0.0, 0.0, 0.0)
        self._borne = False
        self._suspect_for = self._still_for = self._rests_at = 0.0
        # Where the drive sets the length, the guard checks the encoder against its commands.
        self._trusted_for = math.inf if settings.winch.sets_length else 0.0
        self.conflict = 0.0  # how far encoder and mocap have parted of late, beyond mocap's noise
        self._recent_gap = 0.0

    def update(self, sight: Sight, seen: bool, heard: bool, lift_noise: float, dt: float) -> None:
        """`seen` by mocap, and `heard` from the encoder."""
        gap = self.length.paid_out - sight.distance
        tolerance = GAP + STRETCH * sight.distance + 3 * sight.noise + _TIMING * abs(self._drum.rate)
        tolerance += 3 * self.length.doubt
        falling = seen and gap < -tolerance and sight.distance_rate > _FALLING
        if self.witnesses.agree(self.tension, falling, lift_noise, dt) and self.state in (Cable.TAUT, Cable.UNKNOWN):
            self.state, self.encoder, self.payload_sensor = Cable.EMPTY, Health.GOOD, Health.GOOD
        self._judge_bare_drum(sight, heard, dt)
        if not (seen and heard):
            self._rest, self._steady = (math.nan, 0.0), (gap, 0.0)
            return
        self._recent_gap += (gap - self._recent_gap) * dt / STEADY_TIME
        self.conflict = max(abs(gap - self._recent_gap) - 2 * sight.noise, 0.0)
        steady = self.tension.loaded and abs(gap - self._steady[0]) < _STEADY + 3 * sight.noise
        self._steady = (self._steady[0], self._steady[1] + dt) if steady else (gap, 0.0)
        self._trusted_for -= dt
        self._still_for = self._still_for + dt if self._rests_at == self._drum.rests_at else 0.0
        self._rests_at = self._drum.rests_at
        if not self._suspect_for and self.conflict < _STEADY:
            self._weigh(sight, dt)
        if self._encoder_revived():  # holding by mocap has turned the drum, so it may have been mocap that lied
            self.encoder, self._trusted_for = Health.GOOD, _TRUST_TIME
            self._take_up(sight)
        elif self.encoder == Health.FROZEN:
            return
        elif self.state == Cable.UNKNOWN:
            if self._steady[1] > _FORGIVEN:
                self._take_up(sight)
        elif self.state == Cable.TAUT:
            self._watch_taut(sight, gap, tolerance, dt)
        else:
            self._watch_loose(sight, gap, tolerance)

    @property
    def loading(self) -> bool:
        light = self.tension.value < SET_DOWN * self._settings.payload.mass * GRAVITY
        return self.state == Cable.TAUT and not self._borne and light

    def _seems_airborne(self, sight: Sight) -> bool:
        straight = self.length.known and abs(self.length.paid_out - sight.distance) < HOME_DOUBT + GAP
        clear = abs(sight.position[2] - self._settings.mission.ground_height) > _CLEARANCE
        return clear or (straight and self.may_fly)

    def _take_up(self, sight: Sight) -> None:
        self.length.declare(sight.distance)
        self.state, self.measured = Cable.TAUT, True
        self.encoder = self.payload_sensor = Health.GOOD
        self._taken_up_at, self._borne, self._rest = sight.position, False, (math.nan, 0.0)
        self._recent_gap = self._suspect_for = 0.0

    def _watch_loose(self, sight: Sight, gap: float, tolerance: float) -> None:
        if self._steady[1] > STEADY_TIME and (self.state == Cable.SLACK or abs(gap) < OUT_OF_REACH + tolerance):
            self._take_up(sight)
        elif self.measured and self.state == Cable.SLACK and self.tension.loaded and abs(gap) < GAP:
            self.state = Cable.TAUT
        elif self.length.known and gap < -OUT_OF_REACH - tolerance - HOME_DOUBT * (not self.measured):
            if (
                self.state == Cable.SLACK
                and self.measured
                and sight.climb < -_FALLING
                and self._still_for > STEADY_TIME
                and not self._settings.winch.sets_length
            ):
                self.state = Cable.TAUT  # it may be taking the cable with it, unseen
                self._blame_encoder(Health.FROZEN)
            else:
                self.state = Cable.EMPTY

    def _watch_taut(self, sight: Sight, gap: float, tolerance: float, dt: float) -> None:
        tension, told_weight = self.tension, self._settings.payload.mass * GRAVITY
        if self._rest[0] != self._drum.rests_at:
            self._rest = self._drum.rests_at, sight.distance
        unseen_travel = abs(sight.distance - self._rest[1])
        self._borne |= math.dist(sight.position, self._taken_up_at) > _LIFTED
        # A light pull on a payload that has never moved may have been friction, and proves nothing.
        proven = tension.loaded and (self._borne or tension.value > BEARING * told_weight + tension.friction)
        strain = max(abs(gap), unseen_travel, abs(self.length.creep) - _CREEP_MAX) - tolerance
        self._suspect_for = (
            self._suspect_for + dt if proven and strain > _DISPUTE / (1 + (unseen_travel > tolerance)) else 0.0
        )
        # Where the drum cannot run away, the tension takes a moment longer to show that a payload has fallen off.
        may_have_dropped = self._settings.winch.sets_length and gap < 0 and sight.distance_rate > _FALLING
        if self._suspect_for > _CONFIRMATION + STEADY_TIME * may_have_dropped:
            if unseen_travel > 0.7 * abs(gap) and unseen_travel > tolerance and self._trusted_for <= 0:
                self._blame_encoder(Health.FROZEN)
            else:
                self.state, self.encoder, self.payload_sensor = Cable.UNKNOWN, Health.DISPUTED, Health.DISPUTED
        elif not proven and (gap > tolerance or gap < -tolerance - OUT_OF_REACH):
            self.state = Cable.SLACK
        elif tension.loaded and abs(gap) < tolerance + _DISPUTE and not sight.stopped:
            self.length.learn(sight.distance, dt)
