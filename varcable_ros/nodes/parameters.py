"""The settings as ROS parameters."""

from array import array
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from varcable_ros.errors import InputError
from varcable_ros.settings.node_sections import ROS_OWN_PARAMETERS
from varcable_ros.settings.schema import FORMAT_VERSION, KEYS, Settings
from varcable_ros.settings.validation import build_settings, check_format, checked_values, expectation


def _plain(parameters: Sequence[Parameter]) -> dict[str, Any]:
    return {
        parameter.name: list(parameter.value) if isinstance(parameter.value, array) else parameter.value
        for parameter in parameters
        if not parameter.name.startswith(ROS_OWN_PARAMETERS)
    }


def declare_settings(node: Node) -> Settings:
    """The node must have declared its overrides by itself, so that a misspelt one is seen."""
    given = _plain(list(node.get_parameters_by_prefix("").values()))
    source = f"parameters of {node.get_name()}"
    check_format(given.pop("format", FORMAT_VERSION), source)
    settings = build_settings(checked_values(given, source))
    for name, value in settings.flat().items():
        # Dynamic typing lets `5` stand for 5.0. The schema does the checking.
        descriptor = ParameterDescriptor(
            description=KEYS[name].help, additional_constraints=expectation(KEYS[name]), dynamic_typing=True
        )
        if name in given:
            node.set_descriptor(name, descriptor)
        else:
            node.declare_parameter(name, value, descriptor)
    return settings


def on_change(node: Node, apply: Callable[[dict[str, Any]], None]) -> None:
    """`apply` refuses by raising InputError."""

    def callback(parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            if changes := _plain(parameters):
                apply(changes)
        except InputError as refusal:
            return SetParametersResult(successful=False, reason=str(refusal))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(callback)
