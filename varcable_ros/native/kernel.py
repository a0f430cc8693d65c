"""A CasADi function as compiled C, called on NumPy buffers that it keeps."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression
from varcable_ros.native.cache import cache_root, cached, entry_path, find_tool, is_complete, run_build
from varcable_ros.native.fingerprint import fingerprint
from varcable_ros.native.foreign import Library, pointer, pointers

# -O2 takes three times as long on straight-line code and runs no faster. Without fused multiply-add, a bag
# replays alike on any processor.
_FLAGS = ["-O1", "-fno-math-errno", "-ffp-contract=off", "-fPIC", "-shared", "-fno-semantic-interposition"]
# CasADi's helpers are no more than a square or a comparison, but each call of one puts every register on the stack.
_INLINING = ["-finline-small-functions"]
_PRELUDE = """#include <math.h>
static inline double inline_fmin(double x, double y) { return __builtin_expect(y != y, 0) ? x : x < y ? x : y; }
static inline double inline_fmax(double x, double y) { return __builtin_expect(y != y, 0) ? x : x > y ? x : y; }
#define fmin inline_fmin
#define fmax inline_fmax
"""
# For code that loops. Sharing reciprocals changes the last digit, but alike on any processor.
_HOT_FLAGS = ["-O3", "-freciprocal-math"]
# Near a path, errors are small and limits far away. These short cuts are then good to 1e-12, and spare each call.
_HOT_PRELUDE = """static inline double quick_exp(double x) { return x < -30 ? 0 : exp(x); }
static inline double quick_log(double x) { return x == 1 ? 0 : log(x); }
static inline double quick_tanh(double x) {
    double y = x * x;
    if (y > 0.01) return 1 - 2 / (exp(2 * x) + 1);
    return x + x * y * ((-1. / 3 + y * (2. / 15)) + y * y * (-17. / 315 + y * (62. / 2835)));
}
#define exp quick_exp
#define log quick_log
#define tanh quick_tanh
"""
_NULL_TESTS = re.compile(r"arg\[\d+\]\? (arg\[\d+\]\[\d+\]) : 0|if \(res\[\d+\]!=0\) ")


def function(name: str, inputs: Mapping[str, Expression], outputs: Mapping[str, Expression]) -> ca.Function:
    """A function with named arguments and dense results, its common subexpressions merged."""
    results = [ca.densify(value) for value in outputs.values()]
    if isinstance(results[0], ca.SX):
        results = ca.cse(results)
    return ca.Function(name, list(inputs.values()), results, list(inputs), list(outputs))


def c_source(symbolic: ca.Function) -> str:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(symbolic)
    return str(generator.dump())


@dataclass(frozen=True)
class Compiled:
    """A library in the cache, and how to call it. Shapes are rows and columns, by name."""

    name: str
    entry: str
    inputs: dict[str, tuple[int, int]]
    outputs: dict[str, tuple[int, int]]
    work: tuple[int, int, int, int]


def compile_source(name: str, source: str, extra_flags: Sequence[str] = ()) -> str:
    """Its entry in the cache. That is named by the C itself, so a change elsewhere in the package compiles nothing."""
    flags = [*_FLAGS, *extra_flags]

    def build(folder: Path) -> None:
        (folder / "kernel.c").write_text(source, encoding="utf-8")
        run_build([find_tool("cc"), *flags, "kernel.c", "-o", "kernel.so", "-lm"], folder)

    return cached(name, [source, *flags], build).name


def load_library(entry: str) -> Library:
    return Library(f"{entry}/kernel.so")


def _c_for(symbolic: ca.Function, hot: bool) -> str:
    source = c_source(symbolic)
    if symbolic.is_a("SXFunction"):  # every buffer is there, and asking so for each number would double the code
        source = _NULL_TESTS.sub(lambda test: test[1] or "", source)
    return _PRELUDE + _HOT_PRELUDE * hot + source


@lru_cache(maxsize=64)
def compile_function(symbolic: ca.Function, hot: bool = False) -> Compiled:
    """A `hot` function is compiled harder."""
    return Compiled(
        symbolic.name(),
        compile_source(symbolic.name(), _c_for(symbolic, hot), _HOT_FLAGS if hot else _INLINING),
        {name: symbolic.size_in(name) for name in symbolic.name_in()},
        {name: symbolic.size_out(name) for name in symbolic.name_out()},
        (symbolic.sz_arg(), symbolic.sz_res(), symbolic.sz_iw(), symbolic.sz_w()),
    )


def compiled(derive: Callable[..., ca.Function]) -> Callable[..., Compiled]:
    """Decorates a function that derives equations. While nothing that it uses changes, they are derived only once.

    Deriving them just to find their C in the cache would take half a second of every start.
    """

    def lookup(*arguments: Any) -> Compiled:
        digest, memoised = fingerprint(derive, arguments, _c_for, _FLAGS, _INLINING)
        index = digest and entry_path("index", [digest])
        if index:
            with suppress(OSError, ValueError, TypeError):
                if is_complete(cache_root() / (known := Compiled(**json.loads(index.read_text()))).entry):
                    return known
        for remembering in memoised:
            remembering.cache_clear()
        result = compile_function(derive(*arguments))
        if index:
            with suppress(OSError):  # a reader that meets half of it derives the equations instead
                index.write_text(json.dumps(asdict(result)))
        return result

    return lookup


class Kernel:
    """Each argument and result is an attribute: fill the former in place, call `run`, read the latter.

    `shared` lends buffers by name, so that one kernel reads another's result without a copy.
    A matrix appears transposed, because CasADi stores columns where NumPy stores rows.
    """

    def __init__(self, code: Compiled, **shared: Array) -> None:
        work: list[Any] = []
        for shapes, room in zip((code.inputs, code.outputs), code.work, strict=False):
            for name, (rows, columns) in shapes.items():
                buffer = shared.pop(name, np.zeros(rows if columns == 1 else (columns, rows)))
                if buffer.size != rows * columns or not buffer.flags.c_contiguous:
                    raise ValueError(f"buffer {name} does not fit {code.name}")
                setattr(self, name, buffer)
            work.append(pointers(*(getattr(self, name) for name in shapes), *[0] * (room - len(shapes))))
        if shared:
            raise ValueError(f"{code.name} has no buffer named {', '.join(shared)}")
        work += [pointer(np.zeros(code.work[2] + 1, np.int64)), pointer(np.zeros(code.work[3] + 1))]
        entry_point = getattr(load_library(code.entry), code.name)
        self.run = partial(entry_point, *work, 0)
        self.parts = entry_point, *work  # for C callers

    if TYPE_CHECKING:  # at run time it would slow down the reading of every buffer

        def __getattr__(self, name: str) -> Any: ...
