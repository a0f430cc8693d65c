"""Lists of tasks on the full plant. Most start in the air, beside their place."""

import json

import numpy as np
import pytest
from test_missions import assert_safely_down, sweep

from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.deck import Deck
from varcable_ros.settings.validation import changed

from helpers import assert_completed, events, flown

ALOFT = "mission.winching_altitude=3.5 initial.state=hovering initial.payload_position=[2,0,1] initial.cable_length=2.5"
WATER = "plant.water=true plant.water_level=-0.5 plant.shore=1"


def listed(*tasks):
    return "mission.tasks=" + json.dumps(tasks, separators=(",", ":"))


def until(text):
    """Ends the flight once the reference says so."""

    def watch(simulation):
        while not (simulation.referee.over or text in simulation.referee.statuses["reference"].text):
            simulation.tick()
        simulation.referee.ends_at = 0

    return [(0.1, watch)]


def assert_got_to(flight, text):
    assert text in " ".join(events(flight, "reference")), flight.metrics["reason"]
    assert flight.metrics["harm"] == [] and all(
        event.level == 0 for event in flight.log.events if event.stamp > flight.track.origin
    )


@sweep
def test_two_stops():
    flight = flown("two-stops", topics=(Topic.MISSION,))
    assert_completed(flight)
    assert_safely_down(flight)
    made, body = flight.metrics["deliveries"], flight.track.body
    assert flight.metrics["harm"] == [] and flight.heard[Topic.MISSION][-1][1].values[MISSION.delivered] == 2
    assert len(made) == 2 and all(one["miss"] < 0.05 and one["touchdown_speed"] < 0.3 for one in made)
    assert np.linalg.norm(body.vehicle_position[-1] - body.vehicle_position[0]) < 0.3


@sweep
def test_five_dips():
    flight = flown("five-dips")
    assert_completed(flight)
    height = flight.track.body.payload_position[:, 2]
    dips = np.split(height, np.flatnonzero(np.diff(height < -0.1)))[1::2]
    assert flight.metrics["harm"] == [] and [dip.min() for dip in dips] == pytest.approx(
        [-1, -1, -1.5, -1, -2], abs=0.2
    )


@pytest.mark.parametrize(
    ("changes", "deepest"),
    [
        ("estimator.source=onboard", -1.0),
        pytest.param("plant.payload_density=400", -0.55, marks=sweep),
        pytest.param("plant.payload_density=1100", -1.0, marks=sweep),
        pytest.param("winch.drive=speed", -1.0, marks=sweep),
    ],
)
def test_a_dip_comes_up_heavier_while_the_vehicle_stays_high(changes, deepest):
    water = f"{WATER} plant.payload_density=2000 plant.water_intake=0.5 {changes}"
    flight = flown("two-stops", f"{ALOFT} {water} {listed({'dip': [2, 0, -1], 'wait': 2})}", until("task 2"))
    assert_got_to(flight, "task 2")
    body = flight.track.body
    assert body.payload_position[:, 2].min() == pytest.approx(deepest, abs=0.2) and body.payload_position[-1, 2] > 0.5
    assert np.ptp(body.vehicle_position[:, 2]) < 0.6 and body.payload_mass[-1] == pytest.approx(3.0)


def test_onto_a_deck_that_moves_and_heaves():
    flight = flown("deck", f"{ALOFT} plant.deck_position=[2,-1,0.05]", until("task 2"))
    assert_got_to(flight, "task 2")
    assert flight.metrics["delivery"]["miss"] < 0.15 and flight.metrics["delivery"]["touchdown_speed"] < 0.4
    assert not flight.track.body.attached[-1]


@sweep
def test_the_scenario_deck_delivers_and_comes_home():
    flight = flown("deck")
    assert_completed(flight)
    assert flight.metrics["delivery"]["miss"] < 0.15 and flight.metrics["delivery"]["touchdown_speed"] < 0.4


def test_a_jam_just_above_the_ground_lets_nothing_go():
    def jam(simulation):
        while "touching down" not in simulation.referee.statuses["reference"].text:
            simulation.tick()
        now = simulation.referee.flight_time
        simulation.inject(changed(simulation.settings, {"fault.kind": "winch_jammed", "fault.time": now + 0.5}))
        simulation.referee.ends_at = now + 12

    flight = flown("delivery", f"{ALOFT} mission.destination=[2,0,0]", [(0.1, jam)])
    assert flight.track.body.attached[-1] and flight.metrics["harm"] == []
    assert any("jammed" in text for text in events(flight, "controller"))


@sweep
def test_a_delivery_whose_destination_moves_comes_home():
    deck = "plant.deck_radius=1 plant.deck_position=[3,0,0.3] plant.deck_velocity=[0.3,0]"
    flight = flown("delivery", f"{ALOFT} {deck}")
    assert_completed(flight)
    assert flight.metrics["delivery"]["miss"] < 0.15 and flight.metrics["harm"] == []
    assert np.linalg.norm(flight.track.body.vehicle_position[-1, :2] - (2, 0)) < 1


@pytest.mark.parametrize(
    ("changes", "named"),
    [("plant.deck_velocity=[0,1.4]", "too fast for `reference.speed_max`"), ("estimator.source=onboard", "only mocap")],
)
def test_a_deck_that_cannot_be_met_is_named(changes, named):
    assert named in flown("deck", f"{ALOFT} {changes} duration=4").metrics["reason"]


def test_a_stream_of_poses_is_told_from_new_destinations():
    moving, jumping = Deck(), Deck()
    for count in range(8):
        moving.hear(np.array([0.25 * count, 1, 0.0]), count / 2)
        jumping.hear(np.array([count % 3 * 2.0, 1, 0]), count / 2)
    assert moving.is_heard(4) and not moving.is_heard(6) and not jumping.streams
    assert moving.at(5)[0] == pytest.approx((2.5, 1, 0))


@pytest.mark.parametrize(
    ("changes", "task"),
    [
        ("gripper.kind=self_releasing", {"deliver": [2, 0, 0]}),
        pytest.param("", {"deliver": [2, 0, 1.2], "into": "hands"}, marks=sweep),
        pytest.param("plant.deck_radius=0.6 plant.deck_position=[3,0,0.75]", {"deliver": [3, 0, 0.75]}, marks=sweep),
        pytest.param("plant.ground_slope=[0.2,0.1]", {"deliver": [3, 0, 0.2]}, marks=sweep),
    ],
    ids=["self-releasing hook", "hands", "table", "slope"],
)
def test_other_ways_of_delivering(changes, task):
    flight = flown("two-stops", f"{ALOFT} {changes} {listed(task)}", until("task 2"))
    assert_got_to(flight, "task 2")
    body = flight.track.body
    assert not body.attached[-1] and body.payload_position[-1] == pytest.approx(task["deliver"], abs=0.25)


@sweep
def test_the_battery_calls_a_list_home_in_time():
    battery = "plant.autopilot.battery_charge=0.4 plant.autopilot.battery_endurance=500"
    far = listed({"go": [40, 0, 2]}, {"wait": 200})
    flight = flown("two-stops", f"{ALOFT} {battery} {far}", topics=(Topic.BATTERY,))
    body = flight.track.body
    assert "only just for the way home" in flight.metrics["reason"] and flight.metrics["harm"] == []
    assert body.vehicle_position[:, 0].max() > 20 and np.hypot(*(body.vehicle_position[-1, :2] - (2, 0))) < 1
    assert not body.armed[-1] and flight.heard[Topic.BATTERY][-1][1].remaining > 0.07
