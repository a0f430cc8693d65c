"""Flights among obstacles and at the fence, judged on the plant's truth."""

import json

import numpy as np
import pytest
from results import orders
from results.orders import GOALS, goal, sending

from varcable_ros.errors import InputError
from varcable_ros.messages.streams import Cloud, Setpoint
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.navigator import Navigator
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.simulation.in_process import check_before_flight

from helpers import assert_completed, events, flown, settings_of

PILLAR = {"centre": [5, 0], "radius": 0.4, "top": 9}


def listed(*obstacles):
    return "safety.obstacles=" + json.dumps(obstacles, separators=(",", ":"))


def wall(x, half_width, frame="map"):
    y, z = np.meshgrid(np.arange(-half_width, half_width, 0.04), np.arange(0, 7, 0.04))
    return sending(Topic.CLOUD, Cloud(0, frame, np.column_stack([np.full(y.size, x), y.ravel(), z.ravel()])))


def clearance(flight, *obstacles):
    body = flight.track.body
    world = Surroundings.of(settings_of("field", listed(*obstacles)) if obstacles else flight.log.settings)
    return world.obstacle_gaps(body.payload_position, body.vehicle_position).min()


def assert_safe(flight, end=None):
    assert_completed(flight)
    assert not flight.metrics["harm"]
    assert end is None or flight.track.body.payload_position[-1] == pytest.approx(end, abs=0.06)


def said(flight, words):
    return any(words in text for text in events(flight, "reference"))


def test_the_window_is_passed_by_reeling_in():
    flight = flown("window", "duration=10")
    assert_safe(flight, (8, 0, 1))
    body = flight.track.body
    assert body.length[np.argmax(body.payload_position[:, 0] > 4.15)] < 0.8 and clearance(flight) > 0.06


@pytest.mark.parametrize(
    ("scenario", "changes", "words"),
    [
        ("window", "cable.length=2.5", "no way to .* on this length of cable"),
        ("window", "vehicle.radius=0.9", "no way to .* on any length of cable"),
        ("window", "reference.waypoints=[[4.1,0,1]]", "payload would not be clear of an obstacle"),
        ("window", "reference.waypoints=[[0,0,5.5]]", "vehicle would not be inside the geofence"),
        ("field", "reference.x=0.5*t reference.y=0 " + listed(PILLAR), r"t = \d\.\d+ s the \w+ comes too near"),
        ("field", "safety.geofence_max=[9,9,4.4]", "the vehicle leaves the geofence, with `vehicle.radius`"),
    ],
)
def test_what_has_no_way_is_refused_before_the_flight(scenario, changes, words):
    with pytest.raises(InputError, match=words):
        check_before_flight(settings_of(scenario, changes))


def test_the_fences_top_is_kept_by_reeling_in():
    fenced = f"{GOALS} initial.payload_position=[0,0,0.6] initial.cable_length=1.5 safety.geofence_max=[9,9,3]"
    flight = flown("field", f"{fenced} duration=6", [(0.5, goal(2, 0, 2.6)), (1, goal(2, 0, 1.6))])
    assert_safe(flight, (2, 0, 1.6))
    assert said(flight, "even on the shortest cable") and flight.track.body.vehicle_position[:, 2].max() < 2.5


@pytest.mark.sweep
def test_the_generator_keeps_the_fence_on_a_timed_path():
    path = "reference.x=0 reference.y=0 reference.z=1.1-0.6*cos(0.6*t) initial.payload_position=[0,0,0.5]"
    flight = flown("field", f"{path} cable.length=generator initial.cable_length=1.6 safety.geofence_max=[9,9,3]")
    assert_safe(flight)
    assert flight.track.body.vehicle_position[:, 2].max() < 2.5


@pytest.mark.sweep
@pytest.mark.parametrize("cable", ["generator", "1.85"])
@pytest.mark.parametrize("fence", ["[9,9,3]", "[-0.5,9,9]"])
def test_from_outside_the_fence_the_way_back_is_taken(cable, fence):
    changes = f"{GOALS} initial.payload_position=[0,0,2] cable.length={cable} safety.geofence_max={fence} duration=8"
    flight = flown("field", changes, [(2, goal(-2, 0, 0.4))])
    assert_safe(flight, (-2, 0, 0.4))
    assert said(flight, "is outside the geofence") and "outside" not in events(flight, "reference")[-1]


