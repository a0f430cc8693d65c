"""What the vehicle's orientation in mocap tells of that system's delay, and of how the body was defined."""

import math

from varcable_ros.estimation.monitors.comparison import blended, cross, dot, minus
from varcable_ros.estimation.monitors.stream import AGE_MAX
from varcable_ros.estimation.px4.odometry import down_in_body
from varcable_ros.model import frames

ANGLE_AGREEMENT = 0.25  # rad between mocap and PX4
_STEADY_TIME = 0.7  # s; what is slower than this is taken for an offset
_DELAY_MEMORY = 3.0  # s
_DELAY_EVIDENCE = 0.003  # rad²/s of turning, which weighs as much as the present estimate
_MOUNT_MEMORY, _MOUNT_SMOOTHING = 3.0, 0.2  # s
_MOUNT_EVIDENCE = 2e-4  # rad² s of tilting


class Orientation:
    """Mocap and PX4 both see the vehicle turn. Late poses trail PX4's, and a turned body tilts about other axes."""

    def __init__(self) -> None:
        self.delay = 0.0  # s, beyond the told one
        self.mount = 0.0  # rad, about the body's z axis
        self.wrong_for = 0.0
        self._steady: list[frames.Vector] | None = None
        self._slow: tuple[frames.Vector, frames.Vector] = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        self._turning = self._tilting = self._along = self._across = 0.0

    def compare(self, seen: frames.Quaternion, attitude: frames.Quaternion, rate: frames.Vector, dt: float) -> bool:
        """Whether the two agree on where down is."""
        down, seen_down = down_in_body(attitude), down_in_body(seen)
        tilt_error = minus(seen_down, down)
        down_rate = cross(down, rate)
        signals = [down, seen_down, down_rate]
        self._steady = steady = [
            blended(old, new, dt / _STEADY_TIME) for old, new in zip(self._steady or signals, signals, strict=True)
        ]
        tilt, seen_tilt, turning = minus(down, steady[0]), minus(seen_down, steady[1]), minus(down_rate, steady[2])
        self._learn_mount(tilt, seen_tilt, dt)
        if dot(tilt_error, tilt_error) > ANGLE_AGREEMENT**2:
            return False
        self._turning += (dot(turning, turning) - self._turning / _DELAY_MEMORY) * dt
        self.delay -= dot(turning, minus(seen_tilt, tilt)) * dt / (self._turning + _DELAY_EVIDENCE)
        self.delay = max(-0.05, min(AGE_MAX, self.delay))
        return True

    def _learn_mount(self, tilt: frames.Vector, seen: frames.Vector, dt: float) -> None:
        # In a quick circling wobble, a small delay looks like a turn.
        share, keep = dt / (_MOUNT_SMOOTHING + dt), 1 - dt / _MOUNT_MEMORY
        self._slow = tilt, seen = blended(self._slow[0], tilt, share), blended(self._slow[1], seen, share)
        self._tilting = keep * self._tilting + (dot(tilt, tilt) + dot(seen, seen)) / 2 * dt
        self._along = keep * self._along + (tilt[0] * seen[0] + tilt[1] * seen[1]) * dt
        self._across = keep * self._across + (tilt[1] * seen[0] - tilt[0] * seen[1]) * dt
        if self._tilting > _MOUNT_EVIDENCE and math.hypot(self._along, self._across) > 0.8 * self._tilting:
            self.mount = math.atan2(self._across, self._along)
