"""Tells from the cable's tension that the ground has taken the payload."""

from types import SimpleNamespace

from varcable_ros.model.dynamics import GRAVITY

_UNLOADED = 0.87  # of the weight
_STILL = 0.04  # m/s
_LEFT_BEHIND = 0.04  # m above the descending setpoint
_CONFIRMATION = 0.1  # s


def borne_weight(report: SimpleNamespace) -> float:
    return float(report.payload_mass * GRAVITY - report.payload_force[2])


class TouchdownDetector:
    """A gust can unload the cable too, but it does not stop the payload dead while its setpoint sinks on."""

    def __init__(self) -> None:
        self._weight: float | None = None
        self._since: float | None = None

    def landed(self, t: float, report: SimpleNamespace, state: SimpleNamespace) -> bool:
        height, climb = report.setpoint[2], report.setpoint[6]
        stopped = (
            abs(state.payload_velocity[2]) < _STILL and climb < 0 and state.payload_position[2] > height + _LEFT_BEHIND
        )
        if self._weight is None or abs(state.payload_position[2] - height) < _LEFT_BEHIND / 2:
            self._weight = borne_weight(report)
        if not stopped or report.tension > _UNLOADED * self._weight:
            self._since = None
        elif self._since is None:
            self._since = t
        return self._since is not None and t - self._since >= _CONFIRMATION - 1e-6
