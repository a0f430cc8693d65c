"""`varcable send`, which stands in for `ros2 topic pub` and `ros2 service call`."""

import json
import subprocess
import sys

import numpy as np
import pytest

from varcable_ros.graph.description import Pace, sitl_graph
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.topics import Topic

from graph_helpers import folder, node_settings, operator, running
from helpers import HOVER, needs_ros


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("reference/goal 1 2", "x, y and z"),
        ("reference/goal 1 2 nan", "x, y and z"),
        ("reference/destination_fix 147 8", "latitude and longitude"),
        ("controller/hold 1", "takes no numbers"),
        ("/uav/controller/hold", "--namespace"),
        ("controller/hold --namespace a-b", "no ROS namespace"),
        ("controller/hold --domain 0", "1 to 101"),
    ],
)
def test_bad_input_is_named(varcable, arguments, complaint):
    status, _, error = varcable("send", *arguments.split())
    assert status == 2 and complaint in error


@needs_ros
@pytest.mark.sweep
def test_a_simulation_takes_a_goal_and_answers_calls():
    settings = node_settings("field", f"{HOVER} duration=600")
    graph = sitl_graph(settings, folder("o"), Pace.LOCKSTEP, namespace="uav")
    domain, state, report = graph.environment["ROS_DOMAIN_ID"], f"/uav/{Topic.STATE}", f"/uav/{Topic.REPORT}"

    def send(order):
        command = [sys.executable, "-m", "varcable_ros", "send", *order.split(), "--namespace=uav", "--json"]
        done = subprocess.run([*command, "--domain", domain], stdout=subprocess.PIPE, check=False)
        return done.returncode, json.loads(done.stdout)["message"]

    with running(graph), operator(domain) as pilot:
        pilot.watch(state, Topic.STATE, settings)
        pilot.watch(report, Topic.REPORT, settings)
        pilot.wait(lambda: len(pilot.latest) == 2 and pilot.latest[report].values[REPORT.phase] == Phase.FLYING)
        assert send("reference/goal 0.8 -0.2 1.5")[0] == 0
        pilot.wait(lambda: np.allclose(pilot.latest[state].values[STATE.payload_position], (0.8, -0.2, 1.5), atol=0.1))
        assert "needs `reference.kind: delivery`" in send("reference/destination_fix 47.4 8.5")[1]
        assert send("reference/grab")[0] == 1
        assert send("controller/hold")[0] == 0
        pilot.wait(lambda: pilot.latest[report].values[REPORT.phase] == Phase.HOLDING)
