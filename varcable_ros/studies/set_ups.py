"""What `campaign --mixed` draws for each plant: the hardware, and who flies what."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from varcable_ros.messages.state import CABLE_SENSORS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import stick_rows

Choice = TypeVar("Choice")
Changes = dict[str, Any]

_HARDWARE = {
    "winch.drive": {"current": 0.49, "speed": 0.17, "position": 0.17, "none": 0.17},
    "estimator.source": {"mocap": 0.4, "onboard": 0.4, "vehicle": 0.2},
    "px4.setpoint": {"torque": 0.5, "rates": 0.5},
}
_CABLE_SENSORS = dict(zip(CABLE_SENSORS, (0.46, 0.18, 0.18, 0.18), strict=True))
_STRETCHY = 0.2  # of the plants
_STRETCH = (0.06, 0.25)  # m, of such a cable under the payload
_DURATION = 22.0  # s
_HANDS_OFF = 0.6  # of the duration
_REACTION_TIME = 1.0  # s in which a pilot notices that PX4 has taken the sticks back, and centres them
_SPEED_TIMEOUT = 0.1  # s, which docs/drives.md asks of a driver that takes a speed


def _pick(shares: Mapping[Choice, float], random: np.random.Generator) -> Choice:
    return list(shares)[random.choice(len(shares), p=list(shares.values()))]


def _path(settings: Settings, random: np.random.Generator) -> Changes:
    return {}


def _cruise(settings: Settings, random: np.random.Generator) -> Changes:
    speed, bearing = round(random.uniform(1, 5), 1), random.uniform(-math.pi, math.pi)
    way = np.array([12 * speed * math.cos(bearing), 12 * speed * math.sin(bearing), random.uniform(0, 3)])
    goal, length = np.round(settings.initial.payload_position + way, 1).tolist(), round(random.uniform(1, 6), 2)
    route = {"reference.kind": "waypoints", "reference.waypoints": json.dumps([goal]), "reference.speed_max": speed}
    return route | {"cable.length": str(length), "initial.cable_length": length}


def _delivery(settings: Settings, random: np.random.Generator) -> Changes:
    """A short one, so that more of it is near the ground."""
    ground = settings.mission.ground_height
    return {
        "duration": 120.0,
        "reference.kind": "delivery",
        "cable.length": "generator",
        "mission.destination": [6.0, 0.0, ground],
        "mission.winching_altitude": 4.5,
        "initial.state": "landed",
        "initial.payload_position": [0.0, 0.0, ground],
        "initial.cable_length": 1.3,
        "plant.ground": True,
        "plant.autopilot.battery_endurance": 1200.0,
    }


def _piloted(rows: list[list[float]], until: float = _DURATION) -> Changes:
    return {"plant.sticks": json.dumps(np.round(rows, 2).tolist()), "plant.pilot_time": until}


def _moves(random: np.random.Generator, stick: float, until: float) -> list[list[float]]:
    """To and fro. Each climb is undone by the next move, and full stick climbs twice as fast as it descends."""
    rows, t = [], 0.5
    while t < until:
        bearing, size, hold = random.uniform(-math.pi, math.pi), stick * random.uniform(0.6, 1), random.uniform(1, 2)
        forward, left, up = size * math.cos(bearing), size * math.sin(bearing), random.uniform(0, stick / 2)
        rows += [[t, forward, left, up], [t + hold, -forward, -left, -2 * up]]
        t += 2 * hold
    return [*rows, [t, 0, 0, 0]]


def _gentle_pilot(settings: Settings, random: np.random.Generator) -> Changes:
    return _piloted(_moves(random, 0.3, 5))


def _rough_pilot(settings: Settings, random: np.random.Generator) -> Changes:
    return _piloted(_moves(random, 0.8, 5))


def _pilot_engages(settings: Settings, random: np.random.Generator) -> Changes:
    return _piloted(_moves(random, 0.1, 1), until=8.0) | {"duration": _DURATION + 4}


def _take_off(settings: Settings, random: np.random.Generator) -> Changes:
    climb, length = random.uniform(0.15, 0.35), round(random.uniform(1, 2), 2)
    rows = [[1, 0, 0, climb], [1 + (length + 2) / (3 * climb), 0, 0, 0]]
    start = {"initial.state": "landed", "initial.payload_position": [0.0, 0.0, settings.mission.ground_height + 1]}
    return _piloted(rows) | start | {"plant.ground": True, "initial.cable_length": length, "cable.length": str(length)}


def _landing(settings: Settings, random: np.random.Generator) -> Changes:
    length, height = round(random.uniform(1, 2), 2), settings.mission.ground_height + 1.5
    start = {"initial.payload_position": [0.0, 0.0, height], "initial.cable_length": length}
    rows = [[1, 0, 0, -random.uniform(0.3, 0.6)], [3, 0, 0, -0.5]]
    return _piloted(rows) | start | {"plant.ground": True, "cable.length": str(length)}


def random_sticks(settings: Settings, random: np.random.Generator) -> Changes:
    """Often at full stick. The winch and the throttle take turns, and the gripper's switch is flipped at any time."""
    rows, t = [], 0.5
    while t < _HANDS_OFF * settings.duration:
        forward, left, up, turn = np.clip(random.uniform(-1.5, 1.5, 4), -1, 1) * (random.random(4) < 0.6)
        winds = random.random() < 0.4
        rows.append([t, forward, left, up * (not winds), turn, up * winds, random.random() < 0.2])
        t += random.uniform(0.3, 3)
    rows.append([t, *[0.0] * 6])
    return {"plant.sticks": json.dumps(np.round(rows, 2).tolist()), "plant.autopilot.lets_go_after": _REACTION_TIME}


