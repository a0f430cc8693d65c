"""What must hold between the settings of the flight mode, the sticks and the ground station's link."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address

from varcable_ros.settings.schema import Settings


def _is_socket(url: str) -> bool:
    """A host's name will not do, since looking it up may take any time."""
    try:
        way, address, port = url.split(":")
        return way in ("udpin", "udpout") and IPv4Address(address) is not None and 0 < int(port) < 65536
    except ValueError:
        return False


def piloting_relations(s: Settings) -> Iterator[tuple[bool, str]]:
    """Each condition, with the complaint if it fails."""
    yield (
        bool(re.fullmatch(r"[!-~][ -~]{0,23}", s.px4.mode_name)),
        "`px4.mode_name` takes 1 to 24 letters, digits, spaces and signs of ASCII.",
    )
    yield (
        not s.mavlink.url or s.mavlink.url.startswith("/dev/") or _is_socket(s.mavlink.url),
        "`mavlink.url` takes `udpin:ADDRESS:PORT` or `udpout:ADDRESS:PORT` with an address such as 127.0.0.1, or a "
        "serial device such as `/dev/ttyS1`.",
    )
    yield s.plant.autopilot.radio or not s.plant.autopilot.gamepad, "A gamepad needs `plant.autopilot.radio: true`."
    if s.reference.kind == "sticks":
        yield s.controller.adapts, "`reference.kind: sticks` needs `controller.law: adaptive`."
        yield s.reference.start != "step", "`reference.kind: sticks` cannot have `reference.start: step`."
        yield (
            s.sticks.winch_channel != s.sticks.gripper_channel or not s.sticks.winch_channel,
            "`sticks.winch_channel` and `.gripper_channel` must differ.",
        )
