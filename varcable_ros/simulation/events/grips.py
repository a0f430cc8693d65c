"""Branches and hands. They take hold of the payload, or of the hook if that is bare."""

import math

from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.events.event import PlantEvent, eased, rising_time
from varcable_ros.simulation.things import UP, grip

_UNBREAKABLE = 1e9  # N
_BRANCH_GIVE = 0.3  # m, by which it has bent when it lets go
_BRANCH_DAMPING = 0.1
_BRANCH_RATE_MAX = 100.0  # rad/s, which the integrator can follow
_PULL_RAMP = 0.2  # s
_HAND_STRENGTH = 150.0  # N, beyond the weight
_HAND_RAMP = 0.5  # s


class Snag(PlantEvent):
    def begin(self) -> None:
        self.thing[:] = grip(_UNBREAKABLE, self.machine.attached)
        self.thing[THING.bears] = 1

    def step(self, age: float) -> None:
        if age >= self.end:
            self.thing[:] = 0


class Branch(PlantEvent):
    def begin(self) -> None:
        rate = min(math.sqrt(self.size / _BRANCH_GIVE / self.machine.end_mass), _BRANCH_RATE_MAX)
        self.thing[:] = grip(self.size, self.machine.attached, rate, _BRANCH_DAMPING)

    def step(self, age: float) -> None:
        if age >= self.end or self.thing[THING.slipped]:
            self.thing[:] = 0


class Pull(PlantEvent):
    """The hand lets go of a payload that comes off the hook."""

    def begin(self) -> None:
        self._attached = self.machine.attached
        self.thing[:] = grip(0.0, self._attached)

    def step(self, age: float) -> None:
        if age >= self.end or self.machine.attached != self._attached:
            self.thing[:] = 0
        else:
            self.thing[THING.push] = self.size * self.intensity(age + PERIOD / 2, _PULL_RAMP) * self.direction


class Lift(PlantEvent):
    def begin(self) -> None:
        self._strength, self._rising = self.machine.end_mass * GRAVITY + _HAND_STRENGTH, rising_time(self.size)
        self.thing[:] = grip(0.0, self.machine.attached)
        self.thing[THING.bears] = 1

    def _height(self, age: float) -> float:
        return self.size * eased(min(age, self.end) / self._rising) * (1 - eased((age - self.end) / self._rising))

    def step(self, age: float) -> None:
        letting_go = (age - self.end - self._rising) / _HAND_RAMP
        if letting_go >= 1:
            self.thing[:] = 0
            return
        self.thing[THING.strength] = self._strength * eased(age / _HAND_RAMP) * (1 - eased(letting_go))
        self.thing[THING.velocity] = [axis * (self._height(age + PERIOD) - self._height(age)) / PERIOD for axis in UP]


class Take(Lift):
    def begin(self) -> None:
        super().begin()
        self.end, self._to_take = math.inf if self.machine.attached else self.end, self.machine.attached

    def step(self, age: float) -> None:
        super().step(age)
        if self._to_take and age >= max(self.duration, self._rising):
            self._to_take = self.machine.attached = False
