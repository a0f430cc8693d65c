"""The flight nodes against the plant node, on this machine and in a ROS domain of their own."""

from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.launch_actions import describe
from varcable_ros.report.folder import output_folder
from varcable_ros.settings.files import load_settings

ARGUMENTS = {
    "scenario": ("paper-sim1-test3", "A built-in scenario or a YAML file"),
    "params_file": ("", "Parameter files on top of it, separated by commas"),
    "namespace": ("", "Namespace of every node and topic"),
    "lockstep": ("false", "Step the nodes on /clock, repeatably"),
    "display": ("false", "Publish markers and paths for RViz and Foxglove"),
    "domain": ("", "ROS domain; a free one by default"),
    "out": ("", "Folder for the bag; a new one under out/ by default"),
}


def make_graph(given):
    settings = load_settings(given["scenario"], given.files("params_file"), in_process=False)
    out = output_folder(given["out"], "sitl", records=True)
    return sitl_graph(settings, out, given.flag("lockstep"), given.flag("display"), given["namespace"], given.domain())


def generate_launch_description():
    return describe(ARGUMENTS, make_graph)
