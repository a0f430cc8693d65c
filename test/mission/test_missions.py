"""Deliveries on the full plant. test_mission_sequences.py tries every order of requests."""

from pathlib import Path

import numpy as np
import pytest

from varcable_ros.messages.mission import MISSION, Step
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import Phase
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.mission.steps import TABLE
from varcable_ros.simulation.mechanics import BODY, INPUT

from helpers import ROOT, assert_completed, events, flown, tilt

SHORT = "mission.destination=[2,0,0] mission.winching_altitude=3.5"
HANGING = f"{SHORT} initial.state=hovering initial.payload_position=[2,0,1] initial.cable_length=2.5"
sweep = pytest.mark.sweep


def assert_safely_down(flight, ground=0.0):
    body = flight.track.body
    assert not body.armed[-1] and body.vehicle_position[-1, 2] < ground + 0.31
    assert body.payload_position[-1, 2] < ground + 0.01
    assert tilt(flight.track).max() < 0.5 and body.vehicle_velocity[:, 2].min() > -1.5


def assert_let_go_on_the_ground(flight, ground=0.0):
    body = flight.track.body
    assert (body.payload_position[body.attached == 0, 2] < ground + 0.01).all()


def wait(simulation, seconds=0.0, step=None):
    """Also after the referee's verdict."""
    statuses, deadline = simulation.referee.statuses, simulation.now + 120e9
    while step and not ("reference" in statuses and statuses["reference"].text.startswith(TABLE[step].text)):
        assert simulation.now < deadline, statuses["reference"].text
        simulation.tick()
    for _ in range(round(100 * seconds)):
        simulation.tick()


def during(step, action, after=0.3):
    def act(simulation):
        wait(simulation, after, step)
        action(simulation)

    return 0, act


def ask(simulation, service):
    success, text = simulation.request(*service.split("/"))
    assert success, text


def abort(simulation):
    ask(simulation, "reference/abort")


def send(simulation, topic, *place):
    simulation.send(topic, Positions(0, "map", [place]))


def test_delivery():
    flight = flown("delivery", topics=(Topic.MISSION,))
    assert_completed(flight)
    assert_safely_down(flight)
    figures, body, control = flight.metrics["delivery"], flight.track.body, flight.track.control
    assert figures["miss"] < 0.05 and figures["touchdown_speed"] < 0.3
    assert figures["lowest_altitude"] > 5 and figures["altitude_change"] < 0.3
    assert figures["peak_tension_over_weight"] < 1.5
    assert np.linalg.norm(body.payload_position[-1] - body.payload_position[0]) > 20 and not body.attached[-1]

    progress = MISSION.split(np.array([message.values for _, message in flight.heard[Topic.MISSION]]).T)
    steps = list(dict.fromkeys(progress.step[progress.active == 1]))
    assert [step for step in steps if step != Step.LEAN] == list(range(Step.TAKE_OFF, Step.LAND + 1))
    carried = progress.progress[progress.step == Step.CARRY]
    assert carried[0] == 0 and carried[-1] > 0.85 and (np.diff(carried) >= 0).all() and progress.delivered[-1] == 1

    assert body.thrust[3] < 0.2 * body.thrust[300]  # it spools up
    assert np.linalg.norm(body.payload_position[body.payload_position[:, 2].cumsum() < 500, :2], axis=1).max() < 0.4
    changes = np.flatnonzero(np.diff(control.mode))
    assert len(changes) == 2
    for change in changes:  # bumpless
        assert abs(control.thrust[change + 1] - control.thrust[change]) < 0.1
        assert np.abs(control.torque_command[change + 1] - control.torque_command[change]).max() < 0.01
    in_transit = (body.payload_position[:, 2] > 1) & (np.linalg.norm(body.payload_velocity[:, :2], axis=1) > 0.5)
    assert np.ptp(body.length[in_transit]) < 0.2


@sweep
@pytest.mark.parametrize(("kilograms", "home", "radius", "ground"), [(1, -0.15, 0.92, 0.5), (3, 0.15, 1.08, -0.5)])
def test_cable_and_ground_are_found_by_touch(kilograms, home, radius, ground):
    errors = f"plant.home_length_error={home} plant.drum_radius_scale={radius} plant.ground_height_error={ground}"
    flight = flown("delivery", f"{SHORT} {errors} plant.payload_mass_scale={kilograms / 2}")
    assert_completed(flight)
    assert_safely_down(flight, ground)
    body = flight.track.body
    assert np.hypot(*(body.payload_position[-1, :2] - (2, 0))) < 0.05 and body.payload_velocity[:, 2].max() < 1
    assert body.tension_peak.max() < 1.6 * 9.81 * kilograms


