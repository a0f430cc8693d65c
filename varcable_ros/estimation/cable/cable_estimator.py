"""The cable: gathers the evidence for the tables of contact and of blame, and keeps the length and the load."""

import math
from dataclasses import dataclass

from varcable_ros.estimation.cable.blame import EncoderBlame
from varcable_ros.estimation.cable.contact import EMPTY, FREE, HELD, SLACK, SUPPORTED, TAUT, ContactMachine, Evidence
from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.cable.gap import DISPUTE, GAP, Gap
from varcable_ros.estimation.cable.length import HOME_DOUBT, Length
from varcable_ros.estimation.cable.load import Load
from varcable_ros.estimation.cable.outside_force import SidewaysPush
from varcable_ros.estimation.cable.resting import RestingPlace
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Cable, Cause, Contact, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

OUT_OF_REACH = 0.2  # m beyond the cable's reach
OVERHEAD, BLOWN_ASIDE = 0.85, 0.7  # cosines of the cable's angle; a light payload hangs that far aside in wind
BEARING = 0.4  # of the nominal weight; the pull that takes up slack stays below it
_HEAVIER, _BORNE, _SET_DOWN, _LIGHTER = 1.25, 0.93, 0.88, 0.75  # of the weight
_NOTICE = 0.6  # s, longer than between two of the mission's messages
_RINGING = 0.1  # of the weight, by which the tension may swing about it
_PULLING = 0.6  # a load factor below which, as at the top of a wide swing, a light cable proves nothing
_SINKING, _REELING, _RUNNING = 0.05, 0.08, 0.45  # m/s
_MOVED_IN_VIEW, _MOVED = 0.05, 0.15  # m, which a payload on the ground does not
_AT_ONCE, _LEAP_TIME, _CLIMB_MEMORY = 0.25, 0.8, 1.0  # s
_RECOVERY_TIME = 0.5  # s
_CLEARANCE = 0.3  # m from the ground, beyond which the payload must be hanging
_SURE_SLACK, _SUPPORT_DOUBT = 0.08, 0.12  # m; of the nominal weight, which the ground may take or give unseen
_CABLE = {Contact.UNKNOWN: Cable.UNKNOWN, SLACK: Cable.SLACK, EMPTY: Cable.EMPTY} | dict.fromkeys(TAUT, Cable.TAUT)


@dataclass(slots=True)
class Sight:
    """What the body filter makes of the payload."""

    distance: float
    position: Numbers
    climb: float  # m/s
    direction: Numbers
    push: complex  # m/s², sideways, by the air and by whatever touches it
    noise: float  # of the distance
    vehicle: Numbers  # its position
    anchor: Numbers  # likewise
    stopped: bool  # mocap has just seen it come to rest, which may be a lie


