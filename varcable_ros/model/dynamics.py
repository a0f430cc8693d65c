"""The paper's equations of motion, in its symbols, with a disturbing force on each body and a torque.

With the disturbances at zero these are the printed equations. The inner product that leads to the length
dynamics is printed without the factor L on q̇ᵀq̇; the length dynamics themselves are right.
"""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.symbolic import E3

GRAVITY = 9.81

CABLE_STATE = Layout(x_L="xyz", v_L="xyz", q="xyz", omega="xyz", L=1, L_dot=1)
MODEL_STATE = Layout(**CABLE_STATE.entries, R=9, Omega="xyz")

# d_L and d_Q are world-frame forces on payload and vehicle; tau_d is a body torque.
MODEL = Layout(m_Q=1, m_L=1, J="xyz", d_L="xyz", d_L_dot="xyz", d_Q="xyz", d_Q_dot="xyz", tau_d="xyz")

Parts = SimpleNamespace


def attitude(x: Parts) -> Expression:
    return ca.reshape(x.R, 3, 3)


def direction_rate(x: Parts) -> Expression:
    return ca.cross(x.omega, x.q)


def vehicle_position(x: Parts) -> Expression:
    return x.x_L - x.L * x.q


def vehicle_velocity(x: Parts) -> Expression:
    return x.v_L - x.L_dot * x.q - x.L * direction_rate(x)


def payload_acceleration(x: Parts, f_L: Expression, p: Parts) -> Expression:
    return (f_L * x.q + p.d_L) / p.m_L - GRAVITY * E3


def vehicle_acceleration(x: Parts, thrust: Expression, f_L: Expression, p: Parts) -> Expression:
    """`thrust` is the vector f R e₃."""
    return (thrust - f_L * x.q + p.d_Q) / p.m_Q - GRAVITY * E3


def relative_disturbance(p: Parts) -> Expression:
    """The thrust that would move the cable as the two disturbing forces do."""
    return p.d_Q - p.m_Q / p.m_L * p.d_L


def cable_rates(x: Parts, thrust: Expression, f_L: Expression, p: Parts) -> dict[str, Expression]:
    """The rate of each entry of CABLE_STATE."""
    force = thrust + relative_disturbance(p)
    q_dot = direction_rate(x)
    return {
        "x_L": x.v_L,
        "v_L": payload_acceleration(x, f_L, p),
        "q": q_dot,
        "omega": (-ca.cross(x.q, force) - 2 * p.m_Q * x.L_dot * x.omega) / (p.m_Q * x.L),
        "L": x.L_dot,
        "L_dot": ((p.m_Q + p.m_L) / p.m_L * f_L - ca.dot(x.q, force)) / p.m_Q + x.L * ca.sumsqr(q_dot),
    }


def constraint_force(x: Parts, thrust: Expression, L_ddot: Expression, p: Parts) -> Expression:
    """f_L when the winch sets the length, from the length dynamics, which are linear in it."""
    free, pulled = (cable_rates(x, thrust, f_L, p)["L_dot"] for f_L in (0, 1))
    return (L_ddot - free) / (pulled - free)


def angular_acceleration(Omega: Expression, tau: Expression, p: Parts) -> Expression:
    return (tau + p.tau_d - ca.cross(Omega, p.J * Omega)) / p.J


def model_rates(x: Parts, f: Expression, tau: Expression, f_L: Expression, p: Parts) -> dict[str, Expression]:
    """The rate of each entry of MODEL_STATE."""
    R = attitude(x)
    rotation_rates = {"R": ca.vec(R @ ca.skew(x.Omega)), "Omega": angular_acceleration(x.Omega, tau, p)}
    return cable_rates(x, f * R @ E3, f_L, p) | rotation_rates


def cable_geometry(offset: Expression, offset_rate: Expression) -> dict[str, Expression]:
    """q, ω, L and L̇ from the vector between anchor and payload."""
    L = ca.fmax(ca.norm_2(offset), 1e-3)
    q = offset / L
    return {"q": q, "omega": ca.cross(q, offset_rate) / L, "L": L, "L_dot": ca.dot(q, offset_rate)}


def cable_torque(anchor: Expression, R: Expression, pull_world: Expression) -> Expression:
    """The body torque of a cable that is not tied to the centre of mass."""
    return ca.cross(anchor, R.T @ pull_world)
