"""Drivers with other units, axes and fields than the settings say, judged on the plant's truth."""

import math
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pytest

from varcable_ros.cli.driver_findings import driver_findings
from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.state import ALL_SENSORS, STATE
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.preflight.drivers import DriverChecks
from varcable_ros.preflight.drum_joint import DrumJoint
from varcable_ros.settings.driver_faults import DRIVER_KINDS
from varcable_ros.simulation.in_process import Simulation

from helpers import events, flown, settings_of

ONBOARD, VEHICLE = "estimator.source=onboard", "estimator.source=vehicle"
RAW = f"{ONBOARD} plant.cable_imu.orientation=false"
JOINTS = f"{ONBOARD} plant.cable_imu.fitted=false plant.cable_joint.fitted=true"
CAMERA = f"{ONBOARD} plant.cable_imu.fitted=false plant.payload_camera.fitted=true"
IN_DEGREES, LINK_AXES = "estimator.joint_scale=[0.017453,0.017453]", "estimator.camera_rotation=[0,1.571,0]"

# fmt: off
REFUSED = [  # with what mends it
    ("encoder_listed_second",       "",      "claw, drum; set `winch.joint`",       "winch.joint=drum"),
    ("mocap_in_millimetres",        "",      "mocap_unit` is likely mm",            "estimator.mocap_unit=mm"),
    ("mocap_in_centimetres",        "",      "mocap_unit` is likely cm",            "estimator.mocap_unit=cm"),
    ("mocap_y_up",                  "",      "mocap_up` is likely y",               "estimator.mocap_up=y"),
    ("mocap_z_down",                "",      "-z axis points up",                   None),
    ("cable_imu_in_ned",            ONBOARD, "cable_imu_axes` is likely ned",       "estimator.cable_imu_axes=ned"),
    ("cable_imu_in_ned",            RAW,     "cable_imu_axes` is likely ned",       "estimator.cable_imu_axes=ned"),
    ("cable_joint_in_degrees",      JOINTS,  "joint_scale` is likely [0.01745",     IN_DEGREES),
    ("payload_camera_in_link_axes", CAMERA,  "_rotation` is likely [0, 1.571, 0]",  LINK_AXES),
]
HARMLESS = [
    ("encoder_velocity_zero",         ONBOARD, "`velocity` is always zero"),
    ("encoder_velocity_in_turns",     ONBOARD, "`winch.encoder_rate_scale` is likely 6.283"),
    ("encoder_velocity_in_rpm",       "",      "`winch.encoder_rate_scale` is likely 0.1047"),
    ("cable_imu_in_g",                RAW,     "`estimator.cable_imu_force_scale` is likely 9.81"),
    ("cable_imu_in_degrees",          ONBOARD, "`estimator.cable_imu_rate_scale` is likely 0.01745"),
    ("cable_imu_in_degrees",          RAW,     "`estimator.cable_imu_rate_scale` is likely 0.01745"),
    ("payload_camera_in_millimetres", CAMERA,  "its unit is not m"),
]
MISCOUNTING = [
    ("encoder_in_turns",    "",                              "likely 6.283"),
    ("encoder_in_turns",    ONBOARD,                         "likely 6.283"),
    ("encoder_in_turns",    VEHICLE,                         "likely 6.283"),
    ("encoder_in_turns",    f"{ONBOARD} winch.drive=speed",  "likely 6.283"),
    ("encoder_in_degrees",  VEHICLE,                         "0.01745"),
    ("encoder_in_counts",   "",                              " 0.00"),
    ("encoder_behind_gear", "",                              "likely about 0.2"),
    ("encoder_reversed",    VEHICLE,                         "likely -1"),
]
# fmt: on


