"""What the pilot and the ground station send, beside PX4's messages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(slots=True)
class Joy:
    stamp: int
    axes: Sequence[float]
    buttons: Sequence[int]


class WinchOrder(NamedTuple):
    """Travels as a Note. Its answer is a Note with the same `number`, and a `refusal` that is empty if it is obeyed."""

    number: int
    length: float | None  # m to pay out, or to reel in if negative; None goes on to the end of the drum's range
    speed: float  # m/s; its sign gives the way where no length does, and 0 with a length takes the usual one

    @staticmethod
    def of(content: Mapping[str, Any]) -> "WinchOrder | None":
        """None for a note that is no order."""
        try:
            length = None if content["length"] is None else float(content["length"])
            order = WinchOrder(int(content["number"]), length, float(content["speed"]))
        except (KeyError, TypeError, ValueError, OverflowError):
            return None
        return order if math.isfinite(order.speed + (length or 0.0)) else None
