"""Refuses tasks that could not be flown, before they begin."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.task import Task, with_loads
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.reference import ORDERS
from varcable_ros.mission.order import Order, carry_height, height_above
from varcable_ros.mission.room import Room
from varcable_ros.mission.routes import check_space, route_motion
from varcable_ros.mission.situation import CLEARANCE
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.space import allowed_space
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed

_SPARE_CABLE = 0.6  # m
_GENTLER, _ACCELERATION_MIN = (1.0, 0.6, 0.35), 0.1  # of `reference.acceleration_max`, and m/s²


def refusal(problem: str, settings: Settings) -> InputError:
    return InputError(f"the {'list' if settings.reference.kind == 'tasks' else 'delivery'} is refused: {problem}")


def _lack(task: Task, place: Array, settings: Settings, room: Room, loaded: bool) -> str:
    mission = settings.mission
    if task.kind == "go":
        must_be_there = task.point is not None and task.point.stop and not task.vertical
        vehicle = place + [0, 0, settings.generator.length_min * loaded]
        if must_be_there:
            return room.to_hang(place[None], vehicle[None])
        return "it is outside the geofence" * (not room.world.fence.holds(place))
    if task.kind == "land":
        return room.to_land(place, place[2], place[2] + mission.winching_altitude)
    felt_for = (mission.ground_range + CLEARANCE) * (task.kind != "dip" and not task.hands)
    return room.to_winch(place, place[2] - felt_for, _top(task, place, settings))


def _top(task: Task, place: Array, settings: Settings) -> float:
    """Of the vehicle, while the winch works."""
    return height_above(task, place, settings) + settings.mission.winching_altitude - carry_height(settings)


def check_place(task: Task, place: Array, name: str, settings: Settings, room: Room, loaded: bool = True) -> None:
    """Refuses a place that cannot be flown to, winched at, or landed on."""
    mission, top = settings.mission, _top(task, place, settings)
    if lack := _lack(task, place, settings, room, loaded):
        raise refusal(f"at {name}, {lack}. Move the place, or what is in its way.", settings)
    if (place[2] if task.kind == "go" else height_above(task, place, settings)) < mission.ground_height:
        raise refusal(
            f"{name} lies so low that the way there is under the ground. Raise it, or lower `mission.ground_height`.",
            settings,
        )
    if task.kind == "dip" and settings.gripper.kind == "self_releasing":
        raise refusal(f"in {name}, a `gripper.kind: self_releasing` would let go of a payload that floats.", settings)
    if task.kind == "dip" and settings.winch.turns and top - place[2] > settings.generator.length_max - _SPARE_CABLE:
        raise refusal(
            f"{name} needs {top - place[2] + _SPARE_CABLE:.1f} m of cable, which is over `generator.length_max`. "
            "Raise the place, or lower `mission.winching_altitude`.",
            settings,
        )


def check_way(way: Sequence[Numbers], room: Room) -> None:
    if problem := room.on_the_way(way):
        raise InputError(f"the path is refused: it {problem}. Send a list that goes round it.")


def flyable(build: Callable[[Settings, float], Motion], t: float, settings: Settings, length: float) -> Motion:
    """As much gentler as the vehicle needs it. `build` takes the limits, and a factor on the pendulum's length."""
    for share in _GENTLER:
        limit = max(share * settings.reference.acceleration_max, _ACCELERATION_MIN)
        gentler = settings if share == 1 else changed(settings, {"reference.acceleration_max": limit})
        motion = build(gentler, 1 / share)
        try:
            check_motion(motion, t, motion.end, settings, length)
            break
        except InputError:
            if share == _GENTLER[-1]:
                raise
    return motion


def check_carry(waypoints: Sequence[Waypoint], start: Array, settings: Settings) -> None:
    length, present = settings.mission.carry_length, np.zeros((ORDERS, 4))
    present[0] = *start, length
    carry = flyable(
        lambda limits, longer: route_motion(present, waypoints, still([length]), 0, limits, longer * length)[0],
        0,
        settings,
        length,
    )
    check_space(carry, 0, carry.end, settings, allowed_space(settings).including(start))


def check_order(order: Order, start: Array, settings: Settings, room: Room, carries: bool = True) -> None:
    """From the payload's place to the landing. Planning the `carries` takes too long for a list sent in flight."""
    listed = settings.reference.kind == "tasks" or bool(settings.reference.file)
    here, first = np.array([*start[:2], max(start[2], settings.mission.ground_height + carry_height(settings))]), 0
    for index, (task, loaded) in enumerate(with_loads(order.tasks)):
        name = str(task) if listed else "`mission.destination`" if order.from_settings else "its place"
        if (place := order.place_of(task)) is not None and (listed or task.kind != "go") and (carries or not task.home):
            name = "home" if task.home else name
            check_place(task, place, name, settings, room, loaded)
            if task.kind == "land" and loaded and (beside := order.payload_place(task, settings)) is not None:
                check_place(Task("deliver"), beside, f"the payload's place beside {name}", settings, room)
        if task.kind == "go":
            continue
        way, first = replace(order, tasks=order.tasks[first : index + 1]).way(here, settings, loaded), index + 1
        if way and loaded and carries:
            check_carry(way, here, settings)
        corners = [here, *(np.array(waypoint.position) for waypoint in way)]
        if place is not None and not loaded:
            corners.append(np.array([*place[:2], height_above(task, place, settings)]))
        check_way(corners, room)
        here = np.array(corners[-1])
