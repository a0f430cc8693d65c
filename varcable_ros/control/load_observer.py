"""The load on the cable, from the drum's balance of forces.

    tension = pull + drum mass · L̈          tension = load · (load factor − L̈ / g)

The first holds whatever hangs on the cable. The second makes `load` the weight that would explain it, so a hand's
pull counts as weight, and a swing or a hoist does not. The winch's friction is left in both.
"""

import casadi as ca

from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.native.block import Block, Scalar, both, native

_SMOOTHING = 0.04  # s
_MEMORY = 0.2  # s
_FALLING = 0.4


class LoadObserver(Block):
    tension: Scalar
    load: Scalar
    load_factor: Scalar  # tension over load
    _rate: Scalar
    _drum_mass: Scalar
    _friction_max: Scalar

    def start(self, drum_mass: float, friction_max: float) -> None:
        self._drum_mass, self._friction_max = drum_mass, friction_max
        self.restart(0.0, 0.0)

    def restart(self, load: float, rate: float) -> None:
        self.tension, self.load, self._rate, self.load_factor = load, load, rate, 1.0

    @native
    def update(self, pull: Scalar, rate: Scalar, load_factor: Scalar, dt: Scalar, pace: Scalar) -> None:
        """`load_factor` is tension over weight if the drum stood still. A `pace` under 1 slows the load,
        and takes the haste out of it, since a drum that hunts gains speed as fast as a bare one.
        """
        gained, self._rate = rate - self._rate, rate
        self.tension += ((pull - self.tension) * dt + self._drum_mass * gained) / (_SMOOTHING + dt)
        self.load_factor += ((load_factor - self.load_factor) * dt - gained / GRAVITY) / (_SMOOTHING + dt)
        factor = self.load_factor
        # A drum that reels in at several g would multiply any load, so it proves a small one much sooner. A load that
        # is falling shows little of its weight, which counts for that much more.
        haste = ca.if_else(both(factor > 0, factor < 1), 1 / ca.fmax(factor, _FALLING), ca.fmax(factor - 1, 1) ** 2)
        gain = pace * haste**pace * dt / _MEMORY
        expected = self.load + ca.fmax(self.load, 0) * (factor - 1)  # a negative load is friction, and has no mass
        self.load += gain * (self.tension - expected) / (1 + gain * ca.fmax(factor, 0))
        self.load = ca.fmax(self.load, -self._friction_max)
