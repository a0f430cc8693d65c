"""The launch files' side of things, as far as it can be tested without ROS's launch system."""

import ast
import json
import runpy
import subprocess
import sys

import pytest

from helpers import ROOT, needs_ros


@pytest.mark.parametrize("file", sorted((ROOT / "launch").glob("*.py")), ids=lambda file: file.name)
def test_launch_files_need_nothing_but_ros(file):
    nodes = list(ast.walk(ast.parse(file.read_text())))
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in names} <= {*sys.stdlib_module_names, "launch", "launch_ros"}


def planned(kind, **given):
    defaults = {
        name: entry[0] for name, entry in runpy.run_path(ROOT / f"launch/{kind}.launch.py")["ARGUMENTS"].items()
    }
    command = [sys.executable, "-m", "varcable_ros.cli.launch_plan", kind, json.dumps(defaults | given)]
    return json.loads(subprocess.run(command, input="", stdout=subprocess.PIPE, text=True, check=True).stdout)


@needs_ros
def test_each_launch_file_is_told_its_nodes():
    flight = planned("flight", params_file=str(ROOT / "config/x500.yaml"), namespace="uav")
    assert [node["name"] for node in flight["nodes"] if node["restarts"]] == ["guard"]
    assert flight["namespace"] == "uav" and flight["environment"] is None
    sitl = planned("sitl", scenario="field")
    assert "--patient" in sitl["nodes"][0]["arguments"] and sitl["environment"]["ROS_DOMAIN_ID"] != "0"
    assert planned("replay", bag=str(ROOT / "test/format_1/bag"))["nodes"][0]["name"] == "player"
    assert planned("sitl", display="maybe") == {"error": "display:=maybe takes true or false."}
