"""PX4's flight modes, and which of them it can run."""

from typing import NamedTuple

from varcable_ros.autopilot.commands import Command
from varcable_ros.messages import px4


class Px4Mode(NamedTuple):
    name: str
    nav_state: int
    command: Command


OFFBOARD = Px4Mode("offboard", px4.NAV_OFFBOARD, Command(px4.COMMAND_SET_MODE, (1, 6, 0)))
HOLD = Px4Mode("hold", px4.NAV_HOLD, Command(px4.COMMAND_SET_MODE, (1, 4, 3)))
POSITION = Px4Mode("position", px4.NAV_POSITION, Command(px4.COMMAND_SET_MODE, (1, 3, 0)))
ALTITUDE = Px4Mode("altitude", px4.NAV_ALTITUDE, Command(px4.COMMAND_SET_MODE, (1, 2, 0)))
LAND = Px4Mode("land", px4.NAV_LAND, Command(px4.COMMAND_SET_MODE, (1, 4, 6)))
FIRST_EXTERNAL = Command(px4.COMMAND_SET_MODE, (1, 4, 11))  # what a switch or a ground station asks for
MODES = (OFFBOARD, HOLD, POSITION, ALTITUDE, LAND)

# What a mode may require, the flag that says it is missing, and that in words.
_NEEDS = (
    ("mode_req_local_alt", "local_altitude_invalid", "a height"),
    ("mode_req_local_position", "local_position_invalid", "a local position"),
    ("mode_req_local_position_relaxed", "local_position_invalid_relaxed", "a local position"),
    ("mode_req_global_position", "global_position_invalid", "a global position"),
    ("mode_req_manual_control", "manual_control_signal_lost", "a pilot's radio"),
)


def lacks(mode: Px4Mode, flags: px4.FailsafeFlags | None) -> list[str]:
    """What keeps PX4 from running the mode. Without its flags, only asking can tell."""
    if flags is None:
        return []
    return [
        words
        for need, missing, words in _NEEDS
        if getattr(flags, need) >> mode.nav_state & 1 and getattr(flags, missing)
    ]


def fallbacks(preferred: str) -> list[Px4Mode]:
    """The modes that keep the vehicle in the air, the best first."""
    return sorted((HOLD, POSITION, ALTITUDE), key=lambda mode: mode.name != preferred)
