"""The flight nodes, beside a real PX4 and a real winch. Nothing takes over until `controller/engage` is called."""

from varcable_ros.graph.description import flight_graph
from varcable_ros.graph.launch_actions import describe
from varcable_ros.report.folder import output_folder
from varcable_ros.settings.files import load_settings

ARGUMENTS = {
    "params_file": (None, "The vehicle's parameter file; several, separated by commas, apply in order"),
    "namespace": ("", "Namespace of every node and topic"),
    "record": ("true", "Record a bag"),
    "display": ("false", "Publish markers and paths for RViz and Foxglove"),
    "use_sim_time": ("false", "Follow /clock, for PX4's own simulator"),
    "out": ("", "Folder for the bag; a new one under out/ by default"),
}


def make_graph(given):
    settings = load_settings(None, given.files("params_file"), in_process=False)
    record = given.flag("record")
    out = output_folder(given["out"], "flight", records=record)
    return flight_graph(settings, out, record, given.flag("display"), given["namespace"], given.flag("use_sim_time"))


def generate_launch_description():
    return describe(ARGUMENTS, make_graph)