@sweep
def test_gusts_do_not_pass_for_the_ground():
    flight = flown("delivery", f"{HANGING} plant.gust_force=1.0 plant.gust_time=1 plant.payload_mass_scale=0.75")
    assert_completed(flight)
    assert flight.track.body.payload_position[np.flatnonzero(np.diff(flight.track.control.mode))[-1], 2] < 0.001


@pytest.mark.parametrize(
    ("kilograms", "named"), [(4, "too heavy at"), pytest.param(7, "too heavy to lift", marks=sweep)]
)
def test_a_heavy_payload_is_left_on_the_ground(kilograms, named):
    flight = flown("delivery", f"{SHORT} plant.payload_mass_scale={kilograms / 2}")
    assert named in flight.metrics["reason"] and "guard" not in flight.metrics["reason"]
    assert_safely_down(flight)
    payload = flight.track.body.payload_position
    assert payload[:, 2].max() < 0.3 and np.linalg.norm(payload[-1]) < 0.1


@sweep
def test_a_payload_far_lighter_than_told_is_named():
    flight = flown("delivery", f"{SHORT} plant.payload_mass_scale=0.2 plant.wind_force=[0.3,0,0] plant.gust_force=0.05")
    assert "far lighter" in flight.metrics["reason"] and "guard" not in flight.metrics["reason"]
    assert flight.track.body.payload_position[:, 2].max() < 1 and flight.metrics["duration"] < 40


@sweep
def test_with_no_payload_on_the_hook_it_says_so_and_lands():
    flight = flown("delivery", "initial.hooked=false")
    assert "no payload on the hook" in flight.metrics["reason"]
    assert_safely_down(flight)


@pytest.mark.parametrize(
    ("step", "after"),
    [(Step.TAKE_OFF, 0.3), pytest.param(Step.TAKE_OFF, 3.5, marks=sweep), pytest.param(Step.LOAD, 3, marks=sweep)],
)
def test_abort(step, after):
    flight = flown("delivery", SHORT, [during(step, abort, after)])
    assert "aborted" in flight.metrics["reason"] and "guard" not in flight.metrics["reason"]
    assert_safely_down(flight)
    assert_let_go_on_the_ground(flight)


@sweep
def test_abort_while_holding_puts_the_payload_down():
    def hold_and_abort(simulation):
        ask(simulation, "controller/hold")
        wait(simulation, 3)
        abort(simulation)

    flight = flown("delivery", f"{HANGING} mission.destination=[9,0,0]", [during(Step.CARRY, hold_and_abort, 2)])
    assert_safely_down(flight)
    assert flight.track.body.payload_position[-1, 0] < 6


def test_a_pilot_who_lifts_the_payload_while_slackening_does_not_get_it_dropped():
    def climb(simulation):
        px4 = simulation.components["plant"].autopilot
        px4.take_over()
        wait(simulation, 0.5)
        px4.steer((0, 0, 2.5))
        wait(simulation, 6)
        ask(simulation, "controller/engage")

    flight = flown("delivery", HANGING, [during(Step.SLACKEN, climb, 0.5)])
    assert flight.track.body.payload_position[1500:, 2].max() > 1.8
    assert_safely_down(flight)
    assert_let_go_on_the_ground(flight)


def test_abort_with_a_stuck_winch_opens_nothing():
    def insist(simulation):
        for _ in range(8):
            simulation.request("reference", "abort")
            wait(simulation, 1.5)
            simulation.request("controller", "engage")

    high = "initial.payload_position=[0,0,4.4] fault.kind=winch_jammed fault.time=0.5 duration=20"
    assert flown("delivery", f"{HANGING} {high}", [(1, insist)]).track.body.attached.all()


