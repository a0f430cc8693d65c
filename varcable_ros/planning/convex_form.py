"""The generator as a convex problem in the five states L_t. docs/paper.md has the derivation.

Payload, direction and length error do not depend on L_d, so they are rolled out once, without sensitivities.
"""

from functools import cache
from types import SimpleNamespace

import casadi as ca

from varcable_ros.interfaces.cost import PaperCost, StageCost, chosen_cost, cost_numbers
from varcable_ros.layout import Expression, Layout
from varcable_ros.model.dynamics import CABLE_STATE, vehicle_position, vehicle_velocity
from varcable_ros.model.symbolic import symbols, taylor_shift
from varcable_ros.native.acados import ControlProblem
from varcable_ros.planning.braking import TERMINAL_ROWS
from varcable_ros.planning.problem import INTERVAL, STAND_IN_LENGTH, Form, Horizon, stage_cost
from varcable_ros.planning.riccati import riccati_stage
from varcable_ros.settings.schema import Settings

_STAGE = Layout(**CABLE_STATE.entries, **INTERVAL.entries)
_BLOCK = 8  # intervals condensed into one QP stage; the fastest in a sweep


def chosen_form(settings: Settings) -> Form:
    if settings.generator.cost == "paper":
        return convex_form(settings.generator.steps)
    return _with_cost(settings.generator.steps, chosen_cost(settings), len(cost_numbers(settings)))


@cache
def convex_form(steps: int) -> Form:
    return _with_cost(steps, lambda knot, numbers: PaperCost(None).stage(knot), 0)


def _with_cost(steps: int, cost: StageCost, count: int) -> Form:
    """The cost's own `count` numbers follow the stage's parameters, and come in as `cost_numbers`."""
    L_t, u, numbers = ca.SX.sym("L_t", 5), ca.SX.sym("u"), ca.SX.sym("numbers", count)
    parameters, x = symbols(_STAGE, "p")
    x.L = L_t[0] + (x.L - STAND_IN_LENGTH)
    x.L_dot = L_t[1] + x.L_dot
    x_Q, v_Q = vehicle_position(x), vehicle_velocity(x)
    knot = {name: getattr(x, name) for name in CABLE_STATE.entries} | {"x_Q": x_Q, "v_Q": v_Q, "L_d": L_t}

    def reshaped(paper: Expression) -> Expression:
        return cost(SimpleNamespace(**knot, paper=paper), numbers)

    problem = ControlProblem(
        f"convex_solver_{steps}",
        L_t,
        u,
        ca.vertcat(parameters, numbers),
        next_x=taylor_shift(ca.vertcat(L_t, u).T, x.h)[:5].T,
        stage_cost=stage_cost(v_Q, x_Q[2], x.L_dot, L_t, u, x, reshaped),
        bounded=5,
        terminal_rows=TERMINAL_ROWS,
        steps=steps,
        condensed_steps=steps // _BLOCK,
    )
    horizon = Horizon(steps)
    stages = ca.vertcat(horizon.roll_out(steps + 1), horizon.intervals)
    if count:
        horizon.inputs["cost_numbers"] = given = ca.MX.sym("cost_numbers", count)
        stages = ca.vertcat(stages, ca.repmat(given, 1, steps + 1))
    prepare = horizon.prepare(f"convex_stages_{steps}", horizon.inputs["L_t"], stages)
    return Form(problem, prepare, riccati_stage=riccati_stage(problem, "convex_riccati"))
