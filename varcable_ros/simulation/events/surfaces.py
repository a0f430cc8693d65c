"""Planes that appear just clear of the payload, move in along their normal, and draw back at the end."""

import math

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.simulation import things
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.events.event import PlantEvent, eased, rising_time

_GAP = 0.002  # m
_SLOPE_RISE = 0.1  # m
_WITHDRAWAL = 0.5  # m/s²


class Table(PlantEvent):
    def normal(self) -> Numbers:
        return things.UP

    def made_at(self, point: Array) -> Array:
        return things.surface(point, self.normal(), self.settings.plant)

    def advance(self, age: float) -> float:
        """How far it has moved in."""
        return self.size * eased(age / rising_time(self.size))

    def begin(self) -> None:
        places, normal = self.machine.touching_points(), np.array(self.normal())
        point = places[0 if self.machine.attached else 1] - _GAP * normal
        self.thing[:] = self.made_at(point)
        self.thing[THING.touches] *= (places - point) @ normal > -_GAP  # what is behind it would be shot out

    def _travel(self, age: float) -> float:
        return self.advance(min(age, self.end)) - _WITHDRAWAL * max(age - self.end, 0.0) ** 2 / 2

    def step(self, age: float) -> None:
        speed = (self._travel(age + PERIOD) - self._travel(age)) / PERIOD
        self.thing[THING.velocity] = speed * self.thing[THING.normal]


class Wall(Table):
    def normal(self) -> Numbers:
        return self.bearing


class Slope(Table):
    def normal(self) -> Numbers:
        return np.asarray(math.cos(self.size) * np.array(things.UP) - math.sin(self.size) * self.bearing)

    def advance(self, age: float) -> float:
        return _SLOPE_RISE * eased(age / rising_time(_SLOPE_RISE))


class MovingDeck(Table):
    def advance(self, age: float) -> float:
        return things.heave(self.size, self.settings.plant.heave_period, age)


class Flood(Table):
    def made_at(self, point: Array) -> Array:
        return things.water(point, self.machine.payload_mass, self.settings.plant)
