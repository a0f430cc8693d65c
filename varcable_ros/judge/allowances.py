"""The harm that physics forces on the best controller, from each event's size. There is no other allowance.

None of it depends on how the flight went after the event reached it, so a worse reaction earns no more.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from varcable_ros.judge.history import AIR_DENSITY, SURFACES, History, is_physical, norm
from varcable_ros.layout import Array
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.fault import Fault

BRAKING = 3.0  # m/s², PX4's default for its own modes
_REACTION = 0.15  # s from a new force to the answering one: sensors, link and rotors
_NOTICE = 0.3  # s to tell a held payload from a gust
_ATTITUDE_REACTION = 0.1  # s, since the gyro shows a torque at once
_CATCHING = GRAVITY / 2  # m/s² with which a fall is ended within the limit on tension
_APPROACH = 0.5  # m/s, at which the simulated hands, walls, tables and water move
_MOUNT = 2.0  # m of cable that give as much as the winch's mount
_PX4_STIFFNESS = 6.0  # 1/s², of its height loop with default gains
_RINGING = 6.0  # s for which an event that is over may still tilt the vehicle and load the cable
_WAKE_SPEED = 20.0  # m/s of downdraught that would cancel the rotors' thrust
_GUST_FADE = 0.05  # s
_VEHICLE_AREA = 0.04  # m² per kg^(2/3), with the drag coefficient


@dataclass(frozen=True)
class Allowance:
    sink: float = 0.0  # m
    tilt: float = 0.0  # degrees
    tension: float = 0.0  # over the weight, at its peak
    pull: float = 0.0  # likewise, over a second
    stray: float = 0.0  # m


def _spring(history: History, length: float) -> float:
    return (history.settings.plant.cable_stiffness or math.inf) / (length + _MOUNT)


def _jerk(history: History, speed: float, mass: float, length: float) -> float:
    """The cable's spring must take up the energy of a mass that it stops."""
    return speed * math.sqrt(_spring(history, length) * mass) / history.weight if speed * mass else 0.0


def _winch_side(history: History) -> float:
    """A drum that takes a current gives way at once. Behind any other stands the whole vehicle."""
    winch = history.settings.winch
    return history.vehicle_mass if winch.sets_length else winch.drum_mass * history.settings.plant.winch_inertia_scale


def _both_bodies(history: History) -> float:
    return 1 / (1 / history.mass + 1 / history.vehicle_mass)


def _give(history: History, force: float, length: float) -> float:
    """A sudden load stretches the cable, and moves the payload until it is answered and then until it is stopped."""
    speed = force / history.mass * _REACTION
    return speed * _REACTION / 2 + speed**2 / (2 * _CATCHING) + 2 * force / _spring(history, length)


def _pulled(history: History, event: Fault, onset: int) -> Allowance:
    """The cable leans along weight and pull together, and swings as far again, unless the pull ends first."""
    force = event.size * np.array(event.direction) / norm(np.array(event.direction))
    sideways, down, length = math.hypot(*force[:2]), history.weight - force[2], history.body.length[onset]
    lean, load = math.atan2(sideways, down), math.hypot(sideways, down) / history.weight
    speed = sideways / history.mass * (event.duration or math.inf) if sideways else 0.0
    swing = min(2 * lean, math.acos(max(1 - speed**2 / (2 * GRAVITY * length), -1)))
    at_the_bottom = max(load * (3 - 2 * math.cos(min(lean, swing))), 3 - 2 * math.cos(swing))
    return Allowance(
        sink=_give(history, max(abs(force[2]), (load - 1) * history.weight), length),
        tilt=math.degrees(math.atan2(sideways, history.vehicle_mass * GRAVITY + max(down, 0))),
        tension=at_the_bottom - 1,
        pull=max(load - 1, (at_the_bottom - 1) / 2),
        stray=length * math.sin(min(swing, math.pi / 2)),
    )


def _caught(history: History, event: Fault, onset: int) -> Allowance:
    """The vehicle flies on until it has noticed and braked. That leans the cable, and takes cable out or jerks it."""
    body = history.body
    closing = _APPROACH * (event.kind not in ("payload_snags", "payload_brushes"))
    speed = closing + float(max(norm(body.vehicle_velocity[onset]), norm(body.payload_velocity[onset])))
    length, way = body.length[onset], speed * _NOTICE + speed**2 / (2 * BRAKING)
    leaning = math.hypot(*body.direction[onset, :2]) + speed * _NOTICE / math.hypot(length, speed * _NOTICE)
    along = closing + abs(body.payload_velocity[onset] @ body.direction[onset]) + speed * min(leaning, 1)
    mass = _winch_side(history)
    return Allowance(
        sink=math.hypot(length, way) - length + abs(body.payload_velocity[onset, 2]) * _NOTICE,
        tilt=math.degrees(math.atan(history.mass / history.vehicle_mass * way / math.hypot(length, way))),
        tension=_jerk(history, along, mass, length),
        pull=mass * along / history.weight,
        stray=event.size * (event.kind == "wall"),
    )


