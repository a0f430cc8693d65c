from argparse import Namespace
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import casadi

from varcable_ros.autopilot.link import PX4_INPUTS
from varcable_ros.autopilot.parameter_file import read_parameters
from varcable_ros.autopilot.parameters import differences
from varcable_ros.cli.build import build_flight_code
from varcable_ros.cli.common import settings_from, tell
from varcable_ros.cli.python_packages import require_whole_packages
from varcable_ros.cli.vehicle_checks import Finding, heard_enough, vehicle_findings
from varcable_ros.errors import VarcableError
from varcable_ros.flight.reference import make_program
from varcable_ros.messages.state import ALL_SENSORS, CABLE_SENSORS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import level_thrust_max
from varcable_ros.native.acados import installation
from varcable_ros.native.cache import cache_root, find_tool
from varcable_ros.nodes.precedence import precedence_advice
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.player import sensor_topics
from varcable_ros.wire import px4_layouts, px4_package
from varcable_ros.wire.topics import TOPICS

_LOAD_MAX = 0.75  # of full thrust or full pull, in hover


def _attempt(what: str, check: Callable[[], object], success: str = "") -> Finding:
    try:
        outcome = check()
    except VarcableError as error:
        return "fail", what, str(error)
    return "ok", what, success or str(outcome)


def _install(settings: Settings) -> Iterator[Finding]:
    yield _attempt("Python packages", require_whole_packages, "none is half apt's and half pip's")
    yield _attempt("C compiler", lambda: find_tool("cc"))
    yield _attempt("acados", lambda: f"{installation().root}, with CasADi {casadi.__version__}")
    yield _attempt("flight code", lambda: build_flight_code(settings), f"built in {cache_root()}")
    advice = precedence_advice()
    yield "note" if advice else "ok", "precedence", advice or "the nodes may take real-time priority and lock memory"


def _settings(settings: Settings) -> Iterator[Finding]:
    weight = settings.payload.mass * GRAVITY
    loads = {
        "thrust": (
            (weight + settings.vehicle.mass * GRAVITY) / level_thrust_max(settings),
            "`vehicle.rotor_thrust_max`",
        ),
    }
    if not settings.winch.sets_length:
        loads["winch"] = weight / settings.winch.pull_max, "`winch.current_max`"
    for what, (share, key) in loads.items():
        fits = share <= _LOAD_MAX
        yield (
            "ok" if fits else "fail",
            what,
            f"hover takes {share:.0%} of the limit" + ("" if fits else f"; lighten the payload or check {key}"),
        )
    if not settings.winch.inertia and not settings.winch.sets_length:
        yield "note", "winch", "`winch.inertia` is 0, which only a simulated drum has; the guard's gains follow from it"
    yield _attempt("reference", lambda: make_program(settings), f"{settings.reference.kind} is readable")


def _px4_parameters(settings: Settings, export: str | None) -> Iterator[Finding]:
    if export is None:
        yield "note", "PX4 parameters", "not compared; save them in QGroundControl, and give --px4-parameters FILE"
    elif wrong := list(differences(settings, read_parameters(Path(export)))):
        yield from (("fail", "PX4 parameters", text) for text in wrong)
    else:
        yield "ok", "PX4 parameters", "as the settings call for"


def _ros(settings: Settings, namespace: str) -> Iterator[Finding]:
    if find_spec("rclpy") is None:
        yield "note", "ROS 2", "not found, so only the commands without ROS work"
        return
    origin = "your own" if px4_package.is_installed() else f"generated for PX4 1.{px4_layouts.chosen_release()}"
    yield (messages := _attempt("px4_msgs", px4_package.px4_messages, origin))
    if messages[0] == "fail":
        return
    from varcable_ros.nodes.listener import listen
    from varcable_ros.nodes.ros_types import check_px4_release

    yield _attempt("setpoint", lambda: check_px4_release(settings), f"this px4_msgs can send {settings.px4.setpoint}")
    optional = [ALL_SENSORS[name] for name in CABLE_SENSORS] if settings.estimator.source == "onboard" else []
    optional = [topic for topic in optional if topic in TOPICS]
    heard = listen([*{*PX4_INPUTS, *sensor_topics(settings), *optional}], settings, namespace, heard_enough)
    if heard.messages or any("fmu/out/" in name for name in heard.published):
        present = [topic for topic in optional if topic in heard.messages] or optional[:1]
        yield from vehicle_findings(heard, (*sensor_topics(settings), *present), settings)
    else:
        yield "note", "vehicle", "none heard in this ROS domain"


def run(options: Namespace) -> int:
    settings = settings_from(options, None, in_process=False)
    parameters = list(_px4_parameters(settings, options.px4_parameters))  # first, since a bad file ends the command
    findings = [*_install(settings), *_settings(settings), *parameters, *_ros(settings, options.namespace)]
    failed = any(level == "fail" for level, _, _ in findings)
    result = {
        "ok": not failed,
        "checks": [dict(zip(("result", "name", "detail"), finding, strict=True)) for finding in findings],
    }
    return tell(options, result, (f"{level:5}{what}: {detail}" for level, what, detail in findings), failed)
