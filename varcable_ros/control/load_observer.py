"""The load on the cable, from the drum's balance of forces.

    tension = pull + drum mass · L̈          tension = load · (load factor − L̈ / g)

The first holds whatever hangs on the cable. The second makes `load` the weight that would explain it, so a hand's
pull counts as weight, and a swing or a hoist does not. The winch's friction is left in both.
"""

from varcable_ros.model.dynamics import GRAVITY

_SMOOTHING = 0.04  # s
_MEMORY = 0.2  # s
_FALLING = 0.4


class LoadObserver:
    def __init__(self, drum_mass: float, friction_max: float) -> None:
        self._drum_mass, self._friction_max = drum_mass, friction_max
        self.restart(0.0, 0.0)

    def restart(self, load: float, rate: float) -> None:
        self.tension, self.load, self._rate = load, load, rate
        self.load_factor = 1.0  # tension over load

    def update(self, pull: float, rate: float, load_factor: float, dt: float, pace: float = 1.0) -> None:
        """`load_factor` is tension over weight if the drum stood still. A `pace` under 1 slows the load."""
        gained, self._rate = rate - self._rate, rate
        self.tension += ((pull - self.tension) * dt + self._drum_mass * gained) / (_SMOOTHING + dt)
        self.load_factor += ((load_factor - self.load_factor) * dt - gained / GRAVITY) / (_SMOOTHING + dt)
        factor = self.load_factor
        # A drum that reels in at several g would multiply any load, so it proves a small one much sooner. A load that
        # is falling shows little of its weight, which counts for that much more.
        haste = max(factor - 1, 1.0) ** 2 if not 0 < factor < 1 else 1 / max(factor, _FALLING)
        gain = pace * haste * dt / _MEMORY
        expected = self.load + max(self.load, 0.0) * (factor - 1)  # a negative load is friction, and has no mass
        self.load += gain * (self.tension - expected) / (1 + gain * max(factor, 0.0))
        self.load = max(self.load, -self._friction_max)
