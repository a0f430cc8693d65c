"""What must hold between the settings of the flight mode, the sticks and the ground station's link."""

import re
from collections.abc import Iterator

from varcable_ros.settings.schema import Settings


def piloting_relations(s: Settings) -> Iterator[tuple[bool, str]]:
    """Each condition, with the complaint if it fails."""
    yield (
        bool(re.fullmatch(r"[!-~][ -~]{0,23}", s.px4.mode_name)),
        "`px4.mode_name` takes 1 to 24 letters, digits, spaces and signs of ASCII.",
    )
    socket = re.fullmatch(r"udp(in|out):[\w.-]+:(\d{1,5})", s.mavlink.url, re.ASCII)
    yield (
        not s.mavlink.url or s.mavlink.url.startswith("/dev/") or bool(socket and 0 < int(socket[2]) < 65536),
        "`mavlink.url` takes `udpin:ADDRESS:PORT`, `udpout:ADDRESS:PORT` or a serial device such as `/dev/ttyS1`.",
    )
    yield s.plant.autopilot.radio or not s.plant.autopilot.gamepad, "A gamepad needs `plant.autopilot.radio: true`."
    if s.reference.kind == "sticks":
        yield s.controller.adapts, "`reference.kind: sticks` needs `controller.law: adaptive`."
        yield s.reference.start != "step", "`reference.kind: sticks` cannot have `reference.start: step`."
        yield (
            s.sticks.winch_channel != s.sticks.gripper_channel or not s.sticks.winch_channel,
            "`sticks.winch_channel` and `.gripper_channel` must differ.",
        )
