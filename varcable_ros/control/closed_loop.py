"""A payload law and the attitude loop as one function of the model's state."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.attitude import ATTITUDE_GAINS, attitude_loop, thrust_magnitude
from varcable_ros.control.law import CableLaw, LawInput
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.state import STATE
from varcable_ros.model import dynamics
from varcable_ros.model.symbolic import join, rotation, symbols
from varcable_ros.native.kernel import function


def complete_law(name: str, law: CableLaw, gain_layout: Layout) -> ca.Function:
    s = LawInput()
    gains, k = symbols(gain_layout, "gains")
    attitude_gains, k_attitude = symbols(ATTITUDE_GAINS, "attitude_gains")
    cable = law(s, k)
    R = dynamics.attitude(s.x)
    # No torque is needed here: F_c's first two derivatives reach Ω but not its rate.
    d_dt = s.derivative(dynamics.model_rates(s.x, thrust_magnitude(cable.F_c, R), 0, cable.f_L, s.p))
    body = attitude_loop(cable.F_c, R, s.x.Omega, d_dt, s.p, k_attitude)
    omega_d = ca.cross(cable.q_d, d_dt(cable.q_d))
    return function(
        name,
        {"x": s.state, "setpoint": s.setpoint, "model": s.model, "gains": gains, "attitude_gains": attitude_gains},
        vars(cable) | vars(body) | {"f_L_dot": d_dt(cable.f_L), "omega_d": omega_d, "omega_d_dot": d_dt(omega_d)},
    )


def evaluate(law: ca.Function, **arguments: Expression) -> SimpleNamespace:
    return SimpleNamespace(**law(**arguments))


def model_state(state: Expression) -> Expression:
    """MODEL_STATE from the estimator's STATE."""
    s = STATE.split(state)
    return join(
        dynamics.MODEL_STATE,
        x_L=s.payload_position,
        v_L=s.payload_velocity,
        q=s.direction,
        omega=s.swing_rate,
        L=s.length,
        L_dot=s.length_rate,
        R=ca.vec(rotation(s.attitude)),
        Omega=s.body_rate,
    )
