"""What decides where to go: a program turns the flight so far into the next leg."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from varcable_ros.layout import Array
from varcable_ros.messages.reference import UNBOUNDED, Errand, Mode, Positions
from varcable_ros.messages.status import Level
from varcable_ros.paths.motion import Motion


@dataclass(frozen=True)
class Leg:
    motion: Motion
    mode: Mode = Mode.PAYLOAD
    weights: Sequence[float] = (-1.0, -1.0, -1.0)
    pull_limit: float = UNBOUNDED  # N, at the motion's start
    pull_limit_rate: float = 0.0
    errand: Errand = Errand.NONE


class Program(Protocol):
    """Time counts from the controller's last engagement. Refusals are raised as InputError."""

    @property
    def level(self) -> Level: ...

    @property
    def text(self) -> str: ...

    def preview(self, state: Array) -> Leg:
        """The leg to fly if the controller engaged now."""

    def update(self, t: float, leg: Leg, state: Array, report: Array) -> Leg:
        """The leg from `t` on: the same one, or one that joins it."""

    def pause(self, t: float, handed_back: bool) -> None:
        """The controller holds, or has `handed_back` the vehicle to PX4 or the pilot. It may do one after the other."""

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg: ...

    def abort(self) -> tuple[bool, str]: ...
