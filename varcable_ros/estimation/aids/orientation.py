"""What the vehicle's orientation in mocap tells of that system's delay, and of how the body was defined."""

import casadi as ca

from varcable_ros.estimation.monitors.stream import AGE_MAX
from varcable_ros.model.symbolic import clip
from varcable_ros.model.symbolic_frames import down_in_body, heading_from
from varcable_ros.native.block import Block, Flag, Quaternion, Scalar, Vector, both, native

ANGLE_AGREEMENT = 0.25  # rad between mocap and PX4
_STEADY_TIME = 0.7  # s; what is slower than this is taken for an offset
_DELAY_MEMORY = 3.0  # s
_DELAY_EVIDENCE = 0.003  # rad²/s of turning, which weighs as much as the present estimate
_MOUNT_MEMORY, _MOUNT_SMOOTHING = 3.0, 0.2  # s
_MOUNT_EVIDENCE = 2e-4  # rad² s of tilting


class _Unsteady(Block):
    _begun: Flag
    _steady: Vector

    def part_of(self, signal: Vector, dt: Scalar) -> Vector:
        self._steady = ca.if_else(self._begun, self._steady + dt / _STEADY_TIME * (signal - self._steady), signal)
        self._begun = True
        return signal - self._steady


class Orientation(Block):
    """Mocap and PX4 both see the vehicle turn. Late poses trail PX4's, and a turned body tilts about other axes."""

    delay: Scalar  # s, beyond the told one
    mount: Scalar  # rad, about the body's z axis
    _down: _Unsteady
    _seen_down: _Unsteady
    _down_rate: _Unsteady
    _slow_tilt: Vector
    _slow_seen: Vector
    _turning: Scalar
    _tilting: Scalar
    _along: Scalar
    _across: Scalar

    def start(self) -> None:
        self.wrong_for = 0.0

    @native
    def compare(self, seen: Quaternion, attitude: Quaternion, rate: Vector, dt: Scalar) -> tuple[Scalar, ...]:
        """Whether the two agree on where down is, and by how much PX4's heading must turn to be mocap's."""
        down, seen_down = down_in_body(attitude), down_in_body(seen)
        tilt, seen_tilt = self._down.part_of(down, dt), self._seen_down.part_of(seen_down, dt)
        turning = self._down_rate.part_of(ca.cross(down, rate), dt)
        self._learn_mount(tilt, seen_tilt, dt)
        with self.when(upright := ca.norm_2(seen_down - down) <= ANGLE_AGREEMENT):
            self._turning += (ca.sumsqr(turning) - self._turning / _DELAY_MEMORY) * dt
            trailing = -ca.dot(turning, seen_tilt - tilt) * dt / (self._turning + _DELAY_EVIDENCE)
            self.delay = clip(self.delay + trailing, -0.05, AGE_MAX)
        return upright, heading_from(attitude, seen)

    def _learn_mount(self, tilt: Vector, seen: Vector, dt: Scalar) -> None:
        # In a quick circling wobble, a small delay looks like a turn.
        share, keep = dt / (_MOUNT_SMOOTHING + dt), 1 - dt / _MOUNT_MEMORY
        self._slow_tilt = tilt = self._slow_tilt + share * (tilt - self._slow_tilt)
        self._slow_seen = seen = self._slow_seen + share * (seen - self._slow_seen)
        self._tilting = keep * self._tilting + (ca.sumsqr(tilt) + ca.sumsqr(seen)) / 2 * dt
        self._along = keep * self._along + ca.dot(tilt[:2], seen[:2]) * dt
        self._across = keep * self._across + ca.cross(seen, tilt)[2] * dt
        explained = ca.norm_2(ca.vertcat(self._along, self._across)) > 0.8 * self._tilting
        with self.when(both(self._tilting > _MOUNT_EVIDENCE, explained)):
            self.mount = ca.atan2(self._across, self._along)
