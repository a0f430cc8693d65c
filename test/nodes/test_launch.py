"""The launch files under ROS's own launch system."""

import os
import shutil
import subprocess
from dataclasses import replace

import pytest

from varcable_ros.graph.description import sitl_graph
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH

from graph_helpers import PATIENCE, flight_in, folder, node_settings, operator, running
from helpers import ROOT

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest comes only with a ROS install")
pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS install")


def including(name, **arguments):
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    source = PythonLaunchDescriptionSource(str(ROOT / "launch" / name))
    included = IncludeLaunchDescription(
        source, launch_arguments=[(key, str(value)) for key, value in arguments.items()]
    )
    return LaunchDescription([included, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def sitl(tmp_path):
    (tmp_path / "short.yaml").write_text("duration: 2")
    return including(
        "sitl.launch.py", params_file=tmp_path / "short.yaml", lockstep=True, namespace="uav", out=tmp_path / "o"
    )


@pytest.mark.launch(fixture=sitl)
async def test_sitl_flies_and_ends_by_itself(tmp_path):
    await until_exists(tmp_path / "o/bag/metadata.yaml")
    assert flight_in(tmp_path / "o").metrics["outcome"] == "completed"


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command comes only with a ROS install")
def test_ros2_launch_finds_the_installed_package_by_its_name(tmp_path):
    (tmp_path / "short.yaml").write_text("duration: 2")
    arguments = ["scenario:=field", "params_file:=short.yaml", "lockstep:=true", "out:=o"]
    subprocess.run(["ros2", "launch", "varcable_ros", "sitl.launch.py", *arguments], check=True, timeout=2 * PATIENCE)
    assert flight_in("o").metrics["outcome"] == "completed"


async def until_exists(path):
    import asyncio

    for _ in range(10 * PATIENCE):
        if path.exists():
            return
        await asyncio.sleep(0.1)


@launch_pytest.fixture
def replay(tmp_path):
    return including("replay.launch.py", bag=ROOT / "test/format_1/bag", out=tmp_path / "o")


@pytest.mark.launch(fixture=replay)
async def test_replay_plays_a_bag_through_the_nodes(tmp_path):
    await until_exists(tmp_path / "o/bag/metadata.yaml")
    assert flight_in(tmp_path / "o").metrics["generator"]["solves"] > 30


@launch_pytest.fixture
def flight(tmp_path):
    return including(
        "flight.launch.py", params_file=ROOT / "config/paper_vehicle.yaml", namespace="uav", out=tmp_path / "o"
    )


@pytest.mark.launch(fixture=flight)
def test_flight_waits_to_be_asked_and_then_takes_over():
    from std_srvs.srv import Trigger

    settings = node_settings("field", "initial.state=hovering vehicle.thrust_curve=0.7 px4.thrust_model_factor=0.7")
    graph = sitl_graph(settings, folder("plant"), namespace="uav")
    plant = replace(graph, nodes=[replace(graph.nodes[0], options=["--simulated"])], environment=None)
    with running(plant), operator(os.environ["ROS_DOMAIN_ID"]) as pilot:
        pilot.watch("/uav/plant/truth", Topic.TRUTH, settings)
        pilot.wait(lambda: pilot.latest)
        assert not pilot.latest["/uav/plant/truth"].values[TRUTH.offboard]
        pilot.wait(lambda: pilot.call(Trigger, "/uav/controller/engage").success)
        pilot.wait(lambda: pilot.latest["/uav/plant/truth"].values[TRUTH.t] > 0.5)
        assert pilot.latest["/uav/plant/truth"].values[TRUTH.offboard]
