"""Builds the nodes of real flight."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

from varcable_ros.component import Component, Send
from varcable_ros.errors import InputError
from varcable_ros.flight.display import Display
from varcable_ros.flight.roster import flight_components, refuse_truth
from varcable_ros.nodes.pacing import follow
from varcable_ros.nodes.parameters import declare_settings
from varcable_ros.nodes.polling import PollingNode
from varcable_ros.nodes.ros_types import check_px4_release
from varcable_ros.nodes.shell import Shell
from varcable_ros.nodes.tf import TfBroadcaster
from varcable_ros.settings.schema import Settings


def component_named(role: str, kinds: Sequence[type[Component]], settings: Settings, send: Send) -> Component:
    known: list[type[Component]] = [*kinds, Display]
    for kind in known:
        if kind.name == role:
            return kind(settings, send)
    raise InputError(f"the {role} has nothing to do with these settings; see `cable.length` and `winch.drive`.")


def shell_for(
    role: str,
    node: PollingNode,
    settings: Settings,
    options: Namespace,
    cleanup: ExitStack,
    build: Callable[[Send], Component],
) -> Shell:
    """`build` makes any component but the recorder, which is the same in flight, simulation and replay."""

    def record(send: Send) -> Component:
        from varcable_ros.nodes.recorder import Recorder  # here, which keeps the other nodes small

        return Recorder(node, options.bag, settings, send)

    if not options.simulated:
        refuse_truth(settings)
    check_px4_release(settings)
    shell = Shell(node, settings, record if role == "recorder" else build, options.lockstep, options.simulated)
    cleanup.callback(shell.close)
    if role == Display.name:
        TfBroadcaster(shell)
    return shell


def note_settings(shells: Sequence[Shell]) -> None:
    """For the bag, once the nodes have their clock."""
    for shell in shells:
        if shell.component.name == "controller":
            shell.note_settings()


def start(nodes: dict[str, PollingNode], options: Namespace, cleanup: ExitStack) -> Callable[[], bool]:
    """`nodes` are those of this process, by role. Returns the test of whether they have done their job."""
    shells = []
    for role, node in nodes.items():
        settings = declare_settings(node)
        build = partial(component_named, role, flight_components(settings), settings)
        shells.append(shell_for(role, node, settings, options, cleanup, build))
    follow(shells)
    note_settings(shells)
    return lambda: False
