"""What `varcable doctor` makes of a vehicle's topics. Time is PX4's, so a slow simulator is no fault."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from varcable_ros.autopilot.link import PX4_INPUTS, STATUS_START_US, Px4Link
from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.px4.odometry import odometry_problem
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

if TYPE_CHECKING:
    from varcable_ros.nodes.listener import Heard

Finding = tuple[str, str, str]  # ok, note or fail; what; detail
Messages = Mapping[str, list[tuple[int, Any]]]

_LISTENING = 3.0  # s
_LISTENING_MAX = 60.0  # s of our own, for a very slow simulator
_RATE_MIN = 40.0  # Hz
_RATE_WANTED = 80.0  # Hz, of odometry
_SLOW = 0.9
_SLOW_BY_NATURE = (Topic.PAYLOAD_CAMERA, Topic.PAYLOAD_GNSS)


def _px4_seconds(messages: Messages) -> float:
    odometry = messages.get(Topic.ODOMETRY)
    return (odometry[-1][1].timestamp - odometry[0][1].timestamp) / 1e6 if odometry else 0.0


def heard_enough(messages: Messages, seconds: float) -> bool:
    if not messages.get(Topic.ODOMETRY) or seconds > _LISTENING_MAX:
        return seconds > _LISTENING
    return _px4_seconds(messages) > (_LISTENING if messages.get(Topic.VEHICLE_STATUS) else 1.1 * STATUS_START_US / 1e6)


def _px4(messages: Messages, settings: Settings, pace: float) -> Iterator[Finding]:
    link, now = Px4Link(settings, lambda topic, message: None), 0
    arrivals = [(at, topic, message) for topic in PX4_INPUTS for at, message in messages.get(topic, [])]
    for at, topic, message in sorted(arrivals, key=lambda entry: entry[0]):
        link.receive(topic, message, now := round(at * pace))
    if problem := next(link.problems(now), None):
        yield "fail", "PX4", problem
    elif Topic.FAILSAFE_FLAGS in messages and link.fallback:
        yield "ok", "PX4", f"system {settings.px4.system_id} answers, and can take over in {link.fallback.name} mode"
    else:
        yield "note", "PX4", f"it answers, but without {Topic.FAILSAFE_FLAGS} it is not known which modes it can run"
    if pace < _SLOW:
        yield (
            "note",
            "PX4",
            f"its clock runs at {pace:.0%} of real time, as a slow simulator's; rates are on that clock",
        )


def _stream(topic: str, heard: "Heard", settings: Settings, pace: float) -> Finding:
    name, samples = heard.names[topic], heard.messages.get(topic, [])
    if len(samples) < 2:
        others = [other for other in heard.published if other != name and topic.rpartition("/")[2] in other]
        hint = f"there is {', '.join(others[:4])}" if others else "start its driver, or set `topics`"
        return "fail", name, heard.unusable.get(topic) or f"silent; {hint}"
    rate = (len(samples) - 1) * SECOND / max(samples[-1][0] - samples[0][0], 1) / pace
    last, drum = samples[-1][1], Drum(settings.winch)
    problem = odometry_problem(last, settings.estimator.without_mocap) if topic == Topic.ODOMETRY else ""
    if topic == Topic.ENCODER and not drum.read(last):
        problem = drum.problem
    if rate < (_RATE_WANTED if topic == Topic.ODOMETRY else _RATE_MIN) and topic not in _SLOW_BY_NATURE:
        link = ", so raise the serial link's speed, or use Ethernet" * topic.startswith("fmu/")
        problem = problem or f"too slow; 100 Hz is wanted{link}"
    travel = f", {drum.travel:+.3f} m paid out" * (topic == Topic.ENCODER)
    return "fail" if problem else "ok", name, f"{rate:.0f} Hz{travel}" + (problem and f": {problem}")


def vehicle_findings(heard: "Heard", sensors: tuple[str, ...], settings: Settings) -> Iterator[Finding]:
    odometry, span = heard.messages.get(Topic.ODOMETRY, []), _px4_seconds(heard.messages)
    pace = min(span * SECOND / max(odometry[-1][0] - odometry[0][0], 1), 1.0) if span > 0 else 1.0
    yield from _px4(heard.messages, settings, pace)
    yield from (_stream(topic, heard, settings, pace) for topic in sensors)
