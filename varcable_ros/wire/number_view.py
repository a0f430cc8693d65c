"""Reads a serialised message through a view that has its fields, which is far cheaper than building rclpy's objects.

From one message of a sensor to the next only the numbers change. So the layout is worked out once, and holds for
as long as all the lengths and texts stay the same.
"""

import struct
from collections.abc import Callable
from operator import itemgetter
from typing import Any

LITTLE_ENDIAN = b"\x00\x01"
_START = 4  # after CDR's encapsulation; alignment counts from here
CODES = {"boolean": "?", "float": "f", "double": "d", "int8": "b", "int16": "h", "int32": "i", "int64": "q"}
CODES |= {f"u{kind}": code.upper() for kind, code in CODES.items() if kind.startswith("int")}


class NoView(Exception):
    """The message has a kind of field, or an encoding, that only the real deserialiser knows."""


class _Numbers(list[float]):
    """Stands for rclpy's arrays."""

    tolist = list.copy


class NumberView:
    """`example` is the deserialised form of `data`."""

    def __init__(self, example: Any, data: bytes) -> None:
        self._format = f"<2s{_START - 2}x"
        self._values: list[Any] = []
        self._count, self._shape_places = 1, [0]
        self.message = self._view(example)
        self._struct, self._shape_of = struct.Struct(self._format), itemgetter(*self._shape_places)
        if not data.startswith(LITTLE_ENDIAN) or len(data) < self._struct.size:
            raise NoView
        self._shape = self._shape_of(self._struct.unpack_from(data))

    def show(self, data: bytes) -> bool:
        """Makes `message` show this one. False if it has another layout."""
        if len(data) < self._struct.size:
            return False
        self._values[:] = self._struct.unpack_from(data)
        return bool(self._shape_of(self._values) == self._shape)

    def _add(self, code: str, count: int = 1, is_shape: bool = False) -> int:
        """Returns the place of the first value."""
        if count:
            size = 1 if code.endswith("s") else struct.calcsize(f"<{code}")
            self._format += "x" * ((_START - struct.calcsize(self._format)) % size) + code * count
        first, self._count = self._count, self._count + count
        self._shape_places += [first] * is_shape
        return first

    def _view(self, example: Any) -> Any:
        kinds = example.get_fields_and_field_types()
        members = {name: self._member(kind, getattr(example, name)) for name, kind in kinds.items()}
        return type("View", (), members)()

    def _member(self, kind: str, example: Any) -> Any:
        values = self._values
        if kind in CODES:
            place = self._add(CODES[kind])
            return property(lambda view: values[place])
        if kind.startswith("sequence<"):
            self._add("I", is_shape=True)
            item = kind.removeprefix("sequence<")[:-1].partition(",")[0]
        elif kind.endswith("]"):
            item = kind.partition("[")[0]
        else:
            return self._constant(kind, example)
        if item not in CODES:
            return [self._constant(item, entry) for entry in example]
        first = self._add(CODES[item], len(example))
        part = slice(first, first + len(example))
        return property(lambda view: _Numbers(values[part]))

    def _constant(self, kind: str, example: Any) -> Any:
        if kind.startswith("string"):
            self._add("I", is_shape=True)
            self._add(f"{len(example.encode()) + 1}s", is_shape=True)
            return example
        if "/" not in kind:
            raise NoView
        return self._view(example)


def through_views(decode: Callable[[Any], Any], deserialise: Callable[[bytes], Any]) -> Callable[[bytes], Any]:
    """From bytes to what `decode` makes of the message. It must keep no part of it but numbers, arrays and texts."""
    view: NumberView | None = None
    layouts_left = 10  # a sender whose layout keeps changing is read the slow way

    def read(data: bytes) -> Any:
        nonlocal view, layouts_left
        if view is not None and view.show(data):
            return decode(view.message)
        message = deserialise(data)
        if layouts_left:
            try:
                view, layouts_left = NumberView(message, data), layouts_left - 1
            except NoView:
                layouts_left = 0
        return decode(message)

    return read
