"""A stand-in for PX4's position and attitude controllers, with its default gains and limits. It knows of no payload."""

import math

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.px4.stick_course import DOWN_SPEED_MAX, UP_SPEED_MAX, Course

_POSITION_GAIN = (0.95, 0.95, 1.0)
_VELOCITY_GAIN = (1.8, 1.8, 4.0)
_INTEGRAL_GAIN = (0.4, 0.4, 2.0)
_ATTITUDE_GAIN = 6.0
_HEADING_GAIN = 2.8
_LEVEL_SPEED_MAX = 12.0  # m/s: MPC_XY_VEL_MAX
_TILT_MAX = math.radians(45)  # MPC_TILTMAX_AIR
_BODY_RATE_MAX = math.radians(220)  # MC_ROLLRATE_MAX
_THRUST_MIN = 0.12  # MPC_THR_MIN
_LEVEL_THRUST_KEPT = 0.3  # MPC_THR_XY_MARG
_TAKE_OFF_RAMP = 3.0  # s: MPC_TKO_RAMP_T
_TAKE_OFF_SPEED = 1.5  # m/s: MPC_TKO_SPEED
_STICK_STEP = 0.8 * PERIOD  # m
_LANDING_SPEED = 0.5  # m/s
_IDLE = (0.0, 0.0, 0.0, 0.0)


def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class PositionHold:
    """A vehicle that is `idling` stands on the ground until it is told to climb."""

    def __init__(self, body: Array, hover_thrust: float, idling: bool = False) -> None:
        self._target = (body[BODY.position] + body[BODY.velocity] * [0.7, 0.7, 0]).tolist()
        self._to_move = [0.0, 0.0, 0.0]
        self._hover_thrust = hover_thrust
        self._integral = [0.0, 0.0, 0.0]
        self._level, self._vertical = Course(2), Course(1)
        self._heading: float | None = None  # held once the sticks have moved, since they count from it
        self._ramp = 0.0 if idling else 1.0  # of the take-off

    def move(self, offset: Numbers) -> None:
        """As the pilot's sticks would."""
        self._to_move = [rest + more for rest, more in zip(self._to_move, offset, strict=True)]

    def setpoint(self, body: Array, ordered: Numbers, landing: bool, on_ground: bool) -> tuple[float, ...]:
        """Thrust and FRD body rates, for the velocity that the sticks order."""
        position, velocity = body[BODY.position].tolist(), body[BODY.velocity].tolist()
        if on_ground and (landing or ordered[2] < 0 or (self._ramp == 0 and ordered[2] == 0)):
            self._target, self._integral, self._ramp = position, [0.0, 0.0, 0.0], 0.0
            self._level, self._vertical = Course(2), Course(1)
            return _IDLE
        self._ramp = min(self._ramp + PERIOD / _TAKE_OFF_RAMP, 1.0)
        self._level.step(ordered[:2], velocity[:2])
        self._vertical.step(ordered[2:], velocity[2:])
        wanted = self._wanted_velocity(position)
        if landing:
            wanted[2] = -_LANDING_SPEED
        errors = [goal - has for goal, has in zip(wanted, velocity, strict=True)]
        lift = self._lift(errors, integrates=self._ramp == 1 or not on_ground)
        attitude, turn = body[BODY.attitude].tolist(), 0.0
        if self._heading is not None:
            turn = _HEADING_GAIN * math.remainder(self._heading - frames.heading(attitude), math.tau)
        elif any(ordered):
            self._heading = frames.heading(attitude)
        x, y, z = frames.rotate(frames.inverse(attitude), lift)
        gain = _ATTITUDE_GAIN / math.hypot(x, y, z)
        rates = [_clipped(rate, -_BODY_RATE_MAX, _BODY_RATE_MAX) for rate in (-gain * y, gain * x, turn)]
        return _clipped(self._hover_thrust * z / GRAVITY, _THRUST_MIN, 1.0), *frames.swap_flu_frd(rates)

    def _wanted_velocity(self, position: list[float]) -> list[float]:
        wanted = [*self._level.velocity, *self._vertical.velocity]
        for axis, course in enumerate((self._level, self._level, self._vertical)):
            step = _clipped(self._to_move[axis], -_STICK_STEP, _STICK_STEP)
            self._to_move[axis] -= step
            self._target[axis] = position[axis] if course.moving else self._target[axis] + step
            wanted[axis] += _POSITION_GAIN[axis] * (self._target[axis] - position[axis])
        share = _LEVEL_SPEED_MAX / max(math.hypot(*wanted[:2]), _LEVEL_SPEED_MAX)
        no_thrust = -GRAVITY / _VELOCITY_GAIN[2]
        most = no_thrust + self._ramp * (_TAKE_OFF_SPEED - no_thrust) if self._ramp < 1 else UP_SPEED_MAX
        return [share * wanted[0], share * wanted[1], _clipped(wanted[2], -DOWN_SPEED_MAX, most)]

    def _lift(self, errors: list[float], integrates: bool) -> list[float]:
        """Thrust per mass. Height comes first, and no integrator winds up against a limit."""
        forward = *self._level.acceleration, *self._vertical.acceleration
        integral = [
            old + gain * e * PERIOD for old, gain, e in zip(self._integral, _INTEGRAL_GAIN, errors, strict=True)
        ]
        x, y, z = (_VELOCITY_GAIN[axis] * errors[axis] + integral[axis] + forward[axis] for axis in range(3))
        full, level, z = GRAVITY / self._hover_thrust, math.hypot(x, y), z + GRAVITY
        up = _clipped(z, _THRUST_MIN * full, math.sqrt(full**2 - min(level, _LEVEL_THRUST_KEPT * full) ** 2))
        share = min(up * math.tan(_TILT_MAX), math.sqrt(max(full**2 - up**2, 0.0)), level) / (level or 1.0)
        lift = [share * x, share * y, up]
        for axis, asked in enumerate((x, y, z)):
            if integrates and (asked - lift[axis]) * errors[axis] <= 0:
                self._integral[axis] = _clipped(integral[axis], -GRAVITY, GRAVITY)
        return lift
