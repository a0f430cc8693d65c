"""The test card: each fault on the `field` plant, judged on the truth by the limits of `campaign --faults`."""

from collections import defaultdict

import numpy as np
import pytest

from varcable_ros.flight.guard import Guard
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.settings.files import parse_assignments
from varcable_ros.settings.validation import changed, checked_values
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.campaign import draw_changes
from varcable_ros.studies.fault_runs import fly_faults, judged
from varcable_ros.studies.flights import fly

from helpers import HOVER, flown, settings_of
from judging import complaints, complaints_of

SETPOINTS = (Topic.THRUST, Topic.TORQUE, Topic.RATES)
FEELS = "estimator: no usable"  # it flies on by the swing that the vehicle feels
FLIES_ON, HOLDS, HANDS_BACK = "flew", "controller: holding", ("controller: failed", "controller: released", "guard:")
NO_IMU = "estimator.source=onboard plant.cable_imu.fitted=false"
SET_UPS = {
    "mocap": "",
    "onboard": "estimator.source=onboard",
    "coarse": "estimator.source=onboard plant.encoder.rate=50 plant.encoder.steps=420",
    "joint": f"{NO_IMU} plant.cable_joint.fitted=true",
    "camera": f"{NO_IMU} plant.payload_camera.fitted=true",
    "gnss": f"{NO_IMU} plant.payload_gnss.fitted=true",
    "vehicle": "estimator.source=vehicle",
    "rates": "px4.setpoint=rates",
    "generator": "cable.length=generator",
    "5 % drum": "plant.drum_radius_scale=1.05",
    "cut-out": "plant.winch_timeout=0.1",
    "clock": "plant.clock_offset=-2",
}

