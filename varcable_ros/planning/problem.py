"""The generator's optimal control problem: what its convex form and the paper's form have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import model_state
from varcable_ros.control.law import LawInput
from varcable_ros.control.parameters import estimated_model
from varcable_ros.control.shaping import Continued
from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS, ESTIMATES
from varcable_ros.messages.reference import ORDERS, REFERENCE
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.model.dynamics import CABLE_STATE, MODEL, cable_rates
from varcable_ros.model.symbolic import join, runge_kutta, smooth_max, symbols, taylor_shift
from varcable_ros.native.acados import ControlProblem
from varcable_ros.native.kernel import function
from varcable_ros.paths.feasibility import CORRIDOR_MARGIN
from varcable_ros.planning.braking import TERMINAL_ORDERS
from varcable_ros.planning.plan import TIGHTENING, derivative_limits, knot_range
from varcable_ros.settings.schema import Settings

WEIGHTS = Layout(k_1=1, k_2=1, k_9=1, K=5, k_8=1, k_z=1, z_min=1, z_max=1)
LIMITS = Layout(shortest=1, longest=1, derivatives=5, horizon=1)

# What both forms need to know about one interval.
INTERVAL = Layout(h=1, scale=1, floor=1, ceiling=1, **WEIGHTS.entries)

_COST_SIZE = 10.0
_EXPONENT_MAX = 8.0
_CORRIDOR_WEIGHT = 200.0  # times the larger speed weight, per m² outside

# The closed loop is the same at any length, so predictions run at this one and keep only the error.
STAND_IN_LENGTH = 10.0


@dataclass(frozen=True, eq=False)
class Form:
    """`prepare` turns a flight's present into the arrays that AcadosSolver reads."""

    problem: ControlProblem
    prepare: ca.Function
    first_guess: ca.Function | None = None  # takes the same; needed where the dynamics are not linear
    riccati_stage: ca.Function | None = None  # where they are, for the active-set method


def weight_parameters(settings: Settings) -> Array:
    g = settings.generator
    return WEIGHTS.pack(
        k_1=g.vehicle_speed_weight,
        k_2=g.cable_speed_weight,
        k_9=g.altitude_weight,
        K=g.length_weights,
        k_8=g.input_weight,
        k_z=g.altitude_sharpness,
        z_min=g.altitude_min,
        z_max=g.altitude_max,
    )


def limit_parameters(settings: Settings) -> Array:
    shortest, longest = knot_range(settings)
    return LIMITS.pack(
        shortest=shortest, longest=longest, derivatives=derivative_limits(settings), horizon=settings.generator.horizon
    )


def _exp(exponent: Expression) -> Expression:
    """Goes on as a parabola far from the band, where the true exponential would ruin the QP's scaling."""
    beyond = ca.if_else(exponent > _EXPONENT_MAX, exponent - _EXPONENT_MAX, 0)
    return ca.exp(exponent - beyond) * (1 + beyond + beyond**2 / 2)


def _altitude_cost(z_Q: Expression, w: SimpleNamespace) -> Expression:
    return _exp(w.k_z * (w.z_min - z_Q)) + _exp(w.k_z * (z_Q - w.z_max))


@cache
def _cost_scale() -> ca.Function:
    """A factor on the whole cost, which moves no optimum. The QP solver's tolerances are absolute."""
    (state, s), (weights, w) = symbols(STATE, "state"), symbols(WEIGHTS, "weights")
    size = w.k_1 + w.k_2 + ca.sum1(w.K) + w.k_8 + w.k_9 * _altitude_cost(s.vehicle_position[2], w)
    return ca.Function("cost_scale", [state, weights], [_COST_SIZE / size])


def stage_cost(
    v_Q: Expression,
    z_Q: Expression,
    L_dot: Expression,
    L_t: Expression,
    u: Expression,
    w: SimpleNamespace,
    reshaped: Callable[[Expression], Expression] = ca.SX,
) -> Expression:
    """The paper's ℓ over one interval, plus a penalty outside the leg's floor and ceiling.

    Another cost has `reshaped` all of ℓ but the input's term, which the solvers rely on.
    """
    paper = w.k_1 * ca.sumsqr(v_Q) + w.k_2 * L_dot**2 + ca.dot(w.K * L_t, L_t) + w.k_9 * _altitude_cost(z_Q, w)
    paper = reshaped(paper) + w.k_8 * u**2
    below, above = w.floor + CORRIDOR_MARGIN - z_Q, z_Q - w.ceiling + CORRIDOR_MARGIN
    outside = sum(ca.if_else(excess > -0.5, smooth_max(excess, 0, 0.02) ** 2, 0) for excess in (below, above))
    return w.scale * w.h * (paper + _CORRIDOR_WEIGHT * ca.fmax(ca.fmax(w.k_1, w.k_2), 1) * outside)


@cache
def closed_loop_rates() -> ca.Function:
    """The paper's prediction model: its law acting on its cable dynamics, with R = R_d."""
    s = LawInput()
    gains, k = symbols(BACKSTEPPING_GAINS, "gains")
    demand = backstepping(s, k, Continued())
    rates = join(CABLE_STATE, **cable_rates(s.x, demand.F_c, demand.f_L, s.p))
    return ca.Function("closed_loop", [s.state[: CABLE_STATE.size], s.setpoint, s.model, gains], [rates])


