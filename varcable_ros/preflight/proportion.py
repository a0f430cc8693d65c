"""How many times the counted travel the witnessed one is."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.preflight.length_witnesses import Witness

_SPANS = (8, 30, 80, 160, 250)  # steps; a gross error must show at once, and a slow move takes longer
_RINGING = 30  # steps
_BOW = 0.004  # RMS of what a force that reverses once leaves beside a parabola, per acceleration and time squared
_EXPLAINED = 0.35  # of the misfit may remain


@dataclass(frozen=True)
class Fit:
    """Lengths are RMS, without what the witness's drift could explain."""

    factor: float
    counted: float
    misfit: float  # with the scale as told
    residual: float  # with `factor`
    tolerance: float
    stretch: float  # that the changing pull may cause
    driven: float  # positive if the count went the way in which the motor's current drove the drum

    @property
    def doubt(self) -> float:
        """Of `factor`."""
        return max(self.tolerance, self.residual) / self.counted

    @property
    def disagrees(self) -> bool:
        """A misfit alone accuses nobody, since a gust makes one too. Another scale must explain it."""
        return self.misfit > math.hypot(self.tolerance, self.stretch) and self.residual < _EXPLAINED * self.misfit


def _beside(basis: Array, columns: Array) -> Array:
    """As rows, what is left of each column beside an orthonormal basis."""
    return np.transpose(columns - basis @ (basis.T @ columns))


class Proportion:
    def __init__(self, witness: Witness, stretch: float, least: float, bounce: float = 0.0) -> None:
        """How far the drum may turn while the payload stays, how far it must turn to be judged, and how far the payload
        may move while the drum stays, each as an RMS.
        """
        self.witness, self._stretch, self._least, self._bounce = witness, stretch, least, bounce
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_SPANS[-1])

    def add(self, time: float, counted: float, driven: float, stretched: float, dt: float) -> bool:
        """False, and what went before is void, if anything is not known. `stretched` is what the pull may cause."""
        row = time, counted, driven, *self.witness.tell(dt), stretched
        if not math.isfinite(sum(row)):
            self._rows.clear()
            return False
        self._rows.append(row)
        return True

    def fits(self, longest: bool) -> Iterator[Fit]:
        """Over the last moment, and with `longest` over every span."""
        witness, count = self.witness, len(self._rows)
        spans = {min(span, count) for span in (_SPANS if longest else _SPANS[:1])} if count >= _SPANS[0] else ()
        for span in sorted(spans):
            rows = np.array([self._rows[place] for place in range(count - span, count)])
            time, values = rows[:, 0] - rows[0, 0], rows[:, 1:] - rows[0, 1:]
            if np.ptp(values[:, 0]) < 2 * self._least or not time[-1]:
                continue
            bases = np.linalg.qr(np.vander(time, 3, increasing=True))[0]
            counted, _, seen, *errors, stretched = _beside(bases[:, : witness.drift + 1], values) / math.sqrt(span)
            size = math.sqrt(counted @ counted)
            factor = float(counted @ seen) / size**2 if size else 0.0
            if size * min(max(factor, 1.0), witness.sharpness) < self._least:
                continue
            speed = np.linalg.norm(np.diff(counted)) * span / time[-1] * min(abs(factor), 1.0)
            doubts = witness.noise, self._stretch, witness.timing * speed, _BOW * witness.force_doubt * time[-1] ** 2
            tolerance = 2 * math.hypot(*doubts, *map(np.linalg.norm, errors))
            misfit, residual = (float(np.linalg.norm(seen - share * counted)) for share in (1.0, factor))
            stretch, driven = 2 * float(np.linalg.norm(stretched)), float(np.dot(*_beside(bases, values[:, :2])))
            yield Fit(
                factor, size, misfit, residual, tolerance, max(stretch, self._ringing(span), self._bounce), driven
            )

    def _ringing(self, span: int) -> float:
        """A drum rings on its cable after the pull has changed."""
        before = len(self._rows) - span
        stretches = [self._rows[place][-1] for place in range(max(before - _RINGING, 0), before)] or [0.0]
        return (max(stretches) - min(stretches)) / 2
