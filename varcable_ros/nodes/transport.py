"""Keeps a node's messages out of Fast DDS's shared memory.

There a publisher takes a lock that belongs to the receiver, and waits for it if that process is stopped or dead.
A UDP socket that does not block drops the message instead.
"""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

PROFILE = Path(__file__).with_suffix(".xml")
_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # from Fast DDS 3 on, and before


def avoid_shared_memory() -> None:
    """Call before rclpy.init. A profile of the user's own stays in force."""
    if "fastrtps" in get_rmw_implementation_identifier() and not any(map(os.environ.get, _VARIABLES)):
        is_older = "/libfastdds." not in Path("/proc/self/maps").read_text()
        os.environ[_VARIABLES[is_older]] = str(PROFILE)
