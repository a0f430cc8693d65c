"""The test's own ROS node, beside a running graph."""

import time
from contextlib import contextmanager
from pathlib import Path

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.settings.files import load_settings, parse_assignments
from varcable_ros.studies.flights import recorded_flight

PATIENCE = 120  # s; a bound on waiting, not a measure of speed


def node_settings(scenario, changes=""):
    return load_settings(scenario, changes=parse_assignments(changes.split()), in_process=False)


def folder(name):
    Path(name).mkdir()
    return Path(name)


def flight_in(path):
    with Recording(BagChoice(Path(path))) as recording:
        return recorded_flight(recording)


def running(graph):
    return RunningGraph(graph, graph.parameter_file.parent / "logs")


class Operator:
    def __init__(self, node, executor):
        self.node, self._executor, self.latest = node, executor, {}

    def watch(self, name, topic, settings):
        from varcable_ros.nodes.ros_types import message_class, quality
        from varcable_ros.wire.topics import codec_for

        codec = codec_for(topic, settings)
        qos = quality(Topic.STATE, publishing=False, lockstep=False)
        self.node.create_subscription(
            message_class(codec.ros_type), name, lambda message: self.latest.update({name: codec.decode(message)}), qos
        )

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            self._executor.spin_once(0.05)

    @property
    def flight_time(self):
        """By the watched truth."""
        return self.latest["/plant/truth"].values[TRUTH.t] if "/plant/truth" in self.latest else 0.0

    def wait_for_flight_time(self, seconds):
        self.wait(lambda: self.flight_time > seconds)

    def call(self, kind, name, **request):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        answer = client.call_async(kind.Request(**request))
        self.wait(answer.done)
        self.node.destroy_client(client)
        return answer.result()


@contextmanager
def operator(domain):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    context.init(args=[], domain_id=int(domain))
    node, executor = rclpy.create_node("operator", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield Operator(node, executor)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
