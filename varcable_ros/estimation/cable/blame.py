"""Whether the encoder is trusted, as one table: which of its witnesses disagree with it, and the cause that follows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.cable.gap import GAP, Gap
from varcable_ros.estimation.cable.load import Load
from varcable_ros.estimation.monitors.alignment import Alignment
from varcable_ros.messages.state import Cause, Health
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

PROOF_OF_LIFE = 0.01  # m that a frozen encoder cannot move
_OVERDUE_TIME = 0.25  # s for which the model stands in for an encoder that has stopped, before that ends the flight
_RATE_MISFIT, _USUAL_DELAY = 0.06, 0.06  # m/s, s
# For how many s a delay must explain the drum's motion, and what share it may leave. A touch can mimic the first.
_LAG_SUSPICION, _LAG_PROOF, _MIMICKING_TIME = (0.1, 0.3), (0.3, 0.1), 0.5
_REFUTING = 0.3
_FORGIVEN, _TRUST_TIME = 2.0, 30.0  # s of agreement that end a dispute; s after a wrong blame


@dataclass(slots=True)
class Witnesses:
    late: bool  # the drum answers its current, but late
    overdue: bool  # by its current it should have turned, and the encoder stands
    in_view: bool  # mocap sees the length of a taut cable
    seen_moving: bool  # and sees it change while the encoder stands
    disputed: bool  # or sees another length than the encoder's


# The first that applies.
BLAME: tuple[tuple[Cause, Callable[[Witnesses], bool]], ...] = (
    (Cause.ENCODER_LATE, lambda w: w.late),
    (Cause.ENCODER_FROZEN, lambda w: w.seen_moving),
    (Cause.WINCH_JAMMED, lambda w: w.overdue and w.in_view),
    (Cause.FROZEN_OR_JAMMED, lambda w: w.overdue),
    (Cause.LENGTH_DISPUTED, lambda w: w.disputed),
)
_HEALTH = {Cause.NONE: Health.GOOD, Cause.ENCODER_LATE: Health.LATE, Cause.LENGTH_DISPUTED: Health.DISPUTED}


class EncoderBlame:
    def __init__(self, settings: Settings, drum: Drum, load: Load, gap: Gap) -> None:
        self._drum, self._load, self._gap = drum, load, gap
        # Where the drive sets the length, the guard checks the encoder against its commands.
        self._back_drivable, self._drum_mass = not settings.winch.sets_length, settings.winch.drum_mass
        self._timing = Alignment(_RATE_MISFIT, _USUAL_DELAY)
        self._rate = self._trusted_for = 0.0
        self.acquit()

    def acquit(self) -> None:
        self.cause, self._overdue_for = Cause.NONE, 0.0
        self._frozen_at, self._late, self._disputed, self._suspicions = math.nan, False, False, 0

    @property
    def delay(self) -> float:
        """Of an encoder that is suspected of being late. To allow for a delay that is not there does no harm."""
        return self._timing.delay * (self._late or self._timing.verdict == Health.LATE)

    @property
    def health(self) -> Health:
        """An encoder that has just stopped is only bridged, since a payload that lands stops the drum too."""
        if self.cause in (Cause.WINCH_JAMMED, Cause.FROZEN_OR_JAMMED) and self._overdue_for < _OVERDUE_TIME:
            return Health.GOOD
        return _HEALTH.get(self.cause, Health.FROZEN)

    def update(self, load_factor: float, touched_for: float, heard: bool, in_view: bool, dt: float) -> bool:
        """True when a doubt about the length has just ended, so that mocap must measure it anew."""
        drum, gap, overdue = self._drum, self._gap, self._load.model.test_ratio > 1
        self._overdue_for, self._trusted_for = (self._overdue_for + dt) * overdue, self._trusted_for - dt
        self._time_the_drum(load_factor, heard, in_view, touched_for < _MIMICKING_TIME and not in_view, dt)
        # Holding by mocap has turned the drum, so it may have been mocap that lied.
        revived = abs(drum.travel - self._frozen_at) > PROOF_OF_LIFE
        forgiven = self._disputed and gap.steady_for > _FORGIVEN
        if revived or forgiven:
            self._frozen_at, self._disputed, self._trusted_for = math.nan, False, _TRUST_TIME * revived
        elif in_view and gap.disputed and math.isnan(self._frozen_at) and not self._disputed:
            if gap.moves_unseen and self._back_drivable and self._trusted_for <= 0:
                self._frozen_at = drum.travel
            else:
                self._disputed = True
        seen_moving = not math.isnan(self._frozen_at) or (overdue and in_view and gap.moves_unseen)
        witnesses = Witnesses(self._late, overdue, in_view, seen_moving, self._disputed)
        self.cause = next((cause for cause, applies in BLAME if applies(witnesses)), Cause.NONE)
        return revived or forgiven

    def _time_the_drum(self, load_factor: float, heard: bool, in_view: bool, suspicious: bool, dt: float) -> None:
        """The encoder is late once that is proved, or suspected for the second time."""
        load, timing, gained, self._rate = self._load, self._timing, self._drum.rate - self._rate, self._drum.rate
        if not (self._back_drivable and heard and load.gauge.pull is not None):
            return
        suspected = timing.verdict == Health.LATE
        timing.persistence, timing.unexplained = _LAG_SUSPICION if suspicious and not suspected else _LAG_PROOF
        weight = load.weight if load.weight > load.hook and load.model.load > load.hook else load.hook
        force = weight * load_factor - load.gauge.pull
        model = load.model
        doubt = model.friction + model.deviation("friction") + (0.0 if load.weighed else model.deviation("load"))
        sure_force = math.copysign(max(abs(force) - doubt, 0.0), force)
        timing.add(sure_force / (self._drum_mass + weight / GRAVITY) * dt, gained, dt)
        behind = abs(self._drum.rate) * timing.delay
        if in_view and behind > GAP and abs(self._gap.size) < _REFUTING * behind:  # mocap would show that as a gap
            timing.acquit()
        self._suspicions += timing.verdict == Health.LATE and not suspected
        self._late |= timing.verdict == Health.LATE and (timing.explained_for > _LAG_PROOF[0] or self._suspicions > 1)
