"""Two witnesses of the same motion, and whether they still tell the same story."""

import casadi as ca

from varcable_ros.native.block import Block, Flag, Scalar, Vector, either, is_finite, native

_FORGIVEN = 2.0  # s of agreement that end a dispute
_LEVEL_FACTOR = 5.0  # a drift sideways does less harm than one in height
_HEADING_SHARE = 0.2  # of the way travelled, which allows for an error in PX4's heading


class _Dispute(Block):
    disputed: Flag
    _agreed_for: Scalar

    def _judge(self, disagree: Scalar, dt: Scalar) -> None:
        self._agreed_for = ca.if_else(disagree, 0, self._agreed_for + dt)
        self.disputed = either(disagree, self.disputed * (self._agreed_for < _FORGIVEN))


class Comparison(_Dispute):
    """Sums the difference between the changes that two sensors report, and forgets it over `memory` seconds.

    A sensor that freezes, drifts, lags or is turned all show in that one sum, whereas a constant offset does not.
    """

    difference: Vector
    _memory: Scalar

    def start(self, memory: float) -> None:
        self._memory = memory

    @native
    def add(self, first: Vector, second: Vector, dt: Scalar, limit: Scalar) -> None:
        """The two changes, over `dt`."""
        difference = (1 - dt / self._memory) * self.difference + first - second
        with self.when(is_finite(size := ca.norm_2(difference))):
            self.difference = difference
            self._judge(size > limit, dt)


class Drift(_Dispute):
    """Whether PX4 and mocap slowly part. PX4's position wanders and its velocity is biased, but not both one way."""

    _has_last: Flag
    _last_seen: Vector
    _last_position: Vector
    _by_position: Comparison
    _by_velocity: Comparison
    _travel: Comparison

    def start(self, memory: float) -> None:
        for comparison in (self._by_position, self._by_velocity, self._travel):
            comparison.start(memory)

    def restart(self) -> None:
        self._has_last = False

    @native
    def add(self, seen: Vector, position: Vector, velocity: Vector, dt: Scalar, height_limit: Scalar) -> None:
        """`seen` is mocap's position, and the others are PX4's."""
        with self.when(self._has_last):
            step = seen - self._last_seen
            self._by_position.add(position - self._last_position, step, dt, ca.inf)
            self._by_velocity.add(velocity * dt, step, dt, ca.inf)
            self._travel.add(step, 0, dt, ca.inf)
            one, other = self._by_position.difference, self._by_velocity.difference
            parted = ca.fmin(ca.fabs(one), ca.fabs(other)) * (one * other > 0)
            level_limit = _LEVEL_FACTOR * height_limit + _HEADING_SHARE * ca.norm_2(self._travel.difference)
            self._judge(either(parted[2] > height_limit, ca.norm_2(parted[:2]) > level_limit), dt)
        self._has_last, self._last_seen, self._last_position = True, seen, position
