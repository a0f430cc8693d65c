"""PX4's odometry, checked and carried into our world frame, which stays put when PX4 resets its own."""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca

from varcable_ros.messages.px4 import FRAME_BODY_FRD, FRAME_FRD, FRAME_NED, VehicleOdometry
from varcable_ros.model import frames
from varcable_ros.model import symbolic_frames as sf
from varcable_ros.model.symbolic import clip
from varcable_ros.native.block import Block, Quaternion, Scalar, Vector, both, either, is_finite, native

_HEADING_TIME = 2.0  # s, to follow mocap's heading
_CORRECTION_RATE = 0.5  # rad/s, at which a reset of PX4's heading reaches the controller
_CONTINUITY_TIME = 0.1  # s; after a longer gap anything may have happened
_ATTITUDE_STEP = 0.1  # rad from where the last sample was heading
_ANGULAR_ACCELERATION = 50.0  # rad/s²


@dataclass(slots=True)
class Odometry:
    """Of floats, or of expressions."""

    position: Vector
    velocity: Vector
    attitude: Quaternion
    body_rate: Vector


def tilt_between(first: frames.Quaternion, second: frames.Quaternion) -> float:
    """Whatever their headings."""
    _, x, y, _ = frames.multiply(first, frames.inverse(second))
    return 2 * math.hypot(x, y)


def odometry_problem(message: VehicleOdometry, needs_position: bool) -> str:
    """Why this sample cannot be used, or nothing."""
    if message.pose_frame != FRAME_NED and (needs_position or message.pose_frame != FRAME_FRD):
        return f"its pose_frame is {message.pose_frame}, not NED"
    if frames.normalised(message.q) is None:
        return "its quaternion is not a rotation"
    if not math.hypot(*message.angular_velocity) < 100:
        return "its angular velocity is not finite"
    if needs_position and message.velocity_frame not in (FRAME_NED, FRAME_BODY_FRD):
        return f"its velocity_frame is {message.velocity_frame}, not NED or body"
    if needs_position and not math.isfinite(sum(message.position) + sum(message.velocity)):
        return "its position or velocity is not finite"
    return ""


def _turned(odometry: Odometry, heading: Scalar) -> Odometry:
    turn = sf.about_vertical(heading)
    position, velocity = sf.rotate(turn, odometry.position), sf.rotate(turn, odometry.velocity)
    return Odometry(position, velocity, sf.multiply(turn, odometry.attitude), odometry.body_rate)


class _Sample(Block):
    """In PX4's frame, but as ENU and FLU."""

    position: Vector
    velocity: Vector
    attitude: Quaternion
    body_rate: Vector

    def take(self, other: Any) -> None:
        self.position, self.velocity = other.position, other.velocity
        self.attitude, self.body_rate = other.attitude, other.body_rate

    def ahead(self, dt: Scalar) -> Odometry:
        attitude = sf.multiply(self.attitude, sf.turn(self.body_rate, dt))
        return Odometry(self.position + self.velocity * dt, self.velocity, attitude, self.body_rate)


