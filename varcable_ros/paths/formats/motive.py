"""An export of OptiTrack's Motive: a line of properties, then rows that name each column's body and quantity."""

from dataclasses import replace

from varcable_ros.errors import InputError
from varcable_ros.paths.formats.columns import Column, choose
from varcable_ros.paths.formats.rows import read_rows
from varcable_ros.paths.formats.sheet import DELIMITERS, Sheet, Table


def read(sheet: Sheet, wish: str) -> Table | None:
    tops = ((index, delimiter) for index in sheet.title_lines() for delimiter in DELIMITERS)
    top, delimiter = next((at for at in tops if _lower(sheet.cells(*at))[:1] == ["format version"]), (None, ""))
    if top is None:
        return None
    rows = {index: sheet.cells(index, delimiter) for index in sheet.title_lines()[top + 1 :]}
    header = next((index for index, cells in rows.items() if _lower(cells)[:1] == ["frame"]), 0)
    above = [cells for index, cells in rows.items() if index < header and any(cells[2:])]
    if len(above) < 3:
        raise InputError(f"{sheet.source}: this Motive export names no body. Export rigid bodies, with the header.")
    titles, properties = rows[header], _lower(sheet.cells(top, delimiter))
    unit = dict(zip(properties[::2], properties[1::2], strict=False)).get("length units", "m")
    kinds, names, quantities = (cells + [""] * len(titles) for cells in (above[0], above[1], above[-1]))
    positions = [place for place in range(len(titles)) if quantities[place].lower() == "position"]
    bodies = [place for place in positions if kinds[place].lower() == "rigid body"]
    columns = [Column.titled(1, titles[1] if titles[1:] else "time")]
    for place in positions if wish or not bodies else bodies:
        column = Column.titled(place, f"{names[place]} {titles[place]}")
        columns.append(replace(column, unit=unit, is_position=True))
    choice = choose(columns, wish, sheet.source)
    if wish.count(",") > 1:
        return read_rows(sheet, header + 1, delimiter, len(titles), choice, "a Motive export; ")
    x, y, z = choice.axes
    upright = replace(choice, axes=(x, z.negated(), y))
    return read_rows(sheet, header + 1, delimiter, len(titles), upright, "a Motive export, taken to have Y up; ")


def _lower(cells: list[str]) -> list[str]:
    return [cell.lower() for cell in cells]
