"""The gripper that `gripper.kind` names."""

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Gripper
from varcable_ros.grippers.sequenced import Sequenced
from varcable_ros.plugins import registry
from varcable_ros.settings.schema import Settings

_ANSWERS_FROM = 15  # the first minor release whose bridge carries vehicle_command_ack


def _class_of(kind: str) -> type[Gripper]:
    found: type[Gripper] = registry.plugin("gripper", kind) if kind in registry.built_in("gripper") else Sequenced
    return found


def check_gripper(settings: Settings, release: int) -> None:
    kind = settings.gripper.kind
    if settings.reference.flies_mission and _class_of(kind).needs_px4s_answers and release < _ANSWERS_FROM:
        others = " or ".join(name for name in registry.built_in("gripper") if not _class_of(name).needs_px4s_answers)
        raise InputError(
            f"`gripper.kind: {kind}` cannot work on PX4 1.{release}, which sends no answers to commands. "
            f"Set it to {others}, or upgrade PX4."
        )


def make_gripper(settings: Settings, send: Send) -> Gripper:
    return _class_of(settings.gripper.kind)(settings, send)
