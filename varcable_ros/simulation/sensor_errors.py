"""The noise, bias, drift and lag of mocap and of PX4's estimate, and the frames in which they report."""

import math
from typing import Annotated, Any

import casadi as ca

from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model import symbolic_frames as sf
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3
from varcable_ros.native.block import Block, Flag, Pair, Quaternion, Scalar, Vector, native
from varcable_ros.settings.estimator import MOCAP_UNITS
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.normals import Normals, TwoVectors

_DRIFT_TIME = 10.0  # s
_GYRO_VIBRATION = 0.01  # rad/s per m/s², after PX4's own filter

FourVectors = Annotated[Any, 12]


def _scaled(normals: Any, deviations: Any) -> list[Vector]:
    return [deviations[place] * vector for place, vector in enumerate(ca.vertsplit(normals, 3))]


class MocapErrors(Block):
    _deviations: Pair
    _unit: Scalar
    _y_up: Flag

    def start(self, settings: Settings) -> None:
        self._deviations = self.deviations = settings.plant.mocap.noise, settings.plant.mocap.angle_noise
        self._unit, self._y_up = MOCAP_UNITS[settings.estimator.mocap_unit], settings.estimator.mocap_up == "y"

    @native
    def pose(self, position: Vector, orientation: Quaternion, normals: TwoVectors) -> tuple[Vector, Quaternion]:
        shift, turn = _scaled(normals, self._deviations)
        position, orientation = position + shift, sf.multiply(orientation, sf.turn(turn))
        position, axis = (ca.if_else(self._y_up, sf.y_up_from_z_up(v), v) for v in (position, orientation[1:]))
        return position / self._unit, ca.vertcat(orientation[0], axis)


class Px4Errors(Block):
    """The `deviations` tell `Normals` what the method of that name needs."""

    _drift: Vector
    _drift_keep: Scalar
    _drift_kick: Scalar
    _attitude_bias: Quaternion
    _accelerometer_bias: Vector
    _lags: Vector  # of gyro, position and velocity
    _trailing: Vector  # the filtered body rate minus the true one
    _last_rate: Vector
    _imu_deviations: Pair
    _odometry_deviations: Quaternion

    def start(self, settings: Settings, normals: Normals) -> None:
        told, none = settings.plant.odometry, (0.0, 0.0, 0.0)
        self._attitude_bias = frames.turn(normals.added_to(none, told.attitude_bias))
        self._accelerometer_bias = normals.added_to(none, told.accelerometer_bias)
        self._drift_keep = keep = 1 - 1 / (told.rate * _DRIFT_TIME)
        self._drift_kick = told.position_drift * math.sqrt(1 - keep**2)
        self._lags = told.gyro_lag, told.position_lag, told.velocity_lag
        self.belief_deviations = (self._drift_kick,)
        self._imu_deviations = self.imu_deviations = told.accelerometer_noise, told.gyro_noise
        self.odometry_deviations = told.attitude_noise, told.position_noise, told.velocity_noise, told.gyro_noise
        self._odometry_deviations = self.odometry_deviations

    @native
    def filter_rate(self, rate: Vector) -> None:
        """In each step, if the gyro lags. It is exact for rates that change evenly within the step."""
        behind = (rate - self._last_rate) * self._lags[0] / PERIOD
        self._trailing, self._last_rate = (self._trailing + behind) * ca.exp(-PERIOD / self._lags[0]) - behind, rate

    @native
    def belief(
        self,
        position: Vector,
        velocity: Vector,
        attitude: Quaternion,
        rate: Vector,
        force: Vector,
        shake: Vector,
        normals: Vector,
    ) -> tuple[Vector, ...]:
        """Before noise: the IMU's force and rate, then the estimate's position, velocity, attitude and rate."""
        self._drift = self._drift_keep * self._drift + self._drift_kick * normals
        acceleration, rate = sf.rotate(attitude, force) - GRAVITY * E3, rate + _GYRO_VIBRATION * shake
        return (
            force + self._accelerometer_bias + shake,
            rate,
            position + self._drift - self._lags[1] * velocity,
            velocity - self._lags[2] * acceleration,
            sf.multiply(attitude, self._attitude_bias),
            rate + self._trailing,
        )

    @native
    def imu(self, force: Vector, rate: Vector, normals: TwoVectors) -> Any:
        """Rate and force in FRD, as one vector."""
        force_noise, rate_noise = _scaled(normals, self._imu_deviations)
        return ca.vertcat(sf.swap_flu_frd(rate + rate_noise), sf.swap_flu_frd(force + force_noise))

    @native
    def odometry(
        self, position: Vector, velocity: Vector, attitude: Quaternion, rate: Vector, normals: FourVectors
    ) -> Any:
        """Position, attitude, velocity and rate in NED and FRD, as one vector."""
        turn, position_noise, velocity_noise, rate_noise = _scaled(normals, self._odometry_deviations)
        return ca.vertcat(
            sf.swap_enu_ned(position + position_noise),
            sf.swap_attitude_enu_flu_ned_frd(sf.multiply(attitude, sf.turn(turn))),
            sf.swap_enu_ned(velocity + velocity_noise),
            sf.swap_flu_frd(rate + rate_noise),
        )
