"""The payload as a rigid body that hangs by a point above its centre of mass."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3, rotation

_STANDING_DAMPING = 40.0  # 1/s


def rocking(
    x: SimpleNamespace, hook_force: Expression, support: Expression, p: SimpleNamespace
) -> tuple[Expression, Expression]:
    """The body's angular acceleration, and by how much the hook's acceleration exceeds the centre's.

    `support` is the ground's upward force, which sets the body upright.
    """
    R, rate, arm = rotation(x.cargo_attitude), x.cargo_rate, p.hook_height * E3
    standing = ca.fmin(support / (p.payload_mass * GRAVITY), 1)
    torque = ca.cross(arm, R.T @ hook_force) - ca.cross(rate, p.cargo_inertia * rate)
    righting = _STANDING_DAMPING * (_STANDING_DAMPING / 4 * R.T @ ca.cross(R @ E3, E3) - rate)
    change = torque / p.cargo_inertia - p.hook_damping * rate + standing * righting
    return change, R @ (ca.cross(change, arm) + ca.cross(rate, ca.cross(rate, arm)))
