"""Lines of text as cells and numbers, however a tool or a spreadsheet saved them."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array

TITLE_LINES_MAX = 50
DELIMITERS = ";\t|, "  # the rarer in names and numbers first

_LINE_MAX = 1024 * 1024
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(r"""\s*["']?(#+(?!N/A|[A-Z/0]+[!?])|%+|//+)\s*""")  # but not a spreadsheet's #DIV/0!
_UNSEEN = ("", "nan", "-nan")  # what recorders write while the body is hidden


@dataclass(frozen=True, eq=False)
class Table:
    """A path as its file gives it: in s and m, with z up."""

    lines: Array  # where each row stands in the file
    times: Array | None  # None for waypoints
    positions: Array
    reading: str  # how the file was understood, for the user


def is_number(text: str) -> bool:
    return len(text) <= 40 and _NUMBER.fullmatch(text) is not None


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


class Sheet:
    def __init__(self, source: str, text: str) -> None:
        self.source, self.lines = source, text.split("\n")
        if len(longest := max(self.lines, key=len)) > _LINE_MAX:
            raise self.refusal(self.lines.index(longest), "it is over the limit of 1 MiB. Break it into rows.")

    def refusal(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {index + 1}: {problem}")

    def title_lines(self) -> range:
        return range(min(len(self.lines), TITLE_LINES_MAX))

    def cells(self, index: int, delimiter: str) -> list[str]:
        """Without the comment mark that many tools put before their header."""
        line = self.lines[index]
        if mark := _COMMENT.match(line):
            line = line[: mark.start(1)] + line[mark.end() :]
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise self.refusal(index, f"{error}. Check the quotes.") from None
        return [cell.strip("' \t") for cell in cells]

    def first_numbers(self, start: int = 0) -> tuple[int, str] | None:
        """The first line from `start` on that is mostly numbers, and its delimiter."""
        for index in range(start, min(len(self.lines), start + TITLE_LINES_MAX)):
            for delimiter in "" if is_comment(self.lines[index]) else DELIMITERS:
                cells = [cell for cell in self.cells(index, delimiter) if cell]
                if sum(map(is_number, cells)) >= max(3, len(cells) / 2):
                    return index, delimiter
        return None

    def numbers(
        self, start: int, delimiter: str, width: int, columns: Mapping[str, int], may_lack: Sequence[str] = ()
    ) -> tuple[Array, Array]:
        """Each row's line, and its numbers in `columns`. Those of `may_lack` may be missing together, as NaN."""
        lines, rows, marks = [], [], set()
        for index in range(start, len(self.lines)):
            if is_comment(self.lines[index]) or not any(cells := self.cells(index, delimiter)):
                continue
            if any(cells[width:]) and not is_comment(cells[width]):
                raise self.refusal(
                    index, "it has more cells than the header. With decimal commas, separate by semicolons."
                )
            texts = {name: cells[place] if place < len(cells) else "" for name, place in columns.items()}
            unseen = may_lack if all(texts[name].lower() in _UNSEEN for name in may_lack) else ()
            row = []
            for name, text in texts.items():
                value = float(text.replace(",", ".")) if is_number(text) else math.nan
                if not abs(value) < 1e20 and name not in unseen:
                    raise self.refusal(
                        index, f"`{name}` is `{text[:40]}`. Write a plain number there, or delete the row."
                    )
                row.append(value)
            marks |= set("".join(texts.values())) & set(".,")
            if len(marks) > 1:
                raise self.refusal(index, "the file mixes points and commas in its numbers. Use one decimal mark only.")
            lines.append(index + 1)
            rows.append(row)
        return np.array(lines, int), np.array(rows).reshape(-1, len(columns))
