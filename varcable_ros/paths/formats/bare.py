"""Numbers without a header: TUM's trajectories, or a list of points."""

import numpy as np

from varcable_ros.paths.formats.columns import Column, choose
from varcable_ros.paths.formats.rows import read_rows
from varcable_ros.paths.formats.sheet import Sheet, Table, is_comment

_TUM_WIDTH = 8  # time, position, quaternion


def read(sheet: Sheet, wish: str) -> Table | None:
    if (numbers := sheet.first_numbers()) is None:
        return None
    start, delimiter = numbers
    width = max(place for place, cell in enumerate(sheet.cells(start, delimiter), 1) if cell)
    kind = ""
    if not wish:
        above = [index for index in range(start) if not is_comment(sheet.lines[index])]
        if any(sum(map(bool, sheet.cells(index, delimiter))) == width for index in above):
            return None  # a header that we do not understand, such as latitude, longitude and altitude
        if width == 3:
            wish = "1,2,3"
        elif width == _TUM_WIDTH and _ends_in_quaternion(sheet, start, delimiter):
            wish, kind = "1,2,3,4", "TUM's layout; "
        else:
            return None
    choice = choose([Column(place, "", ()) for place in range(width)], wish, sheet.source)
    return read_rows(sheet, start, delimiter, width, choice, kind)


def _ends_in_quaternion(sheet: Sheet, start: int, delimiter: str) -> bool:
    quaternions = sheet.numbers(start, delimiter, _TUM_WIDTH, {f"q{axis}": 4 + i for i, axis in enumerate("xyzw")})[1]
    return bool(abs(np.median(np.linalg.norm(quaternions, axis=1)) - 1) < 0.01)
