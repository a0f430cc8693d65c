"""From chosen columns to a table in seconds and metres."""

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.paths.formats.columns import Choice, Column
from varcable_ros.paths.formats.sheet import Sheet, Table
from varcable_ros.paths.formats.units import LENGTH_UNITS, TIME_UNITS, time_units


def _scale(sheet: Sheet, column: Column, units: dict[str, float], allowed: str) -> float:
    if column.unit and column.unit not in units:
        raise InputError(f"{sheet.source}: {column} is in `{column.unit}`. Give it in {allowed}.")
    return column.sign * units.get(column.unit, 1.0)


def read_rows(sheet: Sheet, start: int, delimiter: str, width: int, choice: Choice, kind: str = "") -> Table:
    """`kind` names the file's kind to the user."""
    scales = [_scale(sheet, column, LENGTH_UNITS, "m or cm or mm") for column in choice.axes]
    roles = dict(zip("xyz", choice.axes, strict=True)) | {"t": choice.time, "nanosec": choice.nanoseconds}
    places = {role: column.place for role, column in roles.items() if column}
    lines, values = sheet.numbers(start, delimiter, width, places, may_lack=("x", "y", "z") if choice.time else ())
    seen = np.isfinite(values[:, 0])
    lines, values = lines[seen], values[seen]
    unit = " and ".join(sorted({column.unit or "m" for column in choice.axes}))
    reading = f"{kind}x, y, z from {', '.join(map(str, choice.axes))} in {unit}"
    if not seen.all():
        reading += f"; rows without a position: {np.sum(~seen)}"
    if choice.rate:
        return Table(lines, np.arange(len(lines)) / choice.rate, values * scales, f"{reading}; at {choice.rate:g} Hz")
    if choice.time is None:
        return Table(lines, None, values * scales, reading)
    if len(values) < 2:
        raise InputError(f"{sheet.source}: it has fewer than two rows of numbers. Add rows under the header.")
    times = values[:, 3] - values[0, 3] + (1e-9 * (values[:, 4] - values[0, 4]) if choice.nanoseconds else 0)
    units = [choice.time.unit or "s"] if choice.time.unit or choice.nanoseconds else time_units(values[:, 3])
    if len(units) > 1:
        example = ",".join(str(column.place + 1) for column in choice.axes)
        raise InputError(
            f"{sheet.source}: the time could be in {' or '.join(units)}. Head it `t [{units[-1]}]`, or set "
            f"`reference.columns` to `{choice.time.place + 1} [{units[-1]}],{example}`."
        )
    _scale(sheet, choice.time, TIME_UNITS, "s or ms or us or ns")
    reading = reading.replace("x, y, z from", f"time from {choice.time} in {units[0]}; x, y, z from", 1)
    return Table(lines, times * TIME_UNITS[units[0]], values[:, :3] * scales, reading)