class CableEstimator:
    def __init__(self, settings: Settings, drum: Drum) -> None:
        self._settings, self._drum = settings, drum
        self.length, self.load, self.push = Length(settings.payload.mass), Load(settings, drum), SidewaysPush()
        self.gap, self._machine = Gap(drum, self.length, settings.winch.sets_length), ContactMachine()
        self.blame = EncoderBlame(settings, drum, self.load, self.gap)
        self._resting = RestingPlace(settings, self.length)
        self.in_view = settings.estimator.source == "mocap"  # mocap is in use for the payload
        self.measured = False  # the length, by mocap
        self.steered = False  # by our law, so the payload is in the air and the pull means what it says
        self.may_fly = True  # until PX4 says that it is disarmed
        self.height_error = 0.0  # m; PX4's own word for its position
        self.load_factor = 1.0  # tension over weight if the drum stood still, which owes nothing to the encoder
        self.grounded = False  # it is supported where that is to be expected, and is taken to stand
        self._supported_at = self._climb = self._heavy_ago = self._free_for = self._touched_for = 0.0
        self._loaded_at, self._whole_weight, self._straightened = 0.0, math.inf, False
        self._reweighs_for = self._lands_for = 0.0

    def expect_another_weight(self) -> None:
        """For the next moment, as while a load leaves the ground or the water. A rising pull is then no grip."""
        self._reweighs_for = _NOTICE

    def expect_support(self) -> None:
        """For the next moment. A jam and a support both leave the drum standing, and the support is then likelier."""
        self._lands_for = _NOTICE

    @property
    def contact(self) -> Contact:
        return self._machine.state

    @property
    def state(self) -> Cable:
        return Cable.UNKNOWN if self.blame.cause == Cause.LENGTH_DISPUTED else _CABLE[self._machine.state]

    @property
    def swings(self) -> bool:
        """As a free pendulum, so that the swing which the vehicle feels is a witness."""
        return self._free_for > _RECOVERY_TIME and not self.load.may_be_borne_up

    @property
    def encoder(self) -> Health:
        return self.blame.health

    @property
    def payload_sensor(self) -> Health:
        return Health.DISPUTED if self.blame.cause == Cause.LENGTH_DISPUTED else Health.GOOD

    @property
    def holding_pull(self) -> float:
        """What would keep the drum still. A late or disputed encoder has spoilt the latest value."""
        if self.contact in (SLACK, EMPTY):
            return self.load.hook
        spoilt = self.blame.delay or self.blame.cause == Cause.LENGTH_DISPUTED
        return self.load.weight if spoilt else self.load.borne

    @property
    def outside_force(self) -> tuple[float, float, float]:
        """On the payload, in N and in the world. The air's is left out."""
        if self.contact not in TAUT:
            return 0.0, 0.0, 0.0
        sideways = self.push.outside * self.load.weight / GRAVITY
        return sideways.real, sideways.imag, self.load.weight - self.load.borne

    @property
    def resting_place(self) -> Numbers | None:
        """Of a payload that nothing sees, while the cable is not taut."""
        return self._resting.position

    @property
    def place_doubt(self) -> float:
        return self._resting.doubt

    def declare_length(self, length: float) -> None:
        self.blame.acquit()
        if not (self.measured and self.state == Cable.TAUT):  # mocap knows better
            self.length.declare(length)
            self.measured = False
        if self.contact == EMPTY:
            self._machine.state = SLACK

    def stop(self) -> None:
        self.grounded, self._free_for = False, 0.0
        self._machine.state, self.in_view = Contact.UNKNOWN, self._settings.estimator.source == "mocap"

    def start(self, sight: Sight) -> None:
        """Once the filter has settled. Until the current has told more, a payload that seems to hang is taken to."""
        load = self.load
        if load.gauge.pull is not None and load.loaded:  # a cable that pulls is not slack, whatever its length
            weight = load.tension
        elif self._seems_to_hang(sight):
            weight = load.nominal
        else:
            self._enter(SLACK, sight)
            return
        if self.blame.cause == Cause.NONE:
            load.assume(weight)
            self._measure_length(sight)
        self._machine.state, self._resting.position, self._free_for = FREE, None, math.inf

    def change_view(self, in_view: bool, sight: Sight) -> None:
        """Mocap of the payload has been dismissed, or is back."""
        self._resting = RestingPlace(self._settings, self.length, not self.measured and self.contact == SLACK)
        self.in_view, self.measured = in_view, False
        self.blame.acquit()
        self.gap.restart()
        if self.contact in TAUT:
            self._measure_length(sight)

    def follow_drum(self, heard: bool, missed: bool, swing_doubt: float, dt: float) -> bool:
        """In every step, once the encoder's samples are read. False while they are not to be fused."""
        load, slack = self.load, self.contact == SLACK and self.gap.size > _SURE_SLACK
        watched = self.in_view and self.contact in TAUT  # mocap finds a frozen encoder, and a jam is in no hurry
        doubt = _SUPPORT_DOUBT * load.nominal * (watched or (self.contact in (SUPPORTED, SLACK) and not slack))
        doubt += swing_doubt / 2 * load.borne + 2 * doubt * (watched and not load.model.knows_friction)
        self._lands_for -= dt
        load.model.grounded = self.grounded and self.contact == SUPPORTED
        if watched and (self.contact != FREE or self._lands_for > 0):  # whatever touches the payload can take any pull
            load.model.excuse()
        load.update(self.load_factor, heard, doubt, not missed and self.blame.cause == Cause.NONE, dt)
        return load.model.test_ratio <= 1

    def update(self, sight: Sight, seen: bool, heard: bool, dt: float) -> None:
        """`seen` says that mocap's poses are fresh and sound, and `heard` that the encoder's samples are."""
        load, gap, taut = self.load, self.gap, self.contact in TAUT
        if not self.in_view:
            aslant = 2 * self.place_doubt * math.hypot(*sight.direction[:2])  # the doubt about the place where it lies
            gap.size = self.length.paid_out - sight.distance - aslant
        elif seen and heard:
            tug = load.tension - load.weight
            # Friction hides from a standing drum how a swing changes the tension.
            doubt = load.doubt + min(abs(self.load_factor - 1) * load.weight, 2 * load.model.friction)
            gap.update(sight.distance, sight.noise, load.loaded, taut and self._bears_payload, tug, doubt, dt)
        else:
            gap.interrupt()
        was_late = self.blame.delay
        if self.blame.update(self.load_factor, self._touched_for, heard, self.in_view and seen and taut, dt):
            self._measure_length(sight)
        if self.blame.delay and not was_late and taut and load.weighed:  # it has spoilt the drum's filter
            load.doubt_model(load.weight)
        evidence, trusted = self._evidence(sight, dt), heard and self.blame.cause == Cause.NONE and not self.blame.delay
        if trusted and not self.in_view:
            self._add_unseen(evidence, sight)
        elif trusted and seen:
            self._add_seen(evidence)
        if self._straightened:  # a step later, so that the filter starts from the right place
            self._enter(SUPPORTED, sight)
        elif (trusted or evidence.vanished) and (target := self._machine.next(evidence, dt)) is not None:
            self._enter(target, sight)
        may_stand = load.gauge.pull is None and sight.position[2] < self._settings.mission.ground_height + _CLEARANCE
        self._free_for = (
            (self._free_for + dt) if self.contact == FREE and not (self._reweighs_for or may_stand) else 0.0
        )
        self._touched_for = (self._touched_for + dt) * (self.contact in TAUT and not self.swings)
        if trusted:
            self._learn(sight, seen, dt)
        if not self.in_view:
            self._place_unseen_payload(sight)

    @property
    def _bears_payload(self) -> bool:
        """A light pull on a payload that has never moved may be friction, and proves nothing."""
        load = self.load
        if load.gauge.pull is None and not self.steered and self.gap.size > 0:  # it is only taken to hang
            return False
        return load.loaded and (self.contact != SUPPORTED or self._pulls_firmly)

    @property
    def _pulls_firmly(self) -> bool:
        return self.load.tension > BEARING * self.load.nominal + self.load.friction

    def _seems_to_hang(self, sight: Sight) -> bool:
        below = -sight.direction[2] > BLOWN_ASIDE and sight.distance > self._settings.vehicle.leg_height
        if not self.in_view:
            return below and self.may_fly
        straight = self.length.known and abs(self.length.paid_out - sight.distance) < HOME_DOUBT + GAP
        clear = abs(sight.position[2] - self._settings.mission.ground_height) > _CLEARANCE
        return below and not self.measured and (clear or (straight and self.may_fly))

    def _evidence(self, sight: Sight, dt: float) -> Evidence:
        """What the forces tell."""
        load, height = self.load, sight.position[2]
        self._climb += (sight.climb - self._climb) * dt / _CLIMB_MEMORY
        borne = load.observer.load
        if self.contact in TAUT and not self.grounded:
            self.push.update(sight.push, self.contact != FREE, dt)
        excess = (_HEAVIER - 1) * load.weight + 1.5 * load.friction_in_a_rise
        at_once = load.tension / max(load.observer.load_factor, 1.0) - _RINGING * load.weight
        heavier = load.weighed and max(borne, at_once) > load.weight + excess / (2 if self.contact == HELD else 1)
        friction = load.model.friction if load.gauge.drum_mass else load.friction
        # A payload that comes down is expected to meet something, so less evidence will do.
        share = _SET_DOWN if self._climb < -_SINKING else _LIGHTER
        moved = abs(height - self._supported_at) > (_MOVED_IN_VIEW if self.in_view else _MOVED)
        hangs = moved or borne > _BORNE * self._whole_weight if self.grounded else borne > _BORNE * load.weight
        return Evidence(
            pushed=heavier or self.push.too_hard,
            lighter=load.weighed and borne < share * load.weight - friction,
            hangs=load.loaded and hangs,
            vanished=self._has_vanished(sight, dt) and self.load_factor > _PULLING,
        )

    def _has_vanished(self, sight: Sight, dt: float) -> bool:
        load, hook = self.load, sight.anchor[2] + self.length.paid_out * sight.direction[2]
        heavy = self.contact in (FREE, HELD) and load.tension > _LIGHTER * load.weight
        self._heavy_ago = 0.0 if heavy else self._heavy_ago + dt
        if heavy:
            self._loaded_at = hook
        if load.tension > BEARING * load.weight and self._heavy_ago > _AT_ONCE:
            self._loaded_at = math.inf
        leapt = hook - self._loaded_at > _MOVED and self._heavy_ago < _LEAP_TIME
        return leapt and not load.loaded and self.blame.cause == Cause.NONE and not self.blame.delay

    def _add_seen(self, evidence: Evidence) -> None:
        gap, loaded = self.gap, self.load.loaded
        reach = OUT_OF_REACH + gap.tolerance + HOME_DOUBT * (not self.measured)
        evidence.parted = gap.size > gap.tolerance and not self._bears_payload
        evidence.beyond_reach = self.length.known and gap.size < -reach and not (self.contact in TAUT and loaded)
        evidence.gripped = gap.steady_for > 0 and (self.contact == SLACK or abs(gap.size) < reach)
        evidence.straight = self.measured and loaded and abs(gap.size) < GAP
        evidence.beyond_reach &= not evidence.gripped

    def _add_unseen(self, evidence: Evidence, sight: Sight) -> None:
        load, rate, resting = self.load, self._drum.rate, self._resting
        # A light pull on a drum that still reels in may be friction, and the cable's own weight.
        firm = self._pulls_firmly
        evidence.gripped = load.loaded and (firm or rate > -_REELING) and resting.position is not None
        falls = rate > _RUNNING and not self._settings.winch.sets_length  # it then does not pull, but spins the drum
        evidence.unloaded = not (load.loaded or falls) and self.load_factor > _PULLING
        if self.contact == SLACK and self.may_fly and not firm and (rate < -_REELING or not self._settings.winch.turns):
            least = resting.least_length(sight.distance, self.height_error)
            evidence.beyond_reach = self.length.paid_out < least - OUT_OF_REACH

    def _enter(self, contact: Contact, sight: Sight) -> None:
        load, before, stood = self.load, self.contact, self.grounded
        if contact == SUPPORTED and before not in TAUT and not self.in_view and not self._straightened:
            self._straighten(sight)
            return
        self._machine.state, self._straightened = contact, False
        if contact in (SLACK, EMPTY) and not self._pulls_firmly:  # no verdict makes a drum bare that bears a load
            load.unload()
        if contact == EMPTY or not self.may_fly:
            self._whole_weight = math.inf
        elif before in (FREE, HELD) and contact not in (FREE, HELD) and load.weighed:
            self._whole_weight = load.weight
        self.grounded = contact == SUPPORTED and (before not in TAUT or self._climb < -_SINKING)
        if contact == SUPPORTED:
            self._supported_at = sight.position[2]
            if before not in TAUT:
                load.assume(load.tension)
                self._resting.position = None
                if not (self.measured and abs(self.gap.size) < GAP):
                    self._measure_length(sight)
        elif stood and contact == FREE:
            if self.in_view:  # the drum's filter was excused, and has learnt nothing while the drum stood
                load.doubt_model(load.observer.load)
            elif (risen := min(load.observer.load, load.nominal)) > load.borne + load.model.friction:
                load.doubt_model(risen)  # the vehicle has lifted it while the drum stood
            load.weigh_anew()
        elif contact == FREE:
            load.doubt_model(load.borne)

    def _straighten(self, sight: Sight) -> None:
        self._straightened = True
        if self.contact == EMPTY or not self.may_fly:
            self._resting.hang_below(sight.anchor)
        else:
            self._resting.straighten(sight.anchor, self.steered and -sight.direction[2] > OVERHEAD, self.height_error)

    def _measure_length(self, sight: Sight) -> None:
        if self.in_view:
            self.length.declare(sight.distance)
            self.measured = True
            self.gap.restart()

    def _learn(self, sight: Sight, seen: bool, dt: float) -> None:
        load, gap = self.load, self.gap
        self._reweighs_for = max(self._reweighs_for - dt, 0.0)
        if self._reweighs_for and self.contact in TAUT:
            load.weigh_anew()
        if self.contact in TAUT and not self.grounded and gap.sound and not sight.stopped:
            load.weigh(self.contact == HELD, dt)
            if not self.steered:
                load.rest(dt)
        elif self.contact not in TAUT and self._drum.rate > _RUNNING / 2:
            load.learn_friction()
        straight = self.contact in TAUT and load.loaded and abs(gap.size) < gap.tolerance + DISPUTE
        if self.in_view and seen and straight and not sight.stopped:
            even = self.contact == FREE and abs(load.borne - load.weight) < _RINGING * load.weight
            self.length.learn(sight.distance, dt, even)

    def _place_unseen_payload(self, sight: Sight) -> None:
        resting = self._resting
        if self.contact in (FREE, HELD, EMPTY):
            resting.leave()
        if self.contact in TAUT or self._straightened:
            return
        if not self.may_fly:
            self._machine.state = SLACK
            resting.stand_beside(sight.vehicle, sight.anchor)
        elif resting.position is None:
            resting.put_down(sight.position)
