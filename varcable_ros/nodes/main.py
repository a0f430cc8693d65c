"""Runs one node: `varcable_node ROLE [--ros-args ...]`."""

import argparse
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from varcable_ros.errors import VarcableError
from varcable_ros.nodes.priority import raise_priority
from varcable_ros.wire.px4_package import require_ros

_FLYING = ("estimator", "reference", "controller", "guard", "generator", "display", "recorder", "mavlink")
_COMPOSED = ("estimator+controller",)
_SIMULATING = ("plant", "operator", "referee", "player")


def _options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="varcable_node", description="One node of the graph. Settings are ROS parameters."
    )
    parser.add_argument("role", choices=_FLYING + _COMPOSED + _SIMULATING)
    parser.add_argument(
        "--simulated", action="store_true", help="part of a simulation: without an operator in --graph, engage unasked"
    )
    parser.add_argument("--lockstep", action="store_true", help="step with the token that goes round --graph")
    parser.add_argument("--patient", action="store_true", help="let simulated time wait for the nodes of --graph")
    parser.add_argument("--px4", help="the SITL build that the plant starts, in place of its imitation")
    parser.add_argument("--agent", help="the XRCE agent that goes with it")
    parser.add_argument("--logs", type=Path, default=Path("logs"), help="for the plant's own files")
    parser.add_argument("--replay", action="store_true", help="obey the player's recorded requests")
    parser.add_argument("--graph", type=lambda text: text.split(","), default=[], help="every node's role, in order")
    parser.add_argument("--bag", type=Path, default=Path("bag"), help="where the recorder writes, or the player reads")
    parser.add_argument("--bag-namespace", help="the vehicle to play, in a bag of several")
    parser.add_argument("--latencies", type=Path, help="where the plant writes its round-trip times")
    parser.add_argument("--override", action="append", default=[], help="a setting that replaces the recorded one")
    return parser.parse_args(arguments[: arguments.index("--ros-args")] if "--ros-args" in arguments else arguments)


def _run(options: argparse.Namespace) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from varcable_ros.nodes.polling import PollingNode
    from varcable_ros.nodes.spinning import spin
    from varcable_ros.nodes.transport import avoid_shared_memory

    if options.simulated or options.replay or options.lockstep or options.role in _SIMULATING:
        from varcable_ros.nodes.simulated.roles import start
    else:
        from varcable_ros.nodes.flight import start

    # A handler that only takes note cannot interrupt the recorder in the middle of a write.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: signals.append(number))
    parent = os.getppid()

    def told_to_stop() -> bool:
        return bool(signals or (options.graph and os.getppid() != parent))  # a simulation does not outlive its launcher

    in_a_hurry = not (options.lockstep or options.patient)  # those two make time wait
    if in_a_hurry or options.px4:  # an agent on loopback finds us only with that profile
        avoid_shared_memory()
    rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as cleanup:
        cleanup.callback(rclpy.try_shutdown)
        nodes = {}
        for role in options.role.split("+"):
            nodes[role] = PollingNode(role, automatically_declare_parameters_from_overrides=True)
            cleanup.callback(nodes[role].destroy_node)
        finished = start(nodes, options, cleanup)
        if in_a_hurry:
            raise_priority(list(nodes))
        spin(list(nodes.values()), lambda: told_to_stop() or finished(), linger=options.role == "recorder")


def main() -> int:
    options = _options(sys.argv[1:])
    try:
        require_ros()
        _run(options)
    except VarcableError as error:
        print(f"{options.role}: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:  # while still importing
        pass
    return 0
