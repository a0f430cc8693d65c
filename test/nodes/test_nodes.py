"""Real rclpy processes over DDS. Flights are in lockstep, unless real time is the very thing under test."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from varcable_ros.bags.recording import BagChoice
from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.pace import PACE_FILE, Pace
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.nodes.priority import priority_advice
from varcable_ros.simulation.in_process import START_NS
from varcable_ros.studies.flights import fly
from varcable_ros.studies.replay import live_replay_graph

from graph_helpers import PATIENCE, flight_in, folder, node_settings, operator, running
from helpers import HOVER, needs_ros

pytestmark = needs_ros
NODE = [sys.executable, "-m", "varcable_ros.nodes"]
LOCKSTEP_FLIGHT = [sys.executable, "-m", "varcable_ros", "sitl", "field", "--lockstep"]


def assert_same_flight(first, second):
    assert first.metrics["outcome"] == second.metrics["outcome"]
    for name in ("payload_position", "attitude", "length", "thrust", "tension"):
        assert getattr(first.track.body, name)[:-1] == pytest.approx(getattr(second.track.body, name)[:-1], abs=1e-9)


def hold_up(processes, seconds):
    for number in (signal.SIGSTOP, signal.SIGCONT):
        for process in processes:
            process.send_signal(number)
        time.sleep(seconds * (number == signal.SIGSTOP))


def test_the_graph_flies_what_sim_flies_and_its_bag_replays(varcable, monkeypatch):
    monkeypatch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")  # as Humble always does
    changes = "duration=4 cable.length=generator px4.forward_mocap=true"
    status, printed, _ = varcable(
        "sitl", "field", "--lockstep", "--display", "--json", "--out", "o", *(f"--set={c}" for c in changes.split())
    )
    assert status == 0 and json.loads(printed)["generator"]["solves"] > 78
    assert_same_flight(flight_in("o"), fly(node_settings("field", changes)))

    result = json.loads(varcable("replay", "o/bag", "--json")[1])
    assert result["compared_steps"] == 401 and max(result["max_difference"].values()) < 1e-6

    with running(live_replay_graph(BagChoice(Path("o/bag")), "again", None)) as graph:
        assert graph.wait(PATIENCE) == ""
    old, new = flight_in("o").track.control, flight_in("again").track.control
    assert new.thrust[:390] == pytest.approx(old.thrust[:390], abs=1e-6)


def test_a_fixed_cable_flies_and_replays_without_encoder_guard_or_generator(varcable):
    assert varcable("sitl", "fixed-cable", "--lockstep", "--set=duration=1", "--out", "o")[0] == 0
    assert not {"guard", "generator"} & {log.stem for log in Path("o/logs").glob("*.log")}
    assert_same_flight(flight_in("o"), fly(node_settings("fixed-cable", "duration=1")))
    result = json.loads(varcable("replay", "o/bag", "--json")[1])
    assert result["compared_steps"] == 101 and max(result["max_difference"].values()) < 1e-6


def test_every_cable_sensor_and_a_speed_cross_the_wire_unchanged(varcable):
    fitted = " ".join(f"plant.{sensor}.fitted=true" for sensor in ("cable_joint", "payload_camera", "payload_gnss"))
    changes = f"duration=2 estimator.source=onboard plant.cable_imu.orientation=false {fitted} winch.drive=speed"
    changes += " winch.effort_scale=1"
    assert varcable("sitl", "field", "--lockstep", "--out", "o", *(f"--set={c}" for c in changes.split()))[0] == 0
    assert_same_flight(flight_in("o"), fly(node_settings("field", changes)))
    result = json.loads(varcable("replay", "o/bag", "--json")[1])
    assert result["compared_steps"] == 201 and max(result["max_difference"].values()) < 1e-6


def test_a_guard_that_is_shut_down_leaves_a_speed_drive_at_rest():
    """It never gets the token to step, so that is its only command."""
    from rcl_interfaces.srv import GetParameters
    from std_msgs.msg import Float64MultiArray

    graph = sitl_graph(node_settings("field", "winch.drive=speed"), folder("o"), Pace.LOCKSTEP)
    guard, commands = [node for node in graph.nodes if node.name == "guard"], []
    with operator(graph.environment["ROS_DOMAIN_ID"]) as driver:
        driver.node.create_subscription(Float64MultiArray, Topic.WINCH_COMMAND, commands.append, 10)
        with running(replace(graph, nodes=guard)):
            driver.call(GetParameters, "/guard/get_parameters")  # so it has found us
        driver.wait(lambda: commands)
    assert [list(command.data) for command in commands] == [[0.0]]


@pytest.mark.sweep
def test_two_vehicles_in_two_namespaces_do_not_disturb_each_other():
    settings = {
        "a": node_settings("field", "duration=2 fault.kind=controller_killed fault.time=1"),
        "b": node_settings(
            "field", "duration=2 px4.system_id=2 px4.setpoint=rates estimator.source=onboard winch.command_type=float"
        ),
    }
    first, second = (
        sitl_graph(own, folder(name), pace=Pace.LOCKSTEP, namespace=name) for name, own in settings.items()
    )
    with running(first) as a, running(replace(second, environment=first.environment)) as b:
        assert a.wait(PATIENCE) == b.wait(PATIENCE) == ""
    for name, own in settings.items():
        assert_same_flight(flight_in(name), fly(own))
    assert [flight_in(name).metrics["outcome"] for name in "ab"] == ["failed", "completed"]


def test_services_parameters_goals_diagnostics_and_markers():
    from diagnostic_msgs.msg import DiagnosticArray
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from std_srvs.srv import Trigger
    from visualization_msgs.msg import MarkerArray

    from varcable_ros.nodes.ros_types import RosTypes, message_class
    from varcable_ros.wire.codecs import GOAL

    settings = node_settings("field", f"{HOVER} duration=600 initial.state=hovering")
    graph = sitl_graph(settings, folder("o"), pace=Pace.LOCKSTEP, display=True, namespace="uav")
    as_on_hardware = [
        replace(node, options=[option.replace("operator,", "").replace("referee,", "") for option in node.options[1:]])
        for node in graph.nodes
        if node.name not in ("operator", "referee")
    ]
    with running(replace(graph, nodes=as_on_hardware)), operator(graph.environment["ROS_DOMAIN_ID"]) as pilot:
        diagnostics, markers = {}, []
        pilot.node.create_subscription(
            DiagnosticArray,
            "/diagnostics",
            lambda message: diagnostics.update({s.name: s.message for s in message.status}),
            50,
        )
        pilot.node.create_subscription(MarkerArray, "/uav/display/markers", markers.append, 1)
        goals = pilot.node.create_publisher(message_class(GOAL.ros_type), "/uav/reference/goal", 1)
        pilot.watch("/uav/controller/report", Topic.REPORT, settings)

        def report():
            return REPORT.split(
                pilot.latest["/uav/controller/report"].values if pilot.latest else np.zeros(REPORT.size)
            )

        def set_parameter(name, value):
            return pilot.call(
                SetParameters,
                "/uav/controller/set_parameters",
                parameters=[Parameter(name, value=value).to_parameter_msg()],
            ).results[0]

        pilot.wait(lambda: diagnostics.get("/uav/controller") == "ready to engage")
        assert pilot.call(Trigger, "/uav/controller/engage").success
        pilot.wait(lambda: report().phase == Phase.FLYING and goals.get_subscription_count() > 1)
        assert set_parameter("controller.adaptive.height_frequency", 2).successful
        pilot.wait(lambda: report().k_p[2] == pytest.approx(4 * report().payload_mass))
        assert "cannot change" in set_parameter("payload.mass", 3.0).reason
        assert "from 0.3 to 6 rad/s" in set_parameter("controller.adaptive.height_frequency", -1.0).reason
        goals.publish(GOAL.encode(Positions(0, "map", [(0.8, 0.5, 2.0)]), RosTypes()))
        pilot.wait(lambda: report().setpoint[2] > 1.5 and markers)
        assert pilot.call(Trigger, "/uav/controller/hold").success
        pilot.wait(lambda: report().phase == Phase.HOLDING)
        assert pilot.call(Trigger, "/uav/controller/release").success
        pilot.wait(lambda: diagnostics["/uav/guard"].startswith("holding") and report().phase == Phase.RELEASED)
    assert [marker.ns for marker in markers[-1].markers] == ["vehicle", "cable", "payload", "setpoint"]


def test_a_slow_simulation_and_a_controller_that_really_dies(varcable):
    """On /clock at 0.8 times real time, over PX4's best-effort topics."""
    changes = "plant.speed=0.8 duration=7 fault.kind=controller_killed fault.time=5"
    status, printed, _ = varcable(
        "sitl", "field", "--json", "--out", "o", *(f"--set={change}" for change in changes.split())
    )
    assert status == 1 and "the controller has stopped" in json.loads(printed)["reason"]
    track = flight_in("o").track
    assert track.body.offboard[490] and track.errors["payload_position"][490] < 0.15 and not track.body.offboard[-1]
    assert track.body.payload_position[500, 2] - track.body.payload_position[500:, 2].min() < 0.5
    assert track.body.non_finite_commands[-1] == 0