def watched(changes, seconds, scenario="field"):
    """From power-on; a sound rig engages after about 1.5 s."""
    simulation, heard = Simulation(settings_of(scenario, changes)), defaultdict(list)
    topics = [*ALL_SENSORS.values(), Topic.CONTROL_MODE, Topic.STATE, Topic.TRUTH]
    simulation.listen(topics, lambda topic, message, now: heard[topic].append((now, message)))
    for _ in range(round(100 * seconds)):
        simulation.tick()
    truth = TRUTH.split(np.array([sample.values for _, sample in heard.pop(Topic.TRUTH)]).T)
    statuses = simulation.referee.statuses
    return SimpleNamespace(
        truth=truth,
        heard=heard,
        settings=simulation.settings,
        estimator=statuses["estimator"].text,
        controller=statuses["controller"].text,
        sink=truth.payload_position[2, 0] - truth.payload_position[2].min(),
    )


def test_every_kind_is_flown():
    assert {case[0] for case in (*REFUSED, *HARMLESS, *MISCOUNTING)} == set(DRIVER_KINDS)


@pytest.mark.parametrize(("kind", "rig", "named", "mend"), REFUSED)
def test_what_shows_at_rest_is_refused_by_estimator_and_doctor(kind, rig, named, mend):
    run = watched(f"fault.kind={kind} {rig}", 2.5)
    assert not run.truth.offboard.any() and run.controller.startswith("not ready") and named in run.estimator
    home = f"{rig} winch.home_length=1.85"
    assert [named in text for level, _, text in driver_findings(run.heard, run.settings) if level == "fail"] == [True]
    if mend:
        assert [level for level, _, _ in driver_findings(run.heard, settings_of("field", f"{home} {mend}"))] == ["ok"]


@pytest.mark.parametrize(("kind", "rig", "named"), HARMLESS)
def test_what_can_be_done_without_is_named_and_the_flight_goes_on(kind, rig, named):
    run = watched(f"fault.kind={kind} {rig}", 6)
    t = run.truth.t[-1]
    wanted = 1.5 * math.sin(0.7 * t), 0.75 * math.sin(1.4 * t), 2.0
    assert run.controller == "flying" and named in run.estimator
    assert math.dist(run.truth.payload_position[:, -1], wanted) < 0.3 and run.sink < 0.1


@pytest.mark.parametrize(("kind", "rig", "named"), MISCOUNTING)
def test_a_wrong_scale_ends_the_first_move_and_the_payload_is_held(kind, rig, named, request):
    run = watched(f"fault.kind={kind} {rig}", 6.5)
    assert "`winch.encoder_scale`" in run.estimator and named in run.estimator and not run.truth.offboard[-1]
    assert np.ptp(run.truth.drum_length[-100:]) < 0.1
    if kind == "encoder_reversed":
        request.applymarker(pytest.mark.xfail(reason="the payload sinks by 0.44 m", strict=True))
    assert run.sink < 0.4


def test_on_a_long_cable_an_encoder_in_degrees_does_not_pass_for_a_lost_load():
    """The controller's first answer to it makes the vehicle leap, as a lost load does."""
    rig = "initial.state=waiting initial.cable_length=9.27 cable.length=9.27 px4.setpoint=rates"
    plant = "thrust_scale=1.04 payload_mass_scale=0.876 vehicle_mass_scale=0.926 winch_friction=0.67 actuator_lag=0.04"
    run = watched(f"fault.kind=encoder_in_degrees {rig} plant." + plant.replace(" ", " plant."), 5)
    assert "`winch.encoder_scale`" in run.estimator and run.sink < 0.4


@pytest.mark.parametrize(
    ("kind", "named"),
    [("encoder_in_turns", "6.283"), ("encoder_in_degrees", "0.01745"), ("encoder_reversed", "likely -1")],
)
def test_from_the_ground_the_bare_drums_first_turn_shows_a_wrong_scale(kind, named):
    run = watched(f"fault.kind={kind} {VEHICLE}", 5.5, "delivery")
    assert "`winch.encoder_scale`" in run.estimator and named in run.estimator and not run.truth.offboard[-1]
    assert np.ptp(run.truth.drum_length) < 1 and abs(run.truth.drum_rate[-1]) < 0.5


