"""One field of any message, named by a path such as `state.speed` or `motors[1].angle`."""

import re
from typing import Any, NamedTuple

from varcable_ros.errors import InputError
from varcable_ros.settings.field_paths import steps
from varcable_ros.wire.message_classes import message_class

_DECLARATION = re.compile(r"(?P<sequence>sequence<)?(?P<kind>[\w/]+)(<\d+>)?(, (?P<bound>\d+))?>?(\[(?P<size>\d+)\])?")
_FLOATS = ("float", "double")


class _Step(NamedTuple):
    name: str
    place: int | None  # in a list
    kind: str


def value_at(message: Any, path: list[tuple[str, int | None]]) -> Any:
    """Needs no message class, so it also reads a bag's messages."""
    for name, place in path:
        message = getattr(message, name) if place is None else getattr(message, name)[place]
    return message


def _full_name(kind: str) -> str:
    return kind.replace("/", "/msg/")


class Field:
    """A path, checked against the installed message class. `setting` is the one to blame."""

    def __init__(self, ros_type: str, path: str, setting: str) -> None:
        self._blame = f"`{setting}`: `{path}` of {ros_type}"
        self._steps: list[_Step] = []
        declared = message_class(ros_type).get_fields_and_field_types()
        for name, place in steps(path):
            if name not in declared or not (found := _DECLARATION.fullmatch(declared[name])):
                raise InputError(f"{self._blame} does not exist. In place of `{name}` there is {_listed(declared)}.")
            if (place is None) == bool(found["sequence"] or found["size"]):
                mend = (
                    f"is a list. Choose an entry, as in `{name}[0]`" if place is None else "is no list. Drop the index"
                )
                raise InputError(f"{self._blame}: `{name}` {mend}.")
            if (size := found["size"] or found["bound"]) and (place or 0) >= int(size):
                raise InputError(f"{self._blame}: `{name}` has only {size} entries, counted from 0.")
            self._steps.append(_Step(name, place, kind := found["kind"]))
            declared = message_class(_full_name(kind)).get_fields_and_field_types() if "/" in kind else {}
        if declared:
            raise InputError(f"{self._blame} is a message. Go on to one of {_listed(declared)}.")
        self._kind = self._steps[-1].kind
        whole = re.fullmatch(r"(u?)int(\d+)", self._kind)
        self._lowest = -(2 ** (int(whole[2]) - 1)) * (not whole[1]) if whole else 0
        self._count = 2 ** int(whole[2]) if whole else 0  # of the whole numbers that it can hold

    def require_number(self, reach: float = 0.0) -> None:
        """A command that overflowed would change its sign."""
        if not self._count and self._kind not in _FLOATS:
            raise InputError(f"{self._blame} is a {self._kind}, and no number. Name another field.")
        if self._count and not self._lowest <= -round(reach) <= round(reach) < self._lowest + self._count:
            raise InputError(
                f"{self._blame} is a {self._kind}, which cannot hold ±{reach:g}. Check `winch.command_scale` and "
                "`winch.current_max`."
            )

    def parsed(self, text: str) -> Any:
        try:
            if self._kind == "string":
                return text
            if self._kind == "boolean":
                return {"true": True, "false": False}[text.lower()]
            if self._kind in _FLOATS and abs(float(text)) < 1e38:
                return float(text)
            if self._lowest <= int(text) < self._lowest + self._count:
                return int(text)
        except (KeyError, ValueError):
            pass
        raise InputError(f"{self._blame} is a {self._kind}, which cannot hold `{text}`.")

    def write(self, message: Any, value: Any) -> None:
        if self._count:  # as a driver's counter does, it wraps
            value = (round(value) - self._lowest) % self._count + self._lowest
        elif self._kind in _FLOATS:
            value = float(value)
        for step in self._steps[:-1]:
            message = getattr(message, step.name) if step.place is None else _long_enough(message, step)[step.place]
        if (last := self._steps[-1]).place is None:
            setattr(message, last.name, value)
        else:
            _long_enough(message, last)[last.place] = value


def _long_enough(message: Any, step: _Step) -> Any:
    entries = getattr(message, step.name)
    while len(entries) <= (step.place or 0):
        blank = {"string": "", "boolean": False}.get(step.kind, 0)
        entries.append(message_class(_full_name(step.kind))() if "/" in step.kind else blank)
    return entries


def _listed(declared: dict[str, str]) -> str:
    return ", ".join(declared) or "nothing"
