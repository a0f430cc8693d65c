"""The interface of a payload control law: from a `Situation` to a demand.

All laws share the attitude loop, which differentiates whatever thrust vector they ask for.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from types import SimpleNamespace
from typing import Any, ClassVar, Protocol

import casadi as ca
import numpy as np

from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model import dynamics
from varcable_ros.model.symbolic import derivative_along
from varcable_ros.settings.control import AdaptiveGains
from varcable_ros.settings.plugins import Plugin
from varcable_ros.settings.schema import Settings

# What our law tells another package's in each step. State, setpoint and model are as they will be when the command
# takes effect. `winch_losses` is the pull that friction and the drum's inertia take.
BRIEFING = Layout(
    x=dynamics.MODEL_STATE.size,
    setpoint=4 * ORDERS,
    model=dynamics.MODEL.size,
    attitude_gains=ATTITUDE_GAINS.size,
    tilt_max=1,
    winch_losses=1,
)


@dataclass(frozen=True)
class CableDemand:
    f_L: Expression  # the cable's force on the payload along q: negative in flight
    F_c: Expression  # the thrust vector
    q_d: Expression = (0.0, 0.0, -1.0)  # the cable's direction that the law aims at, for the report


@dataclass(frozen=True)
class RateDemand:
    thrust: Expression  # N
    rates: Expression  # rad/s about the body's axes, FLU
    tension: Expression  # N, positive


def sizes_of(kind: type) -> dict[str, int]:
    return {field.name: 3 if field.name in ("F_c", "q_d", "rates") else 1 for field in fields(kind)}


class LawInput:
    """What a law works on: state `x`, model `p`, and the setpoint with its derivatives. Symbols, unless given."""

    def __init__(self, state: Array | None = None, setpoint: Array | None = None, model: Array | None = None) -> None:
        self.state = ca.SX.sym("x", dynamics.MODEL_STATE.size) if state is None else state
        self.model = ca.SX.sym("p", dynamics.MODEL.size) if model is None else model
        self.setpoint = ca.SX.sym("setpoint", 4, ORDERS) if setpoint is None else setpoint.reshape(ORDERS, 4).T
        self.x, self.p = dynamics.MODEL_STATE.split(self.state), dynamics.MODEL.split(self.model)
        if setpoint is None:
            self.x_Ld: Any = [self.setpoint[:3, order] for order in range(ORDERS)]
            self.L_d: Any = [self.setpoint[3, order] for order in range(ORDERS)]
        else:
            self.x_Ld, self.L_d = self.setpoint[:3].T, self.setpoint[3]

    @property
    def R(self) -> Expression:
        """From the body to the world."""
        return self.x.R.reshape(3, 3).T if isinstance(self.state, np.ndarray) else dynamics.attitude(self.x)

    @property
    def q_dot(self) -> Expression:
        if isinstance(self.state, np.ndarray):
            (a, b, c), (x, y, z) = self.x.omega.tolist(), self.x.q.tolist()  # np.cross takes ten times as long
            return np.array([b * z - c * y, c * x - a * z, a * y - b * x])
        return dynamics.direction_rate(self.x)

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


CableLaw = Callable[[LawInput, SimpleNamespace], CableDemand]


class Law(Plugin):
    """A law in CasADi. `demand` is called once, on symbols; the real numbers of `settings` are symbols too."""

    adapts: ClassVar[bool] = True  # only laws of ours may do without, to be the paper's

    def demand(self, s: LawInput) -> CableDemand | RateDemand:
        raise NotImplementedError("a law needs the method `demand`")


class PythonLaw(Law):
    """A law in plain Python. `demand` is called in each step, on NumPy arrays, and may remember what it likes."""

    def start(self) -> None:
        """Called whenever it takes over, before `demand`."""


class Adaptive(Law):
    """The control step itself, which also flies beside every other package's law."""

    Settings = AdaptiveGains


class SecondLaw(Protocol):
    """Another package's law, as the control step sees it."""

    def configure(self, settings: Settings) -> None: ...

    def restart(self) -> None:
        """We take over from PX4."""

    def run(self) -> None:
        """After our law, whose demand it may replace."""
