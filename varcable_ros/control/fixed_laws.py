"""The laws that trust the model they are told: the paper's, and the three it compares with."""

from typing import ClassVar

import casadi as ca

from varcable_ros.control import comparison
from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import complete_law, evaluate, model_state
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.law import CableDemand, CableLaw, Law, LawInput
from varcable_ros.control.parameters import estimated_model, paper_gains
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.model.symbolic import join
from varcable_ros.native.kernel import Compiled, compiled
from varcable_ros.plugins import registry
from varcable_ros.settings import schema
from varcable_ros.settings.control import EnergyGains, GeometricGains, LqrWeights, PaperGains


class FixedLaw(Law):
    adapts = False
    equations: ClassVar[CableLaw]
    layout: ClassVar[Layout]

    def demand(self, s: LawInput) -> CableDemand:
        return type(self).equations(s, self.settings)

    def gains(self, settings: schema.Settings) -> Array:
        return self.layout.pack(**self.settings.model_dump())


class Paper(FixedLaw):
    Settings, equations, layout = PaperGains, backstepping, BACKSTEPPING_GAINS

    def gains(self, settings: schema.Settings) -> Array:
        return paper_gains(settings)


class Geometric(FixedLaw):
    Settings, equations, layout = GeometricGains, comparison.geometric, comparison.GEOMETRIC_GAINS


class Lqr(FixedLaw):
    Settings, equations, layout = LqrWeights, comparison.lqr, comparison.LQR_WEIGHTS


class Energy(FixedLaw):
    Settings, equations, layout = EnergyGains, comparison.energy_based, comparison.ENERGY_GAINS


def fixed_law_gains(settings: schema.Settings) -> Array:
    gains: Array = settings.make("law", settings.controller.law).gains(settings)
    return gains


def fixed_law_function(name: str) -> Compiled:
    law = registry.plugin("law", name)
    return _law_function(name, law.equations, law.layout)


@compiled
def _law_function(name: str, equations: CableLaw, layout: Layout) -> ca.Function:
    i, gains = LawInputs(), ca.SX.sym("gains", layout.size)
    u = evaluate(
        complete_law(name, equations, layout),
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
