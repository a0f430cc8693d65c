"""What every event of the world has."""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.settings.fault import Fault
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.machine import Machine

_RISING_SPEED = 0.5  # m/s at most
_QUICKEST_RISE = 0.5  # s


def eased(share: float) -> float:
    """From 0 to 1, starting and ending at rest."""
    return math.sin(math.pi / 2 * min(max(share, 0.0), 1.0)) ** 2


def rising_time(distance: float) -> float:
    return max(math.pi / 2 * distance / _RISING_SPEED, _QUICKEST_RISE)


class PlantEvent:
    """It is made at its onset. `thing` is its own row of the machine's things, which it may fill in place."""

    def __init__(self, fault: Fault, settings: Settings, machine: Machine, thing: Array) -> None:
        self.size, self.duration, self.end = fault.size, fault.duration, fault.duration or math.inf
        self.direction = np.divide(fault.direction, math.hypot(*fault.direction))
        self.settings, self.machine, self.thing = settings, machine, thing
        self.begin()

    @property
    def bearing(self) -> Array:
        """The level part of `direction`, of unit length."""
        return np.array([*self.direction[:2], 0.0]) / math.hypot(*self.direction[:2])

    def intensity(self, age: float, ramp: float) -> float:
        """It fades in over `ramp` seconds, and out by the end."""
        return eased(min(age, self.end - age) / min(ramp, self.end / 2))

    def begin(self) -> None:
        """At the onset."""

    def step(self, age: float) -> None:
        """Before each control step, from the onset on and beyond the end."""
