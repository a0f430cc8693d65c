"""Winches that take a speed or a position, and the fixed cable, judged on the plant's truth."""

import json
from itertools import product

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.drives.drum_witnesses import DrumWitnesses
from varcable_ros.drives.keeper import Lookout
from varcable_ros.drives.servo import approached
from varcable_ros.errors import InputError
from varcable_ros.flight.guard import Guard
from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import GuardState
from varcable_ros.model import dynamics

from helpers import ROOT, assert_completed, events, flown, settings_of
from judging import complaints_of

ON_THE_PATH = "initial.payload_position=[0,0,2]"
REELING = f"{ON_THE_PATH} cable.length=1.85+0.8*sin(0.6*t) plant.offboard_timeout=0.3"
SHORT_DELIVERY = "mission.destination=[1,0,0] mission.winching_altitude=3 plant.wind_force=[0.5,0,0]"


@given(st.lists(st.floats(-1, 1), min_size=10, max_size=10))
def test_the_constraint_force_gives_the_length_its_acceleration(numbers):
    q = np.array([*numbers[:2], -1.5])
    q /= np.linalg.norm(q)
    x = dynamics.MODEL_STATE.split(ca.DM(dynamics.MODEL_STATE.pack(q=q, omega=np.cross(q, numbers[2:5]), L=2)))
    p = dynamics.MODEL.split(ca.DM(dynamics.MODEL.pack(m_Q=5, m_L=2, d_L=numbers[5:8])))
    thrust = ca.DM([10 * numbers[8], 0, 70])
    f_L = dynamics.constraint_force(x, thrust, numbers[9], p)
    assert float(dynamics.cable_rates(x, thrust, f_L, p)["L_dot"]) == pytest.approx(numbers[9], abs=1e-9)


@given(st.floats(-3, 3), st.floats(-1e6, 1e6), st.floats(0, 0.02))
def test_no_demand_takes_a_speed_past_the_winchs_limits(speed, wanted, dt):
    winch = settings_of().winch
    after = approached(speed, wanted, winch, dt)
    assert abs(after) <= winch.speed_max and abs(after - speed) <= winch.acceleration_max * dt + 1e-12


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("field", "winch.drive=speed plant.winch_gain=0.92 plant.drive_lag=0.1 winch.encoder_scale=-0.01"),
        ("field", "winch.drive=position winch.command_scale=100 winch.effort_scale=-0.5 plant.effort_gain=1.2"),
        ("fixed-cable", "plant.home_length_error=0.1"),
    ],
)
def test_field_is_tracked_to_2_cm_with_each_drive(scenario, changes):
    flight = flown(scenario, f"{changes} {ON_THE_PATH} duration=12")
    assert_completed(flight)
    late = flight.track.t > 6
    assert np.sqrt(np.mean(flight.track.errors["payload_position"][late] ** 2)) < 0.02
    assert np.abs(flight.track.body.drum_length - flight.track.control.setpoint[:, 3])[late].max() < 0.03


def test_a_fixed_cable_has_no_encoder_generator_or_guard():
    settings = settings_of("field", "winch.drive=none cable.length=generator")
    components = [kind(settings, print) for kind in flight_components(settings)]
    assert [component.name for component in components] == ["estimator", "reference", "controller"]
    assert not [topic for one in components for topic in (*one.inputs, *one.outputs) if "winch" in topic]


def test_a_plain_number_is_the_length_of_a_fixed_cable():
    assert settings_of(None, "winch.drive=none cable.length=2.5").winch.home_length == 2.5
    assert settings_of(None, "winch.drive=none cable.length=2.5 winch.home_length=3").winch.home_length == 3


@pytest.mark.parametrize("node", ["controller", "guard", "estimator"])
def test_a_speed_does_not_outlive_its_sender(node):
    flight = flown("field", f"winch.drive=speed {REELING} fault.kind={node}_killed fault.time=5.2 duration=7.5")
    t, rate = flight.track.t, flight.track.body.drum_rate
    assert abs(rate[np.searchsorted(t, 5.2)]) > 0.3
    assert np.abs(rate[t > 5.9]).max() < 0.005
    assert f"the {'winch guard' if node == 'guard' else node} has stopped" in flight.metrics["reason"]


def test_a_guard_that_is_shut_down_leaves_a_zero_speed():
    sent = []
    Guard(settings_of(None, "winch.drive=speed"), lambda *pair: sent.append(pair)).close()
    assert [(topic, command.value) for topic, command in sent] == [(Topic.WINCH_COMMAND, 0)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("winch.drive=position fault.kind=encoder_restarts", "the drive's zero is in doubt"),
        ("winch.drive=position fault.kind=encoder_jumps fault.size=-2", "the drive's zero is in doubt"),
        ("winch.drive=speed estimator.source=onboard fault.kind=encoder_frozen", "encoder"),
        ("winch.drive=speed estimator.source=onboard fault.kind=payload_drops", "dropped"),
        ("winch.drive=none fault.kind=payload_drops", "dropped"),
    ],
)
def test_a_fault_ends_safely_and_is_named(changes, words):
    flight = flown("field", f"{REELING} {changes} winch.scale_measured=true fault.time=3 duration=5.5")
    assert words in flight.metrics["reason"] and not complaints_of(flight)
    assert np.abs(flight.track.body.drum_rate).max() < 0.7


