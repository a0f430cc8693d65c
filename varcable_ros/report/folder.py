"""The folder that a job writes to."""

import os
import time
from itertools import count
from pathlib import Path

from varcable_ros.errors import InputError


def output_folder(chosen: str | Path | None, label: str, records: bool = False) -> Path:
    """A new folder under `out/` unless one is chosen. If the job `records`, an earlier bag is moved aside."""
    stamp = time.strftime("%Y%m%d-%H%M%S")
    try:
        if not chosen:
            Path("out").mkdir(exist_ok=True)
            for attempt in count(1):
                folder = Path("out", f"{label}-{stamp}" + (f"-{attempt}" if attempt > 1 else ""))
                try:
                    folder.mkdir()
                except FileExistsError:
                    continue
                return folder
        folder = Path(str(chosen))
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(13, "Permission denied")
        if records and (folder / "bag").exists():
            (folder / "bag").rename(next(old for n in count(1) if not (old := folder / f"bag-earlier-{n}").exists()))
    except OSError as error:
        raise InputError(
            f"cannot write to {chosen or 'out'}: {error.strerror}. Choose another output folder."
        ) from None
    return folder
