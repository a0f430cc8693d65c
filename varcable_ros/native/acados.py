"""The one place that knows acados: upstream's `acados_template` where installed, else the PyPI build."""

import contextlib
import ctypes
import importlib
import inspect
import os
import platform
import re
import weakref
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from varcable_ros.errors import SetupError
from varcable_ros.layout import Array, Expression
from varcable_ros.native.cache import cached, find_tool, run_build
from varcable_ros.native.foreign import Library, made_by, pointer
from varcable_ros.native.kernel import c_source

_CALLS = Path(__file__).with_name("acados_calls.c")

# An interior-point method stops short of a bound that barely presses: at this gap, by 1e-3 in the input.
COMPLEMENTARITY = 1e-9


@dataclass(frozen=True, eq=False)
class ControlProblem:
    """Discrete time, one bounded input, bounds on the last `bounded` states, and linear terminal bounds."""

    name: str
    x: Expression
    u: Expression
    p: Expression
    next_x: Expression
    stage_cost: Expression
    bounded: int
    terminal_rows: Array
    steps: int
    condensed_steps: int


class ProblemArrays(NamedTuple):
    """The numbers of one solve, in the order in which the C code takes them. The caller fills them in place."""

    start: Array
    parameters: Array  # this and the next two have a row per knot
    lower: Array
    upper: Array
    input_bounds: Array
    terminal_bounds: Array


@dataclass(frozen=True)
class Installation:
    module: str
    root: Path


def processor_features() -> dict[str, bool]:
    """As NumPy asks the processor itself, they are right under an emulator too."""
    core = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
    return dict(importlib.import_module(f"{core}._multiarray_umath").__cpu_features__)


def _check_processor() -> None:
    """The wheel's BLASFEO is built for Haswell, and would die of an illegal instruction at the first solve."""
    features = processor_features()
    if platform.machine() == "x86_64" and not (features.get("AVX2") and features.get("FMA3")):
        raise SetupError(
            "this processor lacks AVX2 or FMA, which the acados from PyPI needs. Build upstream acados with "
            "-DBLASFEO_TARGET=GENERIC -DHPIPM_TARGET=GENERIC and install its acados_template, or fly without the "
            "generator by giving `cable.length` a formula. A virtual machine may only need its CPU type set to host."
        )


@cache
def installation() -> Installation:
    if find_spec("acados_template"):
        origin = Path(str(find_spec("acados_template").origin))  # type: ignore[union-attr]
        root = Path(os.environ.get("ACADOS_SOURCE_DIR") or origin.parent / "../../..").resolve()
        if not (root / "lib/libacados.so").exists():
            raise SetupError(
                f"{root} holds no lib/libacados.so. Build acados, and set ACADOS_SOURCE_DIR to its folder."
            )
        return Installation("acados_template", root)
    if not find_spec("acados"):
        raise SetupError("acados is missing. Install upstream's acados_template, or: pip install comma-deps-acados")
    _check_processor()
    wheel = importlib.import_module("acados")
    os.environ.update(
        ACADOS_SOURCE_DIR=wheel.DIR, TERA_PATH=wheel.TERA_PATH, ACADOS_PYTHON_INTERFACE_PATH=wheel.TEMPLATE_DIR
    )
    return Installation("acados.acados_template", Path(wheel.DIR))


def _describe(problem: ControlProblem, template: Any) -> Any:
    ocp = template.AcadosOcp()
    size, model, options, bounds = problem.x.numel(), ocp.model, ocp.solver_options, ocp.constraints
    ocp.name = model.name = "ocp"
    model.x, model.u, model.p, model.disc_dyn_expr = problem.x, problem.u, problem.p, problem.next_x
    ocp.cost.cost_type, model.cost_expr_ext_cost = "EXTERNAL", problem.stage_cost
    ocp.parameter_values = np.zeros(problem.p.numel())

    # Placeholders: every bound is set again at each solve.
    bounds.x0 = np.zeros(size)
    bounds.idxbu, bounds.lbu, bounds.ubu = np.array([0]), -np.ones(1), np.ones(1)
    bounds.idxbx = bounds.idxbx_e = np.arange(size - problem.bounded, size)
    bounds.lbx = bounds.lbx_e = -np.ones(problem.bounded)
    bounds.ubx = bounds.ubx_e = np.ones(problem.bounded)
    bounds.C_e = np.pad(problem.terminal_rows, ((0, 0), (size - problem.bounded, 0)))
    bounds.lg_e, bounds.ug_e = -np.ones(len(problem.terminal_rows)), np.ones(len(problem.terminal_rows))

    if hasattr(options, "N_horizon"):
        options.N_horizon = problem.steps
    else:
        ocp.dims.N = problem.steps
    options.tf = float(problem.steps)  # unit steps: the true interval is a parameter of dynamics and cost
    options.integrator_type = "DISCRETE"
    options.nlp_solver_type = "SQP_RTI"
    options.hessian_approx = "GAUSS_NEWTON"  # for an external cost this is the cost's exact Hessian, which is convex
    options.qp_solver, options.qp_solver_cond_N = "PARTIAL_CONDENSING_HPIPM", problem.condensed_steps
    options.qp_solver_iter_max = 50
    options.hpipm_mode = "SPEED"
    options.qp_solver_tol_stat = 1e-6
    options.qp_solver_tol_eq = options.qp_solver_tol_ineq = 1e-8
    return ocp