def _jammed(history: History, event: Fault, onset: int) -> Allowance:
    """The two bodies part or close at the drum's speed, and the cable stops that before the next sample."""
    speed, length, mass = abs(history.body.drum_rate[onset]), history.body.length[onset], _both_bodies(history)
    stretch = speed * math.sqrt(mass / _spring(history, length))
    return Allowance(
        sink=stretch + speed**2 / (2 * _CATCHING),
        tension=_jerk(history, speed, mass, length),
        pull=mass * speed / history.weight,
    )


def _blown_down(history: History, event: Fault, onset: int) -> Allowance:
    """The gust drags and takes thrust away, until the fall is caught. A cable that goes slack is then jerked taut."""
    mass, area = history.vehicle_mass + history.mass, _VEHICLE_AREA * history.vehicle_mass ** (2 / 3)
    lasts, step = (event.duration or _RINGING) + _GUST_FADE, 0.01
    t = speed = drop = parting = 0.0
    while t < lasts or speed > 0:
        inflow = max(event.size - speed, 0) * (t < lasts)
        force = mass * GRAVITY * inflow / _WAKE_SPEED + AIR_DENSITY / 2 * area * inflow**2
        parting += max(force - mass * GRAVITY, 0) / history.vehicle_mass * step
        speed = max(speed + (force / mass - _CATCHING * (t > _REACTION)) * step, 0)
        t, drop = t + step, drop + speed * step
    stopped = min(_winch_side(history), _both_bodies(history))
    jerk = _jerk(history, parting + _CATCHING * _REACTION, stopped, history.body.length[onset])
    return Allowance(sink=drop, tension=jerk, stray=drop)


def _rotor_lost(history: History, event: Fault, onset: int) -> Allowance:
    """The missing force turns the vehicle until it is answered, and as far again until that turn is stopped."""
    vehicle = history.settings.vehicle
    force = event.size * (history.vehicle_mass + history.mass) * GRAVITY / len(vehicle.rotors)
    arm = max(math.hypot(rotor.x, rotor.y) for rotor in vehicle.rotors)
    return Allowance(tilt=math.degrees(force * arm / min(vehicle.inertia[:2]) * _ATTITUDE_REACTION**2))


_GRIPS = ("payload_brushes", "payload_snags", "payload_lifted", "payload_taken")
_FORCED: dict[str, Callable[[History, Fault, int], Allowance]] = {
    "payload_pulled": _pulled,
    **dict.fromkeys((*_GRIPS, *SURFACES), _caught),
    "winch_jammed": _jammed,
    "downdraught": _blown_down,
    "rotor_weakens": _rotor_lost,
}


def _under_the_pilot(history: History) -> dict[str, Array]:
    """What the sticks and PX4 do is not the flight code's doing: the lean, the swing, and lifting a load at speed."""
    body = history.body
    moved = history.within(_RINGING, norm(body.pilot_velocity) > 0)
    steered = history.steered & np.maximum.accumulate(moved)
    swing = steered * (body.length * norm(body.swing_rate) ** 2 + BRAKING * moved) / GRAVITY
    speed, mass = float(norm(body.pilot_velocity).max()), _winch_side(history)
    snatched = steered & moved & history.within(1.5, history.in_contact)
    return {
        "tilt": steered * moved * math.degrees(math.atan(BRAKING / GRAVITY)),
        "tension": swing + np.where(snatched, _jerk(history, speed, mass, float(body.length.min())), 0),
        "pull": history.mean_over(1.0, swing) + snatched * mass * speed / history.weight,
    }


def allowances(history: History) -> dict[str, Array]:
    """For each sample, by the names in Allowance. Those of two events add up."""
    t, allowed = history.t, {entry.name: np.zeros(len(history.t)) for entry in fields(Allowance)}
    for event in history.events:
        if event.kind in _FORCED:
            forced = _FORCED[event.kind](history, event, history.first_touch(event))
            rings = t < event.time + (event.duration or math.inf) + _RINGING
            for name, value in vars(forced).items():
                allowed[name] += np.where((t >= event.time) & (rings | (name in ("sink", "stray"))), value, 0)
    for name, values in _under_the_pilot(history).items():
        allowed[name] += values
    if not all(map(is_physical, history.events)):
        # Another fault may have left the vehicle to PX4, which sags when a load comes back that it has learnt to miss.
        sag = history.weight / (history.vehicle_mass * _PX4_STIFFNESS)
        allowed["sink"] += sag * (history.was_touched & ~history.engaged & ~history.steered)
    if history.settings.initial.state == "waiting" and history.was_touched[0]:
        # From a frozen start nothing has been weighed, so the first pull is that of the nominal mass.
        allowed["tension"] += (t < 2 * _NOTICE) * max(history.settings.payload.mass / history.mass - 1, 0)
    # A start with a step in the error is an order to lunge.
    if history.settings.reference.start == "step":
        for name in ("tilt", "tension", "pull"):
            allowed[name][history.body.reference_time < _RINGING / 2] = math.inf
    return allowed
