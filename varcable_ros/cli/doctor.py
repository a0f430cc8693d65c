from argparse import Namespace
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING

import casadi

from varcable_ros.autopilot.link import Px4Link
from varcable_ros.cli.build import build_flight_code
from varcable_ros.cli.common import settings_from, tell
from varcable_ros.errors import VarcableError
from varcable_ros.estimation.drum import Drum
from varcable_ros.estimation.odometry import odometry_problem
from varcable_ros.flight.reference import make_program
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.native.acados import installation
from varcable_ros.native.cache import cache_root, find_tool
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.replay import sensor_topics
from varcable_ros.wire import px4_layouts, px4_package

if TYPE_CHECKING:
    from varcable_ros.nodes.listener import Heard

Finding = tuple[str, str, str]  # ok, note or fail; what; detail
_LISTENING = 3.0  # s
_RATE_MIN = 80.0  # Hz
_LOAD_MAX = 0.75  # of full thrust or full pull, in hover


def _attempt(what: str, check: Callable[[], object], success: str = "") -> Finding:
    try:
        outcome = check()
    except VarcableError as error:
        return "fail", what, str(error)
    return "ok", what, success or str(outcome)


def _install(settings: Settings) -> Iterator[Finding]:
    yield _attempt("C compiler", lambda: find_tool("cc"))
    yield _attempt("acados", lambda: f"{installation().root}, with CasADi {casadi.__version__}")
    yield _attempt("flight code", lambda: build_flight_code(settings), f"built in {cache_root()}")


def _settings(settings: Settings) -> Iterator[Finding]:
    weight = settings.payload.mass * GRAVITY
    loads = {
        "thrust": (
            (weight + settings.vehicle.mass * GRAVITY) / (4 * settings.vehicle.rotor_thrust_max),
            "`vehicle.rotor_thrust_max`",
        ),
        "winch": (weight / settings.winch.pull_max, "`winch.current_max`"),
    }
    for what, (share, key) in loads.items():
        fits = share <= _LOAD_MAX
        yield (
            "ok" if fits else "fail",
            what,
            f"hover takes {share:.0%} of the limit" + ("" if fits else f"; lighten the payload or check {key}"),
        )
    if not settings.winch.inertia:
        yield "note", "winch", "`winch.inertia` is 0, which only a simulated drum has; the guard's gains follow from it"
    yield _attempt("reference", lambda: make_program(settings), f"{settings.reference.kind} is readable")


def _vehicle(heard: "Heard", settings: Settings) -> Iterator[Finding]:
    link, now = Px4Link(settings, lambda topic, message: None), 0
    for now, status in heard.messages.get(Topic.VEHICLE_STATUS, []):
        link.receive(Topic.VEHICLE_STATUS, status, now)
    problems = list(link.problems(now))
    yield ("fail", "PX4", problems[0]) if problems else ("ok", "PX4", f"system {settings.px4.system_id} answers")
    for topic, name in heard.names.items():
        if topic == Topic.VEHICLE_STATUS:
            continue
        if len(samples := heard.messages.get(topic, [])) < 2:
            others = [other for other in heard.published if other != name and topic.rpartition("/")[2] in other]
            yield (
                "fail",
                name,
                "silent" + (f"; there is {', '.join(others[:4])}" if others else "; start its driver, or set `topics`"),
            )
            continue
        rate, last, drum = (
            (len(samples) - 1) * SECOND / (samples[-1][0] - samples[0][0]),
            samples[-1][1],
            Drum(settings.winch),
        )
        problem = odometry_problem(last, settings.estimator.source == "onboard") if topic == Topic.ODOMETRY else ""
        if topic == Topic.ENCODER and not drum.read(last):
            problem = drum.problem
        if rate < _RATE_MIN * (1 if topic in (Topic.ODOMETRY, Topic.ENCODER) else 0.5):
            problem = problem or "too slow; 100 Hz is wanted"
        travel = f", {drum.travel:+.3f} m paid out" * (topic == Topic.ENCODER)
        yield "fail" if problem else "ok", name, f"{rate:.0f} Hz{travel}" + (problem and f": {problem}")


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
    heard = listen([Topic.VEHICLE_STATUS, *sensor_topics(settings)], settings, namespace, _LISTENING)
    if heard.messages or any("fmu/out/" in name for name in heard.published):
        yield from _vehicle(heard, settings)
    else:
        yield "note", "vehicle", "none heard in this ROS domain"


def run(options: Namespace) -> int:
    settings = settings_from(options, None, in_process=False)
    findings = [*_install(settings), *_settings(settings), *_ros(settings, options.namespace)]
    failed = any(level == "fail" for level, _, _ in findings)
    result = {
        "ok": not failed,
        "checks": [dict(zip(("result", "name", "detail"), finding, strict=True)) for finding in findings],
    }
    return tell(options, result, (f"{level:5}{what}: {detail}" for level, what, detail in findings), failed)
