"""The flight nodes against the plant node, on this machine and in a ROS domain of their own."""

import runpy
from pathlib import Path

ARGUMENTS = {
    "scenario": ("", "A built-in scenario or a YAML file; paper-sim1-test3 by default, or field with px4"),
    "params_file": ("", "Parameter files on top of it, separated by commas"),
    "namespace": ("", "Namespace of every node and topic"),
    "lockstep": ("false", "Step the nodes on /clock, repeatably"),
    "wall_clock": ("false", "Keep to real time even if the computer falls behind"),
    "px4": ("", "Fly real PX4 firmware: the folder of its SITL build"),
    "agent": ("", "The XRCE agent that goes with it; from PATH by default"),
    "composed": ("false", "Run estimator and controller in one process, for a small computer"),
    "display": ("false", "Publish markers and paths for RViz and Foxglove"),
    "domain": ("", "ROS domain; a free one by default"),
    "out": ("", "Folder for the bag; a new one under out/ by default"),
}


def generate_launch_description():
    return runpy.run_path(str(Path(__file__).with_name("nodes.py")))["describe"]("sitl", ARGUMENTS)
