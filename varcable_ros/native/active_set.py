"""A warm-started active-set method for the QP that acados would solve. `active_set.c` has the method."""

import ctypes
from functools import cache, partial
from pathlib import Path

import casadi as ca
import numpy as np

from varcable_ros.layout import Array
from varcable_ros.native.acados import ControlProblem, ProblemArrays
from varcable_ros.native.foreign import pointer, pointers
from varcable_ros.native.kernel import Kernel, compile_function, compile_source, load_library

_SOURCE = Path(__file__).with_suffix(".c")


@cache
def _library(states: int, steps: int, terminals: int) -> ctypes.PyDLL:
    flags = ["-O3", f"-DNX={states}", f"-DSTEPS={steps}", f"-DTERMINALS={terminals}"]
    return load_library(compile_source(f"active_set_{steps}", _SOURCE.read_text(encoding="utf-8"), flags))


class ActiveSet:
    """`solve()` takes the step that AcadosSolver would take from `x` and `u`, in place, and fills `plan` with both.

    It is false, and changes none of them, unless the result meets the conditions for the optimum.
    Every state must be bounded.
    """

    def __init__(
        self,
        problem: ControlProblem,
        riccati_stage: ca.Function,
        x: Array,
        u: Array,
        arrays: ProblemArrays,
    ) -> None:
        library = _library(problem.x.numel(), problem.steps, len(problem.terminal_rows))
        self.plan = np.zeros((problem.steps + 1, problem.x.numel() + 1))
        stage, rows = Kernel(compile_function(riccati_stage, True)), np.array(problem.terminal_rows, float, order="C")
        solver = pointer(np.zeros(library.varcable_size() // 8 + 1))
        given = pointers(*stage.parts, *arrays, rows, x, u, self.plan)
        self.solve = partial(library.varcable_solve, solver, given, problem.p.numel())
        self.shift = partial(library.varcable_shift, solver)  # by this many knots, as the horizon moves on
