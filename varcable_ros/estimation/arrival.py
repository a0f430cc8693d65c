"""Whether a payload that no sensor sees may just have reached the ground.

To the current, a drum that the ground has stopped is like one whose encoder has frozen. But a drum slows down
over several samples, and an encoder dies between two.
"""

from varcable_ros.estimation.drum import Drum

_SINKING, _RUNNING = 0.05, 0.45  # m/s
_DESCENT = 0.06  # m of late, which is more than a stroke of the drum
_RECENT = 0.15  # s
_SLOWED = 0.7  # of the recent rate
_SAMPLES = 2
_MEMORY = 1.5  # s
_WEIGHING_TIME = 3.0  # s on a taut cable, before which the weight may be a guess


class Arrival:
    def __init__(self, drum: Drum, expected: bool) -> None:
        """It is `expected` in a delivery. In any other flight, to end it is the safer mistake."""
        self._drum, self._expected = drum, expected
        self._travel = self._recent_rate = self._taut_for = self._sank_within = self._slowed_within = 0.0
        self._slower, self._descent = 0, 0.0

    @property
    def possible(self) -> bool:
        """The payload has been weighed, and was sinking a moment ago."""
        return self._taut_for > _WEIGHING_TIME and self._sank_within > 0

    @property
    def likely(self) -> bool:
        """And the drum was seen to slow down."""
        return self._expected and self.possible and self._slowed_within > 0

    def update(self, taut: bool, climb: float, dt: float) -> None:
        drum, recent = self._drum, self._recent_rate
        self._taut_for = (self._taut_for + dt) * taut
        self._descent -= (climb + self._descent / _MEMORY) * dt
        sinks = climb < -_SINKING and self._descent > _DESCENT
        self._sank_within = _MEMORY if sinks else self._sank_within - dt
        if not (_SINKING < recent < _RUNNING and drum.rate < _SLOWED * recent):
            self._slower = 0
        elif drum.rate and drum.travel != self._travel:
            self._slower += 1
        self._slowed_within = _MEMORY if self._slower >= _SAMPLES else self._slowed_within - dt
        self._travel, self._recent_rate = drum.travel, recent + (drum.rate - recent) * dt / (_RECENT + dt)
