"""What real PX4 taught us, on the imitation; and the imitation against the firmware's recorded answers."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from px4_dialogues import ANSWERS, DIALOGUES, imitation

from varcable_ros.autopilot.pulse import Pulse
from varcable_ros.component import Component
from varcable_ros.grippers.choice import make_gripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages import px4
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.in_process import Simulation

from helpers import HOVER, assert_completed, events, flown, settings_of

STATUS = (Topic.VEHICLE_STATUS,)
SHORT_DELIVERY = "mission.destination=[2,0,0] mission.winching_altitude=2.6 mission.carry_length=2"


@pytest.mark.parametrize(
    ("name", "release"),
    sorted((name, file.stem) for file in ANSWERS.iterdir() for name in json.loads(file.read_text())),
)
def test_the_imitation_answers_as_the_firmware_did(release, name):
    dialogue, changes = DIALOGUES[name]
    assert dialogue(imitation(changes)) == json.loads((ANSWERS / f"{release}.json").read_text())[name]


def modes_from(flight, start):
    states = [status.nav_state for t, status in flight.heard[Topic.VEHICLE_STATUS] if t >= start]
    return [state for n, state in enumerate(states) if states[n - 1 : n] != [state]]


def release(simulation):
    assert simulation.request("controller", "release")[0]


@pytest.mark.parametrize("pilot_after", [0.05, 0.7, 1.4])
@pytest.mark.parametrize("setpoint", ["torque", "rates"])
def test_the_pilots_choice_outlasts_a_stalled_link(setpoint, pilot_after):
    changes = (
        f"{HOVER} duration=6 px4.setpoint={setpoint} plant.offboard_timeout=0.3 fault.kind=link_stalled fault.time=2 "
        f"fault.duration=1.5 plant.autopilot.take_over_after={pilot_after} plant.autopilot.pilot_mode=land"
    )
    flight = flown("field", changes, topics=(*STATUS, Topic.VEHICLE_COMMAND))
    assert modes_from(flight, 2)[-1] == px4.NAV_LAND and flight.metrics["outcome"] == "failed"
    assert not [t for t, _ in flight.heard[Topic.VEHICLE_COMMAND] if t > 2]


def test_a_signal_that_waited_in_the_link_does_not_bring_offboard_back():
    changes = f"{HOVER} duration=6 plant.offboard_timeout=0.3 fault.kind=link_stalled fault.time=2 fault.duration=1.5"
    track = flown("field", changes).track
    assert track.body.offboard[track.t < 2].all() and not track.body.offboard[track.t > 2.5].any()


@pytest.mark.parametrize(
    ("changes", "mode"),
    [
        ("", px4.NAV_HOLD),
        ("px4.fallback_mode=position", px4.NAV_POSITION),
        ("plant.autopilot.gnss=false", px4.NAV_POSITION),
        ("plant.autopilot.radio=false px4.fallback_mode=position", px4.NAV_HOLD),
    ],
)
def test_the_vehicle_goes_to_a_mode_that_px4_can_run(changes, mode):
    flight = flown("field", f"{HOVER} duration=3 {changes}", [(2, release)], (*STATUS, Topic.COMMAND_ACK))
    assert_completed(flight)
    assert modes_from(flight, 2.3) == [mode] and not flight.track.body.offboard[flight.track.t > 2.05].any()
    assert all(ack.result == px4.ACCEPTED for _, ack in flight.heard[Topic.COMMAND_ACK])


@pytest.mark.parametrize(
    ("changes", "mode", "told", "outcome"),
    [
        ("plant.autopilot.gnss=false", px4.NAV_POSITION, "no better mode than position", "completed"),
        ("plant.autopilot.gnss=false plant.autopilot.radio=false", px4.NAV_LAND, "no better mode than land", "failed"),
    ],
)
def test_without_px4s_flags_each_refused_mode_gives_way_to_the_next(changes, mode, told, outcome):
    def lose_the_flags(simulation):
        simulation._listeners[Topic.FAILSAFE_FLAGS].clear()

    flight = flown("field", f"{HOVER} duration=3.5 {changes}", [(0, lose_the_flags), (2, release)], STATUS)
    assert modes_from(flight, 2.6) == [mode] and told in events(flight, "controller")[-1]
    assert flight.metrics["outcome"] == outcome


def test_engaging_is_refused_while_there_is_no_mode_to_fall_back_to():
    flight = flown("field", "plant.autopilot.gnss=false plant.autopilot.radio=false")
    assert flight.track is None and "hold needs a global position, position needs a pilot" in flight.metrics["reason"]


def test_a_px4_that_is_starting_is_no_version_mismatch():
    texts = events(flown("field", "duration=1"), "controller")
    assert any("PX4 is starting" in text for text in texts) and not any("mismatch" in text for text in texts)


def test_a_vehicle_that_disarms_while_we_engage_is_not_armed_again():
    simulation, sent = Simulation(settings_of("field", "initial.state=hovering")), []
    simulation.listen([Topic.VEHICLE_COMMAND], lambda topic, command, now: sent.append(command))
    while simulation.referee.statuses.get("controller") is None or "engaging" not in (
        simulation.referee.statuses["controller"].text
    ):
        simulation.tick()
    simulation.send(Topic.VEHICLE_COMMAND, px4.VehicleCommand(px4.COMMAND_ARM, 0, 21196, 0, 1, 255))
    for _ in range(600):
        simulation.tick()
    assert len(sent) == 1 and "PX4 disarmed" in simulation.referee.statuses["controller"].text


@given(st.floats(-1e4, 1e4), st.integers(20, 500), st.integers(2, 50))
def test_a_backlog_is_never_taken_for_news(offset, stalled_steps, drained_per_step):
    pulse, start = Pulse(), 20_000 * SECOND
    stamps = [(start + round(offset * SECOND) + n * PERIOD_NS) // 1000 for n in range(2000)]
    delivered = 0
    for step in range(1500):
        now, stalled = start + step * PERIOD_NS, 100 <= step < 100 + stalled_steps
        for _ in range(0 if stalled else min(drained_per_step, step + 1 - delivered)):
            sent, delivered = pulse.hear(stamps[delivered], now), delivered + 1
        lateness = (step + 1 - delivered) * PERIOD_NS
        assert not (lateness > 0.25 * SECOND and pulse.still_holds(sent, now))
    assert pulse.still_holds(sent, now) and abs(pulse.stamp_us(now) - stamps[step]) < 2000


@pytest.mark.parametrize("jump", [-3600, -1, 1, 3600])
def test_a_step_of_px4s_clock_is_followed(jump):
    pulse, start = Pulse(), 20_000 * SECOND
    for step in range(140):
        now = start + step * PERIOD_NS
        stamp_us = (now + jump * SECOND * (step >= 100)) // 1000
        sent = pulse.hear(stamp_us, now)
        assert pulse.stamp_us(now) in (0, stamp_us)  # anything else could look old to PX4
    assert pulse.still_holds(sent, now)


@pytest.mark.parametrize(
    "gripper",
    [
        "gripper.travel_time=3 plant.command_loss=0.3",
        "gripper.kind=actuator gripper.actuator=4",
        "gripper.kind=service",
    ],
)
@pytest.mark.sweep
def test_each_gripper_delivers(gripper):
    flight = flown("delivery", f"{SHORT_DELIVERY} {gripper}")
    assert_completed(flight)
    body = flight.track.body
    assert not body.armed[-1] and body.payload_position[np.flatnonzero(body.attached)[-1], 2] < 0.01


@pytest.mark.parametrize(
    ("kind", "named"), [("px4", "has no gripper module"), ("service", "nobody serves gripper/release")]
)
def test_a_gripper_that_cannot_work_is_found_before_take_off(kind, named):
    flight = flown("delivery", f"gripper.kind={kind} plant.autopilot.gripper=none", topics=(Topic.CONTROL_MODE,))
    assert named in flight.metrics["reason"] and not any(
        mode.flag_armed for _, mode in flight.heard[Topic.CONTROL_MODE]
    )


@pytest.mark.parametrize("kind", ["px4", "actuator", "service"])
def test_the_check_moves_nothing_and_a_gripper_closes_again(kind):
    settings = settings_of("delivery", f"gripper.kind={kind} gripper.grab_service=gripper/grab")
    simulation = Simulation(settings, engages_itself=False)
    gripper, jaws = make_gripper(settings, simulation.send), simulation.components["plant"].jaws
    owner = simulation.components["reference"] = Component(settings, simulation.send)
    owner.receive = gripper.receive
    simulation.listen(gripper.inputs, gripper.receive)

    def after(action):
        answers = []
        owner.step = lambda now: answers.append(action(now))
        for _ in range(200):
            simulation.tick()
        return answers[-1], jaws.are_open(simulation.now)

    assert after(gripper.problem) == ("", False)
    assert after(lambda now: gripper.move(False, now)) == (Jaws.DONE, True)
    assert after(lambda now: gripper.move(True, now)) == (Jaws.DONE, False)
