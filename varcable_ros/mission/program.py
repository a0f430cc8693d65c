"""What decides where to go: a program turns the flight so far into the next leg."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import UNBOUNDED, Mode, Positions
from varcable_ros.messages.status import Level
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.reserves import Reserves
from varcable_ros.paths.motion import Motion

if TYPE_CHECKING:
    from varcable_ros.mission.navigator import Navigator


@dataclass(frozen=True)
class Leg:
    motion: Motion
    mode: Mode = Mode.PAYLOAD
    weights: Sequence[float] = (-1.0, -1.0, -1.0)
    pull_limit: float = UNBOUNDED  # N, at the motion's start
    pull_limit_rate: float = 0.0
    heading: float | None = None  # of the goal that it leads to

    def sample(self, times: Array) -> Array:
        values = self.motion.sample(times)
        if self.mode == Mode.VEHICLE:  # the winch's servo has no use for them, and blending them out pays out metres
            values[:, 3:, 3] = 0
        return values


class NotReadyError(InputError):
    """There is nothing to fly as things stand, and nothing is wrong with the settings."""


class Program:
    """`t` counts from the controller's last engagement. Refusals are raised as InputError.

    Its node lists `inputs`, `outputs` and `clients` as its own, and offers it every message.
    """

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()
    level, text = Level.OK, "ready"
    navigator: "Navigator"  # takes its legs round what is in their way
    takes_streams = False

    def check(self, state: Array) -> None:
        """Refuses settings that could not be flown from this state, before anything runs."""
        raise NotImplementedError

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a message that is not for the program."""
        return False

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        """In every step, before the rest. `armed` is None until PX4 has said."""
        raise NotImplementedError

    def relocate(self, chart: Chart) -> None:
        """The places that were given in latitude and longitude have been found, or have moved."""
        raise NotImplementedError

    def heed(self, reserves: Reserves) -> None:
        """In every step, once the orders are in."""

    def preview(self, state: Array) -> Leg:
        """The leg to fly if the controller engaged now."""
        raise NotImplementedError

    def update(self, t: float, leg: Leg) -> Leg:
        """The leg from `t` on: the same one, or one that joins it."""
        raise NotImplementedError

    def pause(self, t: float) -> None:
        """The controller has stopped following."""
        raise NotImplementedError

    def blocked(self, reason: str) -> None:
        """There is no way to the end of its leg, which has been stopped short and does not end."""

    def progress(self) -> dict[str, Any]:
        """Entries of MISSION."""
        return {}

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        raise InputError("a delivery takes no goals; send it a destination, or fly `reference.kind: goals`.")

    def deliver_to(self, place: Array) -> str:
        """Gives a remark for the operator, if there is one."""
        raise InputError("it needs `reference.kind: delivery`.")

    def fetch_from(self, place: Array) -> None:
        raise InputError("it needs `reference.kind: delivery`.")

    def abort(self) -> tuple[bool, str]:
        return False, "only a delivery can be aborted; call the controller's hold"

    def skip(self) -> tuple[bool, str]:
        return False, "only a mission has tasks to skip"

    def home(self) -> tuple[bool, str]:
        return False, "only a mission comes home; send a goal"

    def open(self) -> tuple[bool, str]:
        return False, "only a delivery works the gripper"

    def grab(self) -> tuple[bool, str]:
        return False, "only a delivery works the gripper"
