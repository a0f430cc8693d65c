"""A small lift of the payload, by which the encoder's scale is proved where only accelerations witness the length."""

import math

from varcable_ros.settings.schema import Settings

_WAIT, _DURATION = 0.8, 1.5  # s; the take-over has died down by then
_LIFT = 0.04  # m; an encoder in turns makes that 25 cm, at under half of gravity


class FirstMove:
    """For a speed or a position, which may follow a path too smoothly to be felt. A current has its stroke."""

    def __init__(self, settings: Settings) -> None:
        winch = settings.winch
        wanted = winch.turns and settings.estimator.without_mocap and not winch.scale_measured
        self._time = -_WAIT if wanted else _DURATION

    def step(self, dt: float) -> tuple[float, float]:
        """What to add to the length and its rate."""
        self._time += dt
        if not 0 < self._time < _DURATION:
            return 0.0, 0.0
        sine, cosine = math.sin(phase := math.pi * self._time / _DURATION), math.cos(phase)
        return -_LIFT * sine**4, -_LIFT * 4 * sine**3 * cosine * math.pi / _DURATION
