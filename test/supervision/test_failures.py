"""What a fault must leave undone or bring about, beyond the safe ending that test/card.py asks of each."""

import numpy as np
import pytest

from varcable_ros.flight.guard import Guard
from varcable_ros.messages.state import STATE, Cable, Cause
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.campaign import draw_changes
from varcable_ros.studies.fault_runs import fly_faults, judged
from varcable_ros.studies.flights import fly

from card import fault_changes
from helpers import HOVER, flown, settings_of
from judging import complaints, complaints_of

SETPOINTS = (Topic.THRUST, Topic.TORQUE, Topic.RATES)


@pytest.mark.parametrize(("plant", "times"), [(0, [5.2]), (1, [3, 5.2])])
def test_a_short_freeze_of_both_bodies_is_forgotten(plant, times):
    settings = settings_of("field", "seed=6 plant.offboard_timeout=0.3")
    faults = [fault_changes(f"mocap_frozen_noisy duration=0.35 time={time}") for time in times]
    for verdict in fly_faults(changed(settings, draw_changes(settings, plant, ())), faults):
        assert verdict["outcome"] == "completed" and not complaints(verdict)


def test_a_branch_is_the_flight_that_its_command_repeats():
    settings = settings_of("field", "duration=3 fault.time=1.5")
    faults = [fault_changes("mocap_lags size=0.2"), fault_changes("computer_stalls duration=0.2 time=2")]
    for branch, fault in zip(fly_faults(settings, faults), faults, strict=True):
        assert branch["figures"] == judged(fly(changed(settings, fault)).log)["figures"]


def test_an_estimate_that_starts_anew_in_a_dispute_does_not_let_the_payload_go():
    def dispute_and_restart(simulation):
        fusion = simulation.components["estimator"]._fusion
        fusion.cable.blame.cause, fusion.cable.blame._disputed = Cause.LENGTH_DISPUTED, True
        fusion._stop()

    flight = flown("field", f"{HOVER} duration=2", [(1, dispute_and_restart)])
    assert Cable.SLACK not in flight.log.series[Topic.STATE].values[:, STATE.cable]


@pytest.mark.parametrize("fault", ["mocap_lost", "estimator_killed", "odometry_paused"])
def test_no_setpoint_follows_a_hand_back(fault):
    flight = flown("field", f"duration=3.5 fault.time=1 fault.kind={fault}", topics=SETPOINTS)
    body = flight.track.body
    left = flight.track.t[np.flatnonzero(body.offboard)[-1]]
    assert not body.offboard[-1] and body.stray_setpoints[-1] == 0
    assert all(t <= left + 1e-6 for topic in SETPOINTS for t, _ in flight.heard[topic])


def test_a_restarted_guard_leaves_an_empty_hook_alone():
    def restart(simulation):
        simulation.components["guard"] = guard = Guard(simulation.settings, simulation.send)
        simulation.listen(guard.inputs, guard.receive)

    script = [(3, lambda simulation: simulation.request("controller", "release")), (4, restart)]
    flight = flown("field", "duration=7 fault.time=1 fault.kind=payload_drops", script)
    assert np.ptp(flight.track.body.drum_length[400:]) < 0.1


def test_the_guard_takes_up_a_payload_that_the_pilot_lifts_gently():
    changes = "estimator.source=onboard initial.state=hovering plant.ground=true initial.payload_position=[0,0,0.1]"
    simulation = Simulation(settings_of("field", f"{changes} winch.home_length=1.85"), engages_itself=False)
    climbs, lengths = [0] * 80 + [-0.5] * 150 + [0] * 200 + [0.25] * 700, []
    for step, climb in enumerate(climbs):
        simulation.tick()
        if step == 20:
            assert simulation.request("estimator", "zero_encoder")[0]
        simulation.components["plant"].autopilot._hold._target[2] += climb / 100
        lengths.append(simulation.referee.truth[TRUTH.drum_length])
    assert simulation.referee.truth[TRUTH.payload_position][2] > 0.3 and max(lengths[500:]) < 2.1


@pytest.mark.parametrize("turn", [1.57, 3.14])
def test_a_body_that_is_defined_askew_does_not_fly_away(turn):
    flight = flown("field", f"duration=5 fault.kind=mocap_vehicle_mismounted fault.size={turn}")
    assert "mocap" in flight.metrics["reason"] and flight.metrics["outcome"] == "failed"
    assert flight.track is None or complaints_of(flight) == []


def test_after_the_pilot_takes_over_we_ask_for_nothing():
    topics = (Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND)
    flight = flown("field", "duration=4 fault.time=2 fault.duration=0.01 fault.kind=pilot_takes_over", topics=topics)
    assert all(flight.heard[topic] and flight.heard[topic][-1][0] < 2 for topic in topics)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ("fault.kind=arming_refused", "PX4 refused to arm"),
        ("plant.system_id=2", "wrong system id: PX4 is system 2"),
        ("fault.kind=status_missing", "message version mismatch"),
        ("fault.kind=mocap_lost", "mocap/payload/pose: it is silent"),
        ("estimator.source=onboard fault.kind=cable_imu_unoriented", "cable/imu"),
    ],
)
def test_a_vehicle_that_is_not_ready_gets_a_named_error_and_no_setpoint(changes, named):
    flight = flown("field", changes, topics=SETPOINTS)
    assert flight.metrics["outcome"] == "failed" and named in flight.metrics["reason"]
    assert not any(flight.heard.values())
    assert np.ptp(flight.log.series[Topic.TRUTH].stamps) < 9 * SECOND


def test_commands_that_never_arrive_are_named():
    def deafen(simulation):
        simulation.components["plant"].autopilot.receive = lambda topic, message, now: None

    flight = flown("field", "safety.engage_timeout=2", [(0, deafen)], SETPOINTS)
    assert "PX4 did not answer" in flight.metrics["reason"] and not any(flight.heard.values())


def test_half_the_commands_may_be_lost():
    assert flown("field", "duration=1 plant.command_loss=0.5").metrics["outcome"] == "completed"
