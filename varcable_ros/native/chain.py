"""Several native calls as one, with the copies between them."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from varcable_ros.layout import Array
from varcable_ros.native.foreign import pointer, pointers
from varcable_ros.native.kernel import Kernel, compile_source, load_library

NativeCall = Callable[[], Any]  # a kernel's `run`, a step of a Kalman filter, a `copy` or a `chain`

_ARGUMENTS_MAX = 5


@cache
def _library() -> ctypes.PyDLL:
    return load_library(compile_source("chain", Path(__file__).with_suffix(".c").read_text(encoding="utf-8")))


def copy(target: Array, source: Array) -> NativeCall:
    if target.nbytes != source.nbytes or not (target.flags.c_contiguous and source.flags.c_contiguous):
        raise ValueError("a native copy needs two contiguous arrays of one size")
    return partial(_library().copy, pointer(target), pointer(source), pointer(target.nbytes))


def chain(*calls: NativeCall) -> NativeCall:
    table: list[Any] = []
    for call in calls:
        if not isinstance(call, partial) or len(call.args) not in (1, 3, _ARGUMENTS_MAX):
            raise ValueError(f"{call} is no native call")
        table += [call.func, len(call.args), *call.args, *[0] * (_ARGUMENTS_MAX - len(call.args))]
    return partial(_library().run, pointers(*table, 0))


def advance(kernel: Kernel) -> NativeCall:
    """Runs the kernel, and makes each result `next_X` its argument `X`."""
    buffers = vars(kernel)
    fed_back = [name for name in buffers if f"next_{name}" in buffers]
    return chain(kernel.run, *(copy(buffers[name], buffers[f"next_{name}"]) for name in fed_back))
