"""The one judgement of the cable, taut, slack, empty or unknown, and of the sensors that measure its length."""

import math
from dataclasses import dataclass

from varcable_ros.estimation.alignment import Alignment
from varcable_ros.estimation.arrival import Arrival
from varcable_ros.estimation.drum import Drum
from varcable_ros.estimation.length import HOME_DOUBT, Length
from varcable_ros.estimation.load import DropWitnesses, Reckoning, Tension
from varcable_ros.estimation.resting import RestingPlace
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_GAP = 0.02  # m between paid-out length and distance, within which the cable is straight
_STRETCH = 0.003  # of the length
OUT_OF_REACH = 0.2  # m beyond the cable's reach
_TIMING = 0.03  # s by which encoder and mocap may be out of step
_DISPUTE = 0.04  # m beyond the tolerance for a straight cable
_CREEP_MAX = 0.12  # m
_CONFIRMATION = 0.05  # s
_STEADY_TIME = 0.3  # s for which a loaded drum must move as the distance does, to give the zero
_STEADY = 0.012  # m
_FORGIVEN = 2.0  # s of such agreement that end a dispute
_PROOF_OF_LIFE = 0.01  # m that a frozen encoder cannot move
_TRUST_TIME = 30.0  # s for which an encoder that was wrongly blamed is not blamed again
_FALLING = 0.4  # m/s away from the vehicle, beyond the cable's reach
HANGING = 0.85  # cosine of the cable's angle
_LIFTED = 0.05  # m
_CLEARANCE = 0.3  # m from the ground, beyond which the payload must be hanging
_LAG_MAX = 0.5  # s
BEARING = 0.4  # of the told weight; the pull that takes up slack stays below it
_REELING, _RUNNING = 0.08, 0.45  # m/s
_RISEN, _LOADING_TIME = 0.15, 30.0  # m and s, after either of which a payload that was taken up is taken to hang
_UNYIELDING = 0.3  # of the told weight
_SET_DOWN, _BORNE = 0.88, 0.93  # of the weight
_GEAR_LOSS = 0.02  # of the weight, at least
_HAND_OVER_TIME = 0.7  # s
_HALT_TIME = 0.06  # s
_FRICTION_MAX = 0.5  # of the told weight, beyond the told friction
_RATE_MISFIT, _USUAL_DELAY, _LAG_PERSISTENCE = 0.14, 0.06, 0.15  # m/s, s, s


@dataclass(slots=True)
class Sight:
    """What the filter makes of the payload."""

    distance: float
    distance_rate: float
    position: Numbers
    climb: float  # m/s
    downward: float  # cosine of the cable's angle from the vertical
    g_load: float  # tension over weight
    g_held: float  # the same if the drum stood still, which owes nothing to the encoder
    noise: float  # of the distance
    vehicle: Numbers = (0.0, 0.0, 0.0)  # its position
    anchor: Numbers = (0.0, 0.0, 0.0)  # likewise
    stopped: bool = False  # mocap has just seen it come to rest, which may be a lie


