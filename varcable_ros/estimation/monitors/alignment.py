"""Whether a sensor tells the right story late, turned about the vertical, or not at all."""

import math
from collections import deque

from varcable_ros.messages.state import Health

_BEAT = 0.02  # s
_DELAYS = (0, 1, 2, 3, 5, 7, 10, 14, 19)  # beats
_SUM_MEMORY, _MEAN_MEMORY, _MISFIT_MEMORY = 0.4, 0.7, 0.5  # s
_EXPLAINED = 0.35  # of the misfit may remain
_STILL, _STILL_EVIDENCE = 0.08, 4.0  # times the power of the witness, and times the usual evidence
_HELD = 3.0  # s for which a verdict outlasts its evidence


class Alignment:
    """Takes the changes of one quantity by a witness and by the suspect, with x + iy for a horizontal vector.

    A misfit alone accuses nobody, since a gust or a push makes one too. It does once a delay or a turn explains it.
    `evidence` is the RMS misfit that matters, and a delay up to `usual_delay` is no fault.
    The explanation must last for `persistence`, and leave no more than `unexplained` of the suspect's own power.
    Without that, a delay would explain any witness that has only just begun to move.
    """

    def __init__(
        self, evidence: float, usual_delay: float, persistence: float = 0.0, unexplained: float = math.inf
    ) -> None:
        self._evidence, self._usual = evidence**2, sum(beats * _BEAT <= usual_delay for beats in _DELAYS)
        self._sums = self._means = self._smooth = (0j, 0j)
        self._past = deque([0j] * (_DELAYS[-1] + 1), maxlen=_DELAYS[-1] + 1)
        self._misfits = [0.0] * len(_DELAYS)
        self._witness_power, self._suspect_power, self._product = 0.0, 0.0, 0j
        self.persistence, self.unexplained = persistence, unexplained
        self._elapsed = self._held = self.explained_for = 0.0
        self.verdict, self.delay = Health.GOOD, 0.0  # the delay, in s, that last explained the misfit

    def add(self, witness: complex, suspect: complex, dt: float) -> None:
        keep = 1 - dt / _SUM_MEMORY
        self._sums = keep * self._sums[0] + witness, keep * self._sums[1] + suspect
        self._elapsed += dt
        while self._elapsed > _BEAT - 1e-6:
            self._elapsed -= _BEAT
            self._compare()

    def acquit(self) -> None:
        """Something else has explained the misfit."""
        self.verdict, self.explained_for = Health.GOOD, 0.0

    def _compare(self) -> None:
        self._smooth = (self._sums[0] + 2 * self._smooth[0]) / 3, (self._sums[1] + 2 * self._smooth[1]) / 3
        witness, suspect = self._smooth[0] - self._means[0], self._smooth[1] - self._means[1]
        self._means = self._means[0] + witness * _BEAT / _MEAN_MEMORY, self._means[1] + suspect * _BEAT / _MEAN_MEMORY
        past, share = self._past, _BEAT / _MISFIT_MEMORY
        past.appendleft(witness)
        self._misfits = misfits = [
            old + (abs(suspect - past[beats]) ** 2 - old) * share
            for old, beats in zip(self._misfits, _DELAYS, strict=True)
        ]
        self._witness_power += (abs(witness) ** 2 - self._witness_power) * share
        self._suspect_power += (abs(suspect) ** 2 - self._suspect_power) * share
        self._product += (suspect * witness.conjugate() - self._product) * share
        as_is, late = min(misfits[: self._usual]), min(misfits)
        turned = self._witness_power + self._suspect_power - 2 * abs(self._product)
        self._held -= _BEAT
        explained = min(as_is, 2 * self._suspect_power) > self._evidence and min(late, turned) < _EXPLAINED * as_is
        explained = explained and min(late, turned) < self.unexplained * self._suspect_power
        self.explained_for = self.explained_for + _BEAT if explained else 0.0
        if self.explained_for > self.persistence:
            self.verdict, self._held = Health.LATE if late < turned else Health.MISMOUNTED, _HELD
            self.delay = _BEAT * _DELAYS[misfits.index(late)]
        elif as_is > _STILL_EVIDENCE * self._evidence and self._suspect_power < _STILL * self._witness_power:
            self.verdict, self._held = Health.FROZEN, _HELD
        elif self._held < 0:
            self.verdict = Health.GOOD
