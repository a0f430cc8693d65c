"""The interface of a payload control law: a function from `Situation` to `CableDemand`.

All laws share the attitude loop, which differentiates whatever thrust vector they ask for.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model import dynamics
from varcable_ros.model.symbolic import derivative_along, symbols


@dataclass(frozen=True)
class CableDemand:
    f_L: Expression  # the cable's force on the payload along q: negative in flight
    F_c: Expression  # the thrust vector
    q_d: Expression


class Situation:
    """The symbols that a law works on: state `x`, model `p`, and the setpoint with its derivatives."""

    def __init__(self) -> None:
        self.state, self.x = symbols(dynamics.MODEL_STATE, "x")
        self.model, self.p = symbols(dynamics.MODEL, "p")
        self.setpoint = ca.SX.sym("setpoint", 4, ORDERS)
        self.x_Ld = [self.setpoint[:3, order] for order in range(ORDERS)]
        self.L_d = [self.setpoint[3, order] for order in range(ORDERS)]

    def derivative(self, rates: dict[str, Expression]) -> Callable[[Expression], Expression]:
        """d/dt while the named entries of the state change at these rates and the setpoint moves on."""
        return derivative_along(
            [
                *((getattr(self.x, name), rate) for name, rate in rates.items()),
                (self.setpoint[:, :-1], self.setpoint[:, 1:]),
                (self.p.d_L, self.p.d_L_dot),
                (self.p.d_Q, self.p.d_Q_dot),
            ]
        )

    def direction_motion(self, q_d: Expression, f_L: Expression) -> tuple[Expression, Expression]:
        """ω_d and ω̇_d along the closed loop, for a q_d that depends on the payload's errors alone."""
        x = self.x
        d_dt = self.derivative(
            {"x_L": x.v_L, "v_L": dynamics.payload_acceleration(x, f_L, self.p), "q": dynamics.direction_rate(x)}
        )
        omega_d = ca.cross(q_d, d_dt(q_d))
        return omega_d, d_dt(omega_d)


CableLaw = Callable[[Situation, SimpleNamespace], CableDemand]