def length_setpoint(L_t: Expression) -> Expression:
    return ca.horzcat(L_t.T, ca.SX.zeros(1, ORDERS - L_t.numel()))


@cache
def _prediction_step() -> ca.Function:
    """Rolls the payload, the direction and the length error over one interval."""
    x, knot = ca.SX.sym("x", CABLE_STATE.size), ca.SX.sym("knot", REFERENCE.size)
    since_knot, h = ca.SX.sym("since_knot"), ca.SX.sym("h")
    model, gains = ca.SX.sym("model", MODEL.size), ca.SX.sym("gains", BACKSTEPPING_GAINS.size)
    path = path_at(knot, since_knot)

    def rate(state: Expression, t: Expression) -> Expression:
        setpoint = ca.vertcat(taylor_shift(path, t), length_setpoint(ca.SX(STAND_IN_LENGTH)))
        return closed_loop_rates()(state, setpoint, model, gains)

    return ca.Function("predict", [x, knot, since_knot, h, model, gains], ca.cse([runge_kutta(rate, x, h)]))


def path_at(knot: Expression, since_knot: Expression) -> Expression:
    return taylor_shift(ca.reshape(knot[REFERENCE.setpoint], 4, ORDERS)[:3, :], since_knot)


@cache
def _present() -> ca.Function:
    """The state with its length counted from STAND_IN_LENGTH, and the model and gains that are flying."""
    state, (report, r) = ca.SX.sym("state", STATE.size), symbols(REPORT, "report")
    x = model_state(state)[: CABLE_STATE.size]
    in_use = ca.reshape(r.setpoint, 4, ORDERS)
    x[CABLE_STATE.L] += STAND_IN_LENGTH - in_use[3, 0]
    x[CABLE_STATE.L_dot] -= in_use[3, 1]
    estimates = {name: getattr(r, name) for name in ESTIMATES.entries} | {"payload_force_rate": 0}
    gains = join(BACKSTEPPING_GAINS, **{name: getattr(r, name) for name in BACKSTEPPING_GAINS.entries})
    return ca.Function("present", [state, report], [x, estimated_model(SimpleNamespace(**estimates), 0), gains])


def _knot_bounds() -> ca.Function:
    (limits, limit), t = symbols(LIMITS, "limits"), ca.SX.sym("t")
    margin = TIGHTENING * t / limit.horizon
    rates = limit.derivatives[:4] * (1 - margin)
    lower, upper = ca.vertcat(limit.shortest + margin, -rates), ca.vertcat(limit.longest - margin, rates)
    return ca.Function("bounds", [limits, t], [lower, upper])


class Horizon:
    """The symbolic inputs of a form's `prepare`, and what both forms derive from them.

    Column 0 of `times`, `knots` and `since_knots` belongs to the measurement, the others to the plan's knots.
    """

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.inputs = i = {
            "state": ca.MX.sym("state", STATE.size),
            "report": ca.MX.sym("report", REPORT.size),
            "L_t": ca.MX.sym("L_t", 5),
            "times": ca.MX.sym("times", steps + 2),
            "knots": ca.MX.sym("knots", REFERENCE.size, steps + 2),
            "since_knots": ca.MX.sym("since_knots", steps + 2),
            "weights": ca.MX.sym("weights", WEIGHTS.size),
            "limits": ca.MX.sym("limits", LIMITS.size),
        }
        self._x, self.model, self.gains = _present()(i["state"], i["report"])
        self._h = ca.diff(i["times"]).T
        self.knots, self.since_knots = i["knots"][:, 1:], i["since_knots"][1:].T
        self.intervals = ca.vertcat(
            ca.horzcat(self._h[1:], 0),
            ca.repmat(_cost_scale()(i["state"], i["weights"]), 1, steps + 1),
            self.knots[REFERENCE.floor, :],
            self.knots[REFERENCE.ceiling, :],
            ca.repmat(i["weights"], 1, steps + 1),
        )

    def roll_out(self, count: int) -> Expression:
        """The predicted state at the plan's first `count` knots."""
        i = self.inputs
        roll = _prediction_step().mapaccum("roll_out", count, {"base": -1})
        return roll(self._x, i["knots"][:, :count], i["since_knots"][:count].T, self._h[:count], self.model, self.gains)

    def per_knot(self, build: Callable[..., Expression], *columns: Expression) -> Expression:
        arguments = [ca.SX.sym("column", column.shape[0]) for column in columns]
        return ca.Function("per_knot", arguments, [build(*arguments)]).map(self.steps + 1)(*columns)

    def prepare(self, name: str, start: Expression, parameters: Expression) -> ca.Function:
        limits = self.inputs["limits"]
        lower, upper = _knot_bounds().map(self.steps + 1)(limits, self.inputs["times"][1:].T)
        input_max = limits[LIMITS.derivatives][4]
        least, most = ca.vertcat(lower[:, -1], -input_max), ca.vertcat(upper[:, -1], input_max)
        outputs = {
            "start": start,
            "parameters": parameters,
            "lower": lower,
            "upper": upper,
            "input_bounds": ca.vertcat(-input_max, input_max),
            "terminal_bounds": ca.vertcat(least[TERMINAL_ORDERS], most[TERMINAL_ORDERS]),
        }
        return function(name, self.inputs, outputs)
