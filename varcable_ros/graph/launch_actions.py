"""A graph as actions for ROS's launch system. Only the launch files import this."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction
from launch.events import Shutdown
from launch_ros.actions import Node

from varcable_ros.errors import InputError, VarcableError
from varcable_ros.graph.description import Graph, NodeSpec


class Arguments(dict[str, str]):
    def flag(self, name: str) -> bool:
        if self[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={self[name]} takes true or false.")
        return self[name].lower() in ("true", "1")

    def domain(self) -> int | None:
        if self["domain"] and not self["domain"].isdigit():
            raise InputError(f"domain:={self['domain']} takes a whole number from 1 to 101.")
        return int(self["domain"]) if self["domain"] else None

    def files(self, name: str) -> list[str]:
        return [path for path in self[name].split(",") if path]


def _action(graph: Graph, node: NodeSpec) -> Any:
    def end_graph(event: Any, context: Any) -> Any:
        reason = f"the {node.name} node ended with status {event.returncode}"
        return None if context.is_shutdown else [LogInfo(msg=reason), EmitEvent(event=Shutdown(reason=reason))]

    return Node(
        executable=sys.executable,
        exec_name=node.name,
        arguments=node.arguments,
        namespace=graph.namespace or None,
        parameters=[str(graph.parameter_file)],
        env=graph.environment,
        output="screen",
        respawn=node.restarts,
        on_exit=end_graph if node.ends_graph else None,
    )


def describe(arguments: Mapping[str, tuple[str | None, str]], make_graph: Callable[[Arguments], Graph]) -> Any:
    """`arguments` maps each name to its default and its help."""

    def start(context: Any) -> list[Any]:
        try:
            graph = make_graph(Arguments({name: context.launch_configurations[name] for name in arguments}))
        except VarcableError as error:
            raise RuntimeError(str(error)) from None
        notes = [f"output in {graph.parameter_file.parent}; `varcable report` on that folder makes the report"]
        if graph.environment is not None:
            notes.append(f"on this machine only, with ROS_DOMAIN_ID={graph.environment['ROS_DOMAIN_ID']}")
        return [*(LogInfo(msg=note) for note in notes), *(_action(graph, node) for node in graph.nodes)]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
