"""The flight nodes, beside a real PX4 and a real winch. Nothing takes over until `controller/engage` is called."""

import runpy
from pathlib import Path

ARGUMENTS = {
    "params_file": (None, "The vehicle's parameter file; several, separated by commas, apply in order"),
    "namespace": ("", "Namespace of every node and topic"),
    "record": ("true", "Record a bag"),
    "composed": ("false", "Run estimator and controller in one process, for a small computer"),
    "display": ("false", "Publish markers and paths for RViz and Foxglove"),
    "use_sim_time": ("false", "Follow /clock, for PX4's own simulator"),
    "out": ("", "Folder for the bag; a new one under out/ by default"),
}


def generate_launch_description():
    return runpy.run_path(str(Path(__file__).with_name("nodes.py")))["describe"]("flight", ARGUMENTS)
