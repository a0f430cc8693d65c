"""Wind, gusts and pushes on the two bodies."""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.settings.plant import Plant

_AXIS_SHARE = (1.0, 1.0, 0.5)
_EDDY_SHARE = (1.0, 0.8, 0.5)  # along the wind, across it and upward, as near the ground
_EDDY_TIME = 3.0  # s
_EDDY_SIZE = 10.0  # m, over which two places share their turbulence
_BODY_TIME = 0.1  # s; smaller eddies cancel over a body


class Wind:
    """The air's velocity at both bodies: a mean from the west, and turbulence with a first-order (Dryden) spectrum."""

    def __init__(self, plant: Plant, random: np.random.Generator) -> None:
        self._random, self._mean = random, np.array([plant.wind_speed, 0.0, 0.0])
        self._deviation = plant.wind_speed * plant.turbulence * np.array(_EDDY_SHARE)
        self._eddies = random.standard_normal((2, 3))
        self._felt = self._eddies.copy()

    def at_payload(self) -> Array:
        return self._mean + self._deviation * self._felt[0]

    def step(self, distance: float) -> tuple[float, ...]:
        """At the payload, then at the vehicle `distance` away."""
        keep, shared = math.exp(-PERIOD / _EDDY_TIME), math.exp(-distance / _EDDY_SIZE)
        self._eddies = keep * self._eddies + math.sqrt(1 - keep**2) * self._random.standard_normal((2, 3))
        self._felt += PERIOD / _BODY_TIME * (self._eddies - self._felt)
        at_vehicle = shared * self._felt[0] + math.sqrt(1 - shared**2) * self._felt[1]
        return *self.at_payload().tolist(), *(self._mean + self._deviation * at_vehicle).tolist()


class Weather:
    """Gusts are white noise through two equal lags, with unit variance. Both bodies meet the same ones."""

    def __init__(self, plant: Plant, payload_mass: float, random: np.random.Generator) -> None:
        self._plant, self._random = plant, random
        self._shake = plant.payload_shake * payload_mass
        self._keep = math.exp(-PERIOD / plant.gust_time)
        self._kick = math.sqrt(2 * (1 - self._keep**2))
        first, second = random.standard_normal((2, 3))
        self._rough, self._gust = (math.sqrt(2) * first).tolist(), (math.sqrt(0.5) * (first + second)).tolist()
        self._calm = not (plant.gust_force or plant.vehicle_gust_force or self._shake or any(plant.impulse_force))

    def wind(self) -> list[float]:
        """On the payload, with the present gust."""
        plant = self._plant
        return [
            steady + plant.gust_force * share * gust
            for steady, share, gust in zip(plant.wind_force, _AXIS_SHARE, self._gust, strict=True)
        ]

    def forces(self, t: float) -> list[float]:
        """On the payload, then on the vehicle, for the step that begins at `t`."""
        plant = self._plant
        forces = [*plant.wind_force, *plant.vehicle_wind_force]
        if self._calm:
            return forces
        noise = self._random.standard_normal(6).tolist()
        phase = (t + PERIOD / 2 - plant.impulse_time) / plant.impulse_duration
        push = math.sin(math.pi * phase) if 0 < phase < 1 else 0.0
        keep, rough, gusts = self._keep, self._rough, self._gust
        on_payload, on_vehicle, impulse = plant.gust_force, plant.vehicle_gust_force, plant.impulse_force
        for axis in range(3):
            rough[axis] = driving = keep * rough[axis] + self._kick * noise[axis]
            gusts[axis] += (1 - keep) * (driving - gusts[axis])
            gust = _AXIS_SHARE[axis] * gusts[axis]
            forces[axis] += on_payload * gust + self._shake * noise[3 + axis] + push * impulse[axis]
            forces[3 + axis] += on_vehicle * gust
        return forces
