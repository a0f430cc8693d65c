"""`gripper.kind` to its class."""

from varcable_ros.component import Send
from varcable_ros.grippers.gripper import Gripper
from varcable_ros.grippers.px4_module import Px4Gripper
from varcable_ros.grippers.ros_service import ServiceGripper
from varcable_ros.grippers.spare_output import SpareOutput
from varcable_ros.settings.schema import Settings

_KINDS: dict[str, type[Gripper]] = {"px4": Px4Gripper, "actuator": SpareOutput, "service": ServiceGripper}


def make_gripper(settings: Settings, send: Send) -> Gripper:
    return _KINDS[settings.gripper.kind](settings, send)
