"""A header above rows: a spreadsheet, `numpy.savetxt`, EuRoC, TUM's ground truth, a time-optimal planner's output."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.paths.formats.columns import Choice, Column, choose, position_groups
from varcable_ros.paths.formats.rows import read_rows
from varcable_ros.paths.formats.sheet import DELIMITERS, Sheet, Table, is_comment, is_number
from varcable_ros.paths.formats.units import LENGTH_UNITS, TIME_UNITS

_COUNTERS = {"", "id", "index", "n", "no", "nr", "number", "point", "seq", "waypoint", "wp", "yaw", "heading"}


def _columns(sheet: Sheet, index: int, delimiter: str) -> list[Column]:
    titles: list[str] = []
    for cell in sheet.cells(index, delimiter):
        if delimiter == " " and titles and (cell[:1] in ("[", "(") or titles[-1].count("[") > titles[-1].count("]")):
            titles[-1] += f" {cell}"  # a unit
        elif delimiter == " " and cell.endswith(":"):
            titles.clear()  # as in `# columns: t x y z`
        else:
            titles.append(cell)
    return [Column.titled(place, title) for place, title in enumerate(titles)]


def _names_the_path(columns: list[Column], wish: str) -> bool:
    if not position_groups(columns) and wish.count(",") > 1 and not any(is_number(c.title) for c in columns):
        with suppress(InputError):
            return bool(choose(columns, wish, ""))
    return bool(position_groups(columns))


def read(sheet: Sheet, wish: str) -> Table | None:
    headers = [
        (index, delimiter, columns)
        for index in sheet.title_lines()
        for delimiter in DELIMITERS[::-1]
        if _names_the_path(columns := _columns(sheet, index, delimiter), wish)
    ]
    if not headers:
        return None
    # A title may speak of x, y and z as well, so take the line nearest to the numbers.
    numbers = sheet.first_numbers(headers[0][0] + 1)
    index, delimiter, columns = [header for header in headers if not numbers or header[0] < numbers[0]][-1]
    start, where = index + 1, f"{sheet.source}, line {index + 1}"
    if numbers and is_comment(sheet.lines[index]):  # free text, which need not share the rows' delimiter
        delimiter = numbers[1]
    below = [cell.strip("[]()").lower() for cell in sheet.cells(start, delimiter)] if sheet.lines[start:] else []
    if not any(map(is_number, below)) and sum(cell in LENGTH_UNITS | TIME_UNITS for cell in below) >= 3:
        columns = [replace(column, unit="".join(below[column.place :][:1])) for column in columns]
        start += 1
    choice = choose(columns, wish, where)
    if choice.time is None and wish.count(",") < 2:
        _check_untimed(sheet, start, delimiter, columns, choice)
    return read_rows(sheet, start, delimiter, len(columns), choice)


def _check_untimed(sheet: Sheet, start: int, delimiter: str, columns: list[Column], choice: Choice) -> None:
    """A time under a name that we do not know must not turn the path into waypoints."""
    taken = {column.place for column in choice.axes}
    for column in (c for c in columns if c.place not in taken and "".join(c.words) not in _COUNTERS):
        try:
            values = sheet.numbers(start, delimiter, len(columns), {"t": column.place})[1][:, 0]
        except InputError:
            continue
        if len(values) > 1 and np.all(np.diff(values) > 0):
            axes = ",".join(str(axis.place + 1) for axis in choice.axes)
            raise InputError(
                f"{sheet.source}: {column} could be the time. If so, set `reference.columns` to "
                f"`{column.place + 1},{axes}`; for waypoints, to `{axes}`."
            )