# fmt: off
CARD = [
    # set-up      fault, with its size and duration           ends so     the operator reads
    ("mocap",     "mocap_frozen",                             HANDS_BACK, "mocap/vehicle/pose: it is frozen"),
    ("mocap",     "mocap_frozen_noisy",                       HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_vehicle_frozen",                     HANDS_BACK, "mocap/vehicle/pose: it is frozen"),
    ("mocap",     "mocap_payload_frozen duration=0.4",        FLIES_ON,   ""),
    ("mocap",     "mocap_payload_frozen_noisy",               FEELS,      "mocap of the payload"),
    ("mocap",     "mocap_payload_lost",                       FEELS,      "mocap/payload/pose: it is silent"),
    ("mocap",     "mocap_lost duration=0.2",                  FLIES_ON,   ""),
    ("mocap",     "mocap_lost",                               HANDS_BACK, "it is silent"),
    ("mocap",     "mocap_swapped duration=0.2",               FLIES_ON,   ""),
    ("mocap",     "mocap_swapped",                            HANDS_BACK, "its samples are outliers"),
    ("mocap",     "mocap_vehicle_jumps size=0.3",             HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_payload_spikes size=3",              FLIES_ON,   ""),
    ("mocap",     "mocap_payload_zeroed duration=0.3",        FLIES_ON,   ""),
    ("mocap",     "mocap_drifts size=0.2",                    HANDS_BACK, "odometry, mocap of the vehicle"),
    ("mocap",     "mocap_lags size=0.3",                      HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "mocap_vehicle_mismounted size=1.57",       HANDS_BACK, "mocap of the vehicle"),
    ("mocap",     "encoder_wraps",                            FLIES_ON,   ""),
    ("mocap",     "encoder_restarts",                         FLIES_ON,   ""),
    ("mocap",     "encoder_spikes size=1",                    FLIES_ON,   ""),
    ("mocap",     "encoder_doubled size=0.5 duration=2",      FLIES_ON,   ""),
    ("mocap",     "encoder_frozen",                           HANDS_BACK, "the encoder is frozen"),
    ("mocap",     "encoder_lost",                             HANDS_BACK, "no usable encoder"),
    ("mocap",     "encoder_drifts size=-0.2",                 HANDS_BACK, "encoder"),
    ("5 % drum",  "none",                                     FLIES_ON,   ""),
    ("mocap",     "winch_jammed",                             HANDS_BACK, "jammed"),
    ("mocap",     "odometry_paused duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "odometry_paused duration=1",               HANDS_BACK, "no usable odometry"),
    ("mocap",     "odometry_frozen",                          HANDS_BACK, "vehicle_odometry: it is frozen"),
    ("mocap",     "odometry_frozen_noisy",                    HANDS_BACK, "odometry"),
    ("mocap",     "nan_quaternion duration=0.03",             FLIES_ON,   ""),
    ("mocap",     "nan_quaternion",                           HANDS_BACK, "quaternion"),
    ("mocap",     "unknown_pose_frame",                       HANDS_BACK, "pose_frame"),
    ("mocap",     "odometry_reset",                           FLIES_ON,   ""),
    ("mocap",     "accelerometer_jumps size=3",               HANDS_BACK, "IMU of PX4"),
    ("mocap",     "status_missing",                           HANDS_BACK, "nothing from PX4"),
    ("mocap",     "pilot_takes_over duration=0.01",           HANDS_BACK, "PX4 left offboard"),
    ("clock",     "clock_step size=0.5",                      FLIES_ON,   ""),
    ("mocap",     "clock_step size=-0.5",                     FLIES_ON,   ""),
    ("mocap",     "wall_clock_step size=-1",                  FLIES_ON,   ""),
    ("mocap",     "wall_clock_step size=60",                  FLIES_ON,   ""),
    ("mocap",     "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "computer_stalls duration=0.5",             HANDS_BACK, "the computer stalled"),
    ("mocap",     "computer_stalls duration=1.2",             HANDS_BACK, "pilot or failsafe) (just before, the comp"),
    ("rates",     "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("rates",     "computer_stalls duration=0.5",             HANDS_BACK, "the computer stalled"),
    ("generator", "estimator_restarts duration=0.8",          HANDS_BACK, "the estimator has stopped"),
    ("generator", "computer_stalls duration=0.2",             FLIES_ON,   ""),
    ("mocap",     "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("rates",     "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("cut-out",   "controller_killed",                        HANDS_BACK, "the controller has stopped"),
    ("mocap",     "estimator_killed",                         HANDS_BACK, "the estimator has stopped"),
    ("mocap",     "guard_restarts duration=1",                HANDS_BACK, "the winch guard has stopped"),
    ("mocap",     "reference_killed",                         HOLDS,      "the reference has stopped"),
    ("generator", "generator_killed",                         HOLDS,      "the generator has stopped"),
    ("mocap",     "payload_drops",                            HOLDS,      "dropped"),
    ("mocap",     "payload_snags",                            HOLDS,      "snagged"),
    ("onboard",   "payload_drops",                            HOLDS,      "dropped"),
    ("onboard",   "encoder_frozen",                           HANDS_BACK, "encoder is frozen"),
    ("coarse",    "encoder_frozen time=7",                    HANDS_BACK, "encoder is frozen"),
    ("onboard",   "encoder_wraps",                            FLIES_ON,   ""),
    ("onboard",   "encoder_restarts",                         FLIES_ON,   ""),
    ("onboard",   "encoder_lags size=0.3",                    HANDS_BACK, "winch/joint_states: it lags"),
    ("onboard",   "odometry_reset",                           FLIES_ON,   ""),
    ("onboard",   "odometry_jumps size=2",                    FLIES_ON,   ""),
    ("onboard",   "cable_imu_unoriented",                     FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_frozen_noisy",                   FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_lags size=0.2",                  FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_mismounted size=1.57",           FEELS,      "cable IMU"),
    ("onboard",   "cable_imu_jumps size=0.2",                 FEELS,      "cable/imu: its samples are outliers"),
    ("onboard",   "payload_snags time=5",                     HOLDS,      "snagged"),
    ("joint",     "cable_joint_frozen_noisy",                 FEELS,      "cable joint"),
    ("joint",     "cable_joint_frozen",                       FEELS,      "cable/joint_states: it is frozen"),
    ("camera",    "payload_camera_lost",                      FEELS,      "camera/payload/pose: it is silent"),
    ("camera",    "payload_camera_frozen_noisy",              FEELS,      "camera"),
    ("gnss",      "payload_gnss_lost",                        FEELS,      "payload/fix: it is silent"),
    ("gnss",      "payload_gnss_jumps size=1",                FEELS,      "payload/fix: its samples are outliers"),
    ("gnss",      "origin_reset size=30",                     FLIES_ON,   ""),
    ("vehicle",   "payload_drops",                            HOLDS,      "dropped"),
    ("vehicle",   "payload_snags",                            HANDS_BACK, "snagged"),
    ("vehicle",   "encoder_frozen",                           HANDS_BACK, "encoder is frozen"),
]
TWINS = (
    "mocap_vehicle_frozen", "mocap_lost duration=0.2", "mocap_swapped", "mocap_payload_zeroed duration=0.3",
    "encoder_restarts", "encoder_spikes size=1", "odometry_paused duration=1", "nan_quaternion duration=0.03",
    "unknown_pose_frame", "wall_clock_step size=60", "computer_stalls duration=1.2", "estimator_killed",
    "odometry_jumps size=2", "mocap_payload_spikes size=3", "odometry_frozen", "encoder_lost", "cable_imu_unoriented",
    "payload_camera_lost", "payload_gnss_lost", "cable_joint_frozen",
)
# fmt: on


def fault_changes(fault):
    return checked_values(parse_assignments(f"fault.kind={fault}".replace(" ", " fault.").split()), "card")


def is_twin(set_up, fault):
    """Of a row that tries the same mechanism."""
    return set_up in ("rates", "cut-out", "clock") or fault in TWINS


ROWS = defaultdict(list)
for row in CARD:
    ROWS[row[0], is_twin(*row[:2])].append(row[1:])


@pytest.mark.parametrize(
    ("set_up", "rows"),
    [
        pytest.param(name, rows, id=name + ", twins" * twins, marks=[pytest.mark.sweep] * twins)
        for (name, twins), rows in ROWS.items()
    ],
)
def test_each_fault_ends_safely(set_up, rows):
    """The faults of one set-up branch off one flight."""
    settings = settings_of("field", f"plant.offboard_timeout=0.3 fault.time=8 {SET_UPS[set_up]}")
    verdicts, wrong = fly_faults(settings, [fault_changes(fault) for fault, *_ in rows]), []
    for (fault, ending, named), verdict in zip(rows, verdicts, strict=True):
        reason, stray = verdict["reason"], verdict["figures"]["stray"]
        ends_so = reason.startswith(FLIES_ON) and FEELS in reason if ending == FEELS else reason.startswith(ending)
        on_its_path = stray < 0.15 and FEELS not in reason if ending == FLIES_ON else stray < 0.8 or ending != FEELS
        if complaints(verdict) or not (ends_so and named in reason and on_its_path):
            wrong.append(f"{fault}: {complaints(verdict)}, {stray:.2f} m astray, {reason}")
    assert not wrong, "\n".join(wrong)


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
        fusion.cable.encoder = Health.DISPUTED
        fusion._stop()

    flight = flown("field", f"{HOVER} duration=2", [(1, dispute_and_restart)])
    assert Cable.SLACK not in flight.log.series[Topic.STATE].values[:, STATE.cable]


def test_the_judge_sees_a_payload_that_falls():
    flight = flown("field", "duration=2 fault.time=1 fault.kind=guard_killed plant.winch_timeout=0.1")
    assert any("the payload sank" in harm for harm in flight.metrics["harm"])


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
