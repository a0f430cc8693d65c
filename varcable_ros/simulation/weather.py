"""Wind, gusts and pushes on the two bodies."""

import math

import casadi as ca
import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.native.block import Block, Pair, Scalar, Vector, both, native
from varcable_ros.settings.plant import Plant
from varcable_ros.simulation.normals import Normals, TwoVectors

_AXIS_SHARE = (1.0, 1.0, 0.5)
_EDDY_SHARE = (1.0, 0.8, 0.5)  # along the wind, across it and upward, as near the ground
_EDDY_TIME = 3.0  # s
_EDDY_SIZE = 10.0  # m, over which two places share their turbulence
_BODY_TIME = 0.1  # s; smaller eddies cancel over a body


class Wind(Block):
    """The air's velocity at both bodies: a mean from the west, and turbulence with a first-order (Dryden) spectrum."""

    _speed: Scalar
    _turbulence: Scalar
    _eddies: TwoVectors
    _felt: TwoVectors

    def start(self, plant: Plant, normals: Normals | np.random.Generator) -> None:
        normals = normals if isinstance(normals, Normals) else Normals(normals)
        self._normals, self._speed, self._turbulence = normals, plant.wind_speed, plant.turbulence
        self._eddies = self._felt = normals.vectors((1, 1))

    def step(self, distance: float) -> Numbers:
        """At the payload, then at the vehicle `distance` away."""
        velocities: Numbers = self._step(distance, self._normals.vectors((1, 1)))
        return velocities

    @native
    def at_payload(self) -> Vector:
        return self._velocity(self._felt[:3])

    @native
    def _step(self, distance: Scalar, normals: TwoVectors) -> TwoVectors:
        keep, shared = math.exp(-PERIOD / _EDDY_TIME), ca.exp(-distance / _EDDY_SIZE)
        self._eddies = keep * self._eddies + math.sqrt(1 - keep**2) * normals
        self._felt += PERIOD / _BODY_TIME * (self._eddies - self._felt)
        at_vehicle = shared * self._felt[:3] + ca.sqrt(1 - shared**2) * self._felt[3:]
        return ca.vertcat(self.at_payload(), self._velocity(at_vehicle))

    def _velocity(self, eddy: Vector) -> Vector:
        return self._speed * (ca.DM([1, 0, 0]) + self._turbulence * ca.DM(_EDDY_SHARE) * eddy)


class Weather(Block):
    """Gusts are white noise through two equal lags, with unit variance. Both bodies meet the same ones."""

    _rough: Vector
    _gust: Vector
    _keep: Scalar
    _gust_forces: Pair  # on the payload, and on the vehicle
    _payload_wind: Vector
    _vehicle_wind: Vector
    _shake: Scalar
    _impulse: Vector
    _impulse_time: Scalar
    _impulse_duration: Scalar

    def start(self, plant: Plant, payload_mass: float, normals: Normals | np.random.Generator) -> None:
        normals = normals if isinstance(normals, Normals) else Normals(normals)
        self._normals, self._keep = normals, math.exp(-PERIOD / plant.gust_time)
        first, second = np.reshape(normals.vectors((1, 1)), (2, 3))
        self._rough, self._gust = math.sqrt(2) * first, math.sqrt(0.5) * (first + second)
        self._gust_forces, self._shake = (
            (plant.gust_force, plant.vehicle_gust_force),
            plant.payload_shake * payload_mass,
        )
        self._payload_wind, self._vehicle_wind = plant.wind_force, plant.vehicle_wind_force
        self._impulse, self._impulse_time = plant.impulse_force, plant.impulse_time
        self._impulse_duration = plant.impulse_duration
        self._is_calm = not any((*self._gust_forces, self._shake, *plant.impulse_force))

    def forces(self, t: float) -> Numbers:
        """On the payload, then on the vehicle, for the step that begins at `t`."""
        forces: Numbers = self._step(t, self._normals.vectors((0, 0) if self._is_calm else (1, 1)))
        return forces

    @native
    def wind(self) -> Vector:
        """On the payload, with the present gust."""
        return self._payload_wind + self._gust_forces[0] * ca.DM(_AXIS_SHARE) * self._gust

    @native
    def _step(self, t: Scalar, normals: TwoVectors) -> TwoVectors:
        self._rough = self._keep * self._rough + ca.sqrt(2 * (1 - self._keep**2)) * normals[:3]
        self._gust += (1 - self._keep) * (self._rough - self._gust)
        phase = (t + PERIOD / 2 - self._impulse_time) / self._impulse_duration
        push = ca.sin(math.pi * phase) * both(phase > 0, phase < 1) * self._impulse
        on_vehicle = self._vehicle_wind + self._gust_forces[1] * ca.DM(_AXIS_SHARE) * self._gust
        return ca.vertcat(self.wind() + self._shake * normals[3:] + push, on_vehicle)
