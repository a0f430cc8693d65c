"""A CasADi function as compiled C, called on NumPy buffers that it keeps."""

import ctypes
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression
from varcable_ros.native.cache import cached, find_tool, run_build

# -O2 takes three times as long on straight-line code and runs no faster. Without fused multiply-add, a bag
# replays alike on any processor.
_FLAGS = ["-O1", "-fno-math-errno", "-ffp-contract=off", "-fPIC", "-shared"]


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


@cache
def _library(symbolic: ca.Function) -> ctypes.CDLL:
    source = c_source(symbolic)

    def build(folder: Path) -> None:
        (folder / "kernel.c").write_text(source)
        run_build([find_tool("cc"), *_FLAGS, "kernel.c", "-o", "kernel.so", "-lm"], folder)

    # PyDLL keeps the interpreter lock, which costs less than giving it up for a few microseconds.
    return ctypes.PyDLL(str(cached(symbolic.name(), [source, *_FLAGS], build) / "kernel.so"))


class Kernel:
    """Each argument and result is an attribute: fill the former in place, call `run`, read the latter.

    `shared` lends buffers by name, so that one kernel reads another's result without a copy.
    A matrix appears transposed, because CasADi stores columns where NumPy stores rows.
    """

    def __init__(self, symbolic: ca.Function, **shared: Array) -> None:
        arguments = (ctypes.c_void_p * symbolic.sz_arg())()
        results = (ctypes.c_void_p * symbolic.sz_res())()
        sides = (
            (arguments, symbolic.name_in(), symbolic.size_in),
            (results, symbolic.name_out(), symbolic.size_out),
        )
        for pointers, names, size in sides:
            for index, name in enumerate(names):
                rows, columns = size(index)
                buffer = shared.pop(name, np.zeros(rows if columns == 1 else (columns, rows)))
                if buffer.size != rows * columns or not buffer.flags.c_contiguous:
                    raise ValueError(f"buffer {name} does not fit {symbolic.name()}")
                self.__dict__[name] = buffer
                pointers[index] = buffer.ctypes.data
        if shared:
            raise ValueError(f"{symbolic.name()} has no buffer named {', '.join(shared)}")
        integer_work = (ctypes.c_longlong * symbolic.sz_iw())()
        real_work = (ctypes.c_double * symbolic.sz_w())()
        entry = getattr(_library(symbolic), symbolic.name())
        self.run = partial(entry, arguments, results, integer_work, real_work, 0)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the kernel has no buffer {name!r}")
