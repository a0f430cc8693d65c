"""The gap between the cable paid out and the distance to the payload, which only mocap can measure."""

import math

from varcable_ros.estimation.cable.contact import STEADY_TIME
from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.cable.length import Length
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable

GAP = 0.02  # m, within which the cable is straight
STRETCH = 0.003  # of the length
DISPUTE = 0.04  # m beyond the tolerance for a straight cable
_TIMING = 0.03  # s by which encoder and mocap may be out of step
_SOFTEST, _MOUNT = 500.0, 2.0  # N, a cable's stiffness; and m of such cable, by which winch and sling may give
_CREEP_MAX = 0.12  # m
_CONFIRMATION = 0.05  # s
_STEADY = 0.012  # m


class Gap:
    def __init__(self, drum: Drum, length: Length, driven: bool) -> None:
        self._drum, self._length, self._driven = drum, length, driven
        self.size = self.tolerance = self._steady_size = 0.0
        self.give = 0.0  # of the gap, what stretch may explain
        self.restart()

    def restart(self) -> None:
        """The length has been measured anew."""
        self._recent = self._strained_for = self._unseen_travel = 0.0
        self.conflict = 0.0  # how far encoder and mocap have parted of late, beyond mocap's noise
        self.interrupt()

    def interrupt(self) -> None:
        """Mocap or the encoder is missing."""
        self._rest = math.nan, 0.0  # where the drum stands, and the distance when it got there
        self.steady_for = 0.0  # s for which the loaded cable has kept its gap

    @property
    def disputed(self) -> bool:
        """The cable pulls, and yet it is not as long as the distance."""
        # Where the drum cannot run away, the tension takes a moment longer to show that a payload has fallen off.
        return self._strained_for > _CONFIRMATION + STEADY_TIME * (self._driven and self.size < 0)

    @property
    def moves_unseen(self) -> bool:
        """Most of the gap has opened since the encoder last moved."""
        return self._unseen_travel > max(0.7 * abs(self.size), self.tolerance)

    @property
    def sound(self) -> bool:
        return not self._strained_for and self.conflict < _STEADY

    def update(
        self, distance: float, noise: float, loaded: bool, pulls: bool, tug: float, tug_doubt: float, dt: float
    ) -> None:
        """The cable `pulls` if it is taken for taut, and is loaded beyond doubt. A `tug`, in ±N, stretches it."""
        drum, length = self._drum, self._length
        self.size = size = length.paid_out - distance
        self.tolerance = GAP + STRETCH * distance + 3 * (noise + length.doubt) + _TIMING * abs(drum.rate)
        self._recent += (size - self._recent) * dt / STEADY_TIME
        self.conflict = max(abs(size - self._recent) - 2 * noise, 0.0)
        if loaded and abs(size - self._steady_size) < _STEADY + 3 * noise:
            self.steady_for += dt
        else:
            self._steady_size, self.steady_for = size, 0.0
        if self._rest[0] != drum.rests_at or not pulls:
            self._rest = drum.rests_at, distance
        self._unseen_travel = unseen = abs(distance - self._rest[1])
        strain = max(abs(size), unseen, abs(length.creep) - _CREEP_MAX) - self.tolerance
        self.give = (distance + _MOUNT) * (abs(tug) * (size * tug < 0) + tug_doubt) / _SOFTEST
        strain -= self.give
        strained = pulls and strain > DISPUTE / (1 + (unseen > self.tolerance))
        self._strained_for = (self._strained_for + dt) * strained


def cable_by_gap(gap: float, length: float) -> Cable:
    """For lengths that can be trusted."""
    return Cable.SLACK if gap > GAP + STRETCH * length else Cable.TAUT


def recorded_taut(states: Array) -> Array:
    """For each row of STATE. A recording without the cable's state is judged by its lengths."""
    if states[:, STATE.cable].any():
        return states[:, STATE.cable] == Cable.TAUT
    gap = states[:, STATE.drum_length] - states[:, STATE.length]
    return abs(gap) < 2.5 * (GAP + STRETCH * states[:, STATE.length])
