"""The one judgement of the cable, taut, slack, empty or unknown, and of the sensors that measure its length."""

import math
from dataclasses import dataclass

from varcable_ros.estimation.bare_drum import BareDrum
from varcable_ros.estimation.drum import Drum
from varcable_ros.estimation.length import Length
from varcable_ros.estimation.load import DropWitnesses, Reckoning, Tension
from varcable_ros.estimation.resting import RestingPlace
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

GAP = 0.02  # m between paid-out length and distance, within which the cable is straight
STRETCH = 0.003  # of the length
OUT_OF_REACH = 0.2  # m beyond the cable's reach
STEADY_TIME = 0.3  # s for which a loaded drum must move as the distance does, to give the zero
_PROOF_OF_LIFE = 0.01  # m that a frozen encoder cannot move
HANGING = 0.85  # cosine of the cable's angle
BLOWN_ASIDE = 0.7  # the same, for a payload first seen in wind; a wider cone than the controller engages in
BEARING = 0.4  # of the told weight; the pull that takes up slack stays below it
SET_DOWN = 0.88  # of the weight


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

    _STATE_IN_DOUBT = Cable.UNKNOWN  # of a loaded cable whose encoder cannot be trusted

    def __init__(self, settings: Settings, drum: Drum) -> None:
        self._settings, self._drum = settings, drum
        self.length, self.tension, self.witnesses = Length(), Tension(settings), DropWitnesses(settings)
        self.reckoning, self._bare_drum = Reckoning(settings), BareDrum(settings, drum)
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
            below = sight.downward > BLOWN_ASIDE and sight.distance > self._settings.vehicle.leg_height
            if below and not self.measured and self._seems_airborne(sight):
                self.tension.assume(self._settings.payload.mass * GRAVITY)
                self._take_up(sight)
        elif self.encoder == Health.GOOD:
            self.tension.assume(self.tension.value)
            self._take_up(sight)
        else:  # a cable that pulls is not slack, whatever its length. The guard would let the payload go
            self.state = self._STATE_IN_DOUBT

    def _take_up(self, sight: Sight) -> None:
        raise NotImplementedError

    def _seems_airborne(self, sight: Sight) -> bool:
        return self.may_fly

    def _weigh(self, sight: Sight, dt: float) -> None:
        tension, reckoning = self.tension, self.reckoning
        if self.state == Cable.TAUT and self.encoder == Health.GOOD:
            if not sight.stopped:
                reckoning.learn(tension.value, sight.g_load, self._drum.rate, dt)
            if abs(reckoning.weight - tension.weight) > 0.25 * tension.weight + reckoning.friction:  # being lifted
                reckoning.restart(tension.weight)

    def _judge_bare_drum(self, sight: Sight, heard: bool, dt: float) -> None:
        slack = math.inf if self.state == Cable.EMPTY else self.length.paid_out - sight.distance
        if self.resting_place is not None:  # from aslant, the doubt about that place is one about the distance
            slack -= 2 * self.place_doubt * math.sqrt(max(1 - sight.downward**2, 0.0))
        if not self.steered or self.state not in (Cable.SLACK, Cable.EMPTY) or self.encoder != Health.GOOD:
            self._bare_drum.restart()
        elif verdict := self._bare_drum.verdict(self.tension, slack, heard, dt):
            self._blame_encoder(verdict)

    def _blame_encoder(self, verdict: Health) -> None:
        self.encoder, self._blamed_at = verdict, self._drum.travel

    def _encoder_revived(self) -> bool:
        return self.encoder == Health.FROZEN and abs(self._drum.travel - self._blamed_at) > _PROOF_OF_LIFE


def cable_by_gap(gap: float, length: float) -> Cable:
    """For lengths that can be trusted. `gap` is the cable paid out minus the distance to the payload."""
    return Cable.SLACK if gap > GAP + STRETCH * length else Cable.TAUT


def recorded_taut(states: Array) -> Array:
    """For each row of STATE. A recording without the cable's state is judged by its lengths."""
    if states[:, STATE.cable].any():
        return states[:, STATE.cable] == Cable.TAUT
    gap = states[:, STATE.drum_length] - states[:, STATE.length]
    return abs(gap) < 2.5 * (GAP + STRETCH * states[:, STATE.length])
