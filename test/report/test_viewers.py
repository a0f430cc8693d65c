"""tf, and the layouts of RViz, Foxglove and PlotJuggler."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.flight.frame_tree import FrameTree, Transform
from varcable_ros.graph.description import Pace, sitl_graph
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE, PayloadOdometry
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.wire.topics import TOPICS, codec_for

from graph_helpers import folder, node_settings, operator, running
from helpers import HOVER, ROOT, needs_ros, settings_of

ATTITUDE = frames.turn((0.1, -0.2, 1.0))
vectors = st.tuples(*[st.floats(-3, 3)] * 3)


def state(stamp=1):
    values = np.zeros(STATE.size)
    values[STATE.vehicle_position], values[STATE.attitude] = (1, 2, 4), ATTITUDE
    values[STATE.payload_position] = 1, 2, 2
    return Sample(stamp, values)


def links(transforms):
    return {transform.child: transform.parent for transform in transforms}


def test_frames_take_the_namespace_and_our_own_echo_is_no_rival():
    tree = FrameTree(settings_of("field", "frames.payload=/load"), "/uav")
    for transform in tree.transforms(state(1)):
        tree.hear(transform)
    assert links(tree.transforms(state(2))) == {"uav/base_link": "map", "uav/anchor": "uav/base_link", "load": "map"}


def test_a_frame_that_another_node_publishes_is_left_to_it():
    tree = FrameTree(settings_of("field"), "/")
    for parent, child in (("world", "map"), ("world", "base_link"), ("map", "payload")):
        tree.hear(Transform(5, parent, child, (0, 0, 0), ATTITUDE))
    assert links(tree.transforms(state())) == {"anchor": "base_link"}


@given(vectors, vectors)
def test_beside_an_odometry_node_we_publish_map_to_odom(position, rotation):
    tree, odometry = (
        FrameTree(settings_of("field"), ""),
        Transform(5, "odom", "base_link", position, frames.turn(rotation)),
    )
    tree.hear(odometry)
    ours = tree.transforms(state())
    assert links(ours) == {"odom": "map", "anchor": "base_link", "payload": "map"}
    vehicle = ours[0].then(odometry)
    assert vehicle.translation == pytest.approx((1, 2, 4)) and vehicle.rotation_wxyz == pytest.approx(ATTITUDE)


def test_layouts_name_our_topics_and_entries_in_the_namespace(varcable):
    assert varcable("layouts", "--namespace", "uav", "--set", "reference.frame=world", "--out", "o")[0] == 0
    rviz = yaml.safe_load(Path("o/varcable.rviz").read_text())["Visualization Manager"]
    foxglove = json.loads(Path("o/foxglove_layout.json").read_text())["configById"]
    assert rviz["Global Options"]["Fixed Frame"] == foxglove["3D!scene"]["followTf"] == "world"
    topics = [display["Topic"]["Value"] for display in rviz["Displays"] if "Topic" in display]
    topics += [*foxglove["3D!scene"]["topics"], *(p["value"].split(".")[0] for p in foxglove["Plot!payload"]["paths"])]
    assert len(topics) == 9 and set(topics) <= {f"/uav/{topic}" for topic in TOPICS}
    entries = {"estimator/state": STATE.names, "controller/report": REPORT.names}
    curves = [curve.get("name") for curve in ElementTree.parse("o/plotjuggler_layout.xml").iter("curve")]
    for topic, entry in (re.fullmatch(r"/uav/(\w+/\w+)/(\w+)/position", curve).groups() for curve in curves):
        assert entry in entries[topic]
    assert len(curves) > 20


def test_plotjuggler_is_given_its_data_with_the_layout():
    """It drops every curve of a layout that has no data yet."""
    commands = re.findall(r"`(plotjuggler [^`]*)`", (ROOT / "docs/viewers.md").read_text())
    assert commands and all("--datafile" in command for command in commands)


@pytest.mark.parametrize(
    ("change", "namespace", "frame"),
    [("", "/", "payload"), ("", "/a/b", "a/b/payload"), ("frames.payload=/load", "/uav", "load")],
)
def test_the_payloads_odometry_names_its_frame_in_tf(change, namespace, frame):
    settings = settings_of("field", change)
    assert frame in links(FrameTree(settings, namespace).transforms(state()))
    named = settings.model_copy(update={"frames": settings.frames.in_namespace(namespace)})
    odometry = PayloadOdometry(1, "map", (0, 0, 0), (0, 0, 0), np.eye(6))
    encoded = codec_for(Topic.PAYLOAD_ODOMETRY, named).encode(odometry, lambda kind, **fields: fields)
    assert encoded["child_frame_id"] == frame


@needs_ros
@pytest.mark.sweep
def test_tf_over_real_nodes_gives_way_to_another_publisher():
    from geometry_msgs.msg import TransformStamped
    from nav_msgs.msg import Odometry

    from varcable_ros.wire.px4_package import tf_messages

    kind, heard, odometry = tf_messages().TFMessage, [], []
    settings = node_settings("field", f"{HOVER} duration=600 frames.payload=load")
    graph = sitl_graph(settings, folder("o"), Pace.LOCKSTEP, True, "uav")
    with running(graph), operator(graph.environment["ROS_DOMAIN_ID"]) as viewer:
        viewer.node.create_subscription(
            kind, "/tf", lambda m: heard.append({t.child_frame_id: t for t in m.transforms}), 10
        )
        viewer.node.create_subscription(Odometry, f"/uav/{Topic.PAYLOAD_ODOMETRY}", odometry.append, 10)
        viewer.wait(lambda: len(heard) > 20 and odometry)
        assert odometry[-1].child_frame_id == "uav/load"
        assert list(heard[-1]) == ["uav/base_link", "uav/anchor", "uav/load"]
        vehicle, payload = (heard[-1][frame].transform.translation for frame in ("uav/base_link", "uav/load"))
        assert (payload.x, payload.y, vehicle.z - payload.z) == pytest.approx((0.8, 0.5, 1.9), abs=0.2)
        rival, theirs = viewer.node.create_publisher(kind, "/tf", 10), TransformStamped(child_frame_id="uav/load")
        theirs.header.frame_id = "map"
        viewer.wait(
            lambda: rival.publish(kind(transforms=[theirs])) or ["uav/base_link", "uav/anchor"] in map(list, heard)
        )
    assert "/uav/display/markers" in Path("o/layouts/foxglove_layout.json").read_text()
    assert f"/uav/{Topic.PAYLOAD_ODOMETRY}" in Path("o/bag/metadata.yaml").read_text()
