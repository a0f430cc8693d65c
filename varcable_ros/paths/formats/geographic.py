"""A table of waypoints whose header names latitude, longitude and a height."""

from typing import Any

from varcable_ros.paths.fixes import fix_key
from varcable_ros.paths.formats.columns import Column, position_groups
from varcable_ros.paths.formats.sheet import DELIMITERS, Sheet
from varcable_ros.paths.formats.units import LENGTH_UNITS
from varcable_ros.settings.text import remark

# Words that tell the two kinds of height apart, whichever noun they go with.
_DATUMS = {"amsl": "altitude", "msl": "altitude", "rel": "height", "relative": "height"}
_PLAIN = {"deg", "degrees", "dd", "gps", "wgs84"}


def _part(column: Column) -> str | None:
    words = [word for word in (*column.words, *{column.unit} & set(_DATUMS)) if word not in _PLAIN]
    nouns = [word for word in words if word not in _DATUMS]
    part = fix_key(nouns[0]) if len(nouns) == 1 else None
    return next((_DATUMS[word] for word in words if word in _DATUMS), part) if part in ("altitude", "height") else part


def read_entries(sheet: Sheet) -> list[dict[str, Any]] | None:
    """As a list of waypoints has them. None for another kind of table."""
    for index in sheet.title_lines():
        for delimiter in DELIMITERS:
            columns = [Column.titled(place, title) for place, title in enumerate(sheet.cells(index, delimiter))]
            if position_groups(columns):
                return None
            parts = [(part, column) for column in columns if (part := _part(column))]
            if {"latitude", "longitude"} <= {part for part, _ in parts} and not _is_title(sheet, index, delimiter):
                return _rows(sheet, index, delimiter, len(columns), parts)
    return None


def _is_title(sheet: Sheet, index: int, delimiter: str) -> bool:
    """A sentence may speak of latitude and longitude too."""
    numbers = sheet.first_numbers(index + 1)
    return numbers is not None and delimiter == " " != numbers[1]


def _rows(sheet: Sheet, header: int, delimiter: str, width: int, parts: list[tuple[str, Column]]) -> list[Any]:
    columns = dict(parts)
    if len(parts) != 3 or len(columns) != 3:
        raise sheet.refusal(
            header,
            "beside latitude and longitude, it needs just one of `altitude` above mean sea level and `height` above "
            "the ground at the take-off.",
        )
    vertical = "altitude" if "altitude" in columns else "height"
    if (unit := columns[vertical].unit) and unit not in (*LENGTH_UNITS, *_DATUMS):
        raise sheet.refusal(header, f"{columns[vertical]} is in `{unit}`. Give it in m.")
    _, values = sheet.numbers(header + 1, delimiter, width, {part: column.place for part, column in parts})
    values[:, list(columns).index(vertical)] *= LENGTH_UNITS.get(unit, 1.0)
    datum = "mean sea level" if vertical == "altitude" else "the ground at the take-off"
    remark(
        f"{sheet.source}: latitude, longitude, and {columns[vertical]} above {datum}; {len(values)} untimed waypoints"
    )
    return [dict(zip(columns, row, strict=True)) for row in values.tolist()]
