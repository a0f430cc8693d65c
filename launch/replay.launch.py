"""A recorded flight through the live nodes, on bag time and open loop. It can never reach a vehicle."""

from pathlib import Path

from varcable_ros.bags.recording import BagChoice
from varcable_ros.graph.launch_actions import describe
from varcable_ros.settings.files import layered_values
from varcable_ros.studies.replay import live_replay_graph

ARGUMENTS = {
    "bag": (None, "The recording"),
    "params_file": ("", "Parameter files on top of the recorded settings, separated by commas"),
    "bag_namespace": ("", "The vehicle to play, in a bag of several"),
    "domain": ("", "ROS domain; a free one by default"),
    "out": ("", "Folder for the new bag; a new one under out/ by default"),
}


def make_graph(given):
    changes = layered_values(given.files("params_file"), {}, in_process=False)
    choice = BagChoice(Path(given["bag"]), given["bag_namespace"] or None, changes=changes)
    return live_replay_graph(choice, given["out"], given.domain())


def generate_launch_description():
    return describe(ARGUMENTS, make_graph)
