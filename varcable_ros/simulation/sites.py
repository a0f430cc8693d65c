"""The places that a mission flies to: a table or a deck, and water beyond a shore."""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.settings.plant import Plant
from varcable_ros.simulation import things
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, PHYSICS

_DEPTH = 30.0  # m of water
_THICKNESS = 0.1  # m; what is lower passes under the deck
_FILLING_TIME = 2.0  # s


def deck_position(plant: Plant, t: float) -> Array:
    """Of the middle of its top, at this time of the flight."""
    way = [
        t * plant.deck_velocity[0],
        t * plant.deck_velocity[1],
        things.heave(plant.deck_heave, plant.heave_period, t),
    ]
    return np.add(plant.deck_position, way)


class Platform:
    """A round plate. The contact law knows only endless planes, so each body feels it only while above it."""

    def __init__(self, plant: Plant, machine: Machine, thing: Array) -> None:
        self._plant, self._machine, self._thing = plant, machine, thing
        thing[:] = things.surface(deck_position(plant, 0.0), things.UP, plant)
        thing[THING.touches] = 0

    def step(self, end: float) -> None:
        place, thing = deck_position(self._plant, max(end - PERIOD, 0.0)), self._thing
        thing[THING.point], thing[THING.velocity] = place, (deck_position(self._plant, end) - place) / PERIOD
        offsets = self._machine.touching_points() - place
        above = np.hypot(*offsets[:, :2].T) < self._plant.deck_radius
        thing[THING.touches] = above & (offsets[:, 2] > -_THICKNESS)


class Water:
    """The ground falls away under a payload that is carried east of the shore, and a sampler fills once it is wet."""

    def __init__(self, plant: Plant, machine: Machine) -> None:
        self._plant, self._machine = plant, machine
        self._ground, self._to_fill = float(machine.physics[PHYSICS.ground_height]), plant.water_intake

    def step(self, end: float) -> None:
        machine, plant = self._machine, self._plant
        x, _, z = machine.body[BODY.cargo_position].tolist()
        machine.physics[PHYSICS.ground_height] = self._ground - _DEPTH * (x > plant.shore)
        if z < plant.water_level and (taken := min(plant.water_intake * PERIOD / _FILLING_TIME, self._to_fill)):
            self._to_fill -= taken
            machine.payload_mass += taken


def is_moving(plant: Plant) -> bool:
    return bool(plant.deck_radius and (plant.deck_heave or math.hypot(*plant.deck_velocity)))
