"""Keeps a node's messages out of Fast DDS's shared memory.

There a publisher takes a lock that belongs to the receiver, and waits for it if that process is stopped or dead.
A UDP socket that does not block drops the message instead.

With discovery kept to localhost, ROS adds a UDP transport to those of any profile, and each would send every message.
That one does alone there, since a socket never blocks on loopback.
"""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from varcable_ros.graph.isolation import is_local

PROFILE = Path(__file__).with_suffix(".xml")
LOCALHOST_PROFILE = PROFILE.with_stem("transport_localhost")
_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # from Fast DDS 3 on, and before


def avoid_shared_memory() -> None:
    """Call before rclpy.init. A profile of the user's own stays in force."""
    if "fastrtps" in get_rmw_implementation_identifier() and not any(map(os.environ.get, _VARIABLES)):
        is_older = "/libfastdds." not in Path("/proc/self/maps").read_text()
        os.environ[_VARIABLES[is_older]] = str(LOCALHOST_PROFILE if is_local() else PROFILE)
