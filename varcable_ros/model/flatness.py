"""What the vehicle must do for the payload to follow a path exactly."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3, across, derivative_along, unit


def along_path(setpoint: Expression, m_Q: Expression, m_L: Expression) -> SimpleNamespace:
    """`setpoint` is a symbol with rows x, y, z and L, and a column for each derivative.

    The cable points along the payload's specific force, which places the vehicle. `turning` is its thrust axis's
    angular velocity.
    """
    d_dt = derivative_along([(setpoint[:, :-1], setpoint[:, 1:])])
    lift = setpoint[:3, 2] + GRAVITY * E3
    vehicle = setpoint[:3, 0] + setpoint[3, 0] * unit(lift)
    acceleration = d_dt(d_dt(vehicle))
    thrust = m_Q * (acceleration + GRAVITY * E3) + m_L * lift
    turning = ca.cross(thrust, d_dt(thrust)) / ca.sumsqr(thrust)
    return SimpleNamespace(lift=lift, vehicle=vehicle, acceleration=acceleration, thrust=thrust, turning=turning)


def lean(vector: Expression) -> Expression:
    """The angle from the vertical."""
    return ca.atan2(ca.norm_2(across(E3, vector)), vector[2])
