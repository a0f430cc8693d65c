"""`px4.entry: mode`, on the imitation. test/px4_dialogues.py ties that to the firmware."""

from itertools import groupby

import pytest

from varcable_ros.autopilot.parameters import differences, px4_parameters
from varcable_ros.autopilot.releases import check_piloting
from varcable_ros.errors import InputError
from varcable_ros.messages import px4
from varcable_ros.messages.piloting import Joy
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.wire.topics import codec_for

from helpers import HOVER, assert_completed, events, flown, needs_ros, settings_of

OURS = px4.NAV_EXTERNAL[0]
MODE = f"{HOVER} px4.entry=mode plant.offboard_timeout=0.3 fault.time=1"
HEARD = (Topic.VEHICLE_STATUS, Topic.COMMAND_ACK, Topic.REQUESTS, Topic.VEHICLE_COMMAND)


def modes_of(flight):
    shown = [mode for mode, _ in groupby(status.nav_state for _, status in flight.heard[Topic.VEHICLE_STATUS])]
    return shown[shown.index(OURS) :]


def handed_over_at(flight):
    track = flight.track
    return track.t[(track.t > 0.5) & (track.body.offboard == 0)][0]


def test_the_switch_engages_and_releases_and_a_missing_sensor_makes_px4_refuse():
    switches = "fault.kind=pilot_takes_over fault.duration=0.1 plant.autopilot.chooses_again=1.5"
    lost = "second_fault.kind=mocap_lost second_fault.time=4"
    flight = flown("field", f"{MODE} {switches} {lost} duration=7", topics=HEARD)
    assert modes_of(flight) == [OURS, px4.NAV_POSITION, OURS, px4.NAV_HOLD, px4.NAV_POSITION]
    assert flight.heard[Topic.COMMAND_ACK][-1][1].result == px4.TEMPORARILY_REJECTED
    assert "engage" not in [note.content["service"] for _, note in flight.heard[Topic.REQUESTS]]
    assert events(flight, "controller").count("flying") == 2 and "not ready" in events(flight, "controller")[-1]
    assert flight.metrics["harm"] == []


@pytest.mark.parametrize("death", ["controller_killed", "controller_killed winch.drive=none", "agent_killed"])
def test_px4_flies_as_soon_after_a_death_as_in_offboard(death):
    mode, offboard = (
        handed_over_at(flown("field", f"{MODE} px4.entry={entry} duration=1.6 fault.kind={death}"))
        for entry in ("mode", "offboard")
    )
    assert mode < offboard + 0.1 and mode < 1.45


def test_a_controller_that_restarts_in_the_air_waits_for_the_switch():
    restart = "winch.drive=none fault.kind=controller_restarts plant.autopilot.chooses_again=5"
    flight = flown("field", f"{MODE} {restart} duration=7", topics=HEARD)
    assert modes_of(flight) == [OURS, px4.NAV_POSITION, px4.NAV_OFFBOARD]
    track = flight.track
    assert not track.body.offboard[(track.t > 1.5) & (track.t < 5)].any() and track.body.offboard[-1]
    assert any("registers no mode while armed" in text for text in events(flight, "controller"))


def test_px4_is_not_taken_back_after_its_failsafe():
    flight = flown("field", f"{MODE} fault.kind=computer_stalls fault.duration=0.5 duration=4")
    assert not flight.track.body.offboard[flight.track.t > 1.6].any()


def test_a_controller_that_restarts_on_the_ground_registers_anew():
    simulation, replies = Simulation(settings_of("delivery", "px4.entry=mode"), engages_itself=False), []
    simulation.listen([Topic.REGISTER_REPLY], lambda topic, reply, now: replies.append(reply.success))
    for step in range(600):
        if step == 200:
            simulation._restarting.add("controller")
            simulation._bring_back("controller", {})
            simulation._take_down(set())
        simulation.tick()
    assert [success for success, _ in groupby(replies)] == [True, False, True]
    assert "regist" not in simulation.referee.statuses["controller"].text


def test_a_choice_that_finds_us_unready_is_handed_back_at_once():
    simulation = Simulation(settings_of("field", f"{MODE} initial.state=hovering"), engages_itself=False)
    for _ in range(400):
        simulation.tick()
    controller, autopilot = simulation.components["controller"], simulation.components["plant"].autopilot
    controller._reactions.refusals = lambda now: ["a planted reason"]
    simulation.send(Topic.MODE_SWITCH, None)
    flown_for = 0
    for _ in range(50):
        simulation.tick()
        flown_for += autopilot.offboard
    assert 0 < flown_for < 5 and "chosen while not ready" in simulation.referee.statuses["controller"].text


def test_the_service_engages_too():
    flight = flown("field", f"{MODE} plant.autopilot.radio=false px4.setpoint=rates duration=1", topics=HEARD)
    assert_completed(flight)
    assert modes_of(flight) == [OURS]


@pytest.mark.sweep
def test_a_delivery_begins_when_the_pilot_arms_in_the_mode():
    flight = flown("delivery", "px4.entry=mode mission.destination=[2,0,0] mission.winching_altitude=3.5", topics=HEARD)
    assert flight.metrics["reason"] == "delivered, landed and disarmed"
    assert px4.COMMAND_ARM not in [command.command for _, command in flight.heard[Topic.VEHICLE_COMMAND]]


@needs_ros
def test_its_messages_cross_the_wire():
    from rclpy.serialization import serialize_message

    from varcable_ros.nodes.ros_types import decoder, encoder

    name, settings = list(b"Slung Load".ljust(25, b"\0")), settings_of("piloted")
    for topic, message in {
        Topic.REGISTER_REQUEST: px4.RegisterRequest(2**62, name, px4.NAV_OFFBOARD),
        Topic.REGISTER_REPLY: px4.RegisterReply(2**62, name, False, -1, -1),
        Topic.CHECK_REQUEST: px4.ArmingCheckRequest(255),
        Topic.CHECK_REPLY: px4.ArmingCheckReply(255, 7, True, False),
        Topic.MODE_CONFIG: px4.ModeConfig(OURS, True),
        Topic.MANUAL_CONTROL: px4.ManualControlSetpoint(1, True, 0.5, -1.0, 0.25, 0.0, aux6=1.0),
        Topic.JOY: Joy(5, [0.5, -1.0], [1]),
    }.items():
        data = encoder(codec := codec_for(topic, settings))(message)
        assert decoder(codec)(data if isinstance(data, bytes) else serialize_message(data)) == message


def test_releases_that_lack_it_are_named():
    for release in (14, 18):
        with pytest.raises(InputError, match=r"px4\.entry: offboard"):
            check_piloting(settings_of("field", "px4.entry=mode"), release)
    with pytest.raises(InputError, match="does not carry the sticks"):
        check_piloting(settings_of("piloted"), 14)


def test_the_sticks_must_not_end_the_mode():
    settings = settings_of("piloted")
    exported = {name: value for name, value, *_ in px4_parameters(settings)} | {"COM_RC_OVERRIDE": 3}
    assert [line.split()[0] for line in differences(settings, exported)] == ["COM_RC_OVERRIDE"]
