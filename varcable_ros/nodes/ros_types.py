"""rclpy's message classes, quality of service and topic names."""

import re
from array import array
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from varcable_ros.autopilot.releases import check_piloting
from varcable_ros.errors import InputError
from varcable_ros.grippers.choice import check_gripper
from varcable_ros.layout import Array
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.digest import DIGEST
from varcable_ros.settings.schema import Settings
from varcable_ros.wire import px4_layouts
from varcable_ros.wire.codecs import Codec
from varcable_ros.wire.flat import Flat
from varcable_ros.wire.message_classes import message_class
from varcable_ros.wire.number_view import through_views
from varcable_ros.wire.serialised import Serialised
from varcable_ros.wire.topics import DRIVER_TOPICS, wire_name

# Only the newest of these matters, so our own nodes acknowledge none. A viewer may, since they are offered reliably.
_STREAMS = (Topic.STATE, Topic.REPORT, Topic.WINCH_DEMAND, Topic.PLAN, Topic.TRUTH, Topic.NOISY_TRUTH, DIGEST)
# A user publishes these, with the default quality of service, also in lockstep.
_PLACES = (Topic.DESTINATION, Topic.PICK_UP, Topic.DESTINATION_FIX, Topic.PICK_UP_FIX)
_ORDERS = (Topic.GOAL, Topic.GOAL_PATH, *_PLACES, Topic.TASKS)


@cache
def _field_names(ros_type: str) -> frozenset[str]:
    return frozenset(message_class(ros_type).get_fields_and_field_types())


class RosTypes:
    """A Factory of rclpy's messages. After `reuse`, it fills the last message's objects again, which is far cheaper."""

    def __init__(self) -> None:
        self._made: list[tuple[str, Any, Any]] = []
        self._next = 0

    def reuse(self) -> "RosTypes":
        self._next = 0
        return self

    def __call__(self, ros_type: str, /, **values: Any) -> Any:
        if self._next == len(self._made) or self._made[self._next][:2] != (ros_type, values.keys()):
            self._made[self._next :] = [(ros_type, dict.fromkeys(values).keys(), message_class(ros_type)())]
        message, known = self._made[self._next][2], _field_names(ros_type)
        self._next += 1
        for name, value in values.items():
            if name in known:  # PX4 1.14 lacks a flag, and some drivers a header
                setattr(message, name, value)
        return message

    def numbers(self, values: Array) -> Any:
        return array("d", values.tobytes())

    def octet(self, value: int) -> bytes:
        return bytes([value])


def serialised(codec: Codec) -> Serialised:
    kind = message_class(codec.ros_type)
    return Serialised(codec, RosTypes(), serialize_message, lambda data: deserialize_message(data, kind))


def decoder(codec: Codec) -> Callable[[bytes], Any]:
    """From a serialised message to a plain one."""
    if codec.table:
        return serialised(codec).decode
    kind = message_class(codec.ros_type)
    assert codec.decode is not None
    decode = through_views(codec.decode, partial(deserialize_message, message_type=kind))
    return Flat(kind(), codec.flat).decoder(decode) if codec.flat else decode


def encoder(codec: Codec) -> Callable[[Any], Any]:
    """From a plain message to what a publisher takes."""
    if codec.flat:
        return Flat(message_class(codec.ros_type)(), codec.flat).encode
    make = RosTypes()
    return serialised(codec).encode if codec.table else lambda message: codec.encode(message, make.reuse())


def ros_name(topic: str, settings: Settings) -> str:
    return wire_name(topic, settings, lambda name: getattr(message_class(f"px4_msgs/msg/{name}"), "MESSAGE_VERSION", 0))


def installed_px4_definitions() -> dict[str, str]:
    """As .msg text, for the bag."""
    idl_names = {"float": "float32", "double": "float64", "boolean": "bool"}
    return {
        name: "".join(
            f"{re.sub(r'^[a-z]+(?![a-z0-9])', lambda word: idl_names.get(word[0], word[0]), kind)} {field}\n"
            for field, kind in message_class(f"px4_msgs/msg/{name}").get_fields_and_field_types().items()
        )
        for name in px4_layouts.MESSAGES
    }


def px4_release() -> int:
    """The minor release whose messages are closest to those of the px4_msgs in use."""

    def differences(release: int) -> int:
        return sum(
            len(_field_names(f"px4_msgs/msg/{message}") ^ {name for _, name in px4_layouts.fields(message, release)})
            for message in px4_layouts.MESSAGES
        )

    return min(px4_layouts.RELEASES, key=differences)


def check_px4_release(settings: Settings) -> None:
    check_gripper(settings, release := px4_release())
    check_piloting(settings, release)
    if settings.px4.setpoint == "torque" and release < 15:
        raise InputError(
            "`px4.setpoint: torque` needs PX4 1.15 or later: the installed px4_msgs is for 1.14, whose bridge has no "
            "thrust and torque topics. Set `px4.setpoint: rates`, or upgrade PX4."
        )


def lossless(depth: int = 500) -> QoSProfile:
    """Also delivers what was sent before the two ends found each other."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def quality(topic: str, publishing: bool, lockstep: bool, depth: int = 10) -> QoSProfile:
    if topic in (Topic.SETPOINT, Topic.CLOUD) and not publishing:  # hears any publisher, and only its newest
        return QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    if topic in _ORDERS:
        return QoSProfile(depth=depth)
    if lockstep or topic in (Topic.SETTINGS, Topic.OUTCOME):
        return lossless(500 if lockstep else 20)
    # PX4 writes best effort and transient local. Best effort and volatile hears that, and any driver too.
    if topic.startswith("fmu/") or (topic in (*_STREAMS, *DRIVER_TOPICS) and not publishing):
        latched = publishing and topic.startswith("fmu/out/")
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        return QoSProfile(
            depth=1 if latched else depth, reliability=ReliabilityPolicy.BEST_EFFORT, durability=durability
        )
    return QoSProfile(depth=depth)
