"""One task of a mission, and what must hold for a list of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Numbers
from varcable_ros.paths.waypoints import Waypoint

NEED_A_PAYLOAD = ("deliver", "dip")
EITHER_WAY = ("go", "wait")  # with a payload or without


@dataclass(frozen=True)
class Task:
    """Without a `point`, `deliver` waits to be told one, and `land` comes down at `home` or else where it is."""

    kind: str
    point: Waypoint | None = None
    wait: float = 0.0  # s
    vertical: bool = False  # only the point's height counts
    descends: bool = True  # to `mission.winching_altitude`, before the winch pays out
    hands: bool = False  # somebody takes the payload at the point
    deck: bool = False  # the point comes on a topic
    home: bool = False
    number: int = 0  # in its list, from 1

    def __str__(self) -> str:
        return f"task {self.number} ({self.kind})"

    @property
    def place(self) -> Array | None:
        return None if self.point is None else np.array(self.point.position)

    def at(self, place: Numbers | None) -> "Task":
        if place is None:
            return replace(self, point=None)
        x, y, z = map(float, place)
        return replace(self, point=Waypoint(position=(x, y, z)))

    def waypoint(self, before: Numbers) -> Waypoint:
        """Of a `go` that starts at `before`."""
        assert self.point is not None
        above = {"position": (float(before[0]), float(before[1]), self.point.position[2])}
        return self.point.model_copy(update=above) if self.vertical else self.point


LAND_HERE, LAND_AT_HOME = Task("land"), Task("land", home=True)


def numbered(tasks: Iterable[Task]) -> tuple[Task, ...]:
    return tuple(replace(task, number=number) for number, task in enumerate(tasks, 1))


def first_handling(tasks: Sequence[Task]) -> Task:
    """The next task for which it matters what is on the hook. Every list ends with one."""
    return next(task for task in tasks if task.kind not in EITHER_WAY)


def with_loads(tasks: Sequence[Task], loaded: bool | None = None) -> Iterator[tuple[Task, bool]]:
    """Each task, and whether it finds a payload on the hook. Unless that is known, the first is taken at its word."""
    loaded = first_handling(tasks).kind != "fetch" if loaded is None else loaded
    for task in tasks:
        yield task, loaded
        loaded = {"fetch": True, "deliver": False}.get(task.kind, loaded)


def check_sequence(tasks: Sequence[Task], source: str, loaded: bool | None = None) -> None:
    for task, finds in with_loads(tasks, loaded):
        if task.kind in NEED_A_PAYLOAD and not finds:
            raise InputError(f"{source}, {task}: the hook is empty by then. Put a `fetch` before it.")
        if task.kind == "fetch" and finds:
            raise InputError(f"{source}, {task}: the hook holds a payload by then. Put a `deliver` before it.")
        if task.kind == "land" and task is not tasks[-1]:
            raise InputError(f"{source}, {task}: a list ends with its landing. Move it to the end.")


def without_first(tasks: Sequence[Task]) -> tuple[Task, ...]:
    """After a skip. A parcel that was not delivered must not go to the next address in the place of another."""
    skipped, rest = tasks[0], tasks[1:]
    if skipped.kind == "deliver":
        last = next((index for index, task in enumerate(rest) if task.kind == "fetch"), len(rest))
        return (*rest[:last], *(task for task in rest[last:] if task.kind in (*EITHER_WAY, "land")))
    if skipped.kind == "fetch":
        last = next((index for index, task in enumerate(rest) if task.kind == "fetch"), len(rest))
        return (*(task for task in rest[:last] if task.kind not in NEED_A_PAYLOAD), *rest[last:])
    return tuple(rest)
