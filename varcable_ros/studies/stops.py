"""How a payload takes up a full stick, and how it stops when the sticks are centred at 3 m/s."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.files import load_settings
from varcable_ros.studies.flights import Flight, fly

_START, _CALM_AFTER, _WATCHED = 4.0, 3.0, 5.0  # s


class Stop(NamedTuple):
    rise_time: float  # s from the stick to 1 m/s
    speed: float  # m/s of the payload when the sticks are centred
    overshoot: float  # m beyond where it comes to rest
    swing: float  # degrees from the vertical, at most, from 3 s on or after one period if that is longer


def _times(length: float) -> tuple[float, float, float]:
    """When the sticks are centred, from when it must be calm, and the end."""
    period = 2 * math.pi * math.sqrt(length / GRAVITY)
    centred = _START + 1 + period
    return centred, (calm := centred + max(_CALM_AFTER, period)), calm + max(_WATCHED, period)


def stop_changes(length: float, stick: float = 1.0) -> dict[str, Any]:
    """To the scenario `piloted`."""
    centred, _, end = _times(length)
    rows = [[_START, stick, 0, 0], [round(centred, 2), 0, 0, 0]]
    return {
        "initial.cable_length": length,
        "initial.payload_position": [0, 0, 3],
        "plant.sticks": rows,
        "duration": end,
    }


def stop_of(flight: Flight, length: float) -> Stop:
    assert flight.track is not None
    (centred, calm, end), t, body = _times(length), flight.track.t, flight.track.body
    way, speed = body.payload_position[:, 0], body.payload_velocity[:, 0]
    rest = way[t > end - 2 * math.pi * math.sqrt(length / GRAVITY)].mean()
    swing = math.degrees(math.acos(min(-body.direction[t > calm, 2].max(), 1.0)))
    rise_time = t[np.argmax((speed > 1) & (t > _START))] - _START
    return Stop(float(rise_time), float(speed[t < centred][-1]), float(way[t > centred].max() - rest), swing)


def stop_figures(length: float, changes: Mapping[str, Any], stick: float = 1.0) -> Stop:
    return stop_of(fly(load_settings("piloted", (), stop_changes(length, stick) | dict(changes))), length)
