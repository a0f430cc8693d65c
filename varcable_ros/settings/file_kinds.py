"""Names the files that are easily given in place of another."""

import re

HEAD_BYTES = 4096
RECORDING_MARKS = (b"\x89MCAP", b"SQLite format 3")
ULOG_MARK = b"ULog\x01\x12\x35"

_KINDS = {
    rb"#ROSBAG V": "a ROS 1 bag. A flight is read from a ROS 2 bag: `rosbags-convert --src FILE --dst FOLDER`",
    ULOG_MARK: "a PX4 ULog, which `varcable report`, `identify` and `doctor --px4-parameters` read, and nothing else",
    rb"\xa3\x95\x80": "an ArduPilot log, which we do not read. Give a PX4 ULog or a ROS 2 bag",
    b"|".join(RECORDING_MARKS): "a ROS 2 recording, which `varcable report`, `replay` and `identify` read",
    # QGroundControl's, then the NAME,VALUE lists of other ground stations and scripts.
    rb"(\xef\xbb\xbf)?([ \t\r]*\n|#.*\n)*"
    rb"(\d+\s+\d+\s+[A-Z]\w+\s+[-\d.e+]+\s+\d+\s|([A-Z0-9]+_\w+[, \t]+[-\d.e+]+\s+){3})": (
        "a PX4 parameter export, which goes to PX4 through a ground station. Our own settings are YAML"
    ),
}


def foreign_kind(head: bytes) -> str | None:
    """What a file that begins so is, and what to do instead."""
    return next((f"this is {kind}." for mark, kind in _KINDS.items() if re.match(mark, head[:HEAD_BYTES])), None)