def test_a_payload_that_the_pilot_puts_down_is_no_dispute_about_the_length():
    start = "initial.state=hovering initial.payload_position=[0,0,1] plant.ground=true"
    flight = flown("field", f"winch.drive=position {start} plant.pilot_time=6 plant.sticks=[[1,0,0,-0.45]] duration=6")
    assert flight.track.body.tension[-1] == 0 and not any("disagrees" in text for text in events(flight, "estimator"))


def test_a_reversed_speed_drive_is_stopped_soon():
    flight = flown("field", f"winch.drive=speed {REELING} plant.winch_gain=-1 duration=5")
    assert "`winch.command_scale`" in flight.metrics["reason"]
    assert np.ptp(flight.track.body.drum_length) < 0.25


@pytest.mark.parametrize("drive", ["speed", "none"])
@pytest.mark.parametrize("way", ["2+0.1*t^2", "2-0.025*t^2"])
def test_a_snag_does_not_drag_the_vehicle_down(drive, way):
    path = f"reference.x=0.05*t^2 reference.y=0 reference.z={way} cable.length=3 initial.cable_length=3"
    flight = flown(
        "field", f"winch.drive={drive} {ON_THE_PATH} {path} fault.kind=payload_snags fault.time=2 duration=6"
    )
    height = flight.track.body.vehicle_position[200:, 2]
    assert "snagged" in flight.metrics["reason"] and flight.metrics["safety"]["tilt"] < 35
    assert height[0] - height.min() < 0.6 and flight.track.body.tension[-50:].mean() < 2 * 2.5 * dynamics.GRAVITY


@pytest.mark.parametrize(
    "drive", ["speed", *(pytest.param(drive, marks=pytest.mark.sweep) for drive in ("position", "none"))]
)
def test_a_delivery(drive):
    flight = flown("delivery", f"winch.drive={drive} {SHORT_DELIVERY}")
    assert_completed(flight)
    delivery = flight.metrics["delivery"]
    assert delivery["miss"] < 0.05 and delivery["touchdown_speed"] < 0.3 and delivery["peak_tension_over_weight"] < 1.5


@pytest.mark.sweep
def test_identify_weighs_by_the_thrust_and_times_the_drive(varcable):
    changes = "winch.drive=speed plant.drive_lag=0.08 cable.length=1.85+0.2*sin(1.5*t)"
    varcable("sim", "field", "--bag", "--out", "o", *(f"--set={change}" for change in changes.split()))
    found = json.loads(varcable("identify", "o/bag", "--json")[1])
    assert found["payload_mass"] == pytest.approx(2.5, rel=0.1) and found["winch_friction"] is None
    assert found["thrust_scale"] == pytest.approx(0.9, rel=0.03)
    assert found["winch_lag"] == pytest.approx(0.08 + 0.02, abs=0.01)  # with the command's delay


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("winch.drive=speed controller.law=paper", "needs `controller.law: adaptive`"),
        ("winch.drive=position winch.command_scale=-1", "must be positive"),
        ("winch.effort_scale=1", "is for `winch.drive: speed`"),
        ("winch.drive=speed winch.encoder_effort_field=current", "goes with `winch.encoder_type`"),
    ],
)
def test_settings_that_do_not_fit_the_drive_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        settings_of(None, changes)


def test_commissioning_refuses_a_drive_without_a_current(varcable):
    status, _, said = varcable("commission", "--yes", "--config", ROOT / "config/drivers/ros2_control_speed.yaml")
    assert status == 2 and "takes a current" in said


def test_a_hold_goes_from_any_witness_to_any_other(monkeypatch):
    encoder, mocap = {"encoder": (1.0, 0.0)}, {"mocap": (2.0, 0.0)}
    seen = {GuardState.BLIND: {}, GuardState.BY_ENCODER: encoder, GuardState.BY_MOCAP: mocap}
    seen[GuardState.BY_BOTH] = encoder | mocap
    settings = settings_of("field")
    for states in product(seen, repeat=3):
        witnesses = DrumWitnesses(settings, Lookout(settings))
        for state in states:
            monkeypatch.setattr(witnesses, "_choose", lambda state=state: (state, seen[state]))
            assert witnesses.read(False, 0.01) == (state, 0.0, 0.0)
