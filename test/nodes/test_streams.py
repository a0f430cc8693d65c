"""Point clouds and setpoints from a user's node, over DDS."""

import time

import numpy as np
import pytest

from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.messages.streams import Cloud, Setpoint
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH

from graph_helpers import folder, node_settings, operator, running
from helpers import needs_ros

pytestmark = needs_ros


@pytest.mark.sweep
def test_a_stream_is_followed_up_to_a_wall_of_200000_points():
    from varcable_ros.nodes.ros_types import RosTypes, message_class
    from varcable_ros.wire.streams import CLOUD, SETPOINT

    settings = node_settings("field", "reference.kind=goals initial.payload_position=[0,0,1] duration=600")
    graph = sitl_graph(settings, folder("o"), pace=Pace.LOCKSTEP)
    points = np.random.default_rng(0).uniform((3, -6, 0), (3.02, 6, 6), (200_000, 3))
    with running(graph), operator(graph.environment["ROS_DOMAIN_ID"]) as user:
        user.watch("/plant/truth", Topic.TRUTH, settings)
        clouds = user.node.create_publisher(message_class(CLOUD.ros_type), Topic.CLOUD, 1)
        setpoints = user.node.create_publisher(message_class(SETPOINT.ros_type), Topic.SETPOINT, 1)
        cloud, sent_at, places = CLOUD.encode(Cloud(0, "map", points), RosTypes()), 0.0, []

        def publishes_until(end):
            nonlocal sent_at
            if time.monotonic() - sent_at > 0.1:
                sent_at = time.monotonic()
                clouds.publish(cloud)
                if (t := user.flight_time) > 2:
                    setpoints.publish(SETPOINT.encode(Setpoint(0, "map", (t - 2, 0, 1), (1, 0, 0)), RosTypes()))
                    places.append(user.latest["/plant/truth"].values[TRUTH.vehicle_position][0])
            return user.flight_time > end

        user.wait(lambda: publishes_until(8))
    assert 1.8 < max(places) < 3 - settings.vehicle.radius
