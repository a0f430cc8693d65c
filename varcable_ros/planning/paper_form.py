"""The generator in the paper's own 19 states, as the convex form's reference and speed baseline."""

from functools import cache

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model import dynamics
from varcable_ros.model.dynamics import CABLE_STATE, MODEL
from varcable_ros.model.symbolic import join, runge_kutta, symbols, taylor_shift
from varcable_ros.native.acados import ControlProblem
from varcable_ros.native.kernel import function
from varcable_ros.planning.braking import TERMINAL_ROWS
from varcable_ros.planning.problem import (
    INTERVAL,
    STAND_IN_LENGTH,
    Form,
    Horizon,
    closed_loop_rates,
    length_setpoint,
    path_at,
    stage_cost,
)

XI = Layout(x_Q="xyz", q="xyz", L=1, v_Q="xyz", omega="xyz", L_dot=1, L_t=5)
_STAGE = Layout(X_d=3 * ORDERS, model=MODEL.size, gains=BACKSTEPPING_GAINS.size, **INTERVAL.entries)
_BLOCK = 10  # the fastest in a sweep


def _xi(state: Expression, L_t: Expression) -> Expression:
    x = CABLE_STATE.split(state)
    return join(
        XI,
        x_Q=dynamics.vehicle_position(x),
        q=x.q,
        L=x.L,
        v_Q=dynamics.vehicle_velocity(x),
        omega=x.omega,
        L_dot=x.L_dot,
        L_t=L_t,
    )


def _cable_state(xi: Expression) -> Expression:
    x = XI.split(xi)
    v_L = x.v_Q + x.L_dot * x.q + x.L * dynamics.direction_rate(x)
    return join(CABLE_STATE, x_L=x.x_Q + x.L * x.q, v_L=v_L, q=x.q, omega=x.omega, L=x.L, L_dot=x.L_dot)


@cache
def paper_form(steps: int) -> Form:
    xi, x = symbols(XI, "xi")
    u = ca.SX.sym("u")
    parameters, stage = symbols(_STAGE, "p")
    state, L_t = ca.SX.sym("state", CABLE_STATE.size), ca.SX.sym("L_t", 5)

    # Integrated in the payload's coordinates, as the convex form's roll-out is, so both solve the very same problem.
    def rate(now: Expression, t: Expression) -> Expression:
        cable, lengths = now[: CABLE_STATE.size], now[CABLE_STATE.size :]
        setpoint = ca.vertcat(taylor_shift(ca.reshape(stage.X_d, 3, ORDERS), t), length_setpoint(lengths))
        return ca.vertcat(closed_loop_rates()(cable, setpoint, stage.model, stage.gains), lengths[1:], u)

    moved = runge_kutta(rate, ca.vertcat(_cable_state(xi), x.L_t), stage.h)
    # Runge and Kutta miss the fifth power of the step, which the integrator chain has exactly.
    moved += join(Layout(**CABLE_STATE.entries, L_d=1, rest=4), L=1, L_d=1) * u * stage.h**5 / 120
    problem = ControlProblem(
        f"paper_solver_{steps}",
        xi,
        u,
        parameters,
        next_x=ca.cse(_xi(moved[: CABLE_STATE.size], moved[CABLE_STATE.size :])),
        stage_cost=stage_cost(x.v_Q, x.x_Q[2], x.L_dot, x.L_t, u, stage),
        bounded=5,
        terminal_rows=TERMINAL_ROWS,
        steps=steps,
        condensed_steps=steps // _BLOCK,
    )

    lengthened = state + join(CABLE_STATE, L=L_t[0] - STAND_IN_LENGTH, L_dot=L_t[1])
    to_start = ca.Function("to_start", [state, L_t], [_xi(lengthened, L_t)])
    horizon = Horizon(steps)
    stages = ca.vertcat(
        horizon.per_knot(lambda knot, since: ca.vec(path_at(knot, since)), horizon.knots, horizon.since_knots),
        ca.repmat(ca.vertcat(horizon.model, horizon.gains), 1, steps + 1),
        horizon.intervals,
    )
    start = to_start(horizon.roll_out(1), horizon.inputs["L_t"])
    guess = to_start.map(steps + 1)(horizon.roll_out(steps + 1), ca.vertcat(horizon.inputs["L_t"][0], ca.MX.zeros(4)))
    first_guess = function(f"paper_guess_{steps}", horizon.inputs, {"x": guess})
    return Form(problem, horizon.prepare(f"paper_stages_{steps}", start, stages), first_guess)
