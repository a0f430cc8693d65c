"""Runs the bench test as a node of this process, on a real winch or against the plant node."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import rclpy
from rclpy.signals import SignalHandlerOptions

from varcable_ros.component import Send
from varcable_ros.errors import VarcableError
from varcable_ros.graph.description import Graph, NodeSpec
from varcable_ros.graph.isolation import isolated_environment, private_domain
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.messages.topics import Topic
from varcable_ros.nodes.pacing import follow
from varcable_ros.nodes.polling import PollingNode
from varcable_ros.nodes.ros_types import ros_name
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.simulated.lockstep import Lockstep
from varcable_ros.nodes.spinning import spin
from varcable_ros.nodes.transport import avoid_shared_memory
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.plant import Plant
from varcable_ros.studies.commission.procedure import Commissioning

_RING = [Plant.name, Commissioning.name]
_UNATTENDED_HOLD = 2.0  # s


@contextmanager
def plant_node(workbench: Settings, namespace: str, out: Path) -> Iterator[Callable[[], bool]]:
    """Meanwhile this process is in the plant's private domain. Gives the test of whether the plant has died."""
    Plant(workbench, lambda topic, message: None)  # compiles here, where the user sees it
    parameters, environment, ours = out / "plant.yaml", isolated_environment(private_domain()), dict(os.environ)
    write_parameter_file(parameters, workbench.flat(), "The simulated bench.")
    plant = NodeSpec(Plant.name, ["--simulated", "--lockstep", "--graph", ",".join(_RING)])
    with RunningGraph(Graph([plant], parameters.absolute(), namespace, environment), out / "logs") as running:
        os.environ.clear()
        os.environ.update(environment)
        try:
            yield lambda: running.processes[Plant.name].poll() is not None
        finally:
            os.environ.clear()
            os.environ.update(ours)


class _Attendant:
    """Between control steps: passes on the user's signals, and tells what is going on."""

    def __init__(self, shell: Shell, test: Commissioning, attended: bool) -> None:
        self._node, self._test, self._attended = shell.node, test, attended
        self._commands = self._node.resolve_topic_name(ros_name(Topic.WINCH_COMMAND, shell.settings))
        self._said = ""
        self.signals: list[int] = []

    def look(self) -> None:
        test = self._test
        if self._node.count_publishers(self._commands) > 1:
            test.stop(f"another node also commands the winch on {self._commands}. End the flight's launch first.")
            test.lower()
        if self.signals:
            test.stop("interrupted")
            if self.signals != [signal.SIGINT] or (not self._attended and test.held_for > _UNATTENDED_HOLD):
                test.lower()
        if test.doing != self._said:
            self._said = test.doing
            advice = "; Ctrl-C again puts the weight down" * (test.doing == "holding" and self._attended)
            with suppress(OSError):  # a terminal that has gone must not cost the weight
                print(test.doing + advice, file=sys.stderr, flush=True)


def commission(
    settings: Settings,
    build: Callable[[Send], Commissioning],
    namespace: str,
    attended: bool,
    plant_died: Callable[[], bool] | None,
) -> Commissioning:
    """Returns when the weight is back on the floor. `plant_died` is None for a real winch."""
    with ExitStack() as cleanup:
        if plant_died is None:
            avoid_shared_memory()
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        cleanup.callback(rclpy.try_shutdown)
        node = PollingNode(Commissioning.name, namespace="/" + namespace)
        cleanup.callback(node.destroy_node)
        shell = Shell(node, settings, build, lockstep=plant_died is not None, simulated=plant_died is not None)
        test = shell.component
        assert isinstance(test, Commissioning)
        attendant = _Attendant(shell, test, attended)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            before = signal.signal(number, lambda number, frame: attendant.signals.append(number))
            cleanup.callback(signal.signal, number, before)
        if plant_died is None:
            follow([shell])
        else:
            Lockstep(shell, _RING, None, lambda t: False)

        def finished() -> bool:
            attendant.look()
            if plant_died is not None and plant_died():
                raise VarcableError("the plant node ended early; see logs/plant.log in the output folder.")
            return test.over

        spin([node], finished)
        return test
