"""Tells from the cable's tension that the ground has taken the payload."""

from collections import deque
from types import SimpleNamespace

from varcable_ros.model.dynamics import GRAVITY

_UNLOADED, _CAUGHT = 0.87, 0.65  # of the weight
_STILL = 0.04  # m/s
_LEFT_BEHIND = 0.04  # m above the descending setpoint
_BOUNCE_TIME = 0.25  # s
_CONFIRMATION = 0.1  # s


def borne_weight(report: SimpleNamespace) -> float:
    return float(report.payload_mass * GRAVITY - report.payload_force[2])


class TouchdownDetector:
    """A gust can unload the cable too, but it does not stop the payload dead while its setpoint sinks on."""

    def __init__(self) -> None:
        self._weight: float | None = None
        self._since: float | None = None
        self._heights: deque[tuple[float, float]] = deque()

    def _is_still(self, t: float, state: SimpleNamespace) -> bool:
        """Now, or on average: under a drum that cannot give way the vehicle bounces, and shakes the estimate."""
        heights, height = self._heights, float(state.payload_position[2])
        heights.append((t, height))
        while len(heights) > 1 and t - heights[1][0] >= _BOUNCE_TIME - 1e-6:
            heights.popleft()
        since, then = heights[0]
        return abs(state.payload_velocity[2]) < _STILL or abs(height - then) < _STILL * (t - since)

    def landed(self, t: float, report: SimpleNamespace, state: SimpleNamespace, expected: bool) -> bool:
        """Where no ground is `expected`, it is likelier that friction holds the drum."""
        height, climb = report.setpoint[2], report.setpoint[6]
        stopped = self._is_still(t, state) and climb < 0 and state.payload_position[2] > height + _LEFT_BEHIND
        if self._weight is None or abs(state.payload_position[2] - height) < _LEFT_BEHIND / 2:
            self._weight = borne_weight(report)
        if not stopped or report.tension > (_UNLOADED if expected else _CAUGHT) * self._weight:
            self._since = None
        elif self._since is None:
            self._since = t
        return self._since is not None and t - self._since >= _CONFIRMATION - 1e-6
