"""The clock of real flight: the wall clock as it was when the first node started, running on without a step.

A board without a real-time clock sets its time when NTP or GNSS first answers, possibly in flight. All our nodes
on a computer share one offset from the monotonic clock, also those that are restarted after such a step.
"""

import fcntl
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def _shared_offset(path: Path) -> int:
    """Every running node holds a shared lock, so whoever gets it alone is the first, and writes the offset."""
    offset = time.time_ns() - time.monotonic_ns()
    with suppress(OSError, ValueError):  # then this node goes by its own start
        file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)  # stays open for as long as we run
        with suppress(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            os.pwrite(file, b"%24d" % offset, 0)
        fcntl.lockf(file, fcntl.LOCK_SH)
        offset = int(os.pread(file, 24, 0))
    return offset


def flight_clock() -> Callable[[], int]:
    name = f"varcable-clock-{os.getuid()}-{os.environ.get('ROS_DOMAIN_ID') or 0}"
    offset = _shared_offset(Path(tempfile.gettempdir(), name))
    return lambda: time.monotonic_ns() + offset
