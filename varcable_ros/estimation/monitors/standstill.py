"""Whether a mocap body stands still within its noise, as one does whose driver has frozen and adds fresh noise."""

import math

import casadi as ca

from varcable_ros.messages.time import SECOND
from varcable_ros.native.block import Block, Flag, Scalar, Vector, both, native

_FLICKER, _FINEST = 4.5, 0.0005  # standard deviations, and m
_AVERAGED = 5  # poses, which give the place
_BRAKING = 2.0  # m/s², beyond which a body has not come to rest by itself
_MOVING = 0.06  # m/s
_PROOF = 2.5  # radii that it should have travelled meanwhile
_TURNING_PROOF = 8.0  # likewise, for one that may only be turning round
_RECENT = 1.5  # s


class Standstill(Block):
    duration: Scalar  # s
    stopped: Flag  # it was moving until a moment ago
    abruptly: Flag
    is_a_lie: Flag  # for the caller to find; it lasts until the body moves
    _place: Vector
    _velocity: Vector
    _began: Scalar
    _poses: Scalar

    def start(self) -> None:
        self._place = math.inf

    @native
    def add(self, now: Scalar, position: Vector, noise: Scalar, velocity: Vector) -> Scalar:
        """`velocity` is the filter's. True if the body has leapt to where it would be had it never stopped."""
        radius, moved = _FLICKER * noise + _FINEST, position - self._place
        leaves = ca.logic_not(ca.norm_2(moved) < radius * (1 + self.is_a_lie))
        way = self._velocity * (now - self._began) / SECOND
        stopped = self._has_stopped(radius)
        caught_up = both(leaves, stopped, ca.norm_2(moved - way) < ca.norm_2(way) / 2)
        with self.when(leaves):
            self._place, self._began, self._poses, self.is_a_lie = position, now, 0, False
            self._velocity = ca.if_else(caught_up, self._velocity, velocity)
        self._poses, self.duration = self._poses + 1, (now - self._began) / SECOND
        with self.when(self._poses <= _AVERAGED):
            self._place += (position - self._place) / self._poses
        self.stopped = self._has_stopped(radius)
        return caught_up

    def _has_stopped(self, radius: Scalar) -> Scalar:
        speed = ca.norm_2(self._velocity)
        self.abruptly = speed**2 > 4 * _BRAKING * radius
        way = ca.if_else(self.abruptly, _PROOF, _TURNING_PROOF) * radius
        return both(speed > _MOVING, speed * self.duration > way, self.duration < _RECENT)
