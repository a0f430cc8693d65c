"""Whether a cable sensor tells of the swing that the vehicle feels."""

from varcable_ros.estimation.monitors.alignment import Alignment
from varcable_ros.messages.state import Health

_MISFIT, _SHORT = 0.007, 1.5  # rad, and the length in m below which that grows
_USUAL_DELAY = 0.06  # s; twice that for a slow sensor
_STEP_MAX = 0.3  # s
_ASTRAY, _ASTRAY_TIME = 0.1, 0.7  # rad, s
_FLICKER, _UNSEEN, _REST_MAX = 5.0, 0.025, 1.0  # standard deviations; rad, within so many s
_BORNE_OUT = 0.25  # of a misfit


class Witness:
    """All leans are in the sensor's own frame, so that one on the vehicle must also show how that tilts.

    A snag or a blow misleads the inferred swing. But it leaves a force on the vehicle, which bears the sensor out.
    """

    def __init__(self, slow: bool) -> None:
        self._usual_delay = _USUAL_DELAY * (1 + slow)
        self._alignment = Alignment(_MISFIT, self._usual_delay)
        self.restart()

    def restart(self) -> None:
        self._alignment.renew(_MISFIT, self._usual_delay)
        self._misfit = self._gust = 0j
        self._agreement = self._power = 0.0
        self._astray = self._stuck = False
        self._since_rest, self._rested = (0j, 0j), 0.0

    @property
    def verdict(self) -> Health:
        if self._stuck:
            return Health.FROZEN
        return self._alignment.verdict or (Health.DISPUTED if self._astray else Health.GOOD)

    def compare_changes(self, inferred: complex, sensed: complex, error: float, length: float, dt: float) -> None:
        scale = min(1.0, length / _SHORT) * _MISFIT / max(_MISFIT, error)
        self._alignment.add(scale * inferred, scale * sensed, min(dt, _STEP_MAX))

    def excuse_touch(self) -> None:
        """A touch stops or delays a sensor on the payload, but does not turn its motion."""
        if self._alignment.verdict in (Health.FROZEN, Health.LATE):
            self._alignment.acquit()

    def watch_rest(self, inferred: complex, sensed: complex, error: float, noise: float, dt: float) -> None:
        """For a sensor on the vehicle. Once frozen it leans the cable with every tilt, so this cannot wait."""
        inferred, sensed, self._rested = self._since_rest[0] + inferred, self._since_rest[1] + sensed, self._rested + dt
        flicker = _FLICKER * noise + _MISFIT / 2
        if abs(sensed) > flicker:
            self._stuck = False
        else:
            self._stuck |= abs(inferred) > _UNSEEN + flicker + error
        if abs(sensed) > flicker or self._rested > _REST_MAX:
            inferred, sensed, self._rested = 0j, 0j, 0.0
        self._since_rest = inferred, sensed

    def compare(self, misfit: complex, gust_lean: complex, tolerance: float, dt: float) -> None:
        """`gust_lean` is the misfit that the force on the vehicle would explain."""
        share = dt / (_ASTRAY_TIME + dt)
        self._misfit += (misfit - self._misfit) * share
        self._gust += (gust_lean - self._gust) * share
        self._astray = min(abs(self._misfit), abs(self._misfit - self._gust)) > _ASTRAY + tolerance
        self._agreement += ((misfit * gust_lean.conjugate()).real - self._agreement) * share
        self._power += (abs(misfit) ** 2 - self._power) * share
        if self._agreement > _BORNE_OUT * self._power:
            self._alignment.acquit()