@pytest.mark.sweep
def test_simulated_time_waits_for_a_computer_that_stalls():
    """The whole of it, then single nodes. A viewer with the default quality of service watches meanwhile."""
    from sensor_msgs.msg import JointState

    changes = "cable.length=generator duration="
    settings = node_settings("field", f"{changes}600")
    graph, seen = sitl_graph(settings, folder("o")), set()
    with running(graph) as flight, operator(graph.environment["ROS_DOMAIN_ID"]) as pilot:
        for topic in (Topic.STATE, Topic.REPORT):
            pilot.node.create_subscription(JointState, topic, lambda message, topic=topic: seen.add(topic), 10)
        pilot.watch("/plant/truth", Topic.TRUTH, settings)
        for start, names in enumerate([flight.processes, ["controller"], ["estimator", "guard"]], 1):
            pilot.wait_for_flight_time(start)
            hold_up([flight.processes[name] for name in names], 0.7)
        pilot.wait_for_flight_time(max(pilot.flight_time + 1, 4.5))
        pilot.wait(lambda: len(seen) == 2)
    stalled, undisturbed = flight_in("o"), fly(node_settings("field", f"{changes}4"))
    assert set(stalled.track.control.phase[10:400]) == {Phase.FLYING}
    assert (
        np.abs(stalled.track.body.payload_position[:400] - undisturbed.track.body.payload_position[:400]).max() < 0.06
    )
    assert json.loads(Path("o/logs", PACE_FILE).read_text())["waited"] > 1.5


