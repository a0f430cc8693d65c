"""A progress line on standard error: rewritten in place on a terminal, and a line now and then in a log."""

import shutil
import sys
import time


class Progress:
    def __init__(self, label: str, total: float, unit: str) -> None:
        self._label, self._total, self._unit = label, total, unit
        self._terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def update(self, done: float, note: str = "") -> None:
        if time.monotonic() - self._shown_at >= (0.2 if self._terminal else 3.0):
            self._show(done, note, end="")

    def finish(self, done: float) -> None:
        self._show(done, "", end="\n")

    def _show(self, done: float, note: str, end: str) -> None:
        self._shown_at = time.monotonic()
        line = f"{self._label} {round(done, 1):g} of {self._total:g} {self._unit}  {note}".rstrip()
        if self._terminal:
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end=end, file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