def _by_sticks(settings: Settings, random: np.random.Generator) -> Changes:
    """One in two flies so low that the payload may be set down."""
    low = bool(random.integers(2))
    height = settings.mission.ground_height + (random.uniform(0.6, 2) if low else 10)
    return random_sticks(settings.model_copy(update={"duration": _DURATION}), random) | {
        "reference.kind": "sticks",
        "reference.speed_max": round(random.uniform(1.5, 5), 1),
        "px4.entry": _pick({"mode": 0.7, "offboard": 0.3}, random),
        "gripper.pin": 1,
        "initial.payload_position": [0.0, 0.0, round(height, 2)],
        "initial.cable_length": round(random.uniform(1, 6), 2),
        "plant.ground": low,
    }


_FLIGHTS: dict[Callable[[Settings, np.random.Generator], Changes], float] = {
    _path: 0.42,
    _by_sticks: 0.1,
    _cruise: 0.1,
    _delivery: 0.14,
    _gentle_pilot: 0.07,
    _rough_pilot: 0.05,
    _pilot_engages: 0.04,
    _take_off: 0.05,
    _landing: 0.03,
}


def draw_set_up(settings: Settings, random: np.random.Generator, pinned: Collection[str]) -> Changes:
    """A scenario that is no plain path keeps its own flight, as does one whose kind of reference is pinned."""
    flat = settings.flat()
    changes: Changes = {key: flat[key] if key in pinned else _pick(shares, random) for key, shares in _HARDWARE.items()}
    if changes["estimator.source"] == "onboard":
        fitted = _pick(_CABLE_SENSORS, random)
        changes |= {f"plant.{sensor}.fitted": sensor == fitted for sensor in CABLE_SENSORS}
    if changes["winch.drive"] == "speed":
        changes["plant.winch_timeout"] = _SPEED_TIMEOUT
    if settings.reference.kind == "formula" and not settings.plant.pilot_time:
        flight = _pick(_FLIGHTS, random)
        # Under the pilot, the flight code has nothing to move but the winch.
        if "reference.kind" in pinned or (
            changes["winch.drive"] == "none" and flight not in (_cruise, _delivery, _by_sticks)
        ):
            flight = _path
        changes |= {"duration": _DURATION, "initial.state": "hovering"} | flight(settings, random)
        if "reference.kind" in changes:
            changes |= dict.fromkeys(("reference.x", "reference.y", "reference.z"), "")
    elif settings.reference.kind == "sticks":
        changes |= {"duration": _DURATION, "initial.state": "hovering"} | _by_sticks(settings, random)
    return {key: value for key, value in changes.items() if key not in pinned}


def draw_cable(settings: Settings, random: np.random.Generator) -> Changes:
    if random.random() >= _STRETCHY or not settings.plant.cable_stiffness:
        return {}
    weight = settings.payload.mass * settings.plant.payload_mass_scale * GRAVITY
    length = settings.mission.winching_altitude * settings.reference.flies_mission
    length = max(length, settings.initial.cable_length) + 2  # the mount gives too
    return {"plant.cable_stiffness": min(round(weight * length / random.uniform(*_STRETCH)), 20000)}


def set_up_of(settings: Settings) -> dict[str, str]:
    """In words, for the tables of a campaign."""
    flight = "delivery" if settings.reference.flies_mission else "path"
    if stick_rows(settings.plant.sticks) and settings.plant.pilot_time:
        flight = "piloted"
    elif settings.reference.kind == "sticks":
        flight = "sticks"
    return {
        "drive": settings.winch.drive,
        "source": settings.estimator.source,
        "setpoint": settings.px4.setpoint,
        "flight": flight,
        "cable": "stretchy" if 0 < settings.plant.cable_stiffness < 10000 else "stiff",
    }
