"""Whether the bridge's serial port can carry PX4's stock topics."""

from collections.abc import Mapping
from typing import NamedTuple

BAUD_WANTED = 921600

# By UXRCE_DDS_CFG.
_PORTS = {6: "URT6", 101: "TEL1", 102: "TEL2", 103: "TEL3", 104: "TEL4", 201: "GPS1", 202: "GPS2", 203: "GPS3"}
_PORTS |= {300: "RC", 301: "WIFI", 401: "EXT2"}
# Of BAUD_WANTED, by the messages' sizes and rates. The earlier figure is of 1.16 with an analog power module.
_SHARE_FROM_17, _SHARE_BEFORE = 0.51, 0.92


class SerialLink(NamedTuple):
    parameter: str  # that sets its speed
    baud: float
    load: float  # 1 is full


def serial_link(exported: Mapping[str, float], release: int) -> SerialLink | None:
    """None where the bridge is on Ethernet, or the parameters do not say."""
    port = next((name for number, name in _PORTS.items() if number == exported.get("UXRCE_DDS_CFG")), None)
    if not (baud := exported.get(parameter := f"SER_{port}_BAUD", 0)) > 0:
        return None
    return SerialLink(parameter, baud, (_SHARE_FROM_17 if release >= 17 else _SHARE_BEFORE) * BAUD_WANTED / baud)
