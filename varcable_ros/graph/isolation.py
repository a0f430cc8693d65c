"""Keeps simulations and replays on this machine, in a ROS domain that nothing else uses."""

import os
import random
import socket

from varcable_ros.errors import InputError, VarcableError

_DOMAINS = range(32, 102)  # clear of the small numbers that labs pick, and of the ephemeral ports
_REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
_claims: list[socket.socket] = []


def _claim(domain: int) -> bool:
    """True if no DDS participant on this machine is in the domain. The claim lasts as long as this process."""
    first_port = 7400 + 250 * domain
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0varcable_ros domain {domain}")
        for port in range(first_port + 10, first_port + 40):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", port))
    except OSError:
        claim.close()
        return False
    _claims.append(claim)
    return True


def private_domain(wanted: int | None = None) -> int:
    """Never the shell's own ROS_DOMAIN_ID unless asked for, since that is where a real vehicle would be."""
    if wanted is not None:
        if not 1 <= wanted <= 101:
            raise InputError(f"the domain is {wanted}, but takes 1 to 101. PX4's default, 0, is never used.")
        if not _claim(wanted):
            raise InputError(
                f"ROS domain {wanted} is in use on this machine. Choose another, and start viewers afterwards."
            )
        return wanted
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID") and _claim(domain):
            return domain
    raise VarcableError("no ROS domain is free on this machine. End some simulations.")


def _localhost_only() -> tuple[str, str]:
    """The variable that this ROS obeys. Humble ignores the newer one, and later releases deprecate the older."""
    is_humble = os.environ.get("ROS_DISTRO") == "humble"
    return ("ROS_LOCALHOST_ONLY", "1") if is_humble else ("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")


def isolation_advice() -> str:
    return f"set {'='.join(_localhost_only())} and a ROS_DOMAIN_ID of its own"


def isolated_environment(domain: int) -> dict[str, str]:
    environment = {
        name: value for name, value in os.environ.items() if name not in (*_REACHING_OUT, "ROS_LOCALHOST_ONLY")
    }
    environment |= {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return environment | dict([_localhost_only()])


def is_local() -> bool:
    variable, value = _localhost_only()
    return os.environ.get(variable) == value


def is_isolated() -> bool:
    has_domain = os.environ.get("ROS_DOMAIN_ID", "0") not in ("", "0")
    return is_local() and has_domain and not any(map(os.environ.get, _REACHING_OUT[:2]))
