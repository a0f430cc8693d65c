"""Answers a launch file: `python -m varcable_ros.cli.launch_plan KIND ARGUMENTS_AS_JSON`.

`ros2 launch` runs under the system's Python, which lacks our dependencies. So the launch files have this process
check the settings and compile, and are told which nodes to start.
"""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from varcable_ros.bags.recording import BagChoice
from varcable_ros.errors import InputError, VarcableError
from varcable_ros.graph.description import Graph, flight_graph, sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.report.folder import output_folder
from varcable_ros.settings.files import layered_values, load_settings
from varcable_ros.simulation.firmware.installation import chosen_firmware
from varcable_ros.studies.replay import live_replay_graph


class Arguments(dict[str, str]):
    def flag(self, name: str) -> bool:
        if self[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={self[name]} takes true or false.")
        return self[name].lower() in ("true", "1")

    def domain(self) -> int | None:
        if self["domain"] and not self["domain"].isdecimal():
            raise InputError(f"domain:={self['domain']} takes a whole number from 1 to 101.")
        return int(self["domain"]) if self["domain"] else None

    def files(self) -> list[str]:
        return [os.path.expanduser(path) for path in self["params_file"].split(",") if path]


def _flight(given: Arguments) -> Graph:
    settings = load_settings(None, given.files(), in_process=False, namespace=given["namespace"])
    record = given.flag("record")
    out = output_folder(given["out"], "flight", records=record)
    return flight_graph(
        settings,
        out,
        record,
        given.flag("display"),
        given["namespace"],
        given.flag("use_sim_time"),
        given.flag("composed"),
    )


def _sitl(given: Arguments) -> Graph:
    firmware = chosen_firmware(given["px4"], given["agent"])
    scenario = given["scenario"] or ("field" if firmware else "paper-sim1-test3")
    settings = load_settings(scenario, given.files(), in_process=False, namespace=given["namespace"])
    pace = Pace.chosen(given.flag("lockstep"), given.flag("wall_clock"))
    out = output_folder(given["out"], "sitl", records=True)
    return sitl_graph(
        settings, out, pace, given.flag("display"), given["namespace"], given.domain(), firmware, given.flag("composed")
    )


def _replay(given: Arguments) -> Graph:
    changes = layered_values(given.files(), {}, in_process=False, namespace=given["bag_namespace"])
    choice = BagChoice(Path(given["bag"]).expanduser(), given["bag_namespace"] or None, changes=changes)
    return live_replay_graph(choice, given["out"], given.domain())


_GRAPHS: dict[str, Callable[[Arguments], Graph]] = {"flight": _flight, "sitl": _sitl, "replay": _replay}


def plan(kind: str, arguments: dict[str, str]) -> dict[str, Any]:
    try:
        graph = _GRAPHS[kind](Arguments(arguments))
    except VarcableError as error:
        return {"error": str(error)}
    notes = [f"output in {graph.parameter_file.parent}; `varcable report` on that folder makes the report"]
    if graph.environment is not None:
        notes.append(f"on this machine only, with ROS_DOMAIN_ID={graph.environment['ROS_DOMAIN_ID']}")
    return {
        "notes": notes,
        "python": sys.executable,
        "namespace": graph.namespace,
        "parameter_file": str(graph.parameter_file),
        "environment": graph.environment,
        "nodes": [
            {"name": node.name, "arguments": node.arguments, "ends_graph": node.ends_graph, "restarts": node.restarts}
            for node in graph.nodes
        ],
    }


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)  # acados prints from C
        json.dump(plan(sys.argv[1], json.loads(sys.argv[2])), answer)
    sys.stdin.read()  # our claim on the ROS domain lasts until the launch ends