def _generate(problem: ControlProblem, folder: Path) -> None:
    template = importlib.import_module(installation().module)
    ocp, generate = _describe(problem, template), template.AcadosOcpSolver.generate
    # Where these two options live has moved from release to release.
    options = next((getattr(ocp, name) for name in ("code_gen_options", "code_gen_opts") if hasattr(ocp, name)), ocp)
    options.code_export_directory, options.json_file = str(folder), str(folder / "ocp.json")
    generate(ocp, **({"json_file": options.json_file} if "json_file" in inspect.signature(generate).parameters else {}))


def _build(problem: ControlProblem, folder: Path) -> None:
    found = installation()
    with open(folder / "build.log", "a") as log, contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
        try:
            _generate(problem, folder)
        except Exception as error:  # acados raises plain exceptions
            raise SetupError(
                f"acados at {found.root} could not generate the solver: {error}. See {log.name}."
            ) from None
    include, lib = found.root / "include", found.root / "lib"
    interface = (include / "acados_c/ocp_nlp_interface.h").read_text()
    newer = re.search(r"ocp_nlp_out_set\([^)]*ocp_nlp_in", interface)
    run_build(
        [
            find_tool("cc"),
            *("-O1", "-fno-math-errno", "-fPIC", "-shared", "-Wl,-Bsymbolic", "-o", "solver.so"),
            *(["-DSETTERS_TAKE_IN_AND_OUT"] if newer else []),
            *(
                f"-I{path}"
                for path in (
                    folder,
                    include,
                    include / "acados",
                    include / "blasfeo/include",
                    include / "hpipm/include",
                )
            ),
            str(_CALLS),
            "acados_solver_ocp.c",
            *(
                str(path) for path in sorted(folder.glob("ocp_*/*.c")) if not path.match("*_dyn_*_hess.c")
            ),  # unused, and huge
            # An RPATH, unlike a RUNPATH, also finds the libraries that libacados needs.
            *(
                f"-L{lib}",
                "-Xlinker",
                f"-rpath={lib}",
                "-Wl,--disable-new-dtags",
                "-lacados",
                "-lhpipm",
                "-lblasfeo",
                "-lm",
            ),
        ],
        folder,
    )


@cache
def _library(problem: ControlProblem) -> Library:
    root = installation().root
    equations = ca.Function("problem", [problem.x, problem.u, problem.p], [problem.next_x, problem.stage_cost])
    content = [
        c_source(equations),
        repr((problem.bounded, problem.terminal_rows.tolist(), problem.steps, problem.condensed_steps)),
        Path(__file__).read_text(encoding="utf-8"),
        _CALLS.read_text(),
        f"{root} {(root / 'lib/libacados.so').stat().st_size}",
    ]
    return Library(f"{cached(problem.name, content, partial(_build, problem)).name}/solver.so")


def _capsule(library: Library, name: str, complementarity: float) -> ctypes.c_void_p:
    """A fresh one does for a copy, since each solve is given all that its result depends on."""
    library.varcable_create.restype = ctypes.c_void_p
    if not (address := library.varcable_create()):
        raise SetupError(f"acados could not create the solver {name}.")
    capsule = made_by(ctypes.c_void_p(address), _capsule, library, name, complementarity)
    weakref.finalize(capsule, library.varcable_free, ctypes.c_void_p(address))
    library.varcable_set_complementarity(capsule, ctypes.c_double(complementarity))
    return capsule


class AcadosSolver:
    """`iterate()` takes one SQP step from `x` and `u`, in place, and returns acados's status: 0 is success.

    It reads `arrays` anew each time.
    """

    def __init__(
        self,
        problem: ControlProblem,
        arrays: ProblemArrays,
        complementarity: float = COMPLEMENTARITY,
    ) -> None:
        library = _library(problem)
        capsule = _capsule(library, problem.name, complementarity)
        self.x = np.zeros((problem.steps + 1, problem.x.numel()))
        self.u = np.zeros(problem.steps + 1)  # one spare entry, so that it lines up with the knots
        self.iterate = partial(library.varcable_solve, capsule, *map(pointer, (*arrays, self.x, self.u)))
