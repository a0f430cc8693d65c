"""The node graphs. `varcable sitl` and the launch files both start what is described here."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from varcable_ros.errors import InputError
from varcable_ros.flight.reference import make_program
from varcable_ros.flight.roster import flight_components, refuse_truth
from varcable_ros.graph.isolation import isolated_environment, private_domain
from varcable_ros.graph.pace import Pace
from varcable_ros.report.layouts import write_layouts
from varcable_ros.settings.fault import IN_PROCESS_KINDS
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.settings.relations import is_ros_name
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.installation import LOOPBACK, Installation, preloading
from varcable_ros.simulation.firmware.staging import staged
from varcable_ros.simulation.in_process import check_before_flight, is_killed, simulated_components
from varcable_ros.simulation.operator import as_briefed
from varcable_ros.wire.px4_layouts import RELEASES
from varcable_ros.wire.px4_package import px4_messages, require_ros, tf_messages
from varcable_ros.wire.topics import DRIVER_TOPICS, as_recorded, installed_codec


@dataclass(frozen=True)
class NodeSpec:
    name: str
    options: Sequence[str] = ()
    ends_graph: bool = False  # by exiting, for whatever reason
    restarts: bool = False
    dies_by: Sequence[str] = ()  # ROS arguments of its first life only, after which `RunningGraph` starts it again

    @property
    def arguments(self) -> list[str]:
        """For the Python interpreter, which works under pip and colcon alike."""
        return ["-m", "varcable_ros.nodes", self.name, *self.options]


@dataclass(frozen=True)
class Graph:
    nodes: Sequence[NodeSpec]
    parameter_file: Path
    namespace: str
    environment: dict[str, str] | None  # None inherits ours

    def command(self, node: NodeSpec) -> list[str]:
        ros_arguments = ["--ros-args", "-r", f"__ns:=/{self.namespace}", "--params-file", str(self.parameter_file)]
        return [sys.executable, *node.arguments, *ros_arguments]


def _prepared(
    nodes: Sequence[NodeSpec], settings: Settings, out: Path, namespace: str, domain: int | None, simulated_time: bool
) -> Graph:
    namespace = namespace.strip("/")
    if namespace and not is_ros_name(namespace):
        raise InputError(f"`{namespace}` is no ROS namespace. Use letters, digits and `_`.")
    require_ros()
    px4_messages()
    for topic in DRIVER_TOPICS:
        installed_codec(topic, settings)
    parameter_file = (out / "parameters.yaml").absolute()
    write_parameter_file(
        parameter_file, {"use_sim_time": simulated_time} | settings.flat(), "Every setting of this flight."
    )
    if any(node.name == "display" for node in nodes):
        tf_messages()
        write_layouts(out / "layouts", namespace, settings.reference.frame)
    return Graph(nodes, parameter_file, namespace, None if domain is None else isolated_environment(domain))


def _build(settings: Settings, simulated: bool) -> None:
    """Compile here, once, so that no node has to."""
    for kind in simulated_components(settings) if simulated else flight_components(settings):
        kind(settings, lambda topic, message: None)


def _processes(roles: Sequence[str], composed: bool) -> list[str]:
    """Only these two may share a process, since the guard must outlive both."""
    merged = ["estimator+controller" if role == "estimator" else role for role in roles if role != "controller"]
    return merged if composed else list(roles)


def _recorder(out: Path, *options: str) -> list[str]:
    return [*options, "--bag", str((out / "bag").absolute())]


def _speak_release_of(firmware: Installation) -> None:
    """Where px4_msgs is ours to generate. The nodes inherit the choice."""
    if (release := firmware.release) and release in [f"1.{minor}" for minor in RELEASES]:
        os.environ.setdefault("VARCABLE_PX4_RELEASE", release)


def sitl_graph(
    settings: Settings,
    out: Path,
    pace: Pace = Pace.PATIENT,
    display: bool = False,
    namespace: str = "",
    domain: int | None = None,
    firmware: Installation | None = None,
    composed: bool = False,
    can_restart: bool = False,
) -> Graph:
    """With `can_restart`, whoever runs it starts a node again that has died by its `dies_by`."""
    require_ros()
    mortal = settings.fault.kind.removesuffix("_restarts") * (can_restart and settings.fault.kind.endswith("_restarts"))
    for name in ("fault", "second_fault"):
        if (kind := getattr(settings, name).kind) in IN_PROCESS_KINDS and not (mortal and name == "fault"):
            raise InputError(f"`{name}.kind: {kind}` acts on the nodes themselves. Fly it with `varcable sim`.")
    plant_options = ["--logs", str((out / "logs").absolute())]
    if firmware:
        if pace != Pace.PATIENT:
            raise InputError(f"real PX4 cannot be flown with {pace.value}. Leave that out.")
        settings = staged(settings)
        _speak_release_of(firmware)
        plant_options += ["--agent", str(firmware.agent)]
    check_before_flight(settings)
    settings = as_briefed(settings)
    _build(settings, simulated=True)
    names = [*(kind.name for kind in simulated_components(settings)), *["display"] * display, "recorder"]
    common = ["--simulated", "--graph", ",".join(names), *[f"--{pace.value}"] * (pace != Pace.WALL_CLOCK)]
    common += ["--px4", str(firmware.build)] if firmware else []
    special = {"plant": [*common, *plant_options], "recorder": _recorder(out, *common)}
    nodes = [
        NodeSpec(
            name,
            special.get(name, common),
            ends_graph=not any(is_killed(settings, role, float("inf")) for role in name.split("+")),
            dies_by=["-p", f"fault.kind:={mortal}_killed"] * (name == mortal),
        )
        for name in _processes(names, composed)
    ]
    if pace == Pace.LOCKSTEP and settings.plant.autopilot.gamepad:
        raise InputError("a gamepad needs real time. Leave out --lockstep.")
    simulated_time = pace != Pace.WALL_CLOCK or settings.plant.speed != 1
    graph = _prepared(nodes, settings, out, namespace, private_domain(domain), simulated_time)
    return replace(graph, environment=preloading(graph.environment or {}, LOOPBACK)) if firmware else graph


def flight_graph(
    settings: Settings,
    out: Path,
    record: bool,
    display: bool,
    namespace: str,
    simulated_time: bool = False,
    composed: bool = False,
) -> Graph:
    """No node's death ends the others: each has its own way to a safe state. The guard comes straight back."""
    refuse_truth(settings)
    make_program(settings)
    _build(settings, simulated=False)
    names = _processes([kind.name for kind in flight_components(settings)], composed)
    nodes = [NodeSpec(name, restarts=name in ("guard", "mavlink")) for name in names]
    nodes += [NodeSpec("display")] * display + [NodeSpec("recorder", _recorder(out))] * record
    return _prepared(nodes, settings, out, namespace, None, simulated_time)


def replay_graph(
    settings: Settings,
    out: Path,
    roles: Sequence[str],
    player_options: Sequence[str],
    domain: int | None,
) -> Graph:
    _build(settings, simulated=False)
    names = ["player", *roles, "display", "recorder"]
    common = ["--replay", "--lockstep", "--graph", ",".join(names)]
    special = {"player": [*common, *player_options], "recorder": _recorder(out, *common)}
    nodes = [NodeSpec(name, special.get(name, common), ends_graph=True) for name in names]
    return _prepared(nodes, as_recorded(settings), out, "replay", private_domain(domain), simulated_time=True)
