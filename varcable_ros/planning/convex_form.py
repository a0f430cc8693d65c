"""The generator as a convex problem in the five states L_t. docs/paper.md has the derivation.

Payload, direction and length error do not depend on L_d, so they are rolled out once, without sensitivities.
"""

from functools import cache

import casadi as ca

from varcable_ros.layout import Layout
from varcable_ros.model.dynamics import CABLE_STATE, vehicle_position, vehicle_velocity
from varcable_ros.model.symbolic import symbols, taylor_shift
from varcable_ros.native.acados import ControlProblem
from varcable_ros.planning.braking import TERMINAL_ROWS
from varcable_ros.planning.problem import INTERVAL, STAND_IN_LENGTH, Form, Horizon, stage_cost
from varcable_ros.planning.riccati import riccati_stage

_STAGE = Layout(**CABLE_STATE.entries, **INTERVAL.entries)
_BLOCK = 8  # intervals condensed into one QP stage; the fastest in a sweep


@cache
def convex_form(steps: int) -> Form:
    L_t, u = ca.SX.sym("L_t", 5), ca.SX.sym("u")
    parameters, x = symbols(_STAGE, "p")
    x.L = L_t[0] + (x.L - STAND_IN_LENGTH)
    x.L_dot = L_t[1] + x.L_dot
    problem = ControlProblem(
        f"convex_solver_{steps}",
        L_t,
        u,
        parameters,
        next_x=taylor_shift(ca.vertcat(L_t, u).T, x.h)[:5].T,
        stage_cost=stage_cost(vehicle_velocity(x), vehicle_position(x)[2], x.L_dot, L_t, u, x),
        bounded=5,
        terminal_rows=TERMINAL_ROWS,
        steps=steps,
        condensed_steps=steps // _BLOCK,
    )
    horizon = Horizon(steps)
    stages = ca.vertcat(horizon.roll_out(steps + 1), horizon.intervals)
    prepare = horizon.prepare(f"convex_stages_{steps}", horizon.inputs["L_t"], stages)
    return Form(problem, prepare, riccati_stage=riccati_stage(problem, "convex_riccati"))
