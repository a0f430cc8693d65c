"""PX4's odometry, checked and carried into our world frame, which stays put when PX4 resets its own."""

import math
from dataclasses import dataclass

from varcable_ros.messages.px4 import FRAME_BODY_FRD, FRAME_FRD, FRAME_NED, VehicleOdometry
from varcable_ros.model import frames

_HEADING_TIME = 2.0  # s, to follow mocap's heading


@dataclass(slots=True)
class Odometry:
    position: frames.Vector
    velocity: frames.Vector
    attitude: frames.Quaternion
    body_rate: frames.Vector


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


class OdometryFrame:
    def __init__(self) -> None:
        self.resets = 0
        self._heading = 0.0
        self.aligned = False
        self._shift = (0.0, 0.0, 0.0)
        self._reset_counter: int | None = None
        self._last: Odometry | None = None

    def convert(self, message: VehicleOdometry, since_last: float) -> Odometry:
        odometry = self._in_world(message)
        if self._last is not None and message.reset_counter != self._reset_counter:
            # The message does not give the jump, so it is taken from where the last sample was heading.
            last = self._last
            expected = frames.multiply(last.attitude, frames.turn(last.body_rate, since_last))
            self._heading += frames.heading(expected) - frames.heading(odometry.attitude)
            self._shift = (0.0, 0.0, 0.0)
            jumped = self._in_world(message).position
            x, y, z = (last.position[i] + last.velocity[i] * since_last - jumped[i] for i in range(3))
            self._shift = x, y, z
            self.resets += 1
            odometry = self._in_world(message)
        self._reset_counter, self._last = message.reset_counter, odometry
        return odometry

    def align(self, mocap_attitude: frames.Quaternion, attitude: frames.Quaternion, dt: float) -> None:
        """Turn toward mocap's heading. Roll and pitch stay PX4's, which knows where gravity is."""
        error = math.remainder(frames.heading(mocap_attitude) - frames.heading(attitude), math.tau)
        self._heading += max(-0.2, min(0.2, error)) * dt / _HEADING_TIME if self.aligned else error
        if not self.aligned and self._last is not None:
            self._last.attitude = frames.multiply(frames.about_vertical(error), self._last.attitude)
        self.aligned = True

    def _in_world(self, message: VehicleOdometry) -> Odometry:
        turn = frames.about_vertical(self._heading)
        q = frames.normalised(message.q)
        assert q is not None
        velocity = frames.rotate(q, message.velocity) if message.velocity_frame == FRAME_BODY_FRD else message.velocity
        x, y, z = frames.rotate(turn, frames.swap_enu_ned(message.position))
        return Odometry(
            (x + self._shift[0], y + self._shift[1], z + self._shift[2]),
            frames.rotate(turn, frames.swap_enu_ned(velocity)),
            frames.multiply(turn, frames.swap_attitude_enu_flu_ned_frd(q)),
            frames.swap_flu_frd(message.angular_velocity),
        )
