"""Crazyswarm's polynomial pieces: a duration, then the coefficients of each axis, lowest power first."""

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.paths.formats.sheet import DELIMITERS, Sheet, Table
from varcable_ros.paths.waypoints import DURATION_MAX

_STEP = 0.02  # s between the samples that stand for the pieces, whose joints are not smooth enough to fly
_GAP_MAX = 0.05  # m from one piece's end to the next one's start
_USUAL = ["duration", *(f"{axis}^{power}" for axis in ("x", "y", "z", "yaw") for power in range(8))]


def _header(sheet: Sheet) -> tuple[int, str, list[str]] | None:
    """The first row's line, the delimiter and the titles."""
    for index in sheet.title_lines():
        for delimiter in DELIMITERS:
            titles = [cell.lower() for cell in sheet.cells(index, delimiter)]
            if {"duration", "x^0", "y^0", "z^0"} <= set(titles):
                return index + 1, delimiter, titles
    numbers = sheet.first_numbers()
    if numbers and numbers[0] == 0 and sum(map(bool, sheet.cells(*numbers))) == len(_USUAL):
        return *numbers, _USUAL
    return None


def read(sheet: Sheet, wish: str) -> Table | None:
    if (header := _header(sheet)) is None or (wish and header[2] is _USUAL):
        return None
    if wish:
        raise InputError(f"{sheet.source}: polynomial pieces have no columns to choose. Empty `reference.columns`.")
    start, delimiter, titles = header
    count = sum(title.startswith("x^") for title in titles)
    names = ["duration", *(f"{axis}^{power}" for power in range(count) for axis in "xyz")]
    if missing := [name for name in names if name not in titles]:
        raise sheet.refusal(start - 1, f"the column `{missing[0]}` is missing. Give every axis the same powers.")
    lines, values = sheet.numbers(start, delimiter, len(titles), {name: titles.index(name) for name in names})
    durations, coefficients = values[:, 0], values[:, 1:].reshape(-1, count, 3)
    if not np.all(durations > 0) or not 0 < durations.sum() <= DURATION_MAX:
        raise InputError(f"{sheet.source}: give pieces that last over 0 s each, and {DURATION_MAX:.0f} s at most.")

    def at(pieces: Array, elapsed: Array) -> Array:
        return np.einsum("tp,tpa->ta", elapsed[:, None] ** np.arange(count), coefficients[pieces])

    gaps = np.linalg.norm(at(np.arange(len(lines)), durations)[:-1] - coefficients[1:, 0], axis=1)
    if (broken := np.flatnonzero(~(gaps <= _GAP_MAX))).size:
        raise sheet.refusal(
            lines[broken[0] + 1] - 1, f"this piece starts {gaps[broken[0]]:.2f} m from the end of the last. Join them."
        )
    starts = np.cumsum(durations) - durations
    times = np.linspace(0, durations.sum(), 2 + int(durations.sum() / _STEP))
    pieces = np.searchsorted(starts, times, "right") - 1
    reading = f"{len(lines)} polynomial pieces; x, y, z from `x^0` to `z^{count - 1}` in m"
    return Table(lines[pieces], times, at(pieces, times - starts[pieces]), reading)
