"""PX4's messages straight to and from CDR bytes. They hold nothing but numbers, so each has one fixed layout."""

import struct
from collections.abc import Callable
from dataclasses import fields
from operator import itemgetter
from typing import Any

from varcable_ros.wire.number_view import CODES, LITTLE_ENDIAN

_HEAD = LITTLE_ENDIAN + bytes(2)  # alignment counts from its end


class Flat:
    """`example` is an instance of the installed message, with its defaults. A field that it lacks reads as false."""

    def __init__(self, example: Any, plain: type) -> None:
        layout, self._plain = "<", plain
        self._values: list[Any] = []
        places: dict[str, int | slice] = {}
        for name, declared in example.get_fields_and_field_types().items():
            kind, _, size = declared.rstrip("]").partition("[")
            first, code, default = len(self._values), CODES[kind], getattr(example, name)
            layout += "x" * (-struct.calcsize(layout) % struct.calcsize(code)) + code * int(size or 1)
            self._values += list(default) if size else [default]
            places[name] = slice(first, len(self._values)) if size else first
        self._struct, names = struct.Struct(layout), [field.name for field in fields(plain)]
        self._pick = itemgetter(*(places.get(name, -1) for name in names))
        self._written = [(name, places[name]) for name in names if name in places]

    def encode(self, message: Any) -> bytes:
        values = self._values.copy()
        for name, place in self._written:
            values[place] = getattr(message, name)
        return _HEAD + self._struct.pack(*values) + bytes(-self._struct.size % 4)

    def decoder(self, otherwise: Callable[[bytes], Any]) -> Callable[[bytes], Any]:
        """`otherwise` reads any other encoding, and refuses what is too short."""
        unpack, size = self._struct.unpack_from, len(_HEAD) + self._struct.size

        def decode(data: bytes) -> Any:
            if len(data) < size or not data.startswith(LITTLE_ENDIAN):
                return otherwise(data)
            return self._plain(*self._pick([*unpack(data, len(_HEAD)), False]))

        return decode
