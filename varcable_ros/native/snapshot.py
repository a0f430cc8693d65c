"""Copies and stores anything that flies, so that the copy goes on to the same bits.

It is pickle, taught four things, and asks nothing of the classes that it meets:
- NumPy views still share their memory in the copy.
- Compiled functions and pointers are made again from their recipes, and point into the copy.
- Closures and lambdas are copied with their cells.
- What a module of the package holds by name stays that very object.

Loading a pickle runs whatever its writer wants. So no command opens a snapshot unless told to, and none that is not
your own should be opened.
"""

import hashlib
import importlib
import io
import marshal
import pickle
import sys
from functools import cache, reduce
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any, SupportsIndex, TypeVar

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.native.call import recipe_of_function
from varcable_ros.native.foreign import recipe_of

Thing = TypeVar("Thing")

_MAGIC = b"varcable snapshot (pickle) "
_PLAIN = (type, ModuleType, FunctionType, str, bytes, int, float, type(None))


class Copyable:
    """`copy.deepcopy` and `pickle` take a snapshot of it. To copy it together with its listeners, use `copied`."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return loads, (dumps(self),)


def _named_objects() -> dict[int, tuple[str, str]]:
    package = __name__.partition(".")[0]
    return {
        id(value): (module_name, name)
        for module_name, module in list(sys.modules.items())
        if module_name.partition(".")[0] == package
        for name, value in vars(module).items()
        if not isinstance(value, _PLAIN) and not name.startswith("__")
    }


def _array(data: bytes, dtype: Any, shape: tuple[int, ...], strides: tuple[int, ...]) -> Array:
    return np.ndarray(shape, dtype, np.frombuffer(data, np.uint8).copy(), 0, strides)


def _view(owner: Array, offset: int, dtype: Any, shape: tuple[int, ...], strides: tuple[int, ...]) -> Array:
    return np.ndarray(shape, dtype, owner.ravel("K"), offset, strides)


def _reduced_array(array: Array) -> Any:
    owner, base = array, array.base
    while base is not None:
        owner, base = base if isinstance(base, np.ndarray) else owner, getattr(base, "base", None)
    if array.dtype.hasobject or not array.size or not (owner.flags.owndata or owner.flags.forc):
        return NotImplemented
    if owner is array:
        return _array, (array.ravel("K").tobytes(), array.dtype, array.shape, array.strides)
    return _view, (owner, array.ctypes.data - owner.ctypes.data, array.dtype, array.shape, array.strides)


def _function(code: bytes, module: str, cells: tuple[CellType, ...] | None) -> FunctionType:
    return FunctionType(marshal.loads(code), vars(importlib.import_module(module)), closure=cells)


def _cell() -> CellType:
    return CellType()


def _set_attributes(target: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        setattr(target, name, value)


def _reduced_function(function: FunctionType) -> Any:
    home = sys.modules.get(function.__module__)
    if reduce(lambda within, name: getattr(within, name, None), function.__qualname__.split("."), home) is function:
        return NotImplemented
    arguments = marshal.dumps(function.__code__), function.__globals__["__name__"], function.__closure__
    attributes = {name: getattr(function, name) for name in ("__defaults__", "__kwdefaults__", "__dict__")}
    return _function, arguments, attributes, None, None, _set_attributes


def _reduced_cell(cell: CellType) -> Any:
    try:
        return _cell, (), {"cell_contents": cell.cell_contents}, None, None, _set_attributes
    except ValueError:  # it is empty
        return _cell, ()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._named = _named_objects()

    def persistent_id(self, thing: Any) -> tuple[str, str] | None:
        return self._named.get(id(thing))

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is np.ndarray:
            return _reduced_array(thing)
        if isinstance(thing, FunctionType):
            return _reduced_function(thing)
        if isinstance(thing, CellType):
            return _reduced_cell(thing)
        if isinstance(thing, ModuleType):
            return importlib.import_module, (thing.__name__,)
        if isinstance(thing, Copyable):
            return object.__reduce_ex__(thing, pickle.HIGHEST_PROTOCOL)
        return recipe_of(thing) or recipe_of_function(thing) or NotImplemented


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, place: tuple[str, str]) -> Any:
        return getattr(importlib.import_module(place[0]), place[1])


@cache
def _header() -> bytes:
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    return _MAGIC + f"{digest.hexdigest()} {sys.implementation.cache_tag}\n".encode()


def dumps(thing: Any) -> bytes:
    file = io.BytesIO()
    file.write(_header())
    _Pickler(file).dump(thing)
    return file.getvalue()


def loads(data: bytes, source: str = "the snapshot") -> Any:
    file = io.BytesIO(data)
    if not data.startswith(_MAGIC):
        raise InputError(f"{source} is no snapshot of a simulation.")
    if file.readline() != _header():
        raise InputError(f"{source} was stored by other code or another Python. Fly it again from its settings.")
    try:
        return _Unpickler(file).load()
    except (pickle.UnpicklingError, EOFError):
        raise InputError(f"{source} is damaged. Fly it again from its settings.") from None


def copied(thing: Thing) -> Thing:
    """With all that it refers to, such as a simulation together with the log that listens to it."""
    copy: Thing = loads(dumps(thing))
    return copy


def store(thing: Any, path: Path) -> None:
    data = dumps(thing)
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None


def load(path: Path) -> Any:
    """Only for a file that you stored yourself: it is a pickle, and can run any code."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    return loads(data, str(path))
