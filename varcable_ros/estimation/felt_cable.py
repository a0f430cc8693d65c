"""The judgement of the cable while nothing but the encoder sees its length."""

import math

from varcable_ros.estimation.alignment import Alignment
from varcable_ros.estimation.arrival import Arrival
from varcable_ros.estimation.cable import (
    BEARING,
    HANGING,
    OUT_OF_REACH,
    SET_DOWN,
    STEADY_TIME,
    CableJudge,
    Sight,
)
from varcable_ros.estimation.drum import Drum
from varcable_ros.messages.state import Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_LAG_MAX = 0.5  # s
_REELING, _RUNNING = 0.08, 0.45  # m/s
_RISEN, _LOADING_TIME = 0.15, 30.0  # m and s, after either of which a payload that was taken up is taken to hang
_UNYIELDING = 0.3  # of the told weight
_UNLOADED = 0.2  # of the weight
_BORNE = 0.93  # of the weight
_GEAR_LOSS = 0.02  # of the weight, at least
_HAND_OVER_TIME = 0.7  # s
_RATE_MISFIT, _USUAL_DELAY, _LAG_PERSISTENCE = 0.14, 0.06, 0.15  # m/s, s, s


class FeltCable(CableJudge):
    """Without mocap. The current is the encoder's only witness, and stands in for it when it fails."""

    _STATE_IN_DOUBT = Cable.TAUT  # only then is its length reckoned

    def __init__(self, settings: Settings, drum: Drum) -> None:
        super().__init__(settings, drum)
        self._rests_at, self._samples = math.nan, 0
        self._loaded_for = self._rate = self._late_within = self._gripped_for = 0.0
        self._unsettled_for = 0.0  # s until the filter has got over the sensor that it lost
        self._moved_under = 0.0  # the tension then
        self._grounded_at = self._grounded_for = self._whole_weight = 0.0  # m, s and N
        self._straightened = self._found_loading = False
        self._unloaded_at = -math.inf, math.inf  # the drum's travel, and the hook's height
        self._driven = settings.winch.sets_length  # the pull then says nothing of the encoder; the guard checks that
        self._arrival = Arrival(drum, settings.reference.kind == "delivery")
        self._timing = Alignment(_RATE_MISFIT, _USUAL_DELAY, _LAG_PERSISTENCE)

    def succeed(self, other: CableJudge) -> None:
        super().succeed(other)
        self._found_loading = other.loading
        self.reckoning.recall()
        self._unsettled_for = _HAND_OVER_TIME
        if self.state == Cable.TAUT and self.tension.recent_pull < _UNLOADED * self.reckoning.weight:
            self.state = Cable.SLACK if self._drum.rate < _RUNNING else self.state  # it was just being put down

    def update(self, sight: Sight, seen: bool, heard: bool, lift_noise: float, dt: float) -> None:
        tension, reckoning = self.tension, self.reckoning
        self._loaded_for = max(self._loaded_for, 0) + dt if tension.loaded else min(self._loaded_for, 0) - dt
        self._late_within -= dt
        # Only a new sample can show that the drum stands. A fast one passes the limit between two samples.
        sampled, self._samples = self._drum.samples != self._samples, self._drum.samples
        if self._found_loading:
            self._found_loading = False
            self._ground(sight, math.inf)
        if self._encoder_revived():  # motion that shows just after it was due has been delayed
            self.encoder = Health.LATE if self._late_within > 0 else Health.GOOD
        if self.state == Cable.TAUT and not self.grounded and self.steered and heard and tension.pull is not None:
            self._timing.add(reckoning.acceleration(tension.pull, sight.g_held) * dt, self._drum.rate - self._rate, dt)
            self.encoder = Health.LATE if self._timing.verdict == Health.LATE else self.encoder
        self._rate = self._drum.rate
        self._arrival.update(self.state == Cable.TAUT, sight.climb, dt)
        self._judge_bare_drum(sight, heard, dt)
        if self.state != Cable.TAUT:
            self._watch_loose(sight, dt)
        elif self._has_dropped(sight, lift_noise, dt):
            self.state, self.encoder = Cable.EMPTY, Health.GOOD
        elif self._loaded_for < -STEADY_TIME and self.encoder == Health.GOOD and self._drum.rate < _RUNNING:
            self.state = Cable.SLACK  # a falling payload does not pull either, but it spins the drum
        elif heard and (self._rests_at != self._drum.rests_at or self._driven) and self.encoder == Health.GOOD:
            self._rests_at = self._drum.rests_at
            reckoning.see(self._drum.rate)
            self._moved_under, weight = tension.value, reckoning.earlier_weight
            # A drum that is alive would run out under so little pull, unless the ground had taken the payload.
            light = tension.value < SET_DOWN * weight * min(sight.g_load, 1) - reckoning.friction
            if light and self._arrival.possible and not self.grounded and abs(self._drum.rate) < _RUNNING:
                self._ground(sight, weight)
        elif self.grounded and self.steered:  # the weight is yet unknown, but the mission keeps the drum turning
            most = 2.5 * tension.friction + _UNYIELDING * self._settings.payload.mass * GRAVITY
            if heard and self.encoder == Health.GOOD and tension.value > self._moved_under + most:
                self._blame_encoder(Health.FROZEN)
        elif tension.pull is not None:
            reckoning.advance(tension.pull, sight.g_held, dt)
            overdue = reckoning.overdue and sampled and self.encoder == Health.GOOD
            if overdue and reckoning.travel > 0 and self._arrival.likely:
                self._ground(sight, reckoning.earlier_weight)
            elif overdue:
                self._blame_encoder(Health.FROZEN)
                self._late_within = _LAG_MAX * self.steered
        self._unsettled_for -= dt
        if heard and self._unsettled_for < 0 and not (self.grounded and self._whole_weight < math.inf):
            self._weigh(sight, dt)
        # A slack cable has shown it, and under load the gear adds more.
        if tension.friction > tension.gauge.friction and not reckoning.knows_friction:
            reckoning.friction = max(reckoning.friction, tension.friction + _GEAR_LOSS * reckoning.weight)
        self._follow_payload(sight, dt)

    def _watch_loose(self, sight: Sight, dt: float) -> None:
        tension, resting, rate = self.tension, self._resting, self._drum.rate
        # A light pull on a drum that still reels in may be friction, and the cable's own weight.
        firm = tension.value > BEARING * self._settings.payload.mass * GRAVITY + tension.friction
        self._gripped_for = self._gripped_for + dt if tension.loaded and (firm or rate > -_REELING) else 0.0
        hoisting = rate < -_REELING or not self._settings.winch.turns
        if self._straightened:  # a step later, so that the filter starts from the right place
            tension.assume(tension.value)
            self._take_up(sight)
            self._ground(sight, math.inf)
        elif self._gripped_for > STEADY_TIME and self.encoder == Health.GOOD and resting.position is not None:
            self._straightened = True
            if self.state == Cable.EMPTY or not self.may_fly:
                resting.hang_below(sight.anchor)
            else:
                resting.straighten(sight.anchor, self.steered and sight.downward > HANGING, self.height_error)
        elif not self.may_fly:
            self.state = Cable.SLACK
            resting.stand_beside(sight.vehicle, sight.anchor)
        elif hoisting and self.length.paid_out < resting.least_length(sight.distance, self.height_error) - OUT_OF_REACH:
            self.state = self.state if firm else Cable.EMPTY

    def _has_dropped(self, sight: Sight, lift_noise: float, dt: float) -> bool:
        """A late encoder is no witness: the law swings the payload up on it, which looks like a drum that runs away."""
        agreed = self.witnesses.agree(self.tension, False, lift_noise, dt)
        return (agreed and self.encoder != Health.LATE) or self._hook_has_risen(sight)

    def _hook_has_risen(self, sight: Sight) -> bool:
        """By the encoder and by PX4's height, under less pull than would lift the payload."""
        if self.tension.loaded or self.grounded or self._driven:
            self._unloaded_at = self._drum.travel, sight.position[2]
        travel, height = self._unloaded_at
        return min(travel - self._drum.travel, sight.position[2] - height) > _RISEN and self.encoder == Health.GOOD

    def _ground(self, sight: Sight, weight: float) -> None:
        self.grounded, self._moved_under = True, self.tension.value
        self._grounded_at, self._grounded_for, self._whole_weight = sight.position[2], 0.0, weight

    def _follow_payload(self, sight: Sight, dt: float) -> None:
        resting = self._resting
        self._grounded_for += dt
        risen = sight.position[2] > self._grounded_at + _RISEN or self.tension.value > _BORNE * self._whole_weight
        if self.grounded and self.state != Cable.TAUT:
            self.grounded = False
        elif self.grounded and (risen or self._grounded_for > _LOADING_TIME):
            self.grounded = False
            self.tension.weight = self._whole_weight if self._whole_weight < math.inf else self.tension.recent_pull
            if self._whole_weight == math.inf:
                self.reckoning.restart(self.tension.weight)
        if self.state == Cable.EMPTY or (self.state == Cable.TAUT and not self.grounded):
            resting.leave()
        if self.state != Cable.TAUT and resting.position is None:
            resting.put_down(sight.position)

    def _take_up(self, sight: Sight) -> None:
        self.state, self._resting.position = Cable.TAUT, None
        self._straightened, self._gripped_for = False, 0.0
        self._unloaded_at = -math.inf, math.inf
        self.reckoning.restart(self.tension.weight)
