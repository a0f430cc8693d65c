from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path

import casadi

from varcable_ros.autopilot.link import PX4_INPUTS
from varcable_ros.autopilot.parameter_file import read_parameters
from varcable_ros.autopilot.parameters import differences
from varcable_ros.autopilot.serial_link import BAUD_WANTED, serial_link
from varcable_ros.bags.ulog import Ulog, is_ulog
from varcable_ros.cli.build import build_flight_code
from varcable_ros.cli.common import settings_from, tell
from varcable_ros.cli.driver_findings import driver_findings
from varcable_ros.cli.python_packages import require_whole_packages
from varcable_ros.cli.vehicle_checks import Finding, heard_enough, vehicle_findings
from varcable_ros.errors import InputError, VarcableError
from varcable_ros.flight.reference import make_program
from varcable_ros.messages.state import ALL_SENSORS, CABLE_SENSORS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import level_thrust_max
from varcable_ros.native.acados import installation
from varcable_ros.native.cache import cache_root, find_tool
from varcable_ros.nodes.priority import priority_advice
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.player import sensor_topics
from varcable_ros.wire import px4_layouts, px4_package
from varcable_ros.wire.topics import TOPICS

_LOAD_MAX = 0.75  # of full thrust or full pull, in hover
_LINK_LOAD_MAX = 0.8  # beyond which bursts make messages late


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
    advice = priority_advice()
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


def _px4_parameters(settings: Settings, exported: Mapping[str, float]) -> Iterator[Finding]:
    if not exported:
        yield (
            "note",
            "PX4 parameters",
            "not compared; give --px4-parameters a ULog, or a file that QGroundControl saved",
        )
    elif wrong := list(differences(settings, exported)):
        yield from (("fail", "PX4 parameters", text) for text in wrong)
    else:
        yield "ok", "PX4 parameters", "as the settings call for"


def _serial_link(exported: Mapping[str, float], release: int) -> Iterator[Finding]:
    if (link := serial_link(exported, release)) is None:
        return
    load = f"the topics of PX4 1.{release} take about {link.load:.0%} of {link.baud:.0f} baud"
    if link.load <= _LINK_LOAD_MAX:
        yield "ok", "serial link", load
    else:
        faster = f"set {link.parameter} to {BAUD_WANTED if link.baud < BAUD_WANTED else 'more'}"
        yield "fail" if link.load > 1 else "note", "serial link", f"too slow: {load}; {faster}, or use Ethernet"


def _ros(settings: Settings, namespace: str, exported: Mapping[str, float], is_asked: bool) -> Iterator[Finding]:
    """If it `is_asked` about a vehicle, hearing none is a failure."""
    unheard = "fail" if is_asked else "note"
    if find_spec("rclpy") is None:
        yield from _serial_link(exported, px4_layouts.chosen_release())
        yield unheard, "ROS 2", "not found, so no vehicle can be heard, and only the commands without ROS work"
        return
    origin = "your own" if px4_package.is_installed() else f"generated for PX4 1.{px4_layouts.chosen_release()}"
    yield (messages := _attempt("px4_msgs", px4_package.px4_messages, origin))
    if messages[0] == "fail":
        return
    from varcable_ros.nodes.listener import listen
    from varcable_ros.nodes.ros_types import check_px4_release, px4_release
    from varcable_ros.nodes.transport import avoid_shared_memory

    fits = f"PX4 1.{px4_release()} takes {settings.px4.setpoint}"
    fits += f", and `gripper.kind: {settings.gripper.kind}`" * settings.reference.flies_mission
    yield _attempt("setpoint", lambda: check_px4_release(settings), fits)
    yield from _serial_link(exported, px4_release())
    avoid_shared_memory()  # it must hear what the nodes would
    optional = [ALL_SENSORS[name] for name in CABLE_SENSORS] if settings.estimator.source == "onboard" else []
    optional = [topic for topic in optional if topic in TOPICS]
    heard = listen([*{*PX4_INPUTS, *sensor_topics(settings), *optional}], settings, namespace, heard_enough)
    if heard.messages or any("fmu/out/" in name for name in heard.published):
        present = [topic for topic in optional if topic in heard.messages] or optional[:1]
        yield from vehicle_findings(heard, (*sensor_topics(settings), *present), settings)
        yield from driver_findings(heard.messages, settings)
    else:
        yield unheard, "vehicle", "none heard in this ROS domain" + ": check the agent and ROS_DOMAIN_ID" * is_asked


def _exported(path: Path) -> dict[str, float]:
    if not is_ulog(path):
        return read_parameters(path)
    if not (parameters := Ulog(path).parameters):
        raise InputError(f"{path}: this ULog holds no parameters. Export them in QGroundControl instead.")
    return parameters


def run(options: Namespace) -> int:
    settings = settings_from(options, None, in_process=False)
    exported = _exported(Path(options.px4_parameters)) if options.px4_parameters else {}
    is_asked = bool(options.config or options.namespace or exported)
    findings = [*_install(settings), *_settings(settings), *_px4_parameters(settings, exported)]
    findings += _ros(settings, options.namespace, exported, is_asked)
    failed = any(level == "fail" for level, _, _ in findings)
    result = {
        "ok": not failed,
        "checks": [dict(zip(("result", "name", "detail"), finding, strict=True)) for finding in findings],
    }
    return tell(options, result, (f"{level:5}{what}: {detail}" for level, what, detail in findings), failed)
