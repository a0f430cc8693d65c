"""The simulated vehicle's PX4, whether imitated or real, and its pilot."""

from typing import Literal

from varcable_ros.settings.fields import Section, choice, number


class Autopilot(Section):
    gnss: bool = choice(True, "PX4 has a global position, without which it refuses Hold")
    radio: bool = choice(True, "A pilot's radio is on, without which PX4 refuses Position and Altitude")
    gripper: Literal["as_told", "none"] = choice("as_told", "`none`: nothing answers to `gripper.kind`")
    pilot_mode: Literal["position", "altitude", "hold", "land"] = choice(
        "position", "The mode that the pilot takes over in"
    )
    take_over_after: float = number(
        -1.0, "s", -1, 1e5, "The pilot takes over this long after `fault.time`, whatever the fault; negative for never"
    )
