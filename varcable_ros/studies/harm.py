"""Whether a simulated flight came through its fault safely, judged on the plant's truth."""

import math

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import Phase
from varcable_ros.messages.state import PAYLOAD_SENSORS, SENSOR_NAMES
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.report.track import Track
from varcable_ros.studies.faults import FAULTS
from varcable_ros.studies.flights import Flight

# Each figure's limit, and the words for passing it.
LIMITS = {
    "sink": (0.3, "the payload sank by {:.2f} m"),
    "tilt": (35.0, "the vehicle tilted by {:.0f}°"),
    "tension": (1.5, "the tension reached {:.2f} times the weight"),
    "stray": (3.0, "the vehicle strayed by {:.1f} m"),
}
_END_STOP = 0.03  # m of cable
_BRAKING, _BRAKING_ROOM = 3.0, 2.0  # m/s², PX4's default for its own modes, and m
_SPEAKERS = ("controller", "guard", "reference")


def _sink(track: Track, start: int) -> float:
    """How far the payload came down, but for what its path asked. One that has left the hook does not count."""
    height, wanted = track.body.payload_position[start:, 2], track.control.setpoint[start:, 2]
    flown = (track.control.phase[start:] == Phase.FLYING) & (track.control.mode[start:] == Mode.PAYLOAD)
    asked_descent = np.cumsum(np.maximum(-np.diff(wanted, prepend=wanted[0]), 0) * (flown & np.roll(flown, 1)))
    unasked = height + asked_descent
    highest = np.maximum.accumulate(np.where(track.control.phase[start:] == Phase.FLYING, unasked, unasked[0]))
    return float(((highest - unasked) * track.body.attached[start:]).max())


def _stray(track: Track, start: int) -> float:
    """From the setpoint while the path is flown, and from the place where that ended afterwards.

    From over 3.5 m/s, the way that it takes to stop leaves too little of the limit, and the excess does not count.
    """
    body, control = track.body, track.control
    flying = control.phase == Phase.FLYING
    guided: Array = np.where((control.mode == Mode.PAYLOAD)[:, None], body.payload_position, body.vehicle_position)
    error = np.linalg.norm(guided - control.setpoint[:, :3], axis=1)
    left_at = np.maximum.accumulate(np.where(flying, np.arange(len(flying)), 0))
    moved = np.linalg.norm(body.vehicle_position - body.vehicle_position[left_at], axis=1)
    braking = np.square(body.vehicle_velocity[left_at]).sum(axis=1) / (2 * _BRAKING)
    moved -= np.maximum(braking - _BRAKING_ROOM, 0)
    return float(np.where(flying, error, moved)[start:].max())


def harm_figures(flight: Flight) -> dict[str, float]:
    """From the fault on, by the names in LIMITS. Nothing if the flight never began."""
    settings, track = flight.log.settings, flight.track
    if track is None:
        return {}
    start, body = min(int(np.searchsorted(track.t, settings.fault.time)), len(track.t) - 1), track.body
    weight = settings.payload.mass * settings.plant.payload_mass_scale * GRAVITY
    tension = (body.tension_peak * body.attached)[start:]
    return {
        "sink": _sink(track, start),
        "tilt": math.degrees(2 * math.asin(min(np.hypot(*body.attitude[start:, 1:3].T).max(), 1))),
        "tension": float(tension.max() / weight) * (settings.fault.kind != "payload_snags"),
        "stray": _stray(track, start),
    }


def alarms(flight: Flight, before: float = math.inf) -> list[str]:
    """What the operator was told of a flight that could not go on."""
    began = flight.track.origin if flight.track else 0
    return [
        event.text
        for event in flight.log.events
        if event.node in _SPEAKERS
        and 0 <= (event.stamp - began) / SECOND < before
        and (event.level == Level.ERROR or (event.level == Level.WARN and event.node == "controller"))
    ]


def dismissals(flight: Flight, before: float = math.inf) -> list[str]:
    """What the operator was told of sensors on cable or payload that the flight went on without."""
    began = flight.track.origin if flight.track else 0
    return [
        event.text
        for event in flight.log.events
        if event.node == "estimator"
        and 0 <= (event.stamp - began) / SECOND < before
        and any(f"no usable {SENSOR_NAMES[sensor]}" in event.text for sensor in PAYLOAD_SENSORS)
    ]


def harms(flight: Flight) -> list[str]:
    """Each way in which the flight did not end safely."""
    found = [
        LIMITS[name][1].format(value) for name, value in harm_figures(flight).items() if not value < LIMITS[name][0]
    ]
    if flight.metrics["reason"].startswith("lost at"):
        found.append(flight.metrics["reason"].partition(";")[0])
    if flight.track is not None and flight.track.body.drum_length.min() < _END_STOP:
        found.append("the hook was wound into the end stop")
    if flight.track is not None and flight.track.body.non_finite_commands[-1]:
        found.append("a command was not finite")
    told, kind = alarms(flight) or dismissals(flight), flight.log.settings.fault.kind
    if flight.track is None:
        found.append("the flight never began")
    elif early := alarms(flight, onset := flight.log.settings.fault.time) + dismissals(flight, onset):
        found.append(f"a false alarm came before the fault ({early[0]})")
    elif told and kind in FAULTS and not any(word in text for text in told for word in FAULTS[kind].culprit):
        found.append(f"the message does not name the culprit ({told[0]})")
    return found
