"""The paper's payload position, cable length and cable direction laws, in its symbols."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.law import CableDemand, LawInput
from varcable_ros.control.shaping import AsPrinted
from varcable_ros.layout import Expression
from varcable_ros.model.dynamics import GRAVITY, direction_rate, relative_disturbance
from varcable_ros.model.symbolic import E3, unit

AS_PRINTED = AsPrinted()


def backstepping(s: LawInput, k: SimpleNamespace, shape: AsPrinted = AS_PRINTED) -> CableDemand:
    """With the model's disturbances at zero and `shape` as printed, this is the paper's law."""
    x, p = s.x, s.p

    e_x, e_v = x.x_L - s.x_Ld[0], x.v_L - s.x_Ld[1]
    feed_forward = p.m_L * (s.x_Ld[2] + GRAVITY * E3) - p.d_L
    F_L = -k.k_p * ca.tanh(e_x) - k.k_d * ca.tanh(e_v) + feed_forward
    F_L = shape.payload_force(F_L, feed_forward[2], p.m_L * GRAVITY)
    q_d = -unit(F_L)
    f_L = shape.cable_force(ca.dot(F_L, x.q), p.m_L * GRAVITY)

    e_L, e_L_dot = x.L - s.L_d[0], x.L_dot - s.L_d[1]
    length_barrier = k.k_a * e_L / (k.iota**2 * shape.barrier_gap(1 - e_L**2 / k.iota**2))
    f_c = thrust_along_cable(s, f_L, -k.k_pl * e_L - k.k_dl * e_L_dot - length_barrier)

    omega_d, omega_d_dot = s.direction_motion(q_d, f_L)
    e_q, e_omega = direction_errors(x, q_d, omega_d)
    Psi_q = 1 - ca.dot(x.q, q_d)
    direction_barrier = k.k_b * e_q / (k.rho_squared * shape.barrier_gap(1 - Psi_q / k.rho_squared))
    F_c_perp = thrust_across_cable(s, omega_d, omega_d_dot, -k.k_q * e_q - k.k_omega * e_omega - direction_barrier)

    F_c = -f_c * x.q + F_c_perp - relative_disturbance(p)
    return CableDemand(f_L, shape.thrust(F_c, p.m_Q * GRAVITY), q_d)


def direction_errors(x: SimpleNamespace, q_d: Expression, omega_d: Expression) -> tuple[Expression, Expression]:
    return ca.cross(q_d, x.q), x.omega + ca.cross(x.q, ca.cross(x.q, omega_d))


def thrust_along_cable(s: LawInput, f_L: Expression, feedback: Expression) -> Expression:
    """f_c, such that m_Q ë_L = feedback."""
    x, p = s.x, s.p
    return feedback - (p.m_Q + p.m_L) / p.m_L * f_L - p.m_Q * x.L * ca.sumsqr(direction_rate(x)) + p.m_Q * s.L_d[2]


def thrust_across_cable(s: LawInput, omega_d: Expression, omega_d_dot: Expression, feedback: Expression) -> Expression:
    """F_c^⊥, such that ė_ω = feedback across the cable."""
    x = s.x
    feed_forward = (
        -ca.dot(x.q, omega_d) * direction_rate(x)
        - ca.cross(x.q, ca.cross(x.q, omega_d_dot))
        + 2 * x.L_dot / x.L * x.omega
    )
    return s.p.m_Q * x.L * ca.cross(x.q, feedback + feed_forward)
