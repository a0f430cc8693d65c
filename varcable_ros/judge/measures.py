"""Sink, tilt, tension and stray at each sample, and how the flight ends."""

from enum import Enum

import numpy as np

from varcable_ros.judge.allowances import BRAKING
from varcable_ros.judge.history import History, latest, norm
from varcable_ros.judge.orders import NEAR, Bearing
from varcable_ros.layout import Array

_BRAKING_ROOM = 2.0  # m of the limit on stray that are meant for stopping
_GENTLE = 1.5  # times `reference.acceleration_max`
_LANDING_SPEED = 0.8  # m/s, of PX4's Land
_LOOK_BACK = 2.0  # s
_WAY_BACK, _SWING = 12.0, 0.3  # s, and rad/s as RMS
_VEHICLE_DRIFT, _VEHICLE_UNREST = 0.4, 0.6  # m/s, from end to end and as RMS
_DRUM_DRIFT, _DRUM_UNREST = 0.05, 0.3  # likewise


class Ending(str, Enum):
    FOLLOWING = "following its orders"
    HOLDING = "at rest"
    HANDED_BACK = "at rest under PX4"
    STEERED = "flown by the pilot"
    MOVING = "moving"


def _left_at(history: History, bearing: Bearing) -> Array:
    """The last sample at which the vehicle did as ordered. Should it have given up, then there it must stay."""
    delivers = history.settings.reference.flies_mission or history.settings.reference.kind == "sticks"
    free = ~history.in_contact | (delivers & history.on_ground & ~history.was_touched)
    piloting = history.steered & history.within(3.0, norm(history.body.pilot_velocity) > 0)
    before = ~history.running | ((np.arange(len(free)) == history.start) & history.engaged.any())
    return latest((bearing.follows & history.engaged & free) | piloting | before)


def stray(history: History, bearing: Bearing, may_land: Array) -> Array:
    """From the order, or from the place at which it was left, whichever is less.

    That place is the ordered one, and the speed to brake from is the ordered one, so straying first earns no room.
    """
    body, left = history.body, _left_at(history, bearing)
    ordered = history.engaged[left]
    moved = body.vehicle_position - (body.vehicle_position + bearing.offset * history.engaged[:, None])[left]
    moved[:, 2] = np.where(may_land, np.maximum(moved[:, 2], 0), moved[:, 2])
    braking = np.maximum((bearing.speed[left] * ordered) ** 2 / (2 * BRAKING) - _BRAKING_ROOM, 0)
    # A payload that is held may well be on its path, while the vehicle leaves.
    hanging = body.vehicle_position - history.position
    parted = np.where(history.in_contact, norm(hanging - hanging[left]), 0)
    off_order = np.where(history.engaged, np.maximum(bearing.error, parted), np.inf)
    return np.asarray(np.minimum(off_order, np.maximum(norm(moved) - braking, 0)))


def sink(history: History, bearing: Bearing, may_land: Array) -> Array:
    """How far the payload is below the highest that it has been, but for the descents that were ordered.

    What touches it may raise it above its order, and PX4 lets it swing: neither height counts as one that it has had.
    Under the pilot's sticks only the cable that pays out counts.
    """
    body, height = history.body, history.position[:, 2]
    dt, distance = np.diff(history.clock, prepend=0), norm(body.vehicle_position - body.payload_position)
    in_a_branch = history.in_contact & any(event.kind == "payload_brushes" for event in history.events)
    paid_out = np.diff(distance, prepend=distance[0]) * (history.attached & ~history.supported & ~in_a_branch)
    fallen = np.where(history.steered, paid_out, -np.diff(height, prepend=height[0]))
    asked = np.where(history.engaged, bearing.descent, _LANDING_SPEED * (may_land & ~history.steered)) * dt
    ordered = np.minimum(bearing.floor, (height + bearing.offset[:, 2])[_left_at(history, bearing)])
    asked = np.where(history.engaged & ~history.was_touched, asked, np.minimum(asked, np.maximum(fallen, 0)))
    least = np.where(history.was_touched, np.minimum(ordered - height, 0), 0)
    least[~history.engaged] = -np.inf
    gain = _GENTLE * history.settings.reference.acceleration_max * dt
    gain[np.isinf(bearing.settling_speed)] = np.inf
    most = np.minimum(bearing.settling_speed, np.maximum(-history.velocity[:, 2], 0)) * history.engaged
    sunk, settling, result = 0.0, 0.0, []
    columns = np.column_stack((fallen - asked, least, gain, most, dt, height - bearing.floor))
    for unasked, lowest, faster, fastest, step, room in columns.tolist():
        settling, sunk = min(settling + faster, fastest), sunk + unasked
        sunk = max(sunk - min(settling * step, max(room + sunk, 0)), lowest)
        result.append(sunk)
    return np.array(result)


def measures(history: History, bearing: Bearing, may_land: Array) -> dict[str, Array]:
    body = history.body
    return {
        "sink": sink(history, bearing, may_land),
        "tilt": np.degrees(2 * np.arcsin(np.minimum(norm(body.attitude[:, 1:3]), 1))) * history.running,
        "tension": body.tension_peak / history.weight * (history.running & history.attached),
        "pull": history.mean_over(1.0, body.tension) / history.weight * history.running,
        "stray": stray(history, bearing, may_land),
    }


def ending(history: History, bearing: Bearing, may_land: Array) -> Ending:
    """Over the last two seconds."""
    body, last = history.body, history.clock >= history.clock[-1] - _LOOK_BACK

    def rests(velocity: Array, drift: float, unrest: float) -> bool:
        return bool(norm(velocity[last].mean(axis=0)) < drift and np.mean(norm(velocity[last]) ** 2) < unrest**2)

    # The drum may keep the cable taut over a deck, and may give way to the pilot.
    heaves = history.settings.plant.ground_heave or any(event.kind == "deck" for event in history.events)
    drum_rests = rests(body.drum_rate[:, None], _DRUM_DRIFT, _DRUM_UNREST) or (heaves and history.supported[last].any())
    if history.steered[-1] and history.within(3 + _LOOK_BACK, norm(body.pilot_velocity) > 0)[-1]:
        return Ending.STEERED
    if not history.engaged[-1]:  # PX4 is pulled about by the swing, which it does not damp
        velocity = body.vehicle_velocity * [1, 1, not may_land[-1]]
        return Ending.HANDED_BACK if drum_rests and rests(velocity, 2 * _VEHICLE_DRIFT, np.inf) else Ending.MOVING
    reference = history.settings.reference
    free = ~history.in_contact | reference.flies_mission | (history.on_ground & (reference.kind == "sticks"))
    if (bearing.follows & free)[last].mean() > 0.7:
        return Ending.FOLLOWING
    # A payload that was touched may swing on for a while.
    velocities = (body.vehicle_velocity, *[history.velocity] * (not history.was_touched[-1]))
    if drum_rests and all(rests(velocity, _VEHICLE_DRIFT, _VEHICLE_UNREST) for velocity in velocities):
        return Ending.HOLDING
    # A payload that has been let go or struck needs time to take up its path again. It is then near that, and calm.
    struck = history.in_contact | np.diff(history.was_touched, prepend=False)
    freed = history.was_touched[-1] and history.within(_WAY_BACK, struck)[-1] and free[-1]
    returning = freed and bearing.off_track[-1] < NEAR and rests(body.swing_rate, np.inf, _SWING)
    return Ending.FOLLOWING if returning else Ending.MOVING
