"""Draws faults that a perfect controller could come through: nothing else may count against the flight code."""

import math
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.state import CABLE_SENSORS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.fault import WORLD_EVENTS
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import stick_rows
from varcable_ros.settings.validation import nearest
from varcable_ros.studies.faults import DRIVER_FAULTS, FAULTS, SENSOR_FAULTS, SYSTEM_FAULTS, WORLD_FAULTS, Kind, Span

AFTERMATH = 8.0  # s that a flight goes on after its fault, at most
OFFBOARD_TIMEOUT = 0.3  # s, the COM_OF_LOSS_T that `varcable px4-parameters` writes
_FAMILIES = ((WORLD_FAULTS, 0.48), (SENSOR_FAULTS, 0.3), (SYSTEM_FAULTS, 0.17), (DRIVER_FAULTS, 0.05))
_TWO_FAULTS, _JUST_ENGAGED = 0.21, 0.15  # shares of the runs; a driver's fault comes alone
_APART = 3.0  # s between two faults, at most
_DELIVERY_SHARE = 0.6  # of `duration`, about as long as the built-in deliveries fly
_AIRBORNE = 8.0  # s until a delivery's vehicle is clear of the ground
_ENGAGING = 1.05  # s from the operator's call to the first setpoint
_GENTLE_STICKS = 0.35
_LEAN_MAX, _LOADS = math.radians(50), (0.25, 1.8)  # of weight and pull together, the second in weights
_THRUST_MARGIN = 1.2
_BLIND_FRICTION = 0.02  # of the weight, which holds a drum that nothing sees
_RAISED = ("payload_lifted", "payload_taken", "table", "deck", "load_floats")

# Without mocap nothing witnesses these, so they are flown only if asked for by name. docs/limits.md says why.
UNWITNESSED_ONBOARD = ("encoder_drifts", "encoder_miscounts", "odometry_drifts")


def kinds_named(patterns: str) -> list[str]:
    """Separated by commas, with `*` for any letters."""
    kinds: dict[str, None] = {}
    for pattern in map(str.strip, patterns.split(",")):
        if not (found := [kind for kind in FAULTS if fnmatchcase(kind, pattern)]):
            raise InputError(f"--kinds: no fault is called `{pattern[:60]}`. Try `{nearest(pattern, FAULTS)}`.")
        kinds |= dict.fromkeys(found)
    return list(kinds)


def _weight(settings: Settings) -> float:
    return settings.payload.mass * settings.plant.payload_mass_scale * GRAVITY


def _spare_thrust(settings: Settings) -> float:
    """The weakest rotor's force over its share of a hover with margin."""
    vehicle, plant = settings.vehicle, settings.plant
    force = vehicle.rotor_thrust_max * plant.thrust_scale * min(plant.rotor_scale, default=1) * len(vehicle.rotors)
    return force / (_THRUST_MARGIN * (vehicle.mass * plant.vehicle_mass_scale * GRAVITY + _weight(settings)))


def _takes(kind: str, settings: Settings) -> set[str]:
    blind = kind.startswith("encoder") and settings.estimator.without_mocap
    return {*FAULTS[kind].takes.split(), *["winch"] * blind}


def _needs(kind: str, settings: Settings) -> set[str]:
    """PX4 would drag at a payload that is held, and only a drum that takes a current gives way by itself."""
    needs = set(FAULTS[kind].needs.split())
    return needs | {"control"} if "payload" in needs and settings.winch.sets_length else needs


def _go_together(first: str, second: str, settings: Settings) -> bool:
    pairs = ((first, second), (second, first))
    return first != second and not any(_takes(one, settings) & _needs(other, settings) for one, other in pairs)


def _suits_the_pilot(kind: str, settings: Settings) -> bool:
    """The pilot flies on whatever happens, so the guard must be able to follow. The vehicle's troubles are PX4's."""
    sticks = max((abs(stick) for row in stick_rows(settings.plant.sticks) for stick in row[1:3]), default=0)
    holds = kind in WORLD_FAULTS and FAULTS[kind].takes == "payload"
    if holds and (sticks > _GENTLE_STICKS or (settings.plant.ground and kind != "payload_snags")):
        return False
    if (holds and not settings.winch.turns) or kind in (*DRIVER_FAULTS, "pilot_takes_over", "slope"):
        return False
    return not _takes(kind, settings) & {"winch", "thrust"} or kind.startswith("estimator")


def applies(kind: str, settings: Settings) -> bool:
    source, plant, delivers = settings.estimator.source, settings.plant, settings.reference.flies_mission
    blind = settings.estimator.without_mocap and settings.winch.takes == "current"
    needs = {
        "mocap": source == "mocap",
        **{sensor: source == "onboard" and getattr(plant, sensor).fitted for sensor in CABLE_SENSORS},
        **dict.fromkeys(("encoder", "guard", "winch"), settings.winch.turns),
        **dict.fromkeys(
            ("encoder_lost", "encoder_frozen"), not blind or plant.winch_friction > _BLIND_FRICTION * _weight(settings)
        ),
        "generator": settings.cable.from_generator and settings.winch.turns,
        **dict.fromkeys(UNWITNESSED_ONBOARD, not settings.estimator.without_mocap),
        "gripper": delivers,
        "radio": settings.reference.kind == "sticks",
        "battery": delivers and plant.autopilot.battery_endurance > 0,
        "downdraught": not plant.ground,
        "rotor": _spare_thrust(settings) > 1 / 0.9,
    }
    if (kind in WORLD_EVENTS and WORLD_EVENTS[kind].slack and not plant.cable_stiffness) or (
        kind in DRIVER_FAULTS and source == "truth"
    ):
        return False
    suits = not plant.pilot_time or _suits_the_pilot(kind, settings)
    return suits and all(met for start, met in needs.items() if kind.startswith(start))


