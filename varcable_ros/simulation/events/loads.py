"""A load that changes by itself."""

from varcable_ros.messages.time import PERIOD
from varcable_ros.simulation.events.event import PlantEvent
from varcable_ros.simulation.slosh import SLOSH

_LEAK_TIME = 10.0  # s, unless `fault.duration` says otherwise
_KNOCK = 0.5  # m/s, at which the liquid sets off


class Shed(PlantEvent):
    def begin(self) -> None:
        self.machine.payload_mass *= 1 - self.size


class Leak(PlantEvent):
    def begin(self) -> None:
        self._to_lose = self.size * self.machine.payload_mass
        self._per_step = self._to_lose * PERIOD / (self.duration or _LEAK_TIME)

    def step(self, age: float) -> None:
        if lost := min(self._per_step, self._to_lose):
            self._to_lose -= lost
            self.machine.payload_mass -= lost


class Slosh(PlantEvent):
    def begin(self) -> None:
        self.machine.slosh[SLOSH.share] = self.size
        self.machine.slosh[SLOSH.rate] += _KNOCK * self.direction[:2]

    def step(self, age: float) -> None:
        if age >= self.end:
            self.machine.slosh[SLOSH.damping_ratio] = 1
