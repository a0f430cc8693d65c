"""Libraries, their functions and pointers, each with the recipe by which a snapshot makes it again."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from varcable_ros.errors import SetupError
from varcable_ros.native.cache import cache_root

Made = TypeVar("Made")

_RECIPE = "_foreign_recipe"


def made_by(made: Made, make: Callable[..., Made], *arguments: Any) -> Made:
    """Notes the recipe on a ctypes object. That also keeps alive whatever the object points to."""
    vars(made)[_RECIPE] = make, arguments
    return made


def recipe_of(thing: Any) -> Any:
    """A function and its arguments, or None."""
    return None if isinstance(thing, type) else getattr(thing, "__dict__", {}).get(_RECIPE)


class Library(ctypes.PyDLL):
    """A file in the build cache. PyDLL keeps the interpreter lock, which costs less than giving it up for a moment."""

    def __init__(self, file: str) -> None:
        if not (path := cache_root() / file).exists():
            raise SetupError(f"{path} is not in the build cache. Fly the scenario once on this computer.")
        super().__init__(str(path))
        made_by(self, Library, file)

    def __getitem__(self, name: str) -> Any:
        return made_by(super().__getitem__(name), getattr, self, name)


def _address(target: Any) -> int | None:
    if isinstance(target, np.ndarray):
        return int(target.ctypes.data)
    return target if isinstance(target, int) else ctypes.cast(target, ctypes.c_void_p).value


def pointer(target: Any) -> ctypes.c_void_p:
    """To a NumPy array."""
    return made_by(ctypes.c_void_p(_address(target)), pointer, target)


def pointers(*targets: Any) -> ctypes.Array[ctypes.c_void_p]:
    """A C array or struct of pointers to NumPy arrays, functions and other such arrays. Whole numbers stay."""
    return made_by((ctypes.c_void_p * len(targets))(*map(_address, targets)), pointers, *targets)
