"""A native call as a Python function of plain numbers."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from types import BuiltinFunctionType
from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.native.chain import NativeCall, chain
from varcable_ros.native.foreign import pointers
from varcable_ros.native.kernel import compile_source, load_library


@cache
def _make() -> Callable[[Any], Any]:
    make = load_library(compile_source("call", Path(__file__).with_suffix(".c").read_text(encoding="utf-8"))).make
    make.argtypes, make.restype = [ctypes.py_object], ctypes.py_object
    return make


def _function_with(signature: ctypes.Array[ctypes.c_void_p]) -> Any:
    return _make()((ctypes.addressof(signature), signature))


def as_function(call: NativeCall, takes: Sequence[Array], gives: Sequence[Array] = ()) -> Callable[..., Any]:
    """Each argument fills an array of `takes`, and each array of `gives` is a result. Several results are a tuple.

    An array of one number stands for a float, and a longer one for a sequence.
    """
    arrays: list[Any] = []
    for array in (*takes, *gives):
        if array.dtype != np.float64 or not array.flags.c_contiguous:
            raise ValueError("a native function needs contiguous arrays of floats")
        arrays += [array, array.size]
    chained = chain(call)
    assert isinstance(chained, partial)
    function: Callable[..., Any] = _function_with(
        pointers(chained.func, *chained.args, len(takes), len(gives), *arrays)
    )
    return function


def recipe_of_function(thing: Any) -> Any:
    """For a snapshot: how to make such a function again. None for anything else."""
    is_ours = isinstance(thing, BuiltinFunctionType) and thing.__name__ == "native_call"
    return (_function_with, thing.__self__[1:]) if is_ours else None
