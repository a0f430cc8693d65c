"""What a pose source is: a function from a `Body` to the codec of that body's poses."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from varcable_ros.wire.codecs import Codec, NotOurs


class Body(NamedTuple):
    name: str
    frame: str  # the fixed one
    setting: str  # that gave the name


PoseSource = Callable[[Body], Codec]


def entry_of(body: Body, entries: Sequence[Any], name_of: Callable[[Any], str]) -> Any:
    for entry in entries:
        if name_of(entry) == body.name:
            return entry
    others = ", ".join(map(name_of, entries[:10])) or "nothing"
    raise NotOurs(f"it has no body `{body.name}` but {others}; check `{body.setting}`, and that the body is in view")
