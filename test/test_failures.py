"""The table in docs/failures.md, row by row, on the `field` plant."""

import numpy as np
import pytest

from varcable_ros.messages.report import Phase
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic

from helpers import assert_completed, events, flown, tilt

SETPOINTS = (Topic.THRUST, Topic.TORQUE, Topic.RATES)
FLIES_ON, HOLDS, HANDS_BACK = "flies on", "holds", "hands back"


@pytest.mark.parametrize(
    ("fault", "safe_state", "named"),
    [
        ("controller_killed", HANDS_BACK, "the controller has stopped"),
        ("controller_killed px4.setpoint=rates", HANDS_BACK, "the controller has stopped"),
        ("controller_killed plant.winch_timeout=0.1", HANDS_BACK, "the controller has stopped"),
        ("generator_killed cable.length=generator", HOLDS, "the generator has stopped"),
        ("estimator_killed", HANDS_BACK, "the estimator has stopped"),
        ("reference_killed", HOLDS, "the reference has stopped"),
        ("mocap_lost fault.duration=0.2", FLIES_ON, ""),
        ("mocap_lost", HANDS_BACK, "no usable mocap"),
        ("mocap_swapped fault.duration=0.2", FLIES_ON, ""),
        ("mocap_swapped", HANDS_BACK, "no usable mocap"),
        ("encoder_frozen", HANDS_BACK, "the encoder is frozen"),
        ("encoder_frozen fault.time=3", HANDS_BACK, "the encoder is frozen"),
        ("winch_jammed", HANDS_BACK, "jammed"),
        ("odometry_paused fault.duration=0.2", FLIES_ON, ""),
        ("odometry_paused fault.duration=1", HANDS_BACK, "no usable odometry"),
        ("nan_quaternion fault.duration=0.03", FLIES_ON, ""),
        ("nan_quaternion", HANDS_BACK, "quaternion"),
        ("unknown_pose_frame", HANDS_BACK, "pose_frame"),
        ("odometry_reset", FLIES_ON, ""),
        ("odometry_reset estimator.source=onboard", FLIES_ON, ""),
        ("none plant.clock_offset=2", FLIES_ON, ""),
        ("none plant.clock_offset=-2 estimator.source=onboard", FLIES_ON, ""),
        ("clock_step fault.size=0.5", FLIES_ON, ""),
        ("clock_step fault.size=-0.5", FLIES_ON, ""),
        ("none plant.command_loss=0.5", FLIES_ON, ""),
        ("status_missing", HANDS_BACK, "nothing from PX4"),
        ("pilot_takes_over fault.duration=0.01", HANDS_BACK, "PX4 left offboard"),
    ],
)
def test_each_fault_ends_in_its_safe_state(fault, safe_state, named):
    flight = flown("field", f"duration=15 fault.time=8 fault.kind={fault}", topics=SETPOINTS)
    track, body = flight.track, flight.track.body
    after = track.t >= flight.log.settings.fault.time
    height = body.payload_position[after, 2]
    assert height[0] - height.min() < 0.5
    assert body.non_finite_commands[-1] == 0 and tilt(track)[after].max() < 0.5 and body.armed[-1]
    if safe_state == FLIES_ON:
        assert_completed(flight)
        assert track.errors["payload_position"][after].max() < 0.1
        return
    assert flight.metrics["outcome"] == "failed" and named in flight.metrics["reason"]
    assert np.ptp(body.length[-200:]) < 0.03
    if safe_state == HOLDS:
        assert track.control.phase[-1] == Phase.HOLDING and body.offboard[-1]
        assert np.linalg.norm(body.payload_velocity[-1]) < 0.1
    else:
        left = track.t[np.flatnonzero(body.offboard)[-1]]
        assert left < 12 and body.stray_setpoints[-1] == 0
        assert all(t <= left + 1e-6 for topic in SETPOINTS for t, _ in flight.heard[topic])


@pytest.mark.parametrize("stalled", [("estimator",), ("estimator", "controller", "guard", "generator")])
def test_a_stall_of_a_fifth_of_a_second_is_flown_through(stalled):
    def stall(simulation):
        running = simulation.components
        simulation.components = {name: component for name, component in running.items() if name not in stalled}
        simulation.run(simulation.referee.flight_time + 0.2)
        simulation.components = running

    flight = flown("field", "duration=15 cable.length=generator", script=[(8, stall), (11.3, stall)])
    assert_completed(flight)
    assert flight.track.errors["payload_position"][flight.track.t > 8].max() < 0.05


def test_after_the_pilot_takes_over_we_ask_for_nothing():
    topics = (Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND)
    flight = flown("field", "duration=6 fault.time=2 fault.duration=0.01 fault.kind=pilot_takes_over", topics=topics)
    assert all(flight.heard[topic] and flight.heard[topic][-1][0] < 2 for topic in topics)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ("fault.kind=arming_refused", "PX4 refused to arm"),
        ("plant.system_id=2", "wrong system id: PX4 is system 2"),
        ("fault.kind=status_missing", "message version mismatch"),
        ("fault.kind=mocap_lost", "mocap/payload/pose: it is silent"),
        ("plant.command_loss=0.9 safety.engage_timeout=2 seed=1", "PX4 did not answer"),
    ],
)
def test_a_vehicle_that_is_not_ready_gets_a_named_error_and_no_setpoint(changes, named):
    flight = flown("field", changes, topics=SETPOINTS)
    assert flight.metrics["outcome"] == "failed" and named in flight.metrics["reason"]
    assert not any(flight.heard.values())
    assert np.ptp(flight.log.series[Topic.TRUTH].stamps) < 9 * SECOND


@pytest.mark.parametrize(
    ("changes", "named"),
    [("payload_drops", "dropped"), ("payload_drops estimator.source=onboard", "dropped"), ("payload_snags", "snagged")],
)
def test_the_vehicle_stays_under_control_without_its_payload(changes, named):
    flight = flown("field", f"duration=18 fault.time=8 fault.kind={changes}")
    body, after = flight.track.body, flight.track.t >= 8
    assert named in events(flight, "controller")[-1] and body.offboard[-1]
    assert np.ptp(body.vehicle_position[after, 2]) < 0.6 and tilt(flight.track)[after].max() < 0.5
    assert np.linalg.norm(body.vehicle_velocity[-1]) < 0.15 and body.tension[after].max() < 40