def _between(span: Span, random: np.random.Generator) -> float:
    return round(math.exp(random.uniform(*np.log(span))), 3)


def _any_of(kinds: Sequence[str], random: np.random.Generator) -> str:
    """Each family has its share, however many kinds it has."""
    shares = dict.fromkeys(kinds, 0.0)
    for family, share in _FAMILIES:
        members = [kind for kind in kinds if kind in family]
        shares |= {kind: share / len(members) for kind in members}
    return str(random.choice(kinds, p=np.array(list(shares.values())) / sum(shares.values())))


def _can_be_borne(pull: Array, settings: Settings) -> bool:
    """`pull` is in weights. The cable stays taut and under the vehicle, and rotors and winch have force to spare."""
    sideways, down, weight = math.hypot(*pull[:2]), 1 - pull[2], _weight(settings)
    load, vehicle = math.hypot(sideways, down), settings.vehicle.mass * GRAVITY
    thrust = (vehicle + load * weight) / (vehicle + weight) < max(_spare_thrust(settings), 1)
    winch = not settings.winch.turns or load <= max(settings.winch.pull_max / (_THRUST_MARGIN * weight), 1)
    return math.atan2(sideways, down) <= _LEAN_MAX and _LOADS[0] <= load <= _LOADS[1] and thrust and winch


def _shape(name: str, settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    kind = FAULTS.get(name, Kind(()))
    shape: dict[str, Any] = {"kind": name}
    if kind.size:
        shape["size"] = _between(kind.size, random) * (int(random.choice([-1, 1])) if kind.signed else 1)
    if kind.lasts and (kind.always_ends or random.random() < 0.5):
        shape["duration"] = _between(kind.lasts, random)
    if name in WORLD_EVENTS:
        direction = random.standard_normal(3) * [1, 1, 0.6]
        direction /= np.linalg.norm(direction)
        shape["direction"] = np.round(direction, 3).tolist()
        if name == "payload_pulled" and not _can_be_borne(shape["size"] * direction, settings):
            return _shape(name, settings, random)
    if name in ("payload_pulled", "payload_brushes"):
        shape["size"] = round(shape["size"] * _weight(settings), 1)
    elif name == "rotor_weakens":
        shape["size"] = round(min(shape["size"], max(1 - 1 / _spare_thrust(settings), 0.1)), 3)
    elif name in _RAISED:
        shape["size"] = round(min(shape["size"], settings.initial.cable_length / 2), 3)
    return shape


def _onset(shape: dict[str, Any], settings: Settings, random: np.random.Generator) -> float:
    """Any moment that leaves room for the aftermath."""
    plant, earliest = settings.plant, 0.01
    latest = max(settings.duration - AFTERMATH - shape.get("duration", 0), 1.0)
    if shape["kind"] in DRIVER_FAULTS:
        return 0.0
    if settings.reference.flies_mission:
        latest = _DELIVERY_SHARE * settings.duration
        earliest = min(_AIRBORNE, latest) if shape["kind"] in WORLD_EVENTS else earliest
    if plant.pilot_time >= settings.duration:
        if shape["kind"] == "payload_snags" and settings.initial.state == "landed":
            return earliest
        latest = min(latest, max((row[0] for row in stick_rows(plant.sticks)), default=latest) + 1)
    elif random.random() < _JUST_ENGAGED and earliest < plant.pilot_time + 1:
        engaged = plant.pilot_time and plant.pilot_time + _ENGAGING
        earliest, latest = engaged + earliest, engaged + 1
    return round(random.uniform(earliest, latest), 2)


def draw_faults(
    settings: Settings, random: np.random.Generator, kinds: Sequence[str] = (), time: float | None = None
) -> dict[str, Any]:
    """One of `kinds`, or of all that apply. Without `kinds`, one run in five has a second fault."""
    possible = [kind for kind in FAULTS if applies(kind, settings)]
    first = _shape(kinds[0] if len(kinds) == 1 else _any_of(kinds or possible, random), settings, random)
    first["time"] = _onset(first, settings, random) if time is None else time
    faults = {"fault": first}
    if not kinds and first["kind"] not in DRIVER_FAULTS and random.random() < _TWO_FAULTS:
        others = [
            kind for kind in possible if kind not in DRIVER_FAULTS and _go_together(first["kind"], kind, settings)
        ]
        second = faults["second_fault"] = _shape(_any_of(others, random), settings, random)
        grounded = settings.initial.state == "landed" and second["kind"] in WORLD_EVENTS
        second["time"] = round(max(first["time"] + random.uniform(0, _APART), _AIRBORNE * grounded), 2)
    for fault in faults.values():
        if settings.plant.pilot_time and settings.plant.ground and fault["kind"] == "payload_snags":
            fault["duration"] = (3 + fault.get("duration", -3)) * (fault["time"] < 0.1)  # freed aloft, it would fall
    changes = {f"{section}.{key}": value for section, fault in faults.items() for key, value in fault.items()}
    # A driver's fault is met before the take-off, and not with a payload that already hangs on that driver.
    if first["kind"] in DRIVER_FAULTS and settings.initial.state == "hovering":
        changes["initial.state"] = "waiting"
    return changes
