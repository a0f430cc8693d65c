"""Plain messages straight to and from CDR bytes, with a short cut for our own tables of named numbers.

In such a message only the stamp and the numbers change. Converting its hundreds of names anew each time took
more of a node's processor time than anything else, so the real serialiser's output is kept and patched.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from varcable_ros.messages.time import SECOND
from varcable_ros.wire.codecs import Codec, Factory
from varcable_ros.wire.number_view import LITTLE_ENDIAN

_STAMP = struct.Struct("<iI")
_STAMP_START, _STAMP_END = 4, 12  # after CDR's four bytes of encapsulation
_EMPTY_SEQUENCES = bytes(8)  # JointState's velocity and effort; rclpy's own buffer has stray bytes after them


class Serialised:
    def __init__(
        self, codec: Codec, make: Factory, serialise: Callable[[Any], bytes], deserialise: Callable[[bytes], Any]
    ) -> None:
        self._codec, self._make, self._serialise, self._deserialise = codec, make, serialise, deserialise
        self._templates: dict[int, tuple[bytes, bytes, bytes]] = {}
        self._known: tuple[bytes, int] | None = None  # the names as last received, and how many numbers follow

    def _template(self, count: int) -> tuple[bytes, bytes, bytes]:
        """The bytes before the stamp, between it and the numbers, and after them."""
        if count not in self._templates:
            assert self._codec.table is not None
            marks = np.arange(count) + 0.5
            data = bytes(self._serialise(self._codec.encode(self._codec.table.build(0, marks), self._make)))
            start = data.index(marks.tobytes())
            self._templates[count] = data[:_STAMP_START], data[_STAMP_END:start], _EMPTY_SEQUENCES
        return self._templates[count]

    def encode(self, message: Any) -> bytes:
        if (table := self._codec.table) is None:
            return self._serialise(self._codec.encode(message, self._make))
        numbers = table.numbers(message)
        head, names, tail = self._template(numbers.size)
        return b"".join((head, _STAMP.pack(*divmod(message.stamp, SECOND)), names, numbers.tobytes(), tail))

    def decode(self, data: bytes) -> Any:
        table, decode = self._codec.table, self._codec.decode
        assert decode is not None
        if table is not None and self._known is not None and data.startswith(self._known[0], _STAMP_END):
            seconds, rest = _STAMP.unpack_from(data, _STAMP_START)
            return table.build(
                seconds * SECOND + rest,
                np.frombuffer(data, float, self._known[1], _STAMP_END + len(self._known[0])).copy(),
            )
        message = decode(self._deserialise(data))
        if table is not None and data.startswith(LITTLE_ENDIAN):
            numbers = table.numbers(message)
            end = _STAMP_END + len(self._template(numbers.size)[1])
            expected_names = self._codec.encode(message, self._make).name == self._deserialise(data).name
            if expected_names and data.startswith(numbers.tobytes(), end):
                self._known = data[_STAMP_END:end], numbers.size
        return message
