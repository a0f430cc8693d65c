"""The paper's attitude law, with Ω_d and Ω̇_d taken exactly along the closed loop."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.symbolic import E3, unit

# `rate_bandwidth` is that of PX4's rate loop, for when we send rates instead of torque. The inverse limits on the
# feed-forward are 0, for none, in the paper's law.
ATTITUDE_GAINS = Layout(
    k_R="xyz", k_Omega="xyz", heading=1, rate_bandwidth=1, inverse_rate_max=1, inverse_acceleration_max=1
)


@dataclass(frozen=True)
class AttitudeDemand:
    f: Expression
    tau: Expression
    rates: Expression
    R_d: Expression
    Omega_d: Expression
    Omega_d_dot: Expression


def thrust_magnitude(F_c: Expression, R: Expression) -> Expression:
    return ca.dot(F_c, R @ E3)


def _within(vector: Expression, inverse_limit: Expression) -> Expression:
    return vector / ca.fmax(1, inverse_limit * ca.norm_2(vector))


def attitude_loop(
    F_c: Expression,
    R: Expression,
    Omega: Expression,
    d_dt: Callable[[Expression], Expression],
    p: SimpleNamespace,
    k: SimpleNamespace,
) -> AttitudeDemand:
    r_3d = unit(F_c)
    r_2d = unit(ca.cross(r_3d, ca.vertcat(ca.cos(k.heading), ca.sin(k.heading), 0)))
    R_d = ca.horzcat(ca.cross(r_2d, r_3d), r_2d, r_3d)
    Omega_d = ca.inv_skew(R_d.T @ d_dt(R_d))
    Omega_d_dot = _within(d_dt(Omega_d), k.inverse_acceleration_max)
    Omega_d = _within(Omega_d, k.inverse_rate_max)

    e_R = ca.inv_skew(R_d.T @ R - R.T @ R_d) / 2
    e_Omega = Omega - R.T @ R_d @ Omega_d
    feed_forward = R.T @ R_d @ Omega_d_dot - ca.cross(Omega, R.T @ R_d @ Omega_d)
    tau = -k.k_R * e_R - k.k_Omega * e_Omega + ca.cross(Omega, p.J * Omega) + p.J * feed_forward - p.tau_d

    # The rate at which that torque's feedback would vanish, led by the lag of PX4's loop.
    rates = R.T @ R_d @ Omega_d - k.k_R / k.k_Omega * e_R + feed_forward / k.rate_bandwidth
    return AttitudeDemand(thrust_magnitude(F_c, R), tau, rates, R_d, Omega_d, Omega_d_dot)
