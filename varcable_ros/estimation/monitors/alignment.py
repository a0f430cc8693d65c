"""Whether a sensor tells the right story late, turned about the vertical, or not at all."""

import math
from typing import Annotated, Any

import casadi as ca

from varcable_ros.messages.state import Health
from varcable_ros.native.block import Block, Pair, Scalar, both, native

_BEAT = 0.02  # s
_DELAYS = (0, 1, 2, 3, 5, 7, 10, 14, 19)  # beats
_SUM_MEMORY, _MEAN_MEMORY, _MISFIT_MEMORY = 0.4, 0.7, 0.5  # s
_EXPLAINED = 0.35  # of the misfit may remain
_STILL, _STILL_EVIDENCE = 0.08, 4.0  # times the power of the witness, and times the usual evidence
_HELD = 3.0  # s for which a verdict outlasts its evidence


class Alignment(Block):
    """Takes the changes of one quantity by a witness and by the suspect, with x + iy for a horizontal vector.

    A misfit alone accuses nobody, since a gust or a push makes one too. It does once a delay or a turn explains it.
    `evidence` is the RMS misfit that matters, and a delay up to `usual_delay` is no fault.
    The explanation must last for `persistence`, and leave no more than `unexplained` of the suspect's own power.
    Without that, a delay would explain any witness that has only just begun to move.
    """

    explained_for: Scalar
    delay: Scalar  # s, that last explained the misfit
    _verdict: Scalar
    _held: Scalar
    _evidence: Scalar
    _usual_delay: Scalar
    _smooth: Annotated[Any, 4]  # these two hold the witness, then the suspect
    _means: Annotated[Any, 4]
    _past: Annotated[Any, 2 * _DELAYS[-1]]  # of the witness, newest first
    _misfits: Annotated[Any, len(_DELAYS)]
    _witness_power: Scalar
    _suspect_power: Scalar
    _product: Pair

    def start(self, evidence: float, usual_delay: float) -> None:
        self._evidence, self._usual_delay = evidence**2, usual_delay
        self.persistence, self.unexplained = 0.0, math.inf
        self._witness = self._suspect = 0j
        self._elapsed, self.verdict = 0.0, Health.GOOD

    def add(self, witness: complex, suspect: complex, dt: float) -> None:
        keep = 1 - dt / _SUM_MEMORY
        self._witness, self._suspect = witness, suspect = keep * self._witness + witness, keep * self._suspect + suspect
        self._elapsed += dt
        while self._elapsed > _BEAT - 1e-6:
            self._elapsed -= _BEAT
            sums = witness.real, witness.imag, suspect.real, suspect.imag
            if (verdict := self._compare(sums, self.persistence, self.unexplained)) != self.verdict:
                self.verdict = Health(int(verdict))

    def acquit(self) -> None:
        """Something else has explained the misfit."""
        self.verdict, self._verdict, self.explained_for = Health.GOOD, Health.GOOD, 0.0

    @native
    def _compare(self, sums: Annotated[Any, 4], persistence: Scalar, unexplained: Scalar) -> Scalar:
        self._follow(sums)
        misfits, power = self._misfits, self._suspect_power
        as_is = ca.mmin(ca.if_else(_BEAT * ca.DM(_DELAYS) <= self._usual_delay, misfits, ca.inf))
        late, turned = ca.mmin(misfits), self._witness_power + power - 2 * ca.norm_2(self._product)
        left = ca.fmin(late, turned)
        explained = both(
            ca.fmin(as_is, 2 * power) > self._evidence, left < _EXPLAINED * as_is, left < unexplained * power
        )
        self.explained_for, self._held = (self.explained_for + _BEAT) * explained, self._held - _BEAT
        self._verdict *= self._held >= 0
        with self.when(both(as_is > _STILL_EVIDENCE * self._evidence, power < _STILL * self._witness_power)):
            self._verdict, self._held = int(Health.FROZEN), _HELD
        with self.when(self.explained_for > persistence):
            self._verdict, self._held = ca.if_else(late < turned, int(Health.LATE), int(Health.MISMOUNTED)), _HELD
            self.delay = ca.mmin(ca.if_else(misfits == late, _BEAT * ca.DM(_DELAYS), ca.inf))
        return self._verdict

    def _follow(self, sums: Any) -> None:
        self._smooth = (sums + 2 * self._smooth) / 3
        changing, share = self._smooth - self._means, _BEAT / _MISFIT_MEMORY
        self._means += changing * _BEAT / _MEAN_MEMORY
        witness, suspect = changing[:2], changing[2:]
        past = ca.vertcat(witness, self._past)
        misfits = ca.vertcat(*(ca.sumsqr(suspect - past[2 * beats : 2 * beats + 2]) for beats in _DELAYS))
        product = ca.vertcat(ca.dot(suspect, witness), suspect[1] * witness[0] - suspect[0] * witness[1])
        self._past = past[:-2]
        self._misfits += (misfits - self._misfits) * share
        self._witness_power += (ca.sumsqr(witness) - self._witness_power) * share
        self._suspect_power += (ca.sumsqr(suspect) - self._suspect_power) * share
        self._product += (product - self._product) * share