class OdometryFrame(Block):
    """With mocap our frame is mocap's, whatever PX4 does. With `shares_north`, it is the one the cable IMU uses.

    A reset of PX4's heading then corrects PX4's attitude, and must not turn our frame away from the cable IMU's.
    """

    _heading: Scalar
    _lagging: Scalar  # the part of a correction to the heading that is still to be passed on
    _shift: Vector
    _offered: _Sample
    _last: _Sample

    def start(self, shares_north: bool = False) -> None:
        self.resets = 0
        self.aligned = self._shares_north = shares_north
        self.steering = False  # the controller acts on this attitude, so it must not jump
        self._reset_counter: int | None = None
        self._message: VehicleOdometry | None = None  # that was last offered

    def continues(self, message: VehicleOdometry, since_last: float, position_tolerance: float) -> bool:
        """Whether this sample can follow the last. A counted reset may move anything but the tilt."""
        self._message, in_body = message, message.velocity_frame == FRAME_BODY_FRD
        tilt, turn, step = self._offer(
            message.position, message.velocity, message.q, message.angular_velocity, in_body, since_last
        )
        if self._reset_counter is None or since_last > _CONTINUITY_TIME:
            return True
        tolerance = _ATTITUDE_STEP + _ANGULAR_ACCELERATION * since_last**2
        if message.reset_counter != self._reset_counter:
            return tilt < tolerance
        return turn < tolerance and not step > position_tolerance

    def convert(self, message: VehicleOdometry, since_last: float, jumped: bool = False) -> Odometry:
        """`jumped` declares a reset that PX4 has not counted."""
        if message is not self._message:
            self.continues(message, since_last, math.inf)
        if self._reset_counter is not None and (jumped or message.reset_counter != self._reset_counter):
            self.resets += 1
            self._absorb_reset(since_last, self._shares_north, self.steering)
        self._reset_counter = message.reset_counter
        return Odometry(*self._accept(_CORRECTION_RATE * since_last if self.steering else math.inf))

    def align(self, error: float, dt: float) -> None:
        """Turn toward mocap's heading. Roll and pitch stay PX4's, which knows where gravity is."""
        self._heading += error * dt / _HEADING_TIME if self.aligned else error
        self.aligned = True

    @native
    def placed(self, position: Vector) -> Vector:
        """A point of PX4's local frame, given in ENU, in ours."""
        return sf.rotate(sf.about_vertical(self._heading), position) + self._shift

    @native
    def _offer(
        self, position: Vector, velocity: Vector, q: Quaternion, rate: Vector, in_body: Scalar, since_last: Scalar
    ) -> tuple[Scalar, ...]:
        """By how much it tilts, turns and moves away from where the last sample was heading."""
        new, expected, q = self._offered, self._last.ahead(since_last), q / ca.norm_2(q)
        new.position = sf.swap_enu_ned(position)
        new.velocity = sf.swap_enu_ned(ca.if_else(in_body, sf.rotate(q, velocity), velocity))
        new.attitude, new.body_rate = sf.swap_attitude_enu_flu_ned_frd(q), sf.swap_flu_frd(rate)
        return (
            ca.norm_2(sf.down_in_body(expected.attitude) - sf.down_in_body(new.attitude)),
            2 * ca.norm_2(sf.multiply(sf.inverse(expected.attitude), new.attitude)[1:]),
            ca.norm_2(expected.position - new.position),
        )

    @native
    def _accept(self, correction_max: Scalar) -> tuple[Vector, ...]:
        self._last.take(self._offered)
        ours = _turned(self._offered.ahead(0), self._heading)
        self._lagging -= clip(self._lagging, -correction_max, correction_max)
        attitude = sf.multiply(sf.about_vertical(self._lagging), ours.attitude)
        return ours.position + self._shift, ours.velocity, attitude, ours.body_rate

    @native
    def _absorb_reset(self, since_last: Scalar, shares_north: Scalar, steering: Scalar) -> None:
        """The message does not give the jump, so it is taken from where the last sample was heading."""
        expected, new = self._last.ahead(since_last), self._offered.ahead(0)
        before, jump = _turned(expected, self._heading), sf.heading_from(expected.attitude, new.attitude)

        def miss(guess: Odometry) -> Scalar:
            return ca.norm_2(guess.position - new.position) + ca.norm_2(guess.velocity - new.velocity)

        # EKF2 turns the attitude alone. An estimator that is given a new frame turns position and velocity with it.
        turned_too = miss(_turned(expected, jump)) < 0.5 * miss(expected)
        turns_frame = either(1 - shares_north, both(steering, turned_too))
        self._heading = ca.if_else(turns_frame, self._heading - jump, self._heading * steering)
        with self.when(both(1 - turns_frame, steering)):
            self._lagging = ca.remainder(self._lagging - jump, math.tau)
        shift = self._shift + before.position - _turned(new, self._heading).position
        self._shift = ca.if_else(is_finite(ca.sum1(shift)), shift, 0)
