"""Contact is handled, and not only survived. All is read from the plant's truth and the operator's messages."""

import numpy as np
import pytest

from varcable_ros.messages.report import Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.topics import Topic
from varcable_ros.safety.events import Event, events_table

from helpers import HOVER, ROOT, events, flown

SOURCES = ["mocap", pytest.param("onboard", marks=pytest.mark.sweep), pytest.param("vehicle", marks=pytest.mark.sweep)]
_UNSEEN = pytest.mark.xfail(reason="with no sensor on the cable, a sideways force first passes for wind", strict=True)
SIDEWAYS = [*SOURCES[:2], pytest.param("vehicle", marks=[pytest.mark.sweep, _UNSEEN])]
LINE = "reference.x=0.8+0.5*t reference.y=0.5 reference.z=1.2 cable.length=1.85"


@pytest.mark.parametrize("source", SIDEWAYS)
def test_a_payload_that_is_tugged_goes_on_along_its_path(source):
    tug = "fault.kind=payload_pulled fault.size=15 fault.direction=[0,1,0] fault.duration=0.6 fault.time=3"
    flight = flown("field", f"{LINE} {tug} estimator.source={source} duration=16")
    body = flight.track.body
    assert flight.metrics["outcome"] == "completed" and flight.metrics["harm"] == []
    assert any("pulled" in text for text in events(flight, "controller"))
    assert body.payload_velocity[-1, 0] == pytest.approx(0.5, abs=0.15)
    assert body.payload_position[-1, 1:] == pytest.approx([0.5, 1.2], abs=0.25)


@pytest.mark.parametrize("source", SOURCES)
def test_a_held_payload_brings_the_vehicle_to_rest_above_it(source):
    flight = flown("field", f"{LINE} fault.kind=payload_snags fault.time=4 estimator.source={source} duration=10")
    body = flight.track.body
    assert flight.metrics["harm"] == [] and "snagged" in flight.metrics["reason"]
    assert np.linalg.norm(body.vehicle_velocity[-1]) < 0.15 and np.ptp(body.vehicle_position[400:, 2]) < 0.2
    assert np.linalg.norm((body.vehicle_position - body.payload_position)[-1, :2]) < (
        0.35 if source == "mocap" else 0.7
    )


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        ("fault.kind=wall fault.size=0.05 fault.direction=[-1,0,0]", "may still be in its way"),
        pytest.param("fault.kind=table fault.size=0.3", "supported", marks=pytest.mark.sweep),
    ],
)
def test_a_payload_is_not_flown_back_into_what_it_has_met(obstacle, words):
    flight = flown("field", f"{LINE} {obstacle} fault.time=4 duration=14")
    phases, body = flight.track.control.phase, flight.track.body
    gave_way = int(np.argmax(phases == Phase.HOLDING))
    assert gave_way > 400 and set(phases[gave_way:]) == {Phase.HOLDING} and flight.metrics["harm"] == []
    assert words in flight.metrics["reason"] and np.linalg.norm(body.vehicle_velocity[-1]) < 0.15


def test_a_snag_on_the_move_is_answered_before_the_vehicle_has_gathered_speed():
    flight = flown("field", f"{LINE} fault.kind=payload_snags fault.time=6 duration=8", topics=[Topic.STATE])
    body, states = flight.track.body, flight.heard[Topic.STATE]
    assert flight.track.control.phase[645] == Phase.HOLDING and body.vehicle_velocity[600:, 0].max() < 1.2
    assert states[-1][1].values[STATE.weight] == pytest.approx(2.5 * 9.81, rel=0.08)  # the pull is not weighed


def test_a_payload_that_drops_just_after_engaging_does_not_turn_the_encoders_sign():
    drop = "estimator.source=vehicle fault.kind=payload_drops fault.time=0.4 duration=3"
    flight = flown("field", drop, topics=[Topic.STATE])
    assert min(state.values[STATE.encoder_correction] for _, state in flight.heard[Topic.STATE]) >= 0
    assert flight.metrics["harm"] == [] and np.ptp(flight.track.body.drum_length) < 0.6


_TRAILING = pytest.mark.xfail(reason="the learnt mass trails the leak, and 4 in 10 seeds end in a hold", strict=True)
LEAKING = [
    "mocap",
    pytest.param("onboard", marks=pytest.mark.sweep),
    pytest.param("vehicle", marks=[pytest.mark.sweep, _TRAILING]),
]


@pytest.mark.parametrize("source", LEAKING)
def test_a_load_that_leaks_is_tracked(source):
    leak = "fault.kind=load_leaks fault.size=0.6 fault.duration=8 fault.time=2"
    flight = flown("field", f"{HOVER} {leak} estimator.source={source} duration=12")
    assert flight.metrics["outcome"] == "completed" and set(flight.track.control.phase[10:]) == {Phase.FLYING}
    assert np.abs(flight.track.body.payload_position[:, 2] - 1.2).max() < 0.15


