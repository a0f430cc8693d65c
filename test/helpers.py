from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from varcable_ros.messages.time import SECOND
from varcable_ros.settings.files import load_settings, parse_assignments
from varcable_ros.studies.flights import fly

ROOT = Path(__file__).resolve().parents[1]
needs_ros = pytest.mark.skipif(find_spec("rclpy") is None, reason="rclpy is not installed")

HELIX = (
    "reference.x=2*sin(0.5*t) reference.y=2*cos(0.5*t) reference.z=30*exp(-0.005*t^2) "
    "initial.payload_position=[0.5,1.5,32.5]"
)
HOVER = "reference.x=0.8 reference.y=0.5 reference.z=1.2 cable.length=1.85"


def settings_of(scenario=None, changes="", configs=()):
    """`changes` are --set assignments, separated by spaces."""
    return load_settings(scenario, configs, parse_assignments(changes.split()))


def flown(scenario, changes="", script=(), topics=(), configs=(), engages_itself=True):
    """A flight, with `heard[topic]` as (time, message) pairs. `script` holds (time, action on the simulation)."""
    heard = defaultdict(list)

    def conduct(simulation):
        simulation.listen(topics, lambda topic, message, now: heard[topic].append((now, message)))
        for time, action in script:
            simulation.run(time)
            action(simulation)
        simulation.run()

    flight = fly(settings_of(scenario, changes, configs), conduct, engages_itself)
    origin = flight.track.origin if flight.track else 0
    object.__setattr__(
        flight, "heard", {topic: [((now - origin) / SECOND, m) for now, m in heard[topic]] for topic in topics}
    )
    return flight


def assert_completed(flight):
    assert flight.metrics["outcome"] == "completed", flight.metrics["reason"]
    assert flight.metrics["generator"]["failures"] == 0


def settled_rmse(flight):
    assert_completed(flight)
    return flight.metrics["rmse_last_10s"]["payload_position"]


def events(flight, node):
    return [event.text for event in flight.log.events if event.node == node]


def tilt(track):
    return 2 * np.arcsin(np.hypot(*track.body.attitude[:, 1:3].T))
