"""PX4's odometry and its IMU, each the other's witness; and the noise of both."""

import casadi as ca

from varcable_ros.estimation.monitors.comparison import Comparison
from varcable_ros.estimation.monitors.noise import Noise, Variance
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3
from varcable_ros.model.symbolic_frames import down_in_body, rotate
from varcable_ros.native.block import Block, Quaternion, Scalar, Vector, either, native
from varcable_ros.settings.estimator import Estimator

_TURN_MEMORY, _TURN_LIMIT = 0.3, 0.1  # s, rad
_CREEP_MEMORY, _CREEP_LIMIT = 2.0, 0.14  # likewise, for a slow tilt; a gyro's bias of 0.03 rad/s gives 0.06
_SPEED_MEMORY, _SPEED_LIMIT = 0.3, 0.5  # s, m/s
_USUAL_BIAS, _OFFSET_DOUBT = 0.5, 10.0  # m/s² against PX4's velocity, and how much any more counts as noise
_FILTER_LAG = 0.03  # s by which PX4's filtered body rate may trail its gyro


class CrossCheck(Block):
    position_noise: Noise
    velocity_noise: Noise
    force_noise: Noise
    _rate_noise: Noise
    _rumble: Variance
    _turning: Comparison
    _tilting: Comparison
    _creeping: Comparison
    _speeding: Comparison
    _slow_speeding: Vector
    _gyro: Vector  # these five are of the last samples
    _force: Vector
    _imu_period: Scalar
    _velocity: Vector
    _down: Vector

    def start(self, told: Estimator) -> None:
        self.position_noise.start(told.position_noise, 0.02)
        self.velocity_noise.start(told.velocity_noise, 0.03)
        self.force_noise.start(told.accelerometer_noise, 0.15, memory=50)
        self._rate_noise.start(0.01, 0.01, memory=50)
        self._rumble.start(0.0, 150, 0.03)
        self._turning.start(_TURN_MEMORY)
        self._tilting.start(_TURN_MEMORY)
        self._creeping.start(_CREEP_MEMORY)
        self._speeding.start(_SPEED_MEMORY)

    @native
    def hear_imu(self, gyro: Vector, force: Vector, period: Scalar) -> Scalar:
        """Gives the accelerometer's deviation."""
        self.force_noise.learn(force)
        self._gyro, self._force, self._imu_period = gyro, force, period
        return self._force_deviation()

    @native
    def hear_odometry(
        self, position: Vector, velocity: Vector, attitude: Quaternion, rate: Vector, dt: Scalar, compares: Scalar
    ) -> tuple[Scalar, ...]:
        """Gives whether the two are in dispute, and the accelerometer's deviation."""
        self.position_noise.learn(position)
        self.velocity_noise.learn(velocity)
        self._rate_noise.learn(rate)
        down = down_in_body(attitude)
        with self.when(compares):
            self._compare_turns(down, rate, dt)
            self._compare_speeds(velocity, attitude, dt)
        self._velocity, self._down = velocity, down
        disputes = (check.disputed for check in (self._turning, self._tilting, self._creeping, self._speeding))
        return either(*disputes), self._force_deviation()

    def _compare_turns(self, down: Vector, rate: Vector, dt: Scalar) -> None:
        with self.when(spin := ca.norm_2(self._gyro)):
            doubt = 0.5 * self._rate_noise.deviation + _FILTER_LAG * spin
            tilts = ca.cross(down, self._gyro) * dt, down - self._down
            self._turning.add(self._gyro * dt, rate * dt, dt, _TURN_LIMIT + doubt)
            self._tilting.add(*tilts, dt, _TURN_LIMIT + doubt)
            self._creeping.add(*tilts, dt, _CREEP_LIMIT + doubt)

    def _compare_speeds(self, velocity: Vector, attitude: Quaternion, dt: Scalar) -> None:
        limit = _SPEED_LIMIT + 5 * ca.sqrt(self._rumble.value) + 0.2 * self.force_noise.deviation
        self._speeding.add((rotate(attitude, self._force) - GRAVITY * E3) * dt, velocity - self._velocity, dt, limit)
        self._slow_speeding += dt / _SPEED_MEMORY * (self._speeding.difference - self._slow_speeding)
        self._rumble.learn(ca.sumsqr(self._speeding.difference - self._slow_speeding) / 3)

    def _force_deviation(self) -> Scalar:
        """A rotor's tone that is sampled at near its own rate turns into a slow rumble, which differences miss."""
        rumble = ca.fmax(self._rumble.value - self.velocity_noise.deviation**2, 0)
        as_white = ca.sqrt(rumble * 2 / (_SPEED_MEMORY * ca.fmax(self._imu_period, 0.002)))
        offset = ca.norm_2(self._slow_speeding) / _SPEED_MEMORY - _USUAL_BIAS
        return ca.fmax(ca.fmax(self.force_noise.deviation, as_white), _OFFSET_DOUBT * offset)
