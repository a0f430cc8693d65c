"""`gripper.kind` to its class."""

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Gripper
from varcable_ros.grippers.px4_module import Px4Gripper
from varcable_ros.grippers.ros_service import ServiceGripper
from varcable_ros.grippers.self_releasing import SelfReleasingHook
from varcable_ros.grippers.spare_output import SpareOutput
from varcable_ros.settings.schema import Settings

_KINDS: dict[str, type[Gripper]] = {
    "px4": Px4Gripper,
    "actuator": SpareOutput,
    "service": ServiceGripper,
    "self_releasing": SelfReleasingHook,
}
_ANSWERS_FROM = 15  # the first minor release whose bridge carries vehicle_command_ack


def check_gripper(settings: Settings, release: int) -> None:
    kind = settings.gripper.kind
    if settings.reference.flies_mission and _KINDS[kind].needs_px4s_answers and release < _ANSWERS_FROM:
        others = " or ".join(name for name, other in _KINDS.items() if not other.needs_px4s_answers)
        raise InputError(
            f"`gripper.kind: {kind}` cannot work on PX4 1.{release}, which sends no answers to commands. "
            f"Set it to {others}, or upgrade PX4."
        )


def make_gripper(settings: Settings, send: Send) -> Gripper:
    return _KINDS[settings.gripper.kind](settings, send)