class CableJudge:
    """Holds what the two set-ups share. `encoder` and `payload_sensor` are its accusations."""

    def __init__(self, settings: Settings, drum: Drum) -> None:
        self._settings, self._drum = settings, drum
        self.length, self.tension, self.witnesses = Length(), Tension(settings), DropWitnesses(settings)
        self.reckoning = Reckoning(settings)
        self.state = Cable.UNKNOWN
        self.measured = False
        self.steered = False  # by our law, so the payload is in the air and the pull means what it says
        self.height_error = 0.0  # m; PX4's own word for its position
        self.may_fly = True  # until PX4 says that it is disarmed
        self.encoder = self.payload_sensor = Health.GOOD
        self._resting = RestingPlace(settings, self.length)
        self.grounded = False  # the cable is taut, and the ground still bears a part of the weight
        self._blamed_at = 0.0

    @property
    def load(self) -> float:
        """The pull that would keep the drum still."""
        if self.state in (Cable.SLACK, Cable.EMPTY):
            return self._settings.payload.hook_mass * GRAVITY
        return self.reckoning.earlier_weight or self.tension.weight

    @property
    def resting_place(self) -> Numbers | None:
        """Of a payload that nothing sees, while the cable is not taut."""
        return self._resting.position

    @property
    def place_doubt(self) -> float:
        return self._resting.doubt

    @property
    def loading(self) -> bool:
        """The cable has come taut, and has yet to lift the payload."""
        return self.grounded

    def succeed(self, other: "CableJudge") -> None:
        """Takes over in flight, with what the other has learnt."""
        self.length, self.tension = other.length, other.tension
        self.witnesses, self.reckoning = other.witnesses, other.reckoning
        self.steered, self.may_fly = other.steered, other.may_fly
        self.state = Cable.TAUT if other.state == Cable.UNKNOWN else other.state
        self._resting = RestingPlace(self._settings, self.length, not other.measured and self.state == Cable.SLACK)

    def start(self, sight: Sight) -> None:
        """Once the filter has settled. Until the current has told more, a payload that seems to hang is taken to."""
        self.state = Cable.SLACK
        if self.tension.pull is None or not self.tension.loaded:
            below = sight.downward > HANGING and sight.distance > self._settings.vehicle.leg_height
            if below and not self.measured and self._seems_airborne(sight):
                self.tension.assume(self._settings.payload.mass * GRAVITY)
                self._take_up(sight)
        elif self.encoder == Health.GOOD:
            self.tension.assume(self.tension.value)
            self._take_up(sight)

    def _take_up(self, sight: Sight) -> None:
        raise NotImplementedError

    def _seems_airborne(self, sight: Sight) -> bool:
        return self.may_fly

    def _weigh(self, sight: Sight, dt: float) -> None:
        tension, reckoning = self.tension, self.reckoning
        if self.state == Cable.TAUT and self.encoder == Health.GOOD:
            reckoning.learn(tension.value, sight.g_load, self._drum.rate, dt)
            if abs(reckoning.weight - tension.weight) > 0.25 * tension.weight + reckoning.friction:  # being lifted
                reckoning.restart(tension.weight)

    def _blame_encoder(self, verdict: Health) -> None:
        self.encoder, self._blamed_at = verdict, self._drum.travel

    def _encoder_revived(self) -> bool:
        return self.encoder == Health.FROZEN and abs(self._drum.travel - self._blamed_at) > _PROOF_OF_LIFE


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
        tolerance = _GAP + _STRETCH * sight.distance + 3 * sight.noise + _TIMING * abs(self._drum.rate)
        tolerance += 3 * self.length.doubt
        falling = seen and gap < -tolerance and sight.distance_rate > _FALLING
        if self.witnesses.agree(self.tension, falling, lift_noise, dt) and self.state in (Cable.TAUT, Cable.UNKNOWN):
            self.state, self.encoder, self.payload_sensor = Cable.EMPTY, Health.GOOD, Health.GOOD
        if not (seen and heard):
            self._rest, self._steady = (math.nan, 0.0), (gap, 0.0)
            return
        self._recent_gap += (gap - self._recent_gap) * dt / _STEADY_TIME
        self.conflict = max(abs(gap - self._recent_gap) - 2 * sight.noise, 0.0)
        steady = self.tension.loaded and abs(gap - self._steady[0]) < _STEADY + 3 * sight.noise
        self._steady = (self._steady[0], self._steady[1] + dt) if steady else (gap, 0.0)
        self._trusted_for -= dt
        self._still_for = self._still_for + dt if self._rests_at == self._drum.rests_at else 0.0
        self._rests_at = self._drum.rests_at
        if not (self._suspect_for or sight.stopped) and self.conflict < _STEADY:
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
        light = self.tension.value < _SET_DOWN * self._settings.payload.mass * GRAVITY
        return self.state == Cable.TAUT and not self._borne and light

    def _seems_airborne(self, sight: Sight) -> bool:
        straight = self.length.known and abs(self.length.paid_out - sight.distance) < HOME_DOUBT + _GAP
        clear = abs(sight.position[2] - self._settings.mission.ground_height) > _CLEARANCE
        return clear or (straight and self.may_fly)

    def _take_up(self, sight: Sight) -> None:
        self.length.declare(sight.distance)
        self.state, self.measured = Cable.TAUT, True
        self.encoder = self.payload_sensor = Health.GOOD
        self._taken_up_at, self._borne, self._rest = sight.position, False, (math.nan, 0.0)
        self._recent_gap = self._suspect_for = 0.0

    def _watch_loose(self, sight: Sight, gap: float, tolerance: float) -> None:
        if self._steady[1] > _STEADY_TIME and (self.state == Cable.SLACK or abs(gap) < OUT_OF_REACH + tolerance):
            self._take_up(sight)
        elif self.measured and self.state == Cable.SLACK and self.tension.loaded and abs(gap) < _GAP:
            self.state = Cable.TAUT
        elif self.length.known and gap < -OUT_OF_REACH - tolerance - HOME_DOUBT * (not self.measured):
            if (
                self.state == Cable.SLACK
                and self.measured
                and sight.climb < -_FALLING
                and self._still_for > _STEADY_TIME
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
        if self._suspect_for > _CONFIRMATION + _STEADY_TIME * may_have_dropped:
            if unseen_travel > 0.7 * abs(gap) and unseen_travel > tolerance and self._trusted_for <= 0:
                self._blame_encoder(Health.FROZEN)
            else:
                self.state, self.encoder, self.payload_sensor = Cable.UNKNOWN, Health.DISPUTED, Health.DISPUTED
        elif not proven and (gap > tolerance or gap < -tolerance - OUT_OF_REACH):
            self.state = Cable.SLACK
        elif tension.loaded and abs(gap) < tolerance + _DISPUTE and not sight.stopped:
            self.length.learn(sight.distance, dt)


class FeltCable(CableJudge):
    """Without mocap. The current is the encoder's only witness, and stands in for it when it fails."""

    def __init__(self, settings: Settings, drum: Drum) -> None:
        super().__init__(settings, drum)
        self._rests_at, self._samples = math.nan, 0
        self._loaded_for = self._rate = self._late_within = self._gripped_for = self._halted_for = 0.0
        self._unsettled_for = 0.0  # s until the filter has got over the sensor that it lost
        self._running = 0.0  # the drum's rate when it last moved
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
        if self.state != Cable.TAUT:
            self._watch_loose(sight, heard, dt)
        elif self.witnesses.agree(tension, False, lift_noise, dt) or self._hook_has_risen(sight):
            self.state, self.encoder = Cable.EMPTY, Health.GOOD
        elif self._loaded_for < -_STEADY_TIME and self.encoder == Health.GOOD and self._drum.rate < _RUNNING:
            self.state = Cable.SLACK  # a falling payload does not pull either, but it spins the drum
        elif heard and (self._rests_at != self._drum.rests_at or self._driven) and self.encoder == Health.GOOD:
            self._rests_at = self._drum.rests_at
            reckoning.see(self._drum.rate)
            self._moved_under, weight = tension.value, reckoning.earlier_weight
            # A drum that is alive would run out under so little pull, unless the ground had taken the payload.
            light = tension.value < _SET_DOWN * weight * min(sight.g_load, 1) - reckoning.friction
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
        if tension.friction > tension.gauge.friction:  # a slack cable has shown it, and under load the gear adds more
            reckoning.friction = max(reckoning.friction, tension.friction + _GEAR_LOSS * reckoning.weight)
        self._follow_payload(sight, dt)

    def _watch_loose(self, sight: Sight, heard: bool, dt: float) -> None:
        tension, resting, rate = self.tension, self._resting, self._drum.rate
        # A light pull on a drum that still reels in may be friction, and the cable's own weight.
        firm = tension.value > BEARING * self._settings.payload.mass * GRAVITY + tension.friction
        self._gripped_for = self._gripped_for + dt if tension.loaded and (firm or rate > -_REELING) else 0.0
        hoisting = rate < -_REELING or not self._settings.winch.turns
        stopped_dead = self._drum.halted and not heard and self.steered
        if stopped_dead or (heard and not self._driven and self._has_halted(dt)):
            self._blame_encoder(Health.FROZEN)
        elif self._straightened:  # a step later, so that the filter starts from the right place
            tension.assume(tension.value)
            self._take_up(sight)
            self._ground(sight, math.inf)
        elif self._gripped_for > _STEADY_TIME and self.encoder == Health.GOOD and resting.position is not None:
            self._straightened = True
            if self.state == Cable.EMPTY or not self.may_fly:
                resting.hang_below(sight.anchor)
            else:
                resting.straighten(sight.anchor, self.steered and sight.downward > HANGING, self.height_error)
        elif not self.may_fly:
            self.state = Cable.SLACK
            resting.stand_beside(sight.vehicle, sight.anchor)
        elif hoisting and self.length.paid_out < resting.least_length(sight.distance) - OUT_OF_REACH:
            self.state = self.state if firm else Cable.EMPTY

    def _hook_has_risen(self, sight: Sight) -> bool:
        """By the encoder and by PX4's height, under less pull than would lift the payload."""
        if self.tension.loaded or self.grounded or self._driven:
            self._unloaded_at = self._drum.travel, sight.position[2]
        travel, height = self._unloaded_at
        return min(travel - self._drum.travel, sight.position[2] - height) > _RISEN and self.encoder == Health.GOOD

    def _ground(self, sight: Sight, weight: float) -> None:
        self.grounded, self._moved_under = True, self.tension.value
        self._grounded_at, self._grounded_for, self._whole_weight = sight.position[2], 0.0, weight

    def _has_halted(self, dt: float) -> bool:
        """With no load on it, a drum neither stops dead from a run nor resists a motor that pushes cable out."""
        drum, tension, settings = self._drum, self.tension, self._settings
        if self._rests_at != drum.rests_at:
            self._rests_at, self._halted_for = drum.rests_at, 0.0
            self._running = drum.rate
        pull = tension.pull or 0.0
        pushed = pull < -settings.winch.friction - _FRICTION_MAX * settings.payload.mass * GRAVITY
        driven = abs(self._running) > _RUNNING and -math.copysign(1, self._running) * pull > tension.friction
        self._halted_for = self._halted_for + dt if (pushed or driven) and self.steered else 0.0
        return self._halted_for > _HALT_TIME and self.encoder == Health.GOOD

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
        self._straightened, self._gripped_for, self._running = False, 0.0, 0.0
        self._unloaded_at = -math.inf, math.inf
        self.reckoning.restart(self.tension.weight)


def cable_by_gap(gap: float, length: float) -> Cable:
    """For lengths that can be trusted. `gap` is the cable paid out minus the distance to the payload."""
    return Cable.SLACK if gap > _GAP + _STRETCH * length else Cable.TAUT


def recorded_taut(states: Array) -> Array:
    """For each row of STATE. A recording without the cable's state is judged by its lengths."""
    if states[:, STATE.cable].any():
        return states[:, STATE.cable] == Cable.TAUT
    gap = states[:, STATE.drum_length] - states[:, STATE.length]
    return abs(gap) < 2.5 * (_GAP + _STRETCH * states[:, STATE.length])
