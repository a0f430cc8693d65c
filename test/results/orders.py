"""Flights on `field` that are given a goal or a stream."""

import numpy as np

from varcable_ros.messages.reference import Positions
from varcable_ros.messages.streams import Setpoint
from varcable_ros.messages.topics import Topic

from helpers import flown

GOALS = "reference.kind=goals initial.payload_position=[0,0,1] cable.length=generator"
GENEROUS = "reference.speed_max=8 reference.acceleration_max=8"


def sending(topic, message):
    return lambda simulation: simulation.send(topic, message)


def goal(*position):
    return sending(Topic.GOAL, Positions(0, "map", [position]))


def streamed(motion, start, end):
    """At 20 Hz. `motion` gives x, its velocity and perhaps its acceleration."""

    def setpoint(t):
        rows = [(value, 0, height) for value, height in zip(motion(t - start), (1, 0, 0), strict=False)]
        return sending(Topic.SETPOINT, Setpoint(0, "map", *rows))

    return [(t, setpoint(t)) for t in np.arange(start, end, 0.05)]


def sine(with_acceleration):
    """The flight, and its errors over two periods. The target sets off at full speed, 5 s before those."""

    def motion(t):
        return (np.sin(0.8 * t), 0.8 * np.cos(0.8 * t), -0.64 * np.sin(0.8 * t))[: 2 + with_acceleration]

    flight = flown("field", f"{GOALS} duration=27", streamed(motion, 1, 22))
    t = flight.track.t
    errors = flight.track.body.payload_position - np.column_stack([motion(t - 1)[0], 0 * t, 1 + 0 * t])
    return flight, np.linalg.norm(errors, axis=1)[(t > 6) & (t < 22)]


def hop(seed, limits=GENEROUS):
    """Seconds from the order until the payload stays within 5 cm, or infinity if the flight came to harm."""
    changes = f"{GOALS} {limits} initial.cable_length=1.2 cable.length=1.2 duration=12 seed={seed}"
    flight = flown("field", changes, [(5, goal(4, 0, 1))])
    away = np.linalg.norm(flight.track.body.payload_position - (4, 0, 1), axis=1) > 0.05
    return np.inf if flight.metrics["harm"] else flight.track.t[away][-1] - 5
