"""The units that tables name, and the unit of a time that names none."""

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.waypoints import DURATION_MAX

_PREFIXES = {"m": ("milli", 1e-3), "c": ("centi", 1e-2), "u": ("micro", 1e-6), "n": ("nano", 1e-9)}


def _spellings(symbols: tuple[str, ...], names: tuple[str, ...], prefixes: str) -> dict[str, float]:
    names = (*names, *(f"{name}s" for name in names))
    units = dict.fromkeys((*symbols, *names), 1.0)
    for letter in prefixes:
        prefix, scale = _PREFIXES[letter]
        units |= dict.fromkeys((*(letter + symbol for symbol in symbols), *(prefix + name for name in names)), scale)
    return units


LENGTH_UNITS = _spellings(("m",), ("metre", "meter"), "cm")
TIME_UNITS = _spellings(("s", "sec", "secs"), ("second",), "mun") | {"µs": 1e-6, "μs": 1e-6}

_SINCE_1970 = (6e8, 4e9)  # s; the years 1989 to 2096
_STEPS = (5e-4, 5.0)  # s between the rows of anything recorded or planned
_TYPED_ROWS_MAX = 20


def time_units(times: Array) -> list[str]:
    """Those in which the times make sense."""
    units = ("s", "ms", "us", "ns")
    dated = [unit for unit in units if _SINCE_1970[0] < times[0] * TIME_UNITS[unit] < _SINCE_1970[1]]
    if dated and times[-1] < 1.01 * times[0]:  # and not nanoseconds since boot, which soon reach such numbers too
        return dated
    step, span = np.median(np.diff(times)), np.ptp(times)
    fitting = [
        unit
        for unit in units
        if _STEPS[0] <= step * TIME_UNITS[unit] <= _STEPS[1] and 0.5 <= span * TIME_UNITS[unit] <= DURATION_MAX
    ]
    if span > DURATION_MAX:
        return fitting or ["s"]
    counted = step > _STEPS[1] and (len(times) > _TYPED_ROWS_MAX or step >= 500) and not np.any(times % 1)
    return ["s", *fitting] if counted else ["s"]
