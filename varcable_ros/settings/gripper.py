"""How the payload is let go."""

from typing import Literal

from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section, choice, number, plugin_name


class Gripper(Section):
    kind: str = plugin_name(
        "gripper",
        "px4",
        "PX4's gripper module, a spare output of the flight controller, a ROS service, or a hook that lets go by "
        "itself when unloaded",
    )
    port: Literal["AUX", "MAIN"] = choice("AUX", "For `px4` and `actuator`: the PWM outputs that the gripper is on")
    pin: int = number(0, "", 0, 16, "Which of them; 0 leaves the output for you to set up in QGroundControl")
    holding_pulse: int = number(
        0, "µs", 0, 2200, "That holds the payload; 0 for an output of 1000 to 2000 µs, not reversed"
    )
    actuator: int = number(1, "", 1, 6, "For `actuator`: n of the output's function, Peripheral via Actuator Set n")
    open_value: float = number(1.0, "", -1, 1, "For `actuator`: the output that releases")
    closed_value: float = number(-1.0, "", -1, 1, "For `actuator`: the output that holds")
    release_service: str = choice("gripper/release", "For `service`: a `Trigger` that opens the gripper")
    grab_service: str = choice("", "For `service`: a `Trigger` that closes it; empty for a latch that needs none")
    travel_time: float = number(1.0, "s", 0.1, 10, "How long the gripper takes to open; for `px4`, PD_GRIPPER_TO")

    @property
    def wiring(self) -> str:
        """The kind of ours as which it is connected."""
        return self.kind if self.kind in registry.built_in("gripper") else "actuator"
