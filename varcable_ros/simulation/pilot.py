"""The simulated pilot: the sticks, the mode switch, and what the operator is told as the plant's status."""

from bisect import bisect_right
from collections.abc import Container
from operator import itemgetter

from varcable_ros.messages.time import SECOND
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import stick_rows

PREPARING = "preparing"  # the status begins so until the go-ahead
GO_AHEAD = "the pilot is ready for the controller"
FLYING_BY_HAND = f"{PREPARING}: the pilot flies"
START_UP_NS = 2 * SECOND  # for which a pilot who flies first waits for the nodes


def takes_over(settings: Settings, t: float, faults: Container[str]) -> bool:
    """For as long as this is true, the pilot's hand is on the mode switch."""
    after = settings.plant.autopilot.take_over_after
    return "pilot_takes_over" in faults or (after >= 0 and 0 < t - settings.fault.time - after <= 0.1)


class Sticks:
    def __init__(self, settings: Settings) -> None:
        self._rows = stick_rows(settings.plant.sticks)

    def at(self, t: float) -> tuple[float, ...]:
        """Forward, left and up. They are centred until the flight begins."""
        passed = bisect_right(self._rows, t, key=itemgetter(0)) if t > 0 else 0
        return self._rows[passed - 1][1:4] if passed else (0.0, 0.0, 0.0)
