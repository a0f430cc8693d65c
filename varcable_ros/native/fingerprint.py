"""A digest of all that a function would compute with: its code, and whatever that names, as it is in memory now.

Code from outside the package may read anything, such as a file, so it has no fingerprint.
"""

import hashlib
import io
import pickle
import sys
from dis import opmap
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar

import casadi as ca
import numpy as np

_PACKAGE = __name__.partition(".")[0]
_LIBRARIES = sys.stdlib_module_names | {"casadi", "numpy", "pydantic"}
_VERSIONS = sys.version, ca.__version__, np.__version__
_PLUMBING: set[Any] = set()

Function = TypeVar("Function")


def plumbing(function: Function) -> Function:
    """Marks a function that no derivation ever calls, although it belongs to a class that one uses."""
    _PLUMBING.add(function)
    return function


class Fingerprint(NamedTuple):
    digest: str | None
    memoised: list[Any]  # the functions on the way that remember their results, perhaps of other code


@cache
def _read(code: CodeType) -> tuple[str, tuple[str, ...], bool]:
    """Its digest, the names that it uses, and whether it imports. Its place in the file does not count."""
    constants, names, imports = [], code.co_names, opmap["IMPORT_NAME"] in code.co_code[::2]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_names, inner_imports = _read(constant)
            names, imports = names + inner_names, imports or inner_imports
        constants.append(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
    text = repr((code.co_code, constants, code.co_names, code.co_varnames))
    return hashlib.sha256(text.encode()).hexdigest(), tuple(dict.fromkeys(names)), imports


def _named(scope: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Of a module among them, again only what has one of these names."""
    found = {name: scope[name] for name in names if name in scope}
    for name, value in found.items():
        if isinstance(value, ModuleType):
            inner = vars(value)
            found[name] = value, {part: inner[part] for part in names if part in inner}
    return found


class _Walk(pickle.Pickler):
    """Pickle walks plain data. It would note code by name, so that is opened here."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.fast = True  # no memo, by which equal data could pickle differently
        self.is_complete = True
        self.memoised: list[Any] = []
        self._met: dict[int, tuple[int, Any]] = {}  # keeps each alive, and so its id its own

    def reducer_override(self, thing: Any) -> Any:
        if thing is list or thing is slice or type(thing) is slice:
            return NotImplemented
        if id(thing) in self._met:
            return list, (self._met[id(thing)][:1],)
        self._met[id(thing)] = len(self._met), thing
        parts = self._parts(thing)
        return NotImplemented if parts is None else (list, (parts,))

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            return self._class(thing)
        if isinstance(thing, ModuleType):
            return [thing.__name__, self._is_ours(thing.__name__)]
        if isinstance(thing, ca.DM):
            return thing.shape, thing.nonzeros()
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if hasattr(thing, "cache_clear"):
            self.memoised.append(thing)
            return [thing.__wrapped__]
        return None

    def _is_ours(self, module: str) -> bool:
        package = module.partition(".")[0]
        self.is_complete &= package == _PACKAGE or package in _LIBRARIES
        return package == _PACKAGE

    def _class(self, kind: type) -> Any:
        if not self._is_ours(kind.__module__):
            return kind.__module__, kind.__qualname__
        members = vars(kind).items()
        return kind.__bases__, {n: m for n, m in members if isinstance(m, FunctionType) or not _is_pythons(n)}

    def _function(self, function: FunctionType) -> Any:
        if function in _PLUMBING:
            return function.__module__, function.__qualname__
        if not self._is_ours(function.__globals__.get("__name__", "")):
            return function.__module__, function.__qualname__, getattr(function, "__wrapped__", None)
        digest, names, imports = _read(function.__code__)
        self.is_complete &= not imports
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return digest, function.__defaults__, function.__kwdefaults__, cells, _named(function.__globals__, names)


def _is_pythons(name: str) -> bool:
    return name.startswith("_") and name.endswith("_")


def fingerprint(*things: Any) -> Fingerprint:
    walk = _Walk(file := io.BytesIO())
    try:
        walk.dump((_VERSIONS, things))
    except Exception:  # whatever an object raises that cannot be pickled
        walk.is_complete = False
    return Fingerprint(hashlib.sha256(file.getvalue()).hexdigest() if walk.is_complete else None, walk.memoised)
