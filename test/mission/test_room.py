"""A mission keeps clear of obstacles, of the fence, and of a plan's zones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dispatcher import Dispatcher

from varcable_ros.errors import InputError
from varcable_ros.messages.mission import Step
from varcable_ros.paths.formats.geofence import Zone
from varcable_ros.settings.files import load_settings
from varcable_ros.simulation.in_process import check_before_flight

ROOF = {"min": [3, -1, 4], "max": [5, 1, 4.2]}
SHED = {"min": [3, -1, 0], "max": [5, 1, 1.5]}


@pytest.mark.parametrize(
    ("task", "changes", "named"),
    [
        ({"deliver": [4, 0, 0]}, {"safety.obstacles": [ROOF]}, r"task 1 \(deliver\), the payload .* an obstacle"),
        ({"deliver": [4, 0, 2]}, {"safety.obstacles": [SHED]}, "an obstacle"),  # where the ground is felt for
        ({"dip": [4, 0, 1]}, {"safety.obstacles": [SHED]}, "an obstacle"),
        ({"go": [4, 0, 1]}, {"safety.obstacles": [SHED]}, "an obstacle"),
        ({"land": [4, 0]}, {"safety.obstacles": [ROOF]}, r"task 1 \(land\), the vehicle .* an obstacle"),
        ({"land": [6, 0]}, {"safety.obstacles": [SHED]}, "the payload's place beside task 1"),
        ({"fetch": [4, 0, 0]}, {"safety.geofence_max": [4.3, 9, 9]}, "the vehicle would not be inside the geofence"),
    ],
)
def test_a_place_without_room_is_refused_before_the_flight(task, changes, named):
    check_before_flight(load_settings("two-stops", changes={"mission.tasks": [task]}))
    with pytest.raises(InputError, match=named):
        check_before_flight(load_settings("two-stops", changes={"mission.tasks": [task]} | changes))


def to_the_end(operator):
    """The places of the vehicle, from now on."""
    places = []
    operator.wait(90, lambda: places.append(operator.truth.vehicle_position) or not operator.truth.armed)
    return np.array(places)


def test_it_lands_on_the_side_of_the_payload_that_has_room():
    operator = Dispatcher(0, [{"deliver": [3, 0, 0]}, {"land": "here"}], {"safety.geofence_max": [4, 9, 9]})
    to_the_end(operator)
    truth = operator.truth
    assert not truth.armed and 1.4 < math.dist(truth.vehicle_position[:2], truth.payload_position[:2]) < 2.6


def test_an_abort_above_an_obstacle_leaves_the_payload_beside_it():
    operator = Dispatcher(0, [{"go": [4, 0, 3]}, {"wait": 30}], {"safety.obstacles": [SHED]})
    operator.wait(30, lambda: operator.step == Step.STAY)
    operator.sent += [(2, -2), (6, 2)]
    operator.abort(False, 0.0)
    to_the_end(operator)
    assert not operator.truth.armed and not operator.truth.attached and operator.truth.payload_position[2] == 0


def fenced(operator, *corners):
    """Keeps out of this polygon."""
    now = operator.flight.components["reference"]._program._now
    now.room = replace(now.room, zones=[zone := Zone("polygon 1", False, np.array(corners, float))])
    return zone


def test_a_corner_of_a_zone_is_not_cut():
    route = [{"go": [6, 0, 2], "stop": False}, {"go": [6, 6, 2], "stop": False}, {"deliver": [6, 7, 0]}]
    operator = Dispatcher(0, [*route, {"land": "here"}], {"reference.acceleration_max": 5, "mission.carry_length": 2.5})
    radius = operator.world.vehicle_radius + math.hypot(*operator.flight.settings.vehicle.anchor)
    kept = radius + operator.world.margin + 0.01
    zone = fenced(operator, (3, kept), (6 - kept, kept), (6 - kept, 3))
    assert zone.gaps(to_the_end(operator)).min() > kept - 0.06 and not operator.truth.armed


def test_a_detour_that_would_enter_a_zone_is_not_flown():
    wall = {"min": [4, -1, 0], "max": [4.2, 9, 30]}
    operator = Dispatcher(0, [{"deliver": [8, 0, 0]}], {"safety.obstacles": [wall], "reference.acceleration_max": 1})
    zone = fenced(operator, (2, -1), (6, -1), (4, -6))
    operator.wait(40, lambda: "the way round an obstacle enters the polygon 1" in operator.texts["reference"])
    assert "enters the polygon 1" in operator.texts["reference"]
    places = []
    operator.wait(6, lambda: places.append(operator.truth.vehicle_position))
    assert zone.gaps(np.array(places)).min() > operator.world.vehicle_radius