def test_composed_nodes_fly_alike_on_the_same_topics_and_leave_the_guard_alone(varcable):
    changes = "duration=4 fault.kind=estimator_killed fault.time=3"
    status, printed, _ = varcable(
        "sitl", "field", "--composed", "--json", "--out", "o", *(f"--set={change}" for change in changes.split())
    )
    assert flight_in("o").log.series[Topic.TRUTH].stamps[0] == START_NS + PERIOD_NS
    composed, separate = flight_in("o").track, fly(node_settings("field", changes)).track
    assert np.abs(composed.body.payload_position[:290] - separate.body.payload_position[:290]).max() < 0.06
    assert status == 1 and "the controller has stopped" in json.loads(printed)["reason"]
    assert composed.body.payload_position[300, 2] - composed.body.payload_position[300:, 2].min() < 0.3
    assert {log.stem for log in Path("o/logs").glob("*.log")} >= {"estimator+controller", "guard"}
    assert json.loads(varcable("replay", "o/bag", "--json")[1])["compared_steps"] > 250


@pytest.mark.sweep
def test_nodes_in_a_namespace_find_a_stock_px4_and_a_gripper_service():
    changes = "duration=3 gripper.kind=service"
    graph = sitl_graph(node_settings("delivery", changes), folder("o"), namespace="uav")
    with graph.parameter_file.open("a") as file:
        file.write("/uav/plant: {ros__parameters: {px4.namespace: /}}\n")
    with running(graph) as flight:
        assert flight.wait(PATIENCE) == ""
    assert "PX4 is on /fmu" in Path("o/logs/controller.log").read_text() and flight_in("o").track.body.offboard[-1]