@pytest.mark.parametrize(
    "touch",
    [
        "payload_pulled fault.size=20 fault.time=1.5",
        "payload_snags fault.time=3.2",
        "downdraught fault.size=10 fault.time=0.5 fault.duration=0.3 plant.cable_stiffness=600",
    ],
)
def test_a_touch_does_not_turn_or_weaken_the_guards_hold(touch):
    run = watched(f"fault.duration=1 fault.kind={touch} {VEHICLE}", 6.5)
    corrections = np.array([state.values[STATE.encoder_correction] for _, state in run.heard[Topic.STATE]])
    assert ((corrections == 0) | (corrections >= 1)).all()


def test_an_imu_in_ned_flies_once_it_is_declared():
    run = watched(f"fault.kind=cable_imu_in_ned {ONBOARD} estimator.cable_imu_axes=ned", 4)
    assert (run.controller, run.estimator) == ("flying", "tracking") and run.sink < 0.1


def test_from_the_ground_the_first_climb_shows_the_up_axis():
    run = watched("fault.kind=mocap_y_up", 6, "delivery")
    assert "`estimator.mocap_up` is likely y" in run.estimator and not run.truth.offboard[-1]
    assert np.ptp(run.truth.vehicle_position, axis=1).max() < 1


@pytest.mark.sweep
@pytest.mark.parametrize("scenario", ["field", "rough"])
@pytest.mark.parametrize("source", ["mocap", "onboard", "vehicle"])
@pytest.mark.parametrize("drive", ["current", "speed"])
@pytest.mark.parametrize("more", ["seed=1 initial.state=hovering", "seed=2 plant.cable_stiffness=2000"])
def test_a_sound_rig_is_not_accused(scenario, source, drive, more):
    run = watched(f"estimator.source={source} winch.drive={drive} {more}", 13, scenario)
    assert run.controller == "flying" and "likely" not in run.estimator


@pytest.mark.parametrize(
    ("scenario", "changes", "duration"), [("outdoor-delivery", "", 29), ("field", "plant.cable_stiffness=600", 4)]
)
def test_neither_a_lift_off_nor_a_stretch_is_a_wrong_scale(scenario, changes, duration):
    run = watched(changes, duration, scenario)
    assert run.controller == "flying" and "likely" not in run.estimator


@pytest.mark.parametrize("speed", [0.02, -0.3, 1.5])
@pytest.mark.parametrize("factor", [0.0, -1.0, 1 / 60, 3.0, 1.0])
def test_the_velocity_field_is_passed_on_only_if_it_is_the_angles(speed, factor):
    joint, rate = DrumJoint(settings_of().winch), speed / 0.03
    read = [
        joint.read(Encoder(step * PERIOD_NS, ["drum"], [rate * step / 100], [factor * rate])) for step in range(150)
    ]
    assert not read[0].rates and bool(read[-1].rates) == (factor == 1) and bool(joint.warning) == (factor != 1)


def test_another_publishers_joints_do_not_stop_a_drum_that_is_known():
    checks = DriverChecks(settings_of())
    assert checks.read(Topic.ENCODER, Encoder(1, ["drum"], [0.0], [0.0]))
    assert checks.read(Topic.ENCODER, Encoder(2, ["left", "right"], [1.0, 2.0], [])) is None and not checks.refusals()


@pytest.mark.parametrize("source", ["mocap", "vehicle"])
@pytest.mark.parametrize("fault", ["encoder_spikes fault.size=-7", "encoder_jumps fault.size=2", "encoder_restarts"])
def test_one_leap_just_after_engaging_is_no_wrong_scale(source, fault):
    flight = flown("field", f"estimator.source={source} fault.kind={fault} fault.time=0.24 duration=2.5")
    assert flight.metrics["outcome"] == "completed" and flight.metrics["harm"] == []


@pytest.mark.parametrize("source", ["mocap", "vehicle"])
def test_a_reversed_servo_is_stopped_in_the_take_off_before_the_hook_is_home(source):
    changes = f"winch.drive=speed estimator.source={source} fault.kind=encoder_reversed fault.time=0 duration=6"
    flight = flown("delivery", changes)
    assert any("`winch.encoder_scale` is likely" in text for text in events(flight, "estimator"))
    assert flight.track.body.drum_length.min() > 0.3
