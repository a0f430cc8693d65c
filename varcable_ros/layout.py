"""Named entries of a flat vector, shared by symbolic expressions, NumPy buffers and ROS messages."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Numbers = Sequence[float] | Array
Expression = Any  # a CasADi matrix; the bindings carry no usable types


class Layout:
    """`Layout(position="xyz", length=1)` gives `.position == slice(0, 3)` and `.length == 3`."""

    def __init__(self, **entries: int | Sequence[str]) -> None:
        self.entries = entries
        self.index: dict[str, int | slice] = {}
        self.names: list[str] = []
        for name, shape in entries.items():
            start = len(self.names)
            if shape == 1:
                self.names.append(name)
                self.index[name] = start
            else:
                suffixes = range(shape) if isinstance(shape, int) else shape
                self.names += [f"{name}_{suffix}" for suffix in suffixes]
                self.index[name] = slice(start, len(self.names))
        self.size = len(self.names)
        for name, index in self.index.items():
            setattr(self, name, index)

    if TYPE_CHECKING:  # at run time it would slow down the reading of every entry

        def __getattr__(self, name: str) -> Any: ...

    def split(self, vector: Any) -> SimpleNamespace:
        """Name the parts of a vector, or the rows of an array."""
        return SimpleNamespace(**{name: vector[index] for name, index in self.index.items()})

    def read(self, vector: Array) -> SimpleNamespace:
        """Likewise, with single numbers as Python's floats, which are several times faster than NumPy's."""
        numbers = vector.tolist()
        return SimpleNamespace(**{n: (vector if isinstance(i, slice) else numbers)[i] for n, i in self.index.items()})

    def pack(self, **parts: Any) -> Array:
        """A numeric vector with these parts, and zeros elsewhere."""
        vector = np.zeros(self.size)
        for name, value in parts.items():
            vector[self.index[name]] = value
        return vector