def test_the_flight_clock_runs_on_through_a_step_of_the_wall_clock(monkeypatch):
    from varcable_ros.nodes.flight_clock import flight_clock

    now = flight_clock()
    before = now()
    assert abs(before - time.time_ns()) < 60 * SECOND
    monkeypatch.setattr(time, "time_ns", lambda: before - 3600 * SECOND)
    assert now() >= before
    restarted = (
        "import time; time.time_ns = lambda: 0; "
        "from varcable_ros.nodes.flight_clock import flight_clock; print(flight_clock()())"
    )
    assert before < int(subprocess.check_output([sys.executable, "-c", restarted])) < now()


@pytest.mark.sweep
def test_a_real_time_flight_that_was_held_up_says_so():
    settings = node_settings("field", "duration=600 safety.odometry_timeout=1 safety.controller_timeout=0.5")
    graph = sitl_graph(settings, folder("o"), Pace.WALL_CLOCK)
    with running(graph) as flight, operator(graph.environment["ROS_DOMAIN_ID"]) as pilot:
        pilot.watch("/plant/truth", Topic.TRUTH, settings)
        pilot.wait_for_flight_time(0.5)
        policies = {name: os.sched_getscheduler(process.pid) for name, process in flight.processes.items()}
        hold_up([flight.processes["controller"]], 0.1)
        pilot.wait_for_flight_time(pilot.flight_time + 1)
    (warning,) = flight_in("o").metrics["warnings"]
    assert "this computer stalled" in warning and "lockstep" in warning
    allowed = "real-time priority" not in priority_advice()
    assert (policies["guard"] == os.SCHED_RR) == allowed and policies["recorder"] == os.SCHED_OTHER


