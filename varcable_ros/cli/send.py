"""A goal, a place, a list of tasks or a service call from the shell. ROS as wheels has no `ros2` for that."""

import math
import os
from argparse import Namespace
from pathlib import Path

from varcable_ros.cli.common import tell
from varcable_ros.errors import InputError
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.estimator import Estimator
from varcable_ros.flight.reference import Reference
from varcable_ros.graph.isolation import isolated_environment
from varcable_ros.messages.mission import Text
from varcable_ros.messages.places import PlaceFix
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.relations import is_ros_name
from varcable_ros.settings.text import YAML_BYTES_MAX, parse_yaml, read_text
from varcable_ros.wire.px4_package import require_ros
from varcable_ros.wire.topics import standard_codecs

_POSITIONS = (Topic.GOAL, Topic.DESTINATION, Topic.PICK_UP)
_FIXES = (Topic.DESTINATION_FIX, Topic.PICK_UP_FIX)
_SERVICES = [f"{kind.name}/{service}" for kind in (Controller, Reference, Estimator) for service in kind.services]


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


def _tasks(words: list[str]) -> Text:
    """The reference reads them, since it knows the ground's height and the plugins."""
    text = " ".join(words).strip()
    if not text:
        raise InputError(f"{Topic.TASKS} takes a YAML file of tasks, or a list such as '[{{deliver: [8, 0, 0]}}]'.")
    listed = text.startswith(("[", "{", "- "))
    text, source = (text, Topic.TASKS) if listed else (read_text(Path(text), YAML_BYTES_MAX), text)
    parse_yaml(text, source)
    return Text(text)


def _message(name: str, words: list[str]) -> Positions | PlaceFix | Text | None:
    """None for a service."""
    if name == Topic.TASKS:
        return _tasks(words)
    numbers = [_number(word) for word in words]
    finite = all(map(math.isfinite, numbers))
    if name in _POSITIONS:
        if len(numbers) != 3 or not finite:
            raise InputError(f"{name} takes x, y and z in metres.")
        return Positions(0, "", [numbers])
    if name in _FIXES:
        if len(numbers) not in (2, 3) or not finite or abs(numbers[0]) > 90 or abs(numbers[1]) > 180:
            raise InputError(f"{name} takes latitude and longitude in degrees, and perhaps metres above the ellipsoid.")
        return PlaceFix(0, *[*numbers, math.nan][:3])
    if name not in _SERVICES:
        raise InputError(
            f"`{name}` is none of {', '.join([*_POSITIONS, *_FIXES, Topic.TASKS, *_SERVICES])}. "
            "A namespace goes into --namespace."
        )
    if numbers:
        raise InputError(f"{name} is a service, and takes no numbers.")
    return None


def _join_simulation(domain: int) -> None:
    if not 1 <= domain <= 101:
        raise InputError(
            f"--domain is {domain}, but takes 1 to 101: the ROS_DOMAIN_ID that the simulation has printed."
        )
    environment = isolated_environment(domain)
    os.environ.clear()
    os.environ.update(environment)


def run(options: Namespace) -> int:
    name, namespace = options.name.strip("/"), options.namespace.strip("/")
    message = _message(name, options.numbers)
    if namespace and not is_ros_name(namespace):
        raise InputError(f"`{namespace}` is no ROS namespace. Use letters, digits and `_`.")
    if options.domain is not None:
        _join_simulation(options.domain)
    require_ros()
    from varcable_ros.nodes.sender import sender

    with sender(namespace) as ours:
        if message is None:
            success, text = ours.call(name)
            line = f"{'done' if success else 'refused'}: {text}"
        else:
            success, text = True, ours.publish(name, standard_codecs(name)[0], message)
            line = f"sent; the reference says: {text}"
    return tell(options, {"ok": success, "message": text}, [line], not success)
