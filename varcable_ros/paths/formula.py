"""Formulas in `t`, parsed and never executed, with exact derivatives."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Expression
from varcable_ros.messages.reference import ORDERS

CHARACTERS_MAX = 1000
DEPTH_MAX = 50
_OPERATIONS_MAX = 200_000

# Only what is smooth: abs, min and max have no sixth derivative.
_FUNCTIONS = {
    name: getattr(ca, name)
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
} | {"ln": ca.log}
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
_SPELLINGS = str.maketrans({"^": "**", "×": "*", "·": "*", "²": "**2", "³": "**3", "\n": " "})


def _parse(key: str, text: str, t: Expression) -> Expression:
    def refuse(problem: str) -> InputError:
        return InputError(f"`{key}` is `{text[:60]}`: {problem}")

    def convert(node: ast.AST, depth: int) -> Expression:
        if depth > DEPTH_MAX:
            raise refuse(f"it nests deeper than the limit of {DEPTH_MAX}. Simplify it, or use a CSV path.")
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and abs(value) < 1e100:
                return ca.SX(float(value))
            case ast.Name(id="t"):
                return t
            case ast.Name(id=name) if name in _CONSTANTS:
                return ca.SX(_CONSTANTS[name])
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](convert(operand, depth + 1))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](convert(left, depth + 1), convert(right, depth + 1))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](convert(argument, depth + 1))
            case ast.Tuple() | ast.Call(args=[_, _, *_], func=ast.Name(id="sin" | "cos" | "exp")):
                raise refuse("it holds a comma. Write decimals with a point.")
        raise refuse(
            f"`{ast.get_source_segment(source, node)}` is not allowed. Use t, numbers, pi, e, + - * / ^ and "
            f"{', '.join(_FUNCTIONS)}."
        )

    if len(text) > CHARACTERS_MAX:
        raise refuse(f"it is over the limit of {CHARACTERS_MAX} characters. Use a CSV path.")
    source = text.translate(_SPELLINGS).strip()
    try:
        tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refuse("this is no formula. Write it like `2*sin(0.5*t)`, with every `*`.") from None
    return convert(tree.body, 0)


class FormulaPath:
    """One column per formula. `formulas` maps the setting's key, for messages, to its text."""

    duration = math.inf

    def __init__(self, formulas: Mapping[str, str]) -> None:
        t = ca.SX.sym("t")
        derivatives = [ca.vertcat(*(_parse(key, text, t) for key, text in formulas.items()))]
        for _ in range(ORDERS - 1):
            derivatives.append(ca.cse(ca.densify(ca.jacobian(derivatives[-1], t))))
            if ca.n_nodes(derivatives[-1]) > _OPERATIONS_MAX:
                raise InputError(f"the formulas {', '.join(formulas)} are too intricate. Use a CSV path.")
        self._function = ca.Function("path", [t], [ca.vertcat(*derivatives)])

    def sample(self, times: Array) -> Array:
        """Indexed by time, derivative and column."""
        values = self._function(np.atleast_2d(times)).full()
        return np.asarray(values.T.reshape(len(times), ORDERS, -1))
