"""`reference.kind: sticks`, on the plant's truth."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.messages import px4
from varcable_ros.messages.piloting import Joy
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.sticks import steering
from varcable_ros.mission.sticks.transmitter import Transmitter
from varcable_ros.settings.sticks import Hands
from varcable_ros.studies.stops import stop_figures

from helpers import assert_completed, events, flown, settings_of

sweep = pytest.mark.sweep


def sticks(*rows):
    return "plant.sticks=" + json.dumps(rows, separators=(",", ":"))


def assert_harmless(flight):
    assert_completed(flight)
    assert flight.metrics["harm"] == []


@pytest.mark.parametrize(
    ("length", "changes", "overshoot", "swing"),
    [
        (2, {}, 0.1, 2),
        (2, {"winch.drive": "none", "estimator.source": "vehicle"}, 0.3, 4),
        pytest.param(10, {}, 0.1, 2, marks=sweep),
        pytest.param(10, {"winch.drive": "none", "estimator.source": "vehicle"}, 0.3, 4, marks=sweep),
        pytest.param(2, {"px4.setpoint": "rates", "winch.drive": "speed"}, 0.1, 2, marks=sweep),
    ],
)
def test_centred_sticks_leave_the_payload_still(length, changes, overshoot, swing):
    stop = stop_figures(length, changes)
    assert stop.speed > 2.85 and stop.overshoot < overshoot and stop.swing < swing
    assert stop.rise_time < 1.2 or length > 2


def test_the_scenario_sets_down_picks_up_carries_and_lets_go():
    flight = flown("piloted")
    assert_harmless(flight)
    t, body = flight.track.t, flight.track.body
    assert [bool(body.supported[t < when][-1]) for when in (12, 20, 30, 41)] == [False, True, False, True]
    assert body.attached[t < 41].all() and not body.attached[-1]
    winding = (t > 13) & (t < 28)
    assert np.ptp(body.vehicle_position[winding], axis=0).max() < 0.25 < 1.5 < np.ptp(body.length[winding])
    assert 2 * math.atan2(body.attitude[-1, 3], body.attitude[-1, 0]) == pytest.approx(1.5, abs=0.1)


@sweep
@pytest.mark.parametrize("source", ["mocap", "onboard", "vehicle"])
@pytest.mark.parametrize("drive", ["current", "speed", "position", "none"])
def test_the_throttle_sets_a_load_down_and_lifts_it_again(drive, source):
    set_up = f"winch.drive={drive} estimator.source={source}"
    rows = sticks([2.5, 0, 0, -1], [6, 0, 0, 0], [8, 0, 0, 1], [18, 0, 0, 0])
    flight = flown("piloted", f"{set_up} initial.payload_position=[0,0,0.8] duration=21 {rows}")
    assert_harmless(flight)
    t, body = flight.track.t, flight.track.body
    assert body.tension[(t > 7.5) & (t < 8)].max() < 1 and body.payload_position[-1, 2] > 1
    assert np.linalg.norm(body.payload_velocity[-1]) < 0.15


def test_the_gripper_stays_shut_in_the_air_and_forgets_that_it_was_asked():
    rows = sticks([0.5, 0, 0, 0, 0, 0, 1], [2.5, 0, 0, 0, 0, -1, 1], [6, 0, 0, 0, 0, 0, 1])
    flight = flown("piloted", f"initial.payload_position=[0,0,0.5] duration=9 {rows}")
    assert any("stays shut" in text for text in events(flight, "reference"))
    assert flight.track.body.attached.all() and flight.track.body.tension[-1] < 1


@sweep
def test_a_stuck_gripper_is_lifted_gently_and_is_not_dragged():
    rows = sticks([2.5, 0, 0, -1], [4.5, 0, 0, 0, 0, 0, 1], [8, 1, 0, 0, 0, 0, 1], [11, 0, 0, 0, 0, 0, 1])
    flight = flown("piloted", f"initial.payload_position=[0,0,0.3] fault.kind=gripper_stuck duration=12 {rows}")
    assert_harmless(flight)
    body = flight.track.body
    assert np.ptp(body.payload_position[:, 0]) < 0.1 < 0.3 < body.vehicle_position[-1, 0]


@sweep
def test_the_vehicle_and_the_payload_keep_to_the_geofence():
    fence = "safety.geofence_min=[-2,-3,-1] safety.geofence_max=[5,3,5]"
    flight = flown("piloted", f"{fence} duration=8 {sticks([0.5, 1, 0.3, 1])}")
    assert_harmless(flight)
    body = flight.track.body
    assert (np.vstack([body.vehicle_position, body.payload_position]).max(axis=0) < [4.5, 2.5, 4.5]).all()
    assert (body.vehicle_position[-1] > [4, 2, 4]).all()


def test_a_lost_transmitter_stops_the_payload_and_px4_takes_over():
    flight = flown("piloted", "fault.kind=radio_lost fault.time=2.5 duration=8", topics=[Topic.VEHICLE_STATUS])
    status = flight.heard[Topic.VEHICLE_STATUS][-1][1]
    assert status.failsafe and status.nav_state == px4.NAV_HOLD and flight.metrics["harm"] == []
    assert "the transmitter is lost: stopping" in events(flight, "reference")


def test_silent_sticks_count_as_centred_and_a_missing_channel_as_resting():
    transmitter = Transmitter(settings_of("piloted").sticks)
    transmitter.receive(px4.ManualControlSetpoint(0, True, 1.0, 0.03, -1.0, math.nan, math.nan, 7.0), SECOND)
    assert transmitter.hands(SECOND) == Hands(left=-1, turn=1, release=1)
    assert transmitter.hands(SECOND + SECOND // 2) is None


def test_a_knob_left_off_centre_does_not_wind():
    flight = flown("piloted", f"initial.state=hovering duration=3 {sticks([0, 0, 0, 0, 0, 1])}", [(0, hold_knob)])
    assert np.ptp(flight.track.body.length[flight.track.t > 0]) < 0.1


def hold_knob(simulation):
    simulation.components["plant"].autopilot._pilot.hands = lambda *_: Hands(reel=1)


def test_a_gamepad_flies_it_and_springs_back_when_it_falls_silent():
    def push(simulation):
        simulation.send(Topic.JOY, Joy(0, [0, math.nan, 0, 0.5, 0], []))

    flight = flown("piloted", "plant.autopilot.gamepad=true duration=6", [(t, push) for t in (0.5, 1, 1.5)])
    assert_harmless(flight)
    assert flight.track.body.payload_position[-1] == pytest.approx([0, 2.85, 1.5], abs=0.15)


def test_the_judge_sees_a_payload_that_goes_where_the_sticks_do_not(monkeypatch):
    wanted = steering.Steering._wanted
    monkeypatch.setattr(steering.Steering, "_wanted", lambda *given: [-part for part in wanted(*given)])
    harm = " ".join(
        flown("piloted", f"initial.payload_position=[0,0,5] duration=5 {sticks([0.1, 1, 0, 0.7])}").metrics["harm"]
    )
    assert "strayed" in harm and "sank" in harm


STICK = st.sampled_from([-1.0, -0.4, 0.0, 1.0])
CROWDED = settings_of(
    "piloted",
    "safety.geofence_min=[-6,-6,1] safety.geofence_max=[9,6,12] winch.length_max=5 "
    'safety.obstacles=[{"min":[3,-1,0],"max":[5,1,4]},{"centre":[0,4],"radius":0.5,"top":20}]',
)


@examples(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.builds(Hands, STICK, STICK, STICK, STICK, STICK), st.integers(5, 150)), max_size=5))
def test_any_sticks_give_a_smooth_setpoint_within_all_bounds(moves):
    hanging = {"length": 2, "drum_length": 2, "direction": (0, 0, -1), "tension": 20, "weight": 20, "load_factor": 1}
    state = STATE.pack(payload_position=(0, 0, 3), cable=Cable.TAUT, contact=Contact.FREE, **hanging)
    pilot, setpoint, heading, track = steering.Steering(CROWDED, state), np.zeros((ORDERS, 4)), np.zeros(1), []
    pilot.start(Mode.PAYLOAD)
    for hands, steps in [(Hands(), 1), *moves, (Hands(), 250)]:
        for _ in range(steps):
            pilot.step(hands, setpoint, heading, 0.02)
            track.append(setpoint.copy())
    track = np.array(track)
    assert np.abs(np.diff(track[:, 2], axis=0) - 0.01 * (track[1:, 3] + track[:-1, 3])).max() < 0.01
    assert np.hypot(*track[:, 2, :2].T).max() < 1.5 * CROWDED.sticks.acceleration and np.abs(track[-1, 1]).max() < 0.01
    payload, length = track[:, 0, :3], track[:, 0, 3]
    vehicle = payload + length[:, None] * (track[:, 2, :3] * [1, 1, 0] / 9.81 + [0, 0, 1])
    assert length.min() > 0.4 and length.max() < 4.8
    for points, radius in ((payload, 0.15), (vehicle, 0.5)):
        assert (points - radius > [-6, -6, 1]).all() and (points + radius < [9, 6, 12]).all()
        assert np.linalg.norm(points - points.clip([3, -1, 0], [5, 1, 4]), axis=1).min() > radius
        assert np.hypot(*(points[:, :2] - [0, 4]).T).min() > 0.5 + radius


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("controller.law=paper", "adaptive"),
        ("sticks.winch_channel=2", "must differ"),
        ("px4.mode_name=Überlast", "ASCII"),
        ("mavlink.url=udpin:somewhere:14550", "udpin:ADDRESS:PORT"),
        ("plant.sticks=[[0,0,0,0,0,0,0,0]]", "Turn, reel and release"),
    ],
)
def test_bad_settings_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        settings_of("piloted", changes)
