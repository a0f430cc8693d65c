"""The Python classes of ROS messages, by the name of their type."""

import importlib
from functools import cache
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.wire.message_package import is_importable
from varcable_ros.wire.px4_package import px4_messages, tf_messages

_GENERATED = {"px4_msgs": px4_messages, "tf2_msgs": tf_messages}


@cache
def message_class(ros_type: str) -> Any:
    package, _, name = ros_type.split("/")
    if package in _GENERATED:
        module = _GENERATED[package]()
    elif is_importable(package) and is_importable(f"{package}.msg"):
        module = importlib.import_module(f"{package}.msg")
    else:
        raise InputError(
            f"{ros_type} is not installed. Source the workspace in which you built the driver's package {package}."
        )
    if not hasattr(module, name):
        known = ", ".join(known for known in dir(module) if known[0].isupper())
        raise InputError(f"{ros_type} does not exist. {package} has {known}.")
    return getattr(module, name)
