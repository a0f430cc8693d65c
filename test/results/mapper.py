"""A flight of the nodes in real time, while a mapper sends a wall: `python -m results.mapper FOLDER POINTS`."""

import json
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.streams import Cloud
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.ros_types import RosTypes, message_class
from varcable_ros.paths.surroundings import Surroundings, solid_table
from varcable_ros.settings.obstacles import Block
from varcable_ros.wire.codecs import GOAL
from varcable_ros.wire.streams import CLOUD

from graph_helpers import flight_in, node_settings, operator, running

WALL, BEHIND_IT = Block((4, -1.5, 0), (4.02, 1.5, 7)), (8, 0, 1)
SECONDS, PERIOD = 16, 0.1


def main(out, points):
    settings = node_settings("field", f"reference.kind=goals initial.payload_position=[0,0,1] duration={SECONDS}")
    graph, draw = sitl_graph(settings, out, Pace.WALL_CLOCK), np.random.default_rng(0).uniform
    plant = replace(graph.nodes[0], options=[*graph.nodes[0].options, "--latencies", str(out / "latencies.json")])
    os.environ.update(graph.environment)  # so that the mapper stays on this computer too
    # Stray points far off make each cloud differ from the last, so that none is passed over.
    drawn = [np.vstack([draw(*WALL, (points, 3)), draw(20, 30, (10 * bool(points), 3))]) for _ in range(7)]
    clouds = [CLOUD.encode(Cloud(0, "map", cloud), RosTypes()) for cloud in drawn]
    goal, sent = GOAL.encode(Positions(0, "map", [BEHIND_IT]), RosTypes()), 0
    with running(replace(graph, nodes=[plant, *graph.nodes[1:]])) as nodes:
        with operator(graph.environment["ROS_DOMAIN_ID"]) as user:
            mapper = user.node.create_publisher(message_class(CLOUD.ros_type), Topic.CLOUD, 1)
            goals = user.node.create_publisher(message_class(GOAL.ros_type), Topic.GOAL, 1)
            while all(process.poll() is None for process in nodes.processes.values()):
                if points:
                    mapper.publish(clouds[sent % len(clouds)])
                sent += bool(goals.get_subscription_count())
                if sent * PERIOD > 4:
                    goals.publish(goal)
                time.sleep(PERIOD - time.monotonic() % PERIOD)
        if trouble := nodes.wait(1.0):
            raise RuntimeError(trouble)
    flight, world = flight_in(out), replace(Surroundings.of(settings), solids=solid_table((WALL,)))
    body, latencies = flight.track.body, np.array(json.loads((out / "latencies.json").read_text()))
    figures = {
        "outcome": flight.metrics["outcome"],
        "latency_ms": (1000 * np.percentile(latencies, [50, 99, 100])).tolist(),
        "late": int(np.sum(latencies > 0.01)),
        "steps": len(latencies),
        "gap": world.obstacle_gaps(body.payload_position, body.vehicle_position).min(),
        "miss": np.linalg.norm(body.payload_position[-1] - BEHIND_IT),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
