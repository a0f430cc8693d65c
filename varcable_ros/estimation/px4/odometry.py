"""PX4's odometry, checked and carried into our world frame, which stays put when PX4 resets its own."""

import math
from dataclasses import dataclass

from varcable_ros.messages.px4 import FRAME_BODY_FRD, FRAME_FRD, FRAME_NED, VehicleOdometry
from varcable_ros.model import frames

_HEADING_TIME = 2.0  # s, to follow mocap's heading
_CORRECTION_RATE = 0.5  # rad/s, at which a reset of PX4's heading reaches the controller
_CONTINUITY_TIME = 0.1  # s; after a longer gap anything may have happened
_ATTITUDE_STEP = 0.1  # rad from where the last sample was heading
_ANGULAR_ACCELERATION = 50.0  # rad/s²


@dataclass(slots=True)
class Odometry:
    position: frames.Vector
    velocity: frames.Vector
    attitude: frames.Quaternion
    body_rate: frames.Vector


def down_in_body(attitude: frames.Quaternion) -> frames.Vector:
    w, x, y, z = attitude
    return 2 * (w * y - x * z), -2 * (w * x + y * z), 2 * (x * x + y * y) - 1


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


def _turned(odometry: Odometry, heading: float) -> Odometry:
    turn = frames.about_vertical(heading)
    position, velocity = frames.rotate(turn, odometry.position), frames.rotate(turn, odometry.velocity)
    return Odometry(position, velocity, frames.multiply(turn, odometry.attitude), odometry.body_rate)


def _in_enu(message: VehicleOdometry) -> Odometry:
    q = frames.normalised(message.q)
    assert q is not None
    velocity = frames.rotate(q, message.velocity) if message.velocity_frame == FRAME_BODY_FRD else message.velocity
    return Odometry(
        frames.swap_enu_ned(message.position),
        frames.swap_enu_ned(velocity),
        frames.swap_attitude_enu_flu_ned_frd(q),
        frames.swap_flu_frd(message.angular_velocity),
    )


def heading_from(start: frames.Quaternion, end: frames.Quaternion) -> float:
    return math.remainder(frames.heading(end) - frames.heading(start), math.tau)


class OdometryFrame:
    """With mocap our frame is mocap's, whatever PX4 does. With `shares_north`, it is the one the cable IMU uses.

    A reset of PX4's heading then corrects PX4's attitude, and must not turn our frame away from the cable IMU's.
    """

    def __init__(self, shares_north: bool = False) -> None:
        self.resets = 0
        self.aligned = shares_north
        self.steering = False  # the controller acts on this attitude, so it must not jump
        self._shares_north = shares_north
        self._heading = 0.0
        self._lagging = 0.0  # the part of a correction to the heading that is still to be passed on
        self._shift = (0.0, 0.0, 0.0)
        self._reset_counter: int | None = None
        self._last: Odometry | None = None  # in PX4's frame

    def convert(self, message: VehicleOdometry, since_last: float, jumped: bool = False) -> Odometry:
        """`jumped` declares a reset that PX4 has not counted."""
        odometry = _in_enu(message)
        if self._last is not None and (jumped or message.reset_counter != self._reset_counter):
            self._absorb_reset(_ahead(self._last, since_last), odometry)
        self._reset_counter, self._last = message.reset_counter, odometry
        odometry = _turned(odometry, self._heading)
        (x, y, z), shift = odometry.position, self._shift
        odometry.position = x + shift[0], y + shift[1], z + shift[2]
        if self._lagging:
            step = _CORRECTION_RATE * since_last if self.steering else math.inf
            self._lagging -= max(-step, min(step, self._lagging))
            odometry.attitude = frames.multiply(frames.about_vertical(self._lagging), odometry.attitude)
        return odometry

    def placed(self, position: frames.Vector) -> frames.Vector:
        """A point of PX4's local frame, given in ENU, in ours."""
        (x, y, z), shift = frames.rotate(frames.about_vertical(self._heading), position), self._shift
        return x + shift[0], y + shift[1], z + shift[2]

    def continues(self, message: VehicleOdometry, since_last: float, position_tolerance: float) -> bool:
        """Whether this sample can follow the last. A counted reset may move anything but the tilt."""
        if self._last is None or since_last > _CONTINUITY_TIME:
            return True
        expected, odometry = _ahead(self._last, since_last), _in_enu(message)
        tolerance = _ATTITUDE_STEP + _ANGULAR_ACCELERATION * since_last**2
        if message.reset_counter != self._reset_counter:
            return math.dist(down_in_body(expected.attitude), down_in_body(odometry.attitude)) < tolerance
        turn = frames.multiply(frames.inverse(expected.attitude), odometry.attitude)
        return 2 * math.hypot(*turn[1:]) < tolerance and not (
            math.dist(expected.position, odometry.position) > position_tolerance
        )

    def align(self, error: float, dt: float) -> None:
        """Turn toward mocap's heading. Roll and pitch stay PX4's, which knows where gravity is."""
        self._heading += error * dt / _HEADING_TIME if self.aligned else error
        self.aligned = True

    def _absorb_reset(self, expected: Odometry, odometry: Odometry) -> None:
        """The message does not give the jump, so it is taken from where the last sample was heading."""
        self.resets += 1
        before, jump = _turned(expected, self._heading), heading_from(expected.attitude, odometry.attitude)
        if not self._shares_north or (self.steering and _motion_turned_too(expected, odometry, jump)):
            self._heading -= jump
        elif self.steering:
            self._lagging = math.remainder(self._lagging - jump, math.tau)
        else:
            self._heading = 0.0
        after = _turned(odometry, self._heading).position
        x, y, z = (self._shift[i] + before.position[i] - after[i] for i in range(3))
        self._shift = (x, y, z) if math.isfinite(x + y + z) else (0.0, 0.0, 0.0)


def _ahead(odometry: Odometry, dt: float) -> Odometry:
    (x, y, z), v = odometry.position, odometry.velocity
    attitude = frames.multiply(odometry.attitude, frames.turn(odometry.body_rate, dt))
    return Odometry((x + v[0] * dt, y + v[1] * dt, z + v[2] * dt), v, attitude, odometry.body_rate)


def _motion_turned_too(expected: Odometry, odometry: Odometry, jump: float) -> bool:
    """EKF2 turns the attitude alone. An estimator that is given a new frame turns position and velocity with it."""

    def miss(guess: Odometry) -> float:
        return math.dist(guess.position, odometry.position) + math.dist(guess.velocity, odometry.velocity)

    return miss(_turned(expected, jump)) < 0.5 * miss(expected)
