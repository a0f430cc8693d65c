"""The laws that trust the model they are told: the paper's, and the three it compares with."""

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca

from varcable_ros.control import comparison
from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import complete_law, evaluate, model_state
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.law import CableLaw
from varcable_ros.control.parameters import estimated_model, paper_gains
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.model.symbolic import join
from varcable_ros.native.kernel import compiled
from varcable_ros.settings.schema import Settings


@dataclass(frozen=True)
class FixedLaw:
    law: CableLaw
    layout: Layout
    gains: Callable[[Settings], Array]


def _comparison(law: CableLaw, layout: Layout, section: str) -> FixedLaw:
    return FixedLaw(law, layout, lambda settings: layout.pack(**getattr(settings.controller, section).model_dump()))


FIXED_LAWS = {
    "paper": FixedLaw(backstepping, BACKSTEPPING_GAINS, paper_gains),
    "geometric": _comparison(comparison.geometric, comparison.GEOMETRIC_GAINS, "geometric"),
    "lqr": _comparison(comparison.lqr, comparison.LQR_WEIGHTS, "lqr"),
    "energy": _comparison(comparison.energy_based, comparison.ENERGY_GAINS, "energy"),
}


@compiled
def fixed_law_function(name: str) -> ca.Function:
    fixed, i = FIXED_LAWS[name], LawInputs()
    gains = ca.SX.sym("gains", fixed.layout.size)
    u = evaluate(
        complete_law(name, fixed.law, fixed.layout),
        x=model_state(i.state),
        setpoint=i.setpoint,
        model=estimated_model(i.e, i.m.inertia),
        gains=gains,
        attitude_gains=join(
            ATTITUDE_GAINS, k_R=i.m.k_R, k_Omega=i.m.k_Omega, heading=i.heading, rate_bandwidth=i.m.rate_bandwidth
        ),
    )
    demand = join(
        DEMAND,
        wrench=ca.vertcat(u.f, u.tau),
        rates=u.rates,
        pull=-u.f_L,
        direction_desired=u.q_d,
        attitude_desired=ca.vec(u.R_d),
    )
    return i.function(f"{name}_law", {"gains": gains}, demand=demand)
