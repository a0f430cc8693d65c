"""Tells from the cable's tension that the ground has taken the payload."""

from types import SimpleNamespace

_UNLOADED = 0.75  # of the weight; vertical gusts of a quarter of the weight would be a storm
_STILL = 0.1  # m/s
_CONFIRMATION = 0.15  # s


class TouchdownDetector:
    """An updraught that unloads the cable also moves the payload. The ground does not."""

    def __init__(self) -> None:
        self._weight: float | None = None
        self._since: float | None = None

    def landed(self, t: float, report: SimpleNamespace, state: SimpleNamespace) -> bool:
        if self._weight is None:
            self._weight = report.tension
        if report.tension > _UNLOADED * self._weight or abs(state.payload_velocity[2]) > _STILL:
            self._since = None
        elif self._since is None:
            self._since = t
        return self._since is not None and t - self._since >= _CONFIRMATION
