"""Planning in slices, so that a node goes on sending while it plans.

A slice is measured in counted work and not by a clock, so a flight repeats exactly on any computer.
"""

from collections.abc import Callable, Generator
from typing import Any, Generic, TypeVar

from varcable_ros.errors import InputError

Result = TypeVar("Result")

WORK_MAX = 3000.0  # ms on a desktop computer, in which the planner must get on


class Job(Generic[Result]):
    """`make` gives a generator that yields its work, in about ms, and always does the same."""

    def __init__(self, make: Callable[[], Generator[float, None, Result]]) -> None:
        self._make, self._count = make, 0
        self._steps: Generator[float, None, Result] | None = None
        self.work = 0.0

    def advance(self, work: float = float("inf")) -> Result | None:
        """The result, once there is one. It lets the generator's InputError through."""
        if self._steps is None:
            self._steps = self._make()
            for _ in range(self._count):  # in a copy, since no generator can be copied
                next(self._steps)
        until = self.work + work
        try:
            while self.work < until:
                self.work += next(self._steps)
                self._count += 1
        except StopIteration as done:
            result: Result = done.value
            return result
        return None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_steps": None}


def limited(steps: Generator[float, None, Result], refusal: str) -> Generator[float, None, Result]:
    """Gives up after WORK_MAX."""
    work = 0.0
    try:
        while work < WORK_MAX:
            work += (step := next(steps))
            yield step
    except StopIteration as done:
        result: Result = done.value
        return result
    raise InputError(refusal)
