"""What PX4's allocator does with a setpoint that the motors cannot give (MC_AIRMODE 0)."""

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.symbolic import clip

_YAW_HEADROOM = 1.15
_LEVERAGE_MIN = 0.2  # a motor with less say in a direction is left saturated


def _shift(commands: Expression, direction: Expression, top: float) -> Expression:
    """How far along `direction` to go, to share the worst overshoot and undershoot."""
    excess = commands - clip(commands, 0, top)
    needed = ca.if_else(ca.fabs(direction) >= _LEVERAGE_MIN, -excess / direction, 0)
    return ca.fmin(ca.mmin(needed), 0) + ca.fmax(ca.mmax(needed), 0)


def _relieved(commands: Expression, direction: Expression, top: float = 1.0) -> Expression:
    commands = commands + _shift(commands, direction, top) * direction
    return commands + _shift(commands, direction, top) * direction / 2


def _with_less_thrust(commands: Expression, thrust_direction: Expression) -> Expression:
    return ca.if_else(_shift(commands, thrust_direction, 1.0) > 0, commands, _relieved(commands, thrust_direction))


def motor_commands(mix: Expression, setpoint: Expression) -> Expression:
    """Thrust may only drop; then roll and pitch are cut; yaw comes last."""
    thrust, roll, pitch, yaw = ca.horzsplit(mix)
    commands = _with_less_thrust(mix[:, :3] @ setpoint[:3], thrust)
    commands = _relieved(_relieved(commands, roll), pitch)
    commands = _relieved(commands + yaw * setpoint[3], yaw, _YAW_HEADROOM)
    return clip(_with_less_thrust(commands, thrust), 0, 1)