def test_a_snag_does_not_pass_for_the_ground():
    flight = flown(
        "delivery", f"{HANGING} initial.payload_position=[2,0,3.6] fault.kind=payload_snags fault.time=1.5 duration=15"
    )
    assert flight.track.body.attached.all() and flight.track.control.phase[-1] == Phase.HOLDING
    assert flight.metrics["outcome"] == "failed" and flight.track.body.payload_position[-1, 2] > 3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ("fault.kind=gripper_stuck", "does not confirm"),
        ("fault.kind=gripper_stuck gripper.kind=actuator plant.payload_mass_scale=0.5", "still on the hook"),
        pytest.param("plant.ground_height_error=-1.5", "no ground", marks=sweep),
    ],
)
def test_a_delivery_that_cannot_go_on_holds(changes, named):
    flight = flown("delivery", f"{HANGING} {changes} fault.time=0 duration=28")
    body = flight.track.body
    assert named in flight.metrics["reason"] and body.attached[-1] and body.payload_position[-1, 2] < 0.02
    assert flight.track.control.phase[-1] == Phase.HOLDING and np.linalg.norm(body.vehicle_velocity[-1]) < 0.3


def test_freeing_the_hook_does_not_hoist_a_payload_that_is_still_on_it():
    flight = flown("delivery", f"{HANGING} fault.kind=gripper_stuck gripper.kind=actuator fault.time=0 duration=18")
    height = flight.track.body.payload_position[:, 2]
    assert "still on the hook" in flight.metrics["reason"] and not flight.metrics["harm"]
    assert height[np.argmax(height < 0.001) :].max() < 0.02


@sweep
def test_a_second_flight_needs_its_own_order_and_can_fetch_the_payload():
    def second_flight(simulation):
        world, truth = simulation.components["plant"].world, {}
        simulation.listen([Topic.TRUTH], lambda topic, message, now: truth.update(vars(TRUTH.split(message.values))))
        simulation.run()
        wait(simulation, 2)
        assert not simulation.request("controller", "engage")[0]
        send(simulation, Topic.PICK_UP, 2, 0, 0)
        wait(simulation, 0.5)
        assert not truth["armed"]
        ask(simulation, "controller/engage")
        wait(simulation, 1.5, Step.AWAIT_WORD)
        assert world.machine.body[BODY.end_position][2] < 0.02 and not world.machine.inputs[INPUT.attached]
        ask(simulation, "reference/grab")
        wait(simulation, 0.1, Step.GRIP)
        world.bring_hook()
        wait(simulation, 1, Step.WAIT)
        assert truth["payload_position"][2] > 0.9
        send(simulation, Topic.DESTINATION, 2, 2, 0)
        wait(simulation, 9, Step.LAND)
        assert truth["payload_position"] == pytest.approx([2, 2, 0], abs=0.05) and not truth["armed"]

    assert "gripping" in events(flown("delivery", HANGING, [(0, second_flight)]), "reference")


def test_tunnel():
    flight = flown("tunnel")
    assert_completed(flight)
    vehicle = flight.track.body.vehicle_position
    inside = (vehicle[:, 0] > 8) & (vehicle[:, 0] < 16)
    assert vehicle[0, 2] > 4.5 and inside.sum() > 700 and vehicle[inside, 2].max() < 2.5
    assert np.nanmax(flight.track.errors["payload_position"][flight.track.t > 1]) < 0.05


@pytest.mark.xfail(strict=True, reason="the payload sags by 5.3 cm until its mass and the thrust scale are learnt")
def test_the_tunnels_hand_over_stays_within_5_cm_too():
    assert flown("tunnel", "duration=1").metrics["max"]["payload_position"] < 0.05


@sweep
def test_a_floor_is_looked_ahead_to_as_well():
    Path("floor.yaml").write_text(
        "reference.waypoints: [{position: [6, 0, 1], stop: no}, {position: [10, 0, 1], floor: 7}]"
    )
    flight = flown("tunnel", "duration=14", configs=["floor.yaml"])
    vehicle = flight.track.body.vehicle_position
    assert_completed(flight)
    assert vehicle[vehicle[:, 0] > 6, 2].min() > 7


@sweep
def test_a_small_vehicle_whose_winch_has_more_friction_than_it_is_told():
    flight = flown("delivery", SHORT, configs=[ROOT / "config/x500.yaml"])
    assert_completed(flight)
    assert flight.metrics["delivery"]["miss"] < 0.1 and flight.metrics["delivery"]["peak_tension_over_weight"] < 1.6
