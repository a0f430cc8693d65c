"""The start of a simulated flight."""

from typing import Literal

from varcable_ros.settings.fields import Section, Vector, choice, number


class Initial(Section):
    state: Literal["waiting", "hovering", "landed"] = choice(
        "waiting", "Frozen in mid-air until the controller engages, held there by PX4, or on the ground"
    )
    payload_position: Vector = number((0.0, 0.0, 2.0), "m", -1e4, 1e4, "Where the payload starts")
    cable_length: float = number(1.85, "m", 0.1, 500, "Cable paid out at the start")
    hooked: bool = choice(True, "The payload is on the hook")
    heading: float = number(0.0, "rad", -3.1416, 3.1416, "Of the vehicle, anticlockwise from east")
    landed_offset: tuple[float, float] = number((-0.8, 0.0), "m", -50, 50, "From payload to landed vehicle")
