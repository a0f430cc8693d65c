"""Spreads flights over all cores, or over a Dask cluster. Results come in order, so both give the same."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from varcable_ros.errors import InputError, SetupError

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def workers(cluster: str | None = None, count: int | None = None) -> Iterator[Map]:
    if cluster is None:
        count = min(count or os.cpu_count() or 1, len(os.sched_getaffinity(0)))
        with multiprocessing.get_context("fork").Pool(count, _ignore_interrupts) as pool:
            yield pool.imap
        return
    try:
        from distributed import Client
    except ImportError:
        raise SetupError('--cluster needs Dask: pip install ".[cluster]" in the varcable_ros checkout.') from None
    try:
        client = Client(cluster, timeout=10, set_as_default=False)
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError, TimeoutError) as error:
        raise InputError(
            f"--cluster {cluster}: no scheduler with workers answers ({error}). Check the address."
        ) from None
    with client:
        yield lambda job, items: (future.result() for future in client.map(job, items, pure=False))
