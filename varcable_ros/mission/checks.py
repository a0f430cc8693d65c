"""Refuses tasks that could not be flown, before they begin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.task import Task, with_loads
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.reference import ORDERS
from varcable_ros.mission.order import Order, carry_height, height_above
from varcable_ros.mission.routes import check_space, route_motion
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.formats.geofence import Zone, breach
from varcable_ros.paths.space import Box, allowed_space
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

_SPARE_CABLE = 0.6  # m


def refusal(problem: str, settings: Settings) -> InputError:
    return InputError(f"the {'list' if settings.reference.kind == 'tasks' else 'delivery'} is refused: {problem}")


def check_place(task: Task, place: Array, name: str, settings: Settings, zones: Sequence[Zone]) -> None:
    """Refuses a place that cannot be flown to, winched at, or landed beside."""
    mission, points = settings.mission, {name: place}
    fence = Box(np.array(settings.safety.geofence_min), np.array(settings.safety.geofence_max))
    if task.kind != "go":
        top = height_above(task, place, settings) + mission.winching_altitude - carry_height(settings)
        points[f"the vehicle above {name}"] = np.array([*place[:2], top])
    if task.kind == "deliver":
        points["the landing place"] = place + [*mission.landing_offset, 0]
    for what, point in points.items():
        if not fence.holds(point):
            raise refusal(f"{what} is outside the geofence. Move one of the two.", settings)
    if not task.vertical and (problem := breach(zones, [place], 0.0)):
        raise refusal(f"the way to {name} {problem}. Move one of the two.", settings)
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


def check_way(way: Sequence[Numbers], settings: Settings, zones: Sequence[Zone]) -> None:
    if problem := breach(zones, way, settings.vehicle.radius):
        raise InputError(f"the path is refused: it {problem}. Send a list that goes round it.")


def check_carry(waypoints: Sequence[Waypoint], start: Array, settings: Settings) -> None:
    length, present = settings.mission.carry_length, np.zeros((ORDERS, 4))
    present[0] = *start, length
    carry, _ = route_motion(present, waypoints, still([length]), 0, settings, length)
    check_motion(carry, 0, carry.end, settings, length)
    check_space(carry, 0, carry.end, settings, allowed_space(settings).including(start))


def check_order(order: Order, start: Array, settings: Settings, zones: Sequence[Zone], carries: bool = True) -> None:
    """From the payload's place to the landing. Planning the `carries` takes too long for a list sent in flight."""
    listed = settings.reference.kind == "tasks" or bool(settings.reference.file)
    here, first = np.array([*start[:2], max(start[2], settings.mission.ground_height + carry_height(settings))]), 0
    for index, (task, loaded) in enumerate(with_loads(order.tasks)):
        name = str(task) if listed else "`mission.destination`" if order.from_settings else "its place"
        if (place := order.place_of(task)) is not None and (listed or task.kind != "go") and not task.home:
            check_place(task, place, name, settings, zones)
        if task.kind == "go":
            continue
        way, first = replace(order, tasks=order.tasks[first : index + 1]).way(here, settings, loaded), index + 1
        if way and loaded and carries:
            check_carry(way, here, settings)
        corners = [here, *(np.array(waypoint.position) for waypoint in way)]
        if place is not None and not loaded:
            corners.append(np.array([*place[:2], height_above(task, place, settings)]))
        check_way(corners, settings, zones)
        here = np.array(corners[-1])
