"""The convex form's step with the bounds left out: one Riccati sweep, derived from the same cost and dynamics.

If that plan keeps every bound, convexity makes it the optimum, and acados would only return it again.
"""

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.native.acados import ControlProblem
from varcable_ros.native.kernel import function


def _backward(problem: ControlProblem) -> ca.Function:
    """The cost to go is ½ xᵀPx + sᵀx, kept as [P s]. The best input is `gains` · (x, 1)."""
    x, u, size = problem.x, problem.u, problem.x.numel()
    z, to_go = ca.vertcat(x, u), ca.SX.sym("to_go", size * (size + 1))
    P, s = ca.horzsplit(ca.reshape(to_go, size, size + 1), [0, size, size + 1])
    hessian, gradient = ca.hessian(problem.stage_cost, z)
    F = ca.jacobian(problem.next_x, z)
    H = ca.tril2symm(ca.tril(ca.densify(hessian + F.T @ P @ F)))
    g = gradient - hessian @ z + F.T @ s
    gains = -ca.horzcat(H[size, :size], g[size]) / H[size, size]
    earlier = ca.horzcat(H[:size, :size], g[:size]) + H[:size, size] @ gains
    return ca.Function(
        "backward", [to_go, x, problem.p], ca.cse(ca.substitute([ca.vec(earlier), gains.T], [u], [ca.SX(0)]))
    )


def _forward(problem: ControlProblem) -> ca.Function:
    gains = ca.SX.sym("gains", problem.x.numel() + 1)
    u = ca.dot(gains, ca.vertcat(problem.x, 1))
    return ca.Function("forward", [problem.x, gains, problem.p], [ca.substitute(problem.next_x, problem.u, u), u])


def unconstrained_step(problem: ControlProblem, name: str) -> ca.Function:
    """Takes what AcadosSolver takes. The dynamics must be linear, and the cost quadratic in the input."""
    steps, size = problem.steps, problem.x.numel()
    shapes = {
        "start": (size, 1),
        "parameters": (problem.p.numel(), steps + 1),
        "lower": (size, steps + 1),
        "upper": (size, steps + 1),
        "input_bounds": (2, 1),
        "terminal_bounds": (2 * len(problem.terminal_rows), 1),
        "guess": (size, steps + 1),
    }
    inputs: dict[str, Expression] = {key: ca.MX.sym(key, *shape) for key, shape in shapes.items()}
    start, parameters, lower, upper, input_bounds, terminal_bounds, guess = inputs.values()
    backwards, whole = list(range(steps))[::-1], {"base": -1}
    _, gains = _backward(problem).mapaccum("sweep", steps, whole)(0, guess[:, backwards], parameters[:, backwards])
    x, u = _forward(problem).mapaccum("roll", steps, whole)(start, gains[:, backwards], parameters[:, :steps])
    terminal = ca.DM(problem.terminal_rows) @ x[:, -1]
    least, most = ca.vertsplit_n(terminal_bounds, 2)
    bounded = (lower[:, 1:], x, upper[:, 1:]), (input_bounds[0], u, input_bounds[1]), (least, terminal, most)
    broken = sum(ca.sum1(ca.sum2(1 - (low <= value) * (value <= high))) for low, value, high in bounded)
    return function(name, inputs, {"plan": ca.vertcat(ca.horzcat(start, x), ca.horzcat(u, 0)), "broken_bounds": broken})
