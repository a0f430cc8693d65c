"""From a wanted velocity to a setpoint with six derivatives.

A *lead* point takes up the velocity at a bounded acceleration, and the setpoint is that point through a Bessel filter.
Such a filter is a pure delay that rounds corners, and does not overshoot. So the setpoint comes to rest where the lead
does, and stays wherever the lead is kept. The law makes the vehicle's motion from it, and so leaves no swing.
"""

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.paths.blend import advance

_BESSEL = np.array([945.0, 945.0, 420.0, 105.0, 15.0])  # of fifth order, for a delay of 1
_ORDER = len(_BESSEL)
_POWERS = np.arange(-_ORDER, 0)[:, None]


class Shaper:
    """Arrays have one column for each axis. `motion` has a row for each derivative."""

    def __init__(self, present: Array, delays: Array) -> None:
        self.motion = np.zeros((ORDERS, present.shape[1]))
        self.motion[:_ORDER] = present[:_ORDER]
        weights = _BESSEL[:, None] * delays**_POWERS
        # The lead that would have caused this motion.
        self.lead = (weights * self.motion[:_ORDER]).sum(axis=0) / weights[0]
        self.velocity = (weights * self.motion[1 : _ORDER + 1]).sum(axis=0) / weights[0]

    def shift(self, axis: int, distance: float) -> None:
        self.lead[axis] += distance
        self.motion[0, axis] += distance

    def step(self, velocity: Array, delays: Array, dt: float) -> None:
        """`velocity` is the lead's from now on."""
        self.lead += self.velocity * dt
        self.velocity, self.motion = velocity, advance(self.motion, dt)
        motion, weights = self.motion, _BESSEL[:, None] * delays**_POWERS
        motion[_ORDER] = weights[0] * self.lead - (weights * motion[:_ORDER]).sum(axis=0)
        motion[_ORDER + 1] = weights[0] * velocity - (weights * motion[1 : _ORDER + 1]).sum(axis=0)
