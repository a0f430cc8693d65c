"""A law in Python runs in a process of its own. Only so can it be stopped wherever it hangs, and crash alone."""

import ctypes
import gc
import os
import signal
import sys
import time
import warnings
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from varcable_ros.control.law import BRIEFING, CableDemand, LawInput, PythonLaw, RateDemand, sizes_of
from varcable_ros.errors import VarcableError
from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.native.snapshot import dumps, loads
from varcable_ros.plugins.registry import blame

STALL = 0.04  # s of the law's own time in one step
_STARVED = 1.0  # s, if the computer gives it no time at all
_SLOW_STEPS = 50  # in a row that each outlast the control period
_START_UP, _FIRST_CALL = 120.0, 5.0  # s
_DIE_WITH_PARENT = 1  # PR_SET_PDEATHSIG
_TICK = 1 / os.sysconf("SC_CLK_TCK")
_IDLE_MAX = 4  # processes, from which those of finished flights are looked for
_RUNNING: "weakref.WeakSet[LawProcess]" = weakref.WeakSet()


class LawFault(Exception):
    """Its text goes on from "the law NAME"."""


def _numbers(demand: Any) -> tuple[bool, list[float]]:
    if type(demand) not in (CableDemand, RateDemand):
        raise LawFault(f"returned {type(demand).__name__} in place of a CableDemand or a RateDemand")
    numbers = []
    for name, size in sizes_of(type(demand)).items():
        values = np.ravel(getattr(demand, name))
        if values.size != size or values.dtype.kind not in "fiu":
            raise LawFault(f"returned a `{name}` that is not {'a number' if size == 1 else f'{size} numbers'}")
        numbers += values.tolist()
    return type(demand) is RateDemand, numbers


class _Server:
    """The child's side. Each public method answers the request of its name."""

    def __init__(self, make: Callable[[], PythonLaw]) -> None:
        self._make, self._slow_steps = make, 0

    def create(self) -> None:
        self._law = self._make()
        gc.freeze()  # a collection of all that was inherited would pass for a stall

    def dump(self) -> bytes:
        return dumps(self._law)

    def demand(self, data: bytes, starts: bool, settings: Any) -> tuple[bool, list[float]]:
        began, b = time.perf_counter(), BRIEFING.split(np.frombuffer(data).copy())
        if settings is not None:
            self._law.settings = settings
        if starts:
            self._law.start()
        numbers = _numbers(self._law.demand(LawInput(b.x, b.setpoint, b.model)))
        self._slow_steps = (self._slow_steps + 1) * (time.perf_counter() - began > PERIOD and not starts)
        if self._slow_steps >= _SLOW_STEPS:
            raise LawFault(f"is too slow: it keeps taking longer than the {1000 * PERIOD:g} ms of a step")
        return numbers

    def serve(self, pipe: Connection) -> NoReturn:
        try:
            ctypes.CDLL(None).prctl(_DIE_WITH_PARENT, signal.SIGKILL)
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            with suppress(OSError):  # a law that spins must not starve a real-time controller
                os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
            while True:
                request, *arguments = pipe.recv()
                try:
                    answer = "", getattr(self, request)(*arguments)
                except LawFault as fault:
                    answer = str(fault), None
                except BaseException as error:
                    answer = f"raised {blame(error)}", None
                _flush()
                pipe.send(answer)
        finally:
            os._exit(0)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()


def _end(child: int, parent: int) -> None:
    if os.getpid() == parent:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


class LawProcess:
    """Every method raises LawFault if the law does not do as asked."""

    def __init__(self, make: Callable[[], PythonLaw]) -> None:
        if len(_RUNNING) >= _IDLE_MAX:
            gc.collect()
        _flush()
        self._pipe, theirs = Pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of threads, none of whose locks the child takes
            self._child = os.fork()
        if not self._child:
            self._pipe.close()
            _Server(make).serve(theirs)
        theirs.close()
        weakref.finalize(self, _end, self._child, os.getpid())
        _RUNNING.add(self)
        self._death = ""
        self._ask(_START_UP, "create")

    def warm_up(self, briefing: Array) -> None:
        """A first call is often slow. What it raises shows again in flight."""
        with suppress(LawFault):
            self._ask(_FIRST_CALL, "demand", briefing.tobytes(), True, None)

    def demand(self, briefing: Array, starts: bool, new_settings: Any) -> tuple[bool, list[float]]:
        """Whether it is a RateDemand, and its numbers."""
        answer: tuple[bool, list[float]] = self._ask(STALL, "demand", briefing.tobytes(), starts, new_settings)
        return answer

    def _ask(self, patience: float, *request: Any) -> Any:
        if not self._death:
            try:
                self._pipe.send(request)
                if self._answers_within(patience):
                    fault, answer = self._pipe.recv()
                    if fault:
                        raise LawFault(fault)
                    return answer
                self._death = f"has stalled for over {1000 * patience:g} ms"
                os.kill(self._child, signal.SIGKILL)
            except (EOFError, OSError):
                self._death = "has crashed"
        raise LawFault(self._death)

    def _answers_within(self, patience: float) -> bool:
        """Time counts while the law computes or sleeps, and not while a busy computer keeps it waiting.

        So a simulation flies the same under any load.
        """
        give_up, spent, before = time.monotonic() + patience + _STARVED, 0.0, None
        while not self._pipe.poll(PERIOD):
            state, *stat = Path(f"/proc/{self._child}/stat").read_text().rpartition(")")[2].split()
            computed = (int(stat[10]) + int(stat[11])) * _TICK
            spent += PERIOD if state not in "RD" else min(computed - (computed if before is None else before), PERIOD)
            before = computed
            if spent >= patience or time.monotonic() > give_up:
                return self._pipe.poll()
        return True

    def __getstate__(self) -> dict[str, Any]:
        try:
            return {"death": self._death, "law": self._death or self._ask(_START_UP, "dump")}
        except LawFault as fault:
            raise VarcableError(f"the law cannot be copied: pickling it {fault}.") from None

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._death = state["death"]
        if not self._death:
            LawProcess.__init__(self, lambda: loads(state["law"]))