@pytest.mark.parametrize(
    "when", [3.0, pytest.param(1.0, marks=pytest.mark.sweep), pytest.param(4.0, marks=pytest.mark.sweep)]
)
def test_a_wall_that_appears_on_the_path_is_flown_round(when):
    flight = flown("field", f"{GOALS} duration=14", [(0.5, goal(9, 0, 1)), (when, wall(6, 1))])
    assert_safe(flight, (9, 0, 1))
    assert clearance(flight, {"min": [6, -1, 0], "max": [6, 1, 7]}) > 0.04


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("changes", "script"), [(GOALS, [(0.5, goal(9, 0, 1))]), ("reference.x=0.8+0.8*t-0.02*t^2 reference.y=0.5", [])]
)
def test_a_wall_with_no_way_round_is_stopped_short_of(changes, script):
    fence = "safety.geofence_min=[-3,-3,0] safety.geofence_max=[20,3,6]"
    flight = flown("field", f"{changes} {fence} duration=13", [*script, (3, wall(6, 4))])
    assert_completed(flight)
    assert said(flight, "stopped short") and np.abs(flight.track.body.payload_velocity[-1]).max() < 0.1
    assert clearance(flight, {"min": [6, -4, 0], "max": [6, 4, 7]}) > 0.04


@pytest.mark.parametrize("when", [4.0, *(pytest.param(when, marks=pytest.mark.sweep) for when in (3.0, 5.0))])
def test_a_hold_brakes_along_the_way_and_the_route_goes_on_after_it(when):
    script = [
        (at, lambda run, name=name: run.request("controller", name)) for at, name in ((when, "hold"), (9, "engage"))
    ]
    flight = flown("window", "initial.payload_position=[0,3,1] reference.waypoints=[[7,3,1]] duration=20", script)
    assert_safe(flight, (7, 3, 1))
    assert np.abs(flight.track.body.payload_velocity[895]).max() < 0.1 and clearance(flight) > 0.04


@pytest.mark.sweep
def test_a_timed_path_is_joined_round_an_obstacle():
    path = "reference.x=8+0.5*sin(0.5*t) reference.y=0 reference.z=1 initial.payload_position=[2,0,1]"
    flight = flown("field", f"{path} {listed(PILLAR)}")
    assert_completed(flight)
    assert clearance(flight) > 0.04 and np.ptp(flight.track.body.payload_position[1200:, 0]) > 0.5


@pytest.mark.sweep
def test_a_delivery_is_carried_round_an_obstacle():
    flight = flown("delivery", f"mission.destination=[10,0,0] {listed(PILLAR | {'top': 20})}")
    assert_safe(flight)
    assert flight.metrics["delivery"]["miss"] < 0.05 and clearance(flight) > 0.04


def test_the_judge_counts_a_collision_and_a_breach(monkeypatch):
    """With a navigator that is blind to both."""
    blind = Navigator.__init__
    monkeypatch.setattr(Navigator, "__init__", lambda self, settings: blind(self, settings_of("field", GOALS)))
    beam = listed({"min": [0.5, -1, 1.8], "max": [0.6, 1, 1.9]})
    flight = flown("field", f"{GOALS} {beam} safety.geofence_max=[2,9,9] duration=4.5", [(0.2, goal(1.7, 0, 1))])
    assert [harm.partition(": ")[2] for harm in flight.metrics["harm"]] in (
        ["the cable hit an obstacle", "the vehicle left the geofence"],
    )


@pytest.mark.sweep
@pytest.mark.parametrize("with_acceleration", [True, False])
def test_a_streamed_sine_is_followed_without_lag_and_the_payload_stops_with_it(with_acceleration):
    flight, errors = orders.sine(with_acceleration)
    assert_safe(flight)
    assert np.sqrt(np.mean(errors**2)) < 0.08 and np.abs(flight.track.body.payload_velocity[-100:]).max() < 0.08


@pytest.mark.sweep
def test_a_stream_cannot_lead_through_a_wall():
    script = orders.streamed(lambda t: (3 * t, 3), 1, 15)
    flight = flown("field", f"{GOALS} duration=16 {listed({'min': [3, -9, 0], 'max': [3.05, 9, 9]})}", script)
    assert_safe(flight)
    assert 2 < flight.track.body.payload_position[-1, 0] < 3 and clearance(flight) > 0.04


@pytest.mark.sweep
def test_a_hop_with_generous_limits():
    assert orders.hop(0) < 3.2


def test_bad_streams_and_clouds_are_refused_by_name():
    script = [
        (0.2, sending(Topic.SETPOINT, Setpoint(0, "map", (np.nan, 0, 1), (0, 0, 0)))),
        (0.4, sending(Topic.SETPOINT, Setpoint(0, "odom", (1, 0, 1), (0, 0, 0)))),
        (0.6, wall(1, 1, "lidar")),
    ]
    flight = flown("field", f"{GOALS} duration=1", script)
    assert_completed(flight)
    assert all(
        said(flight, words) for words in ("not finite", "setpoint refused: its frame", "cloud refused: its frame")
    )
