"""One body in motion capture: its noise, and how far a pose may surprise the filter."""

import casadi as ca

from varcable_ros.estimation.monitors.noise import Noise, Variance
from varcable_ros.estimation.monitors.standstill import Standstill
from varcable_ros.estimation.monitors.stream import Stream
from varcable_ros.messages.drivers import Pose
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.native.block import Block, Scalar, Vector, both, native
from varcable_ros.settings.estimator import MOCAP_UNITS
from varcable_ros.settings.schema import Settings

STEP_SHARE = 0.15  # of `estimator.outlier_distance`, by which one pose may surprise the filter
_LEAP_SHARE = 0.3  # likewise, from which a jump is never followed
_BRIDGING_ERROR = 0.08  # m/s that a body may stray from the filter while unseen


class MocapBody(Block):
    noise: Noise
    standstill: Standstill
    miss: Scalar  # of the last pose that was used
    leap: Scalar  # the miss of the first pose in a run of outliers
    _misses: Variance
    _largest: Scalar

    def start(self, entry: str, marker: Marker, settings: Settings) -> None:
        told = settings.estimator
        self.entry, self._marker = entry, marker
        self._metres, self._y_up = MOCAP_UNITS[told.mocap_unit], told.mocap_up == "y"
        self.stream = Stream(told.mocap_delay, settings.safety.position_timeout)
        self.fix: frames.Vector | None = None
        self._largest = told.outlier_distance
        self.noise.start(told.mocap_noise, 0.001)
        self.standstill.start()
        self._misses.start(told.outlier_distance * STEP_SHARE / 2, 200, 0.001)

    def read(self, pose: Pose) -> tuple[frames.Vector, frames.Quaternion | None]:
        """Of what carries the marker, in metres and with z up."""
        (x, y, z), orientation, metres = pose.position, pose.orientation_wxyz, self._metres
        position = x * metres, y * metres, z * metres
        if self._y_up:
            position = frames.z_up_from_y_up(position)
            orientation = orientation[0], *frames.z_up_from_y_up(orientation[1:])
        return self._marker.carrier(position, frames.normalised(orientation))

    @native
    def watch_stand(self, now: Scalar, position: Vector, velocity: Vector) -> tuple[Scalar, ...]:
        """Whether it has caught up, and for how long it has stood."""
        return self.standstill.add(now, position, self.noise.deviation, velocity), self.standstill.duration

    @native
    def limits(self, unseen: Scalar, foretold: Scalar) -> tuple[Scalar, ...]:
        """A pose's deviation, its gate, and the most that it may miss by, after so many seconds `unseen`."""
        deviation = self.noise.deviation
        unexplained = 2 * ca.sqrt(ca.fmax(self._misses.value - 4 * deviation**2, 0))
        # A real surprise, such as a snag, builds up from pose to pose, and a jump comes at once.
        gate = ca.if_else(foretold, unexplained, STEP_SHARE * self._largest + self.miss)
        # The filter's growing doubt must not let a jump in, which would kick the law.
        most = ca.if_else(self.leap > _LEAP_SHARE * self._largest + 5 * deviation, self.leap / 2, ca.inf)
        return deviation, ca.fmin(self._largest, gate + _BRIDGING_ERROR * ca.fmax(unseen, 0)), most

    @native
    def note(self, position: Vector, miss: Scalar, fits: Scalar, compared: Scalar, missed: Scalar) -> None:
        """What the filter made of a pose, if it has `compared` that at all."""
        self.leap = ca.if_else(self.leap, self.leap, miss * (1 - missed))
        with self.when(both(compared, miss < self._largest)):
            self._misses.learn(miss**2)
        with self.when(fits):
            self.noise.learn(position)
            self.miss, self.leap = miss, 0
