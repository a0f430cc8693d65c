"""What the check of one kind of driver must provide."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings


class Check:
    """It judges conventions, which do not change in flight. So what has once agreed is not judged again."""

    sensors: ClassVar[tuple[str, ...]]  # in ALL_SENSORS
    dispensable: ClassVar[bool] = False  # a flight goes on without it, so a refused driver's messages are withheld

    def __init__(self, settings: Settings, rig: Rig) -> None:
        self._settings, self._rig = settings, rig
        self.refusal = ""  # why not to fly, with the setting and its likely value
        self.warning = ""  # what is wrong, but has been made harmless

    def read(self, topic: str, message: Any) -> Any:
        """The message as it may be believed, or None."""
        raise NotImplementedError

    def step(self, dt: float) -> None:
        """Once all messages of a step have been read."""


def listed(values: Sequence[float]) -> str:
    return "[" + ", ".join(f"{value:.5g}" for value in values) + "]"


def nearest(value: float, candidates: Sequence[float]) -> float:
    """By ratio, of positive numbers."""
    return min(candidates, key=lambda candidate: abs(math.log(value / candidate)))