def test_a_user_without_the_rights_is_told_how_to_get_them():
    program = (
        "from varcable_ros.nodes.priority import *; import os, resource\n"
        "for limit in resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK: resource.setrlimit(limit, (0, 0))\n"
        "priority_advice(); os.getuid() or os.setuid(65534)\n"
        "raise_priority(['guard']); print(os.sched_getscheduler(0) == os.SCHED_OTHER, priority_advice())"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.startswith("True") and "rtprio" in printed and "memlock" in printed


@pytest.mark.parametrize("victim", ["launcher", "estimator"])
def test_ctrl_c_or_a_dead_node_ends_everything_and_leaves_a_bag(victim):
    command = [
        *LOCKSTEP_FLIGHT,
        "--set=duration=900",
        "--json",
        "--out",
        "o",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as sitl:
        next(line for line in sitl.stderr if "following the path" in line)
        children = Path(f"/proc/{sitl.pid}/task/{sitl.pid}/children").read_text().split()
        nodes = {Path(f"/proc/{pid}/cmdline").read_text().split("\0")[3]: int(pid) for pid in children}
        os.kill(*((sitl.pid, signal.SIGINT) if victim == "launcher" else (nodes[victim], signal.SIGKILL)))
        printed, complaint = sitl.communicate(timeout=PATIENCE)
    assert sitl.returncode == 1 and "Traceback" not in complaint
    assert ("interrupted" if victim == "launcher" else "estimator node was killed") in json.loads(printed)["reason"]
    assert len(nodes) == 8 and not any(Path(f"/proc/{pid}").exists() for pid in nodes.values())
    assert Path("o/bag/metadata.yaml").exists() and flight_in("o").log.series[Topic.TRUTH].values[-1, TRUTH.t] > 0


def refusal(*arguments, **environment):
    node = subprocess.run(
        [*NODE, *arguments], env=os.environ | environment, capture_output=True, text=True, timeout=PATIENCE
    )
    assert node.returncode == 2 and "Traceback" not in node.stderr
    return node.stderr


def test_a_node_refuses_bad_parameters_in_words():
    assert "Did you mean `payload.mass`" in refusal("guard", "--ros-args", "-p", "payload.mas:=2")
    assert "only in simulation" in refusal("estimator", "--ros-args", "-p", "estimator.source:=truth")


def test_a_simulation_never_shares_the_shells_domain_or_leaves_the_machine(monkeypatch):
    from varcable_ros.graph.isolation import is_isolated

    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    assert not is_isolated() and "must not be able to reach a vehicle" in refusal("plant")
    environment = sitl_graph(node_settings("field"), folder("o")).environment
    assert (
        environment["ROS_DOMAIN_ID"] not in ("0", os.environ["ROS_DOMAIN_ID"]) and "ROS_STATIC_PEERS" not in environment
    )
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"


def test_on_humble_isolation_needs_the_variable_that_humble_obeys(monkeypatch):
    from varcable_ros.graph.isolation import is_isolated, isolated_environment

    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert not is_isolated() and isolated_environment(40)["ROS_LOCALHOST_ONLY"] == "1"
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    assert is_isolated()


@pytest.mark.sweep
def test_on_px4_1_14_rates_fly_and_torque_is_refused():
    # In a process of its own, since this one may have loaded the generated messages by now.
    if not subprocess.run([sys.executable, "-c", "import px4_msgs.msg"], capture_output=True).returncode:
        pytest.skip("the installed px4_msgs decides the release")
    command = [
        *LOCKSTEP_FLIGHT,
        "--set=duration=1",
        "--set=px4.setpoint=rates",
    ]
    assert subprocess.run(command, env=os.environ | {"VARCABLE_PX4_RELEASE": "1.14"}, timeout=600).returncode == 0
    assert "needs PX4 1.15" in refusal("controller", VARCABLE_PX4_RELEASE="1.14")


def test_the_definitions_in_our_bags_fit_the_installed_messages():
    from rclpy.serialization import serialize_message

    from varcable_ros.bags.types import BagTypes
    from varcable_ros.nodes.ros_types import installed_px4_definitions, message_class

    types = BagTypes(installed_px4_definitions())
    for name in installed_px4_definitions():
        kind = f"px4_msgs/msg/{name}"
        assert types.store.deserialize_cdr(serialize_message(message_class(kind)(timestamp=7)), kind).timestamp == 7


def test_doctor_hears_the_vehicle_and_names_what_is_wrong(varcable, monkeypatch):
    status, printed, _ = varcable("doctor")
    assert status == 0 and "none heard" in printed
    assert "hover takes" in varcable("doctor", "--set", "payload.mass=12")[1]

    changes = "plant.system_id=4 fault.kind=mocap_lost plant.speed=0.5 px4.namespace=/"
    graph = sitl_graph(node_settings("field", changes), folder("o"), namespace="uav")
    monkeypatch.setenv("ROS_DOMAIN_ID", graph.environment["ROS_DOMAIN_ID"])
    with (
        running(replace(graph, nodes=[replace(graph.nodes[0], options=["--simulated"])])),
        operator(os.environ["ROS_DOMAIN_ID"]) as pilot,
    ):
        pilot.watch("/uav/plant/truth", Topic.TRUTH, node_settings("field"))
        pilot.wait(lambda: pilot.latest)
        status, printed, _ = varcable("doctor", "--namespace", "uav")
    assert status == 1 and "PX4 is system 4" in printed and "/uav/mocap/payload/pose: silent" in printed
    assert "ok   /fmu/out/vehicle_odometry" in printed and "of real time" in printed
