"""One stage of the convex form's Riccati sweep, derived from the same cost and dynamics that acados is given."""

import casadi as ca

from varcable_ros.native.acados import ControlProblem
from varcable_ros.native.kernel import function


def riccati_stage(problem: ControlProblem, name: str) -> ca.Function:
    """The dynamics must be linear, and the cost quadratic in the input. The cost is expanded around `guess`.

    The cost to go is ½ xᵀPx + sᵀx, kept as [P s]. Without bounds the best input is `gains` · (x, 1), and one
    that differs from it by `reach` · w costs ½ w² more.
    """
    x, u, size = problem.x, problem.u, problem.x.numel()
    z, to_go = ca.vertcat(x, u), ca.SX.sym("to_go", size * (size + 1))
    P, s = ca.horzsplit(ca.reshape(to_go, size, size + 1), [0, size, size + 1])
    hessian, gradient = ca.hessian(problem.stage_cost, z)
    F = ca.jacobian(problem.next_x, z)
    H = ca.tril2symm(ca.tril(ca.densify(hessian + F.T @ (P @ F))))
    g = gradient - hessian @ z + F.T @ s
    inverse = 1 / H[size, size]
    gains = -ca.horzcat(H[size, :size], g[size]) * inverse
    earlier = ca.horzcat(H[:size, :size], g[:size]) + H[:size, size] @ gains
    earlier[:, :size] = ca.tril2symm(ca.tril(earlier[:, :size]))
    results = {"earlier": ca.vec(earlier), "dynamics": ca.vec(F.T), "gains": gains.T, "reach": ca.sqrt(inverse)}
    return function(
        name,
        {"to_go": to_go, "guess": x, "parameters": problem.p},
        dict(zip(results, ca.substitute(list(results.values()), [u], [ca.SX(0)]), strict=True)),
    )
