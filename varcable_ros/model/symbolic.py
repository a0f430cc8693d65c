"""Small tools for writing equations in CasADi."""

from collections.abc import Callable, Sequence
from math import factorial
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout

E3 = ca.DM([0, 0, 1])


def symbols(layout: Layout, name: str) -> tuple[Expression, SimpleNamespace]:
    """A symbolic vector, and its named parts."""
    vector = ca.SX.sym(name, layout.size)
    return vector, layout.split(vector)


def join(layout: Layout, **parts: Expression) -> Expression:
    """A symbolic vector with these parts, and zeros elsewhere."""
    vector = ca.SX.zeros(layout.size)
    for name, value in parts.items():
        vector[layout.index[name]] = value
    return vector


def unit(vector: Expression) -> Expression:
    return vector / ca.norm_2(vector)


def across(direction: Expression, vector: Expression) -> Expression:
    """The part of `vector` at right angles to a unit vector."""
    return vector - ca.dot(direction, vector) * direction


def clip(value: Expression, low: Expression, high: Expression) -> Expression:
    return ca.fmin(ca.fmax(value, low), high)


def smooth_max(value: Expression, floor: Expression, width: Expression) -> Expression:
    """max(value, floor), rounded over `width` and exact to many digits a few widths away."""
    return ca.fmax(value, floor) + width * ca.log(1 + ca.exp(-ca.fabs(value - floor) / width))


def rotation(quaternion_wxyz: Expression) -> Expression:
    vector_hat = ca.skew(quaternion_wxyz[1:])
    return ca.DM.eye(3) + 2 * quaternion_wxyz[0] * vector_hat + 2 * vector_hat @ vector_hat


def quaternion_rate(quaternion_wxyz: Expression, body_rate: Expression) -> Expression:
    w, v = quaternion_wxyz[0], quaternion_wxyz[1:]
    return ca.vertcat(-ca.dot(v, body_rate), w * body_rate + ca.cross(v, body_rate)) / 2


def taylor_shift(derivatives: Expression, dt: Expression) -> Expression:
    """Columns hold a value and its derivatives. Gives the same columns `dt` later."""
    count = derivatives.shape[1]
    steps = [dt**n / factorial(n) if n else 1 for n in range(count)]
    return ca.horzcat(*(sum(derivatives[:, k] * steps[k - n] for k in range(n, count)) for n in range(count)))


def led(value: Expression, rates: Sequence[Callable[[Expression], Expression]], lead: Expression) -> Expression:
    """Undoes equal lags in series that add up to `lead`, one for each of `rates`: each is one Euler step."""
    for rate in rates:
        value = value + lead / len(rates) * rate(value)
    return value


def runge_kutta(rate: Callable[[Expression, Expression], Expression], x: Expression, dt: Expression) -> Expression:
    """One classical step of x' = rate(x, time since the start of the step)."""
    k1 = rate(x, 0)
    k2 = rate(x + dt / 2 * k1, dt / 2)
    k3 = rate(x + dt / 2 * k2, dt / 2)
    k4 = rate(x + dt * k3, dt)
    return x + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def derivative_along(flow: Sequence[tuple[Expression, Expression]]) -> Callable[[Expression], Expression]:
    """The exact time derivative of any expression, given pairs of a symbol and its rate."""
    variables, rates = (ca.vertcat(*map(ca.vec, side)) for side in zip(*flow, strict=True))

    def d_dt(expression: Expression) -> Expression:
        return ca.reshape(ca.jtimes(ca.vec(expression), variables, ca.SX(rates)), expression.shape)

    return d_dt
