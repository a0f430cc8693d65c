"""Whether PX4 and mocap tell of the same motion, over a moment and over a while."""

import casadi as ca

from varcable_ros.estimation.monitors.comparison import Comparison, Drift
from varcable_ros.native.block import Block, Scalar, Vector, either, native
from varcable_ros.settings.safety import Safety

_SPEED_MEMORY = 0.25  # s
_SPEED_SHARE = 0.2  # of the speed, which allows for an error in PX4's heading
_SLOW_MEMORY, _QUICK_MEMORY, _QUICK_SHARE = 15.0, 2.0, 0.55  # s twice, and the share of `safety.drift_max`


class Px4Agreement(Block):
    disputed: Scalar
    _moving: Comparison
    _slow_drift: Drift
    _quick_drift: Drift
    _speed_limit: Scalar
    _drift_limit: Scalar

    def start(self, safety: Safety) -> None:
        self._moving.start(_SPEED_MEMORY)
        self._slow_drift.start(_SLOW_MEMORY)
        self._quick_drift.start(_QUICK_MEMORY)
        self._speed_limit, self._drift_limit = safety.velocity_disagreement_max, safety.drift_max

    def interrupt(self) -> None:
        self._slow_drift.restart()
        self._quick_drift.restart()

    @native
    def compare_velocities(self, ours: Vector, px4s: Vector, deviation: Scalar, period: Scalar) -> None:
        dt, limit = ca.fmin(period, _SPEED_MEMORY), self._speed_limit + _SPEED_SHARE * ca.norm_2(ours) + deviation
        self._moving.add(px4s * dt, ours * dt, dt, limit * _SPEED_MEMORY)
        self._judge()

    @native
    def compare_places(self, ours: Vector, px4s: Vector, px4s_velocity: Vector, dt: Scalar) -> None:
        self._slow_drift.add(ours, px4s, px4s_velocity, dt, self._drift_limit)
        self._quick_drift.add(ours, px4s, px4s_velocity, dt, _QUICK_SHARE * self._drift_limit)
        self._judge()

    def _judge(self) -> None:
        self.disputed = either(self._moving.disputed, self._slow_drift.disputed, self._quick_drift.disputed)
