"""A recorded flight through the live nodes, on bag time and open loop. It can never reach a vehicle."""

import runpy
from pathlib import Path

ARGUMENTS = {
    "bag": (None, "The recording"),
    "params_file": ("", "Parameter files on top of the recorded settings, separated by commas"),
    "bag_namespace": ("", "The vehicle to play, in a bag of several"),
    "domain": ("", "ROS domain; a free one by default"),
    "out": ("", "Folder for the new bag; a new one under out/ by default"),
}


def generate_launch_description():
    return runpy.run_path(str(Path(__file__).with_name("nodes.py")))["describe"]("replay", ARGUMENTS)