@pytest.mark.parametrize("source", SOURCES)
def test_a_parcel_that_is_taken_leaves_an_empty_hook_in_a_hover(source):
    taken = "fault.kind=payload_taken fault.size=0.1 fault.duration=1 fault.time=3"
    flight = flown("field", f"{HOVER} {taken} estimator.source={source} duration=10")
    assert flight.metrics["harm"] == [] and "hook is empty" in flight.metrics["reason"]
    assert flight.track.control.phase[-1] == Phase.HOLDING and flight.track.body.drum_length.min() > 1.3


def test_a_payload_of_a_third_of_its_told_mass_stays_put_and_names_the_setting():
    flight = flown("field", f"{HOVER} plant.payload_mass_scale=0.3 duration=12")
    body = flight.track.body
    assert np.linalg.norm(body.vehicle_position - body.vehicle_position[0], axis=1).max() < 1
    assert any("`payload.mass`" in text for text in events(flight, "estimator"))


def test_a_hold_from_a_fast_carry_takes_under_eight_metres():
    def hold(simulation):
        assert simulation.request("controller", "hold")[0]

    path = "reference.x=0.8+5*log(1+exp(t-5)) reference.y=0.5 reference.z=1.2 cable.length=2.5 initial.cable_length=2.5"
    flight = flown("field", f"{path} duration=18", [(10, hold)])
    body = flight.track.body
    assert body.payload_velocity[1000, 0] > 4.8 and np.linalg.norm(body.payload_velocity[-1]) < 0.3
    assert body.payload_position[:, 0].max() - body.payload_position[1000, 0] < 8 and flight.metrics["harm"] == []


def test_an_operators_hold_outlasts_the_contact():
    def hold(simulation):
        assert simulation.request("controller", "hold")[0]

    tug = "fault.kind=payload_pulled fault.size=15 fault.direction=[0,0,-1] fault.duration=0.5 fault.time=3"
    free, held = (flown("field", f"{HOVER} {tug} duration=8", script) for script in ([], [(3.6, hold)]))
    assert (free.track.control.phase[-1], held.track.control.phase[-1]) == (Phase.FLYING, Phase.HOLDING)


@pytest.mark.parametrize(
    "changes", ["gripper.pin=1", "gripper.kind=service", "gripper.pin=1 fault.kind=estimator_killed fault.time=1"]
)
def test_only_the_operator_jettisons(changes):
    def jettison(simulation):
        assert simulation.request("reference", "jettison")[0]

    flight = flown("field", f"{HOVER} {changes} duration=5", [(2, jettison)])
    attached = flight.track.body.attached
    assert attached[:200].all() and not attached[-1] and flight.track.body.drum_length.min() > 1.3
    assert not any("released in the air" in harm for harm in flight.metrics["harm"])


def test_no_jettison_is_sent_into_a_link_that_is_down():
    answers = []
    script = [(2, lambda simulation: answers.append(simulation.request("reference", "jettison")))]
    changes = f"{HOVER} fault.kind=link_stalled fault.time=1 fault.duration=1.5 duration=4"
    flight = flown("field", changes, script, [Topic.VEHICLE_COMMAND])
    assert not answers[0][0] and "PX4 is silent" in answers[0][1] and flight.track.body.attached.all()


def test_the_page_of_failures_prints_the_table_of_events():
    assert events_table() in (ROOT / "docs/failures.md").read_text(encoding="utf-8")
    assert len(Event.__members__) == len(Event)  # two equal rows would be one event


FAST = "reference.kind=waypoints reference.waypoints=[[60,0.5,1.2]] reference.x= reference.y= reference.z="


def test_a_snag_at_speed_slips_the_clutch_and_the_encoder_is_not_blamed():
    calm = "plant.payload_mass_scale=1.04 plant.winch_friction=1.5 plant.gust_force=0 initial.state=hovering"
    snag = "fault.kind=payload_snags fault.time=6 duration=11"
    flight = flown("field", f"{FAST} reference.speed_max=2.4 cable.length=1.85 {calm} {snag}")
    assert flight.track.body.tension[600:700].mean() < 1.5 * 2.08 * 9.81 and "snagged" in flight.metrics["reason"]
    assert not any("encoder" in text for text in events(flight, "controller"))


def test_the_vehicle_does_not_fly_back_to_where_a_fast_payload_was_struck():
    blow = "fault.kind=payload_pulled fault.size=25 fault.direction=[0,1,0] fault.duration=0.3 fault.time=8 duration=13"
    flight = flown("field", f"{FAST} reference.speed_max=4 cable.length=3.5 initial.cable_length=3.5 {blow}")
    body = flight.track.body
    assert flight.track.control.phase[900] == Phase.HOLDING and body.vehicle_velocity[800:, 0].min() > -1.2


@pytest.mark.parametrize(
    ("fault", "gust", "support"),
    [
        ("downdraught fault.size=18 fault.duration=0.3", True, None),
        ("load_floats fault.size=0.4", False, True),
        ("payload_snags", False, False),
    ],
)
def test_the_first_warning_of_a_contact_says_what_went_before(fault, gust, support):
    flight = flown("field", f"{LINE} winch.drive=none fault.kind={fault} fault.time=4 duration=6")
    warning = next(text for text in events(flight, "controller") if text.startswith("holding"))
    assert ("as in a gust" in warning) == gust and support in (None, "seemed supported" in warning)
