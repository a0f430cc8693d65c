"""PX4 parameters as QGroundControl saves and loads them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from varcable_ros.autopilot.parameter import Parameter
from varcable_ros.errors import InputError
from varcable_ros.settings.text import read_text

_BYTES_MAX = 1 << 20
_INT32, _REAL32 = 6, 9  # MAV_PARAM_TYPE
# With or without the two ids in front and the type behind, which also covers `ulog_params`.
_ROW = re.compile(r"(?:\d+[\s,;]+\d+[\s,;]+)?([A-Z][A-Z0-9_]*)[\s,;]+([^\s,;]+)(?:[\s,;]+\d+)?[\s,;]*")


def parameter_text(parameters: Sequence[Parameter], system_id: int) -> str:
    header = ["# Stack: PX4 Pro", "# Vehicle: Multi-Rotor", "# Vehicle-Id Component-Id Name Value Type"]
    rows = (
        f"{system_id}\t1\t{name}\t{value}\t{_INT32 if isinstance(value, int) else _REAL32}"
        for name, value, *_ in parameters
    )
    return "\n".join([*header, *rows]) + "\n"


def read_parameters(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    for number, line in enumerate(read_text(path, _BYTES_MAX, any_kind=True).splitlines(), 1):
        if not (text := line.partition("#")[0].strip()):
            continue
        row = _ROW.fullmatch(text)
        try:
            value = float(row[2]) if row else math.nan
        except ValueError:
            value = math.nan
        if row is None or math.isnan(value):
            raise InputError(
                f"{path}, line {number}: this is no PX4 parameter with its value. Export them in QGroundControl, "
                "under Parameters, Tools, Save to file."
            )
        values[row[1]] = value
    if not values:
        raise InputError(f"{path}: it holds no parameters. Export them again, while the vehicle is connected.")
    return values
