"""Reconstructions of the paper's three comparison controllers. It prints their gains, not their laws."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.backstepping import direction_errors, thrust_across_cable, thrust_along_cable
from varcable_ros.control.law import CableDemand, LawInput
from varcable_ros.layout import Layout
from varcable_ros.model.dynamics import GRAVITY, direction_rate, vehicle_position, vehicle_velocity
from varcable_ros.model.symbolic import E3, unit

GEOMETRIC_GAINS = Layout(k_x=1, k_v=1, k_L=1, k_L_dot=1, k_q=1, k_q_dot=1)
LQR_WEIGHTS = Layout(payload=3, direction=3, length=3)
ENERGY_GAINS = Layout(k_p=4, k_d=4)


def geometric(s: LawInput, k: SimpleNamespace) -> CableDemand:
    """After Zeng, Kotaru and Sreenath (2019), with a massless drum and all gains acting on accelerations."""
    x, p = s.x, s.p
    a = s.x_Ld[2] + GRAVITY * E3 - k.k_x * (x.x_L - s.x_Ld[0]) - k.k_v * (x.v_L - s.x_Ld[1])
    L_ddot = s.L_d[2] - k.k_L * (x.L - s.L_d[0]) - k.k_L_dot * (x.L_dot - s.L_d[1])
    A = (p.m_Q + p.m_L) * a - p.m_Q * (L_ddot - x.L * ca.sumsqr(direction_rate(x))) * x.q
    f_L, q_d = p.m_L * ca.dot(x.q, a), -unit(A)
    omega_d, omega_d_dot = s.direction_motion(-unit(a), f_L)
    e_q, e_omega = direction_errors(x, q_d, omega_d)
    across = thrust_across_cable(s, omega_d, omega_d_dot, -k.k_q * e_q - k.k_q_dot * e_omega)
    return CableDemand(f_L, ca.dot(A, x.q) * x.q + across, q_d)


def double_integrator_gains(weights: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The Riccati equation of ë = u with weights on e, ė and u, solved in closed form."""
    stiffness = ca.sqrt(weights[0] / weights[2])
    return stiffness, ca.sqrt(weights[1] / weights[2] + 2 * stiffness)


def lqr(s: LawInput, weights: SimpleNamespace) -> CableDemand:
    """The paper's cascade, with LQR feedback on three double integrators in place of tanh and barriers."""
    x, p = s.x, s.p
    (k_x, k_v), (k_q, k_omega), (k_L, k_L_dot) = map(
        double_integrator_gains, (weights.payload, weights.direction, weights.length)
    )
    F_L = p.m_L * (s.x_Ld[2] + GRAVITY * E3 - k_x * (x.x_L - s.x_Ld[0]) - k_v * (x.v_L - s.x_Ld[1]))
    f_L, q_d = ca.dot(F_L, x.q), -unit(F_L)
    f_c = thrust_along_cable(s, f_L, -p.m_Q * (k_L * (x.L - s.L_d[0]) + k_L_dot * (x.L_dot - s.L_d[1])))
    omega_d, omega_d_dot = s.direction_motion(q_d, f_L)
    e_q, e_omega = direction_errors(x, q_d, omega_d)
    return CableDemand(
        f_L, -f_c * x.q + thrust_across_cable(s, omega_d, omega_d_dot, -k_q * e_q - k_omega * e_omega), q_d
    )


def energy_based(s: LawInput, k: SimpleNamespace) -> CableDemand:
    """PD on vehicle position and cable length with gravity fed forward, for x_Qd = x_Ld + L_d e₃."""
    x, p = s.x, s.p
    error = ca.vertcat(vehicle_position(x) - s.x_Ld[0] - s.L_d[0] * E3, x.L - s.L_d[0])
    error_rate = ca.vertcat(vehicle_velocity(x) - s.x_Ld[1] - s.L_d[1] * E3, x.L_dot - s.L_d[1])
    feedback = -k.k_p * error - k.k_d * error_rate
    return CableDemand(feedback[3] - p.m_L * GRAVITY, feedback[:3] + (p.m_Q + p.m_L) * GRAVITY * E3, ca.SX(-E3))
