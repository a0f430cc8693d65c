"""What needs a certain release of PX4, beside the gripper and the kind of setpoint."""

from varcable_ros.errors import InputError
from varcable_ros.settings.schema import Settings

MODE_RELEASES = (15, 16, 17)  # 1.14 registers no modes, and 1.18 has another protocol
_STICKS_FROM = 15


def check_piloting(settings: Settings, release: int) -> None:
    if settings.px4.entry == "mode" and release not in MODE_RELEASES:
        raise InputError(
            f"`px4.entry: mode` needs PX4 1.{MODE_RELEASES[0]} to 1.{MODE_RELEASES[-1]}, and px4_msgs is for "
            f"1.{release}. Set `px4.entry: offboard`."
        )
    if settings.reference.kind == "sticks" and release < _STICKS_FROM:
        raise InputError(
            f"`reference.kind: sticks` cannot work on PX4 1.{release}, whose bridge does not carry the sticks. "
            "Upgrade PX4."
        )
