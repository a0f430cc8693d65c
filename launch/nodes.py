"""What the launch files share. It needs nothing but ROS: our own code runs only under the Python that it finds."""

import atexit
import json
import os
import subprocess
import sys
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction
from launch.events import Shutdown
from launch_ros.actions import Node

_PROBE = "import casadi, pydantic, rosbags, scipy.interpolate, varcable_ros; pydantic.TypeAdapter"


def _pythons():
    """The one that was asked for; or else the one that built the package, then those of virtual environments."""
    if chosen := os.environ.get("VARCABLE_PYTHON"):
        return [chosen]
    here, found = Path(__file__).absolute().parent, []
    for prefix in list(here.parents)[2:3]:
        for script in filter(Path.is_file, (prefix / "lib/varcable_ros/varcable", prefix / "bin/varcable")):
            found.append(script.read_text(errors="replace").partition("\n")[0].removeprefix("#!").strip())
        found.append(f"{prefix}/bin/python")
    found += [f"{folder}/bin/python" for folder in (os.environ.get("VIRTUAL_ENV"), here.parent / ".venv") if folder]
    return [python for python in dict.fromkeys([*found, sys.executable]) if python != "/bin/sh"]


def _python():
    complaints = []
    for python in filter(os.path.isfile, _pythons()):
        probe = subprocess.run([python, "-c", _PROBE], capture_output=True, text=True)
        if probe.returncode == 0:
            return python
        complaints.append(f"{python}: {''.join(probe.stderr.strip().splitlines()[-1:])}")
    raise RuntimeError(
        f"no Python has the dependencies of varcable_ros ({'; '.join(complaints) or 'none was found'}). Build it "
        "inside the virtual environment, as docs/install.md says, or name its python in VARCABLE_PYTHON."
    )


def _plan(kind, arguments):
    command = [_python(), "-m", "varcable_ros.cli.launch_plan", kind, json.dumps(arguments)]
    planner = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
    atexit.register(planner.communicate)  # until then it holds the claim on the ROS domain
    plan = json.loads(planner.stdout.read() or '{"error": "varcable_ros could not prepare the launch; see above"}')
    if "error" in plan:
        raise RuntimeError(plan["error"])
    return plan


def _action(plan, node):
    def end_graph(event, context):
        reason = f"the {node['name']} node ended with status {event.returncode}"
        return None if context.is_shutdown else [LogInfo(msg=reason), EmitEvent(event=Shutdown(reason=reason))]

    return Node(
        executable=plan["python"],
        exec_name=node["name"],
        arguments=node["arguments"],
        namespace=plan["namespace"] or None,
        parameters=[plan["parameter_file"]],
        env=plan["environment"],
        output="screen",
        respawn=node["restarts"],
        on_exit=end_graph if node["ends_graph"] else None,
    )


def describe(kind, arguments):
    """`arguments` maps each name to its default and its help."""

    def start(context):
        plan = _plan(kind, {name: context.launch_configurations[name] for name in arguments})
        return [*(LogInfo(msg=note) for note in plan["notes"]), *(_action(plan, node) for node in plan["nodes"])]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
