"""An object of nothing but numbers, whose methods are written in CasADi and run as compiled C.

    class Mean(Block):
        value: Vector
        _count: Scalar

        @native
        def add(self, sample: Vector) -> Vector:
            with self.when(ca.norm_2(sample) < ca.inf):
                self._count += 1
                self.value += (sample - self.value) / self._count
            return self.value

Python calls a `native` method with floats and sequences, and gets floats and tuples. It may also read and write the
fields. A field may be a block itself, whose methods then become part of its owner's kernels.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from operator import methodcaller
from typing import Annotated, Any, ClassVar, TypeVar, get_args

import casadi as ca
import numpy as np

from varcable_ros.native.call import as_function
from varcable_ros.native.chain import advance
from varcable_ros.native.fingerprint import plumbing
from varcable_ros.native.kernel import Kernel, compiled, function

Scalar = Annotated[Any, 1]
Flag = Annotated[Any, 1, bool]  # 0 or 1, which Python reads as a bool
Pair = Annotated[Any, 2]
Vector = Annotated[Any, 3]
Quaternion = Annotated[Any, 4]

Method = TypeVar("Method", bound=Callable[..., Any])


def native(method: Method) -> Method:
    """Its arguments' annotations give their sizes."""
    vars(method)["is_native"] = True
    return method


def both(*conditions: Scalar) -> Scalar:
    return reduce(ca.logic_and, conditions)


def either(*conditions: Scalar) -> Scalar:
    return reduce(ca.logic_or, conditions)


def is_finite(number: Scalar) -> Scalar:
    return ca.fabs(number) < ca.inf


def _field(start: int, size: int, is_flag: Any = False) -> property:
    def read_flag(block: "Block") -> Any:
        return block._item(start) != 0

    def read_vector(block: "Block") -> Any:
        vector = block._numbers[block._at + start : block._at + start + size]
        return tuple(vector.tolist()) if isinstance(vector, np.ndarray) else vector

    def write(block: "Block", value: Any) -> None:
        at = block._at + start
        block._numbers[at if size == 1 else slice(at, at + size)] = value

    return property(read_vector if size > 1 else read_flag if is_flag else methodcaller("_item", start), write)


class Block:
    """Its fields are zero until `start`, which is given the constructor's arguments."""

    _size: ClassVar[int] = 0
    _parts: ClassVar[dict[str, tuple[type["Block"], int]]] = {}

    def __init_subclass__(cls) -> None:
        cls._parts = dict(cls._parts)
        for name, kind in inspect.get_annotations(cls).items():
            if isinstance(kind, type) and issubclass(kind, Block):
                cls._parts[name], size = (kind, cls._size), kind._size
            else:
                setattr(cls, name, _field(cls._size, *get_args(kind)[1:]))
                size = get_args(kind)[1]
            cls._size += size

    @plumbing
    def __init__(self, *arguments: Any, **named: Any) -> None:
        self._lay_over(np.zeros(self._size), 0)
        self.start(*arguments, **named)
        for name, member in vars(type(self)).items():
            if hasattr(member, "is_native"):
                code = _method_function(type(self), name)
                kernel = Kernel(code, memory=self._numbers)
                takes, gives = ([getattr(kernel, n) for n in names][1:] for names in (code.inputs, code.outputs))
                setattr(self, name, as_function(advance(kernel), takes, gives))

    def start(self, *arguments: Any, **named: Any) -> None:
        """Runs in Python."""

    def renew(self, *arguments: Any, **named: Any) -> None:
        """As if it had just been made, but with no kernel to look up."""
        self._numbers[self._at : self._at + self._size] = 0
        self.start(*arguments, **named)

    @contextmanager
    def when(self, condition: Scalar) -> Iterator[None]:
        """What is assigned to fields within it counts only if the condition holds. Local variables take no notice."""
        numbers, before = self._numbers, ca.vertsplit(self._numbers)
        yield
        for place, (old, new) in enumerate(zip(before, ca.vertsplit(numbers), strict=True)):
            if not ca.is_equal(old, new):
                numbers[place] = ca.if_else(condition, new, old)

    def _lay_over(self, numbers: Any, at: int) -> None:
        self._numbers, self._at = numbers, at
        self._item = numbers[at:].item if isinstance(numbers, np.ndarray) else lambda place: numbers[at + place]
        for name, (kind, start) in self._parts.items():
            setattr(self, name, part := kind.__new__(kind))
            part._lay_over(numbers, at + start)


@compiled
def _method_function(kind: type[Block], name: str) -> ca.Function:
    method, memory = getattr(kind, name), ca.SX.sym("memory", kind._size)
    sizes = {given: get_args(hint)[1] for given, hint in inspect.get_annotations(method).items() if given != "return"}
    arguments = {f"given_{given}": ca.SX.sym(given, size) for given, size in sizes.items()}
    (block := kind.__new__(kind))._lay_over(ca.SX(memory), 0)
    returned = method(block, *arguments.values())
    results = () if returned is None else returned if isinstance(returned, tuple) else (returned,)
    outputs = {"next_memory": block._numbers} | {f"result_{n}": ca.SX(result) for n, result in enumerate(results)}
    return function(
        "_".join(part.strip("_").lower() for part in (kind.__name__, name)), {"memory": memory} | arguments, outputs
    )
