"""Tells when a wrong sign has turned the guard's hold into a push."""

from collections import deque

from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_PROOF = 1.0  # s of control, or of bearing a load at rest, which no wrong sign survives
_WINDOWS = (3, 6, 12)  # steps, since a bare drum runs away much faster than a loaded one
_MEMORY = 3 * _WINDOWS[-1] + 1
_RUNNING = 1.0  # m/s, more than a falling load reaches while its driver lets go
_RACING = 7.0  # m/s
_STATUS_TIME = 1.0  # s in which a PX4 that is there says whether it is armed
_GROWTH = 1.15  # of the acceleration, from one window to the next
_CREEPING = 0.1  # m/s
_OVERPOWERING, _BEARING = 1.5, 0.3  # times the payload's weight
_BRAKING_TIME = 1.0  # s
_DRIVE_LAG = 0.06  # s


class Runaway:
    """A load that the drum is pulled by speeds up less as the hold pulls harder. With a wrong sign it speeds up more.

    Which sign is wrong cannot be told, nor so which way is up. All that is left is to stop the drum and let it be.
    So the sign is judged only until it is proved, and no load that has hung is ever let go.
    """

    def __init__(self, settings: Settings) -> None:
        self._strong = min(_OVERPOWERING * settings.payload.mass * GRAVITY, 0.9 * settings.winch.pull_max)
        self._bearing = settings.winch.friction + _BEARING * settings.payload.mass * GRAVITY
        self._history: deque[tuple[float, float]] = deque(maxlen=_MEMORY)
        self._proved = self._watched = self._braked = self._speed_before = self._way = 0.0

    @property
    def found(self) -> bool:
        return bool(self._way)

    def prove(self, dt: float) -> None:
        self._proved += dt
        self._history.clear()

    def watch(self, rate: float, pull: float, armed: bool | None, dt: float) -> None:
        """At each step of the hold. As told, a positive pull opposes a positive rate. `armed` is None if unknown."""
        if self._proved >= _PROOF or self.found:
            return
        self._history.append((rate, pull))
        self._watched += dt
        self._proved = (self._proved + dt) * (abs(rate) < _CREEPING and pull > self._bearing)
        way = 1.0 if rate > 0 else -1.0
        if way * rate > _CREEPING:
            speeds, pulls = ([way * entry[part] for entry in reversed(self._history)] for part in (0, 1))
            # A pilot who snatches the payload off the ground looks much like the start of a runaway.
            grounded = self._watched > _STATUS_TIME if armed is None else not armed
            driven = _races(speeds) or (grounded and (self._overpowers(speeds, pulls) or _feeds_itself(speeds, pulls)))
            self._way = way * driven

    def _overpowers(self, speeds: list[float], pulls: list[float]) -> bool:
        """For a motor at its top speed, which speeds up no more."""
        return len(speeds) == _MEMORY and min(pulls) > self._strong and speeds[0] > 0.9 * speeds[-1] > _CREEPING

    def brake(self, rate: float, damping: float, dt: float) -> float:
        """The pull, with the sign turned round, for as long as that slows the drum. From then on none."""
        speed = rate * self._way
        if self._braked < _DRIVE_LAG:
            self._speed_before = speed
        helps = 0 < speed <= self._speed_before  # with both signs wrong it would push
        self._braked = self._braked + dt if helps else _BRAKING_TIME
        return -damping * rate if self._braked < _BRAKING_TIME else 0.0


def _gains(speeds: list[float], window: int) -> list[float]:
    """In the last three windows. Speeds and pulls count along the motion, newest first."""
    return [speeds[k * window] - speeds[(k + 1) * window] for k in range(3)] if len(speeds) > 3 * window else [0.0] * 3


def _races(speeds: list[float]) -> bool:
    """Faster than any vehicle pulls cable out, and gaining faster than any load falls, or not slowing at all."""
    outruns_gravity = min(_gains(speeds, _WINDOWS[0])) > 1.3 * GRAVITY * _WINDOWS[0] * PERIOD
    goes_on = len(speeds) == _MEMORY and speeds[0] >= speeds[-1] > _RACING
    return goes_on or (speeds[0] > _RACING and outruns_gravity)


def _feeds_itself(speeds: list[float], pulls: list[float]) -> bool:
    for window in _WINDOWS:
        last, before, first = _gains(speeds, window)
        grows = last > _GROWTH * before > _GROWTH**2 * max(first, 0.0)
        if grows and speeds[0] > _RUNNING and pulls[window] > pulls[2 * window] > 0:
            return True
    return False
