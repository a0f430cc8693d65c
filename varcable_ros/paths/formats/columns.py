"""Which of a table's columns are the time and the position, by their names or by `reference.columns`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from varcable_ros.errors import InputError
from varcable_ros.paths.formats.units import LENGTH_UNITS, TIME_UNITS

_BRACKETED = re.compile(r"(.*?)\s*[\[(]\s*([^\d\])][^\])]*|)[\])]")
_RATE = re.compile(r"(\d{1,5}(?:\.\d+)?) ?hz", re.IGNORECASE)
_GLUED = re.compile(r"(p|t|r|pos|position|v|a|q)([xyzw])|([xyz])(pos|position)")
_TIME_WORDS = {"t", "time", "times", "timestamp", "timestamps", "stamp", "seconds", "sec", "secs"}
_NANOSECOND_WORDS = {"nanosec", "nsec", "nsecs"}
_OTHER_QUANTITIES = re.compile(
    r"[vaqwbfu]|vel|velocity|acc|accel|acceleration|jerk|snap|quat|rot|rotation|orientation|euler|rate|omega|gyro"
    r"|angular|linear|twist|force|torque|bias|std|sigma|cov|error"
)
_COMPASS = {"east": "x", "north": "y", "up": "z", "down": "z"}
_LISTED_MAX = 12


@dataclass(frozen=True)
class Column:
    place: int
    title: str  # as the file has it
    words: tuple[str, ...]
    unit: str = ""
    sign: float = 1.0
    is_position: bool = False  # known to be one, whatever its words suggest

    @staticmethod
    def titled(place: int, title: str) -> "Column":
        bracketed = _BRACKETED.fullmatch(title)
        name, unit = (bracketed[1], bracketed[2].strip().lower()) if bracketed else (title, "")
        words = []
        for word in re.findall(r"[^\W_]+", name.lower()):
            glued = _GLUED.fullmatch(word)
            words += [part for part in glued.groups() if part] if glued else [word]
        if not unit and len(words) > 1 and words[-1] in LENGTH_UNITS | TIME_UNITS and words[-2] != "stamp":
            unit = words.pop()
        return Column(place, title, tuple(words), unit)

    def negated(self) -> "Column":
        return replace(self, sign=-self.sign)

    def __str__(self) -> str:
        return "minus " * (self.sign < 0) + (f"`{self.title}`" if self.title else f"column {self.place + 1}")


@dataclass(frozen=True)
class Choice:
    time: Column | None
    axes: Sequence[Column]
    nanoseconds: Column | None = None  # the second half of a ROS stamp
    rate: float = 0.0  # rows per second, in the place of a time


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED_MAX]) + (f" and {len(names) - _LISTED_MAX} more" if names[_LISTED_MAX:] else "")


def position_groups(columns: Sequence[Column]) -> dict[tuple[str, ...], dict[str, list[Column]]]:
    """Columns that differ in the axis alone, and are no velocity, quaternion or the like."""
    groups: dict[tuple[str, ...], dict[str, list[Column]]] = defaultdict(lambda: defaultdict(list))
    for column in columns:
        words = [_COMPASS.get(word, word) for word in column.words]
        axes = [index for index, word in enumerate(words) if word in ("x", "y", "z")]
        stem = (*column.words[: axes[-1]], *column.words[axes[-1] + 1 :]) if axes else ()
        if axes and (column.is_position or not any(map(_OTHER_QUANTITIES.fullmatch, stem))):
            groups[stem][words[axes[-1]]].append(column.negated() if column.words[axes[-1]] == "down" else column)
    return {stem: group for stem, group in groups.items() if len(group) == 3}


def choose(columns: Sequence[Column], wish: str, where: str) -> Choice:
    """`wish` is `reference.columns`: nothing, one body's name, or three or four columns."""
    wishes = [part.strip() for part in wish.split(",")] if wish.strip() else []
    if len(wishes) == 4 and (rate := _RATE.fullmatch(wishes[0])) and float(rate[1]):
        return Choice(None, [_wished(columns, part, where) for part in wishes[1:]], rate=float(rate[1]))
    if len(wishes) in (3, 4):
        *first, x, y, z = (_wished(columns, part, where) for part in wishes)
        return Choice(first[0] if first else None, (x, y, z))
    if len(wishes) > 1:
        raise InputError(f"`reference.columns` is `{wish}`. Give time, x, y and z, or x, y and z, or one body's name.")
    groups = position_groups(columns)
    if wishes:
        words = Column.titled(0, wish).words
        stems = [stem for stem in groups if stem == words] or [stem for stem in groups if set(words) <= set(stem)]
    else:
        stems = [stem for stem in groups if stem in ((), ("payload",))] or list(groups)
    candidates = [column for stem in stems or groups for column in groups[stem]["x"]]
    if len(stems) != 1 or any(len(same) > 1 for same in groups[stems[0]].values()):
        raise _ambiguous(where, "x", candidates)
    time = _time(columns, where)
    halves = [column for column in columns if time and _NANOSECOND_WORDS & set(column.words[-1:])]
    halves = [column for column in halves if time and column.words[:-1] == time.words[:-1]]
    return Choice(time, [groups[stems[0]][axis][0] for axis in "xyz"], halves[0] if halves else None)


def _time(columns: Sequence[Column], where: str) -> Column | None:
    timely = [column for column in columns if _TIME_WORDS & set(column.words) and not {*"xyz"} & {*column.words}]
    timely = [column for column in timely if not _NANOSECOND_WORDS & set(column.words)]
    candidates = [column for column in timely if set(column.words) <= _TIME_WORDS] or timely
    if len(candidates) > 1:
        raise _ambiguous(where, "the time", candidates)
    return candidates[0] if candidates else None


def _ambiguous(where: str, role: str, candidates: Sequence[Column]) -> InputError:
    names = [f"`{column.title}` (column {column.place + 1})" for column in candidates]
    return InputError(
        f"{where}: {role} could be {listed(names) or 'none of the columns'}. Choose with `reference.columns`: time, "
        "x, y and z by name or number, or the name of one body."
    )


def _wished(columns: Sequence[Column], wish: str, where: str) -> Column:
    wanted = Column.titled(0, wish.removeprefix("-"))
    if len(wanted.words) == 1 and wanted.words[0].isdecimal():
        found = [column for column in columns if str(column.place + 1) == wanted.words[0]]
    else:
        found = [column for column in columns if column.words == wanted.words]
    if not found:
        titles = [str(column) for column in columns]
        raise InputError(f"{where}: `reference.columns` names `{wish}`, and there are only {listed(titles)}.")
    if len(found) > 1:
        raise _ambiguous(where, f"`{wish}`", found)
    return replace(found[0], unit=wanted.unit or found[0].unit, sign=-1.0 if wish.startswith("-") else 1.0)
