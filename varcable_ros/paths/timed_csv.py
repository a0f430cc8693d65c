"""A payload path from a table, as spreadsheets, planners and recorders save it."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.interfaces.path_format import rows_of
from varcable_ros.layout import Array
from varcable_ros.paths.formats.sheet import TITLE_LINES_MAX, Sheet, Table
from varcable_ros.paths.spline import SplinePath
from varcable_ros.paths.waypoints import DURATION_MAX
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section
from varcable_ros.settings.text import read_text, remark

CSV_BYTES_MAX = 64 * 1024 * 1024
_REPEAT, _REVISION = 0.02, 0.25  # m between two rows of one time
_GLITCH_STEP_MAX = 0.05  # s; in rows as dense as this, a brief leap is a recorder's glitch
_GLITCH = 0.1  # m from the median of the rows around


Format = tuple[str, Section] | None  # the name and the settings of one that was chosen


def read_table(path: Path, columns: str = "", chosen: Format = None) -> Table:
    return _parsed(str(path), read_text(path, CSV_BYTES_MAX), columns, chosen)


def _readings(source: str, text: str, columns: str, chosen: Format) -> Iterator[Table | None]:
    if chosen and chosen[0] not in registry.built_in("path"):
        rows = rows_of(*chosen, source, text)
        times = rows[:, 0] - rows[0, 0] if rows.shape[1] == 4 else None
        yield Table(np.arange(1, len(rows) + 1), times, rows[:, -3:], f"read as `{chosen[0]}`")
    sheet = Sheet(source, text)
    for name in chosen[:1] if chosen else registry.built_in("path"):
        yield registry.plugin("path", name)(sheet, columns)


@lru_cache(maxsize=2)  # several parts of one flight ask for the same file
def _parsed(source: str, text: str, columns: str, chosen: Format) -> Table:
    for table in _readings(source, text, columns, chosen):
        if table is not None:
            table = table if table.times is None else _tidied(source, table, table.times)
            remark(
                f"{source}: {table.reading}; {len(table.lines)} {'rows' if table.times is not None else 'waypoints'}"
            )
            return table
    raise InputError(
        f"{source}: no header in the first {TITLE_LINES_MAX} lines names the position. Head the columns t, x, y and "
        "z, or choose them by name or number, as in `reference.columns: 1,2,3,4`."
    )


def _tidied(source: str, table: Table, times: Array) -> Table:
    """Without repeated rows and glitches."""
    steps, moves = np.diff(times), np.linalg.norm(np.diff(table.positions, axis=0), axis=1)
    # A recorder's second go at one instant leaves no hole after it, as a mistyped time does.
    again = (moves <= _REPEAT) | ((moves <= _REVISION) & (np.append(steps[1:], 0) < 1.5 * np.median(steps)))
    if (backwards := np.flatnonzero((steps < 0) | ((steps == 0) & ~again))).size:
        mend = "Sort the rows by time." if steps[backwards[0]] else "Keep one of the two rows with that time."
        raise InputError(f"{source}, line {table.lines[backwards[0] + 1]}: the time does not increase. {mend}")
    kept, reading = np.append(True, steps > 0), table.reading
    if repeats := np.sum(~kept):
        reading += f"; repeats dropped: {repeats}"
    if len(times) > 9 and np.median(steps) <= _GLITCH_STEP_MAX:
        around = np.lib.stride_tricks.sliding_window_view(np.pad(table.positions, ((4, 4), (0, 0)), "edge"), 9, axis=0)
        glitches = np.linalg.norm(table.positions - np.median(around, axis=2), axis=1) > _GLITCH
        kept &= ~glitches
        reading += f"; glitches dropped: {glitches.sum()}" * bool(glitches.any())
    if kept.sum() < 2:
        raise InputError(f"{source}: it has fewer than two rows of numbers. Add rows under the header.")
    return Table(table.lines[kept], times[kept], table.positions[kept], reading)


def read_timed_path(path: Path, columns: str = "", smoothing: float = 0.0, chosen: Format = None) -> SplinePath:
    """The arguments are the `reference` settings of those names."""
    return _smoothed(str(path), read_table(path, columns, chosen), smoothing)


@lru_cache(maxsize=2)
def _smoothed(source: str, table: Table, smoothing: float) -> SplinePath:
    from varcable_ros.paths.smoothing import smooth_path  # only tables pay for importing SciPy

    if table.times is None:
        raise InputError(f"{source}: it has no column of times. Head one `t`, or fly it as waypoints.")
    if table.times[-1] > DURATION_MAX:
        raise InputError(
            f"{source}: it lasts over {DURATION_MAX:.0f} s, the limit. Give `t` in seconds, or head it `t [ms]`."
        )
    spline, misses, near = smooth_path(table.times, table.positions, smoothing)
    if not near:
        raise InputError(
            f"{source}, line {table.lines[np.argmax(misses)]}: a flyable path passes {misses.max():.2f} m from this "
            "row. Remove the jump or sharp corner there, give it more time, or raise `reference.smoothing`."
        )
    remark(
        f"{source}: the smooth path takes {spline.duration:.1f} s, and keeps within {misses.max():.3f} m of the rows"
    )
    return spline
