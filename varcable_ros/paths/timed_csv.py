"""A payload path from a table of times and positions, as spreadsheets save it."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.paths.spline import DEGREE, SplinePath, span_weights
from varcable_ros.paths.waypoints import DURATION_MAX
from varcable_ros.settings.text import read_text

CSV_BYTES_MAX = 8 * 1024 * 1024
_TITLE_ROWS_MAX = 50
_COLUMNS = ("t", "x", "y", "z")
_ALIASES = {"time": "t", "seconds": "t", "payload_x": "x", "payload_y": "y", "payload_z": "z"}
_HEADER = re.compile(r"([a-z_]+?)(?:_(s|m|ms|mm|cm)|\s*[\[(]\s*(\w+)\s*[\])])?")
_UNITS = {"t": {"s": 1.0, "ms": 1e-3}} | {axis: {"m": 1.0, "cm": 1e-2, "mm": 1e-3} for axis in "xyz"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!
_SPACING = 0.25  # s between knots
_DEVIATION_MAX = 0.05  # m between a row and the smooth path


def read_timed_path(path: Path) -> SplinePath:
    lines, table = _read_table(path)
    if len(table) < 2:
        raise InputError(f"{path}: it has fewer than two rows of numbers. Add rows under the header.")
    if (backwards := np.flatnonzero(np.diff(table[:, 0]) <= 0)).size:
        raise InputError(f"{path}, line {lines[backwards[0] + 1]}: the time does not increase. Sort the rows by time.")
    times = table[:, 0] - table[0, 0]
    if times[-1] > DURATION_MAX:
        raise InputError(
            f"{path}: it lasts over {DURATION_MAX:.0f} s, the limit. Give `t` in seconds, or head it `t [ms]`."
        )
    spline = _fit(times, table[:, 1:])
    deviation = np.linalg.norm(spline.sample(times)[:, 0] - table[:, 1:], axis=1)
    if not deviation.max() <= _DEVIATION_MAX:
        raise InputError(
            f"{path}, line {lines[int(np.argmax(deviation))]}: a flyable path passes {deviation.max():.2f} m from "
            "this row. Remove the jump or sharp corner there, or give it more time."
        )
    return spline


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, dict[str, tuple[int, float]]]:
    """The header's line, the delimiter, and each column's place and scale to SI."""
    for number, line in enumerate(lines[:_TITLE_ROWS_MAX]):
        for delimiter in ",;\t| ":
            columns: dict[str, tuple[int, float]] = {}
            for place, cell in enumerate(
                next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True), [])
            ):
                match = _HEADER.fullmatch(cell.strip("#' \t").lower())
                name = _ALIASES.get(match[1], match[1]) if match else ""
                if match and name in _COLUMNS:
                    unit = match[2] or match[3] or next(iter(_UNITS[name]))
                    if name in columns or unit not in _UNITS[name]:
                        raise InputError(
                            f"{path}, line {number + 1}: keep one column `{name}`, in {' or '.join(_UNITS[name])}."
                        )
                    columns[name] = place, _UNITS[name][unit]
            if len(columns) == len(_COLUMNS):
                return number, delimiter, columns
    raise InputError(f"{path}: no header in the first {_TITLE_ROWS_MAX} lines. Head the columns t, x, y and z.")


def _read_table(path: Path) -> tuple[list[int], Array]:
    lines = read_text(path, CSV_BYTES_MAX).split("\n")
    header, delimiter, columns = _find_header(path, lines)
    reader = csv.reader(lines[header:], delimiter=delimiter, skipinitialspace=True)
    numbers, rows, marks = [], [], set()
    try:
        width = len(next(reader))
        for cells in reader:
            if not "".join(cells).strip() or _COMMENT.match(cells[0]):
                continue
            where = f"{path}, line {header + reader.line_num}"
            if "".join(cells[width:]).strip():
                raise InputError(
                    f"{where}: it has more cells than the header. With decimal commas, separate by semicolons."
                )
            row = []
            for name in _COLUMNS:
                place, scale = columns[name]
                text = cells[place].strip("' \t") if place < len(cells) else ""
                if (
                    len(text) > 40
                    or not _NUMBER.fullmatch(text)
                    or not abs(value := float(text.replace(",", "."))) < 1e15
                ):
                    raise InputError(
                        f"{where}: `{name}` is `{text[:40]}`. Write a plain number there, or delete the row."
                    )
                marks |= set(text) & set(".,")
                row.append(value * scale)
            if len(marks) > 1:
                raise InputError(
                    f"{where}: the file mixes points and commas in its numbers. Use one decimal mark only."
                )
            numbers.append(header + reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{path}, line {header + reader.line_num}: {error}. Check the quotes.") from None
    return numbers, np.array(rows)


def _fit(times: Array, positions: Array) -> SplinePath:
    """Least squares with a penalty on roughness, since rounding noise would swamp the sixth derivative."""
    from scipy import sparse  # only CSV paths pay for this import
    from scipy.sparse.linalg import spsolve

    spans = math.ceil(times[-1] / _SPACING)
    spacing, count = times[-1] / spans, spans + DEGREE
    indices, weights = span_weights(times / spacing, spans)
    rows = np.repeat(np.arange(len(times)), DEGREE + 1)
    design = sparse.csr_matrix((weights[:, 0].ravel(), (rows, indices.ravel())), (len(times), count))
    normal = design.T @ design * min(1.0, spans / len(times))
    # The faint second term settles what a table of two or three rows leaves open.
    for order, weight in ((4, 1e-2), (2, 1e-7)):
        stencil = np.diff(np.eye(order + 1), order, axis=0)[0]
        differences = sparse.diags(stencil, range(order + 1), (count - order, count))
        normal = normal + weight * differences.T @ differences
    right = design.T @ (positions - positions[0]) * min(1.0, spans / len(times))
    return SplinePath(spsolve(normal.tocsc(), right) + positions[0], spacing)
