"""Deliveries without mocap, where the drum and the tension must tell what the payload does."""

import numpy as np
import pytest
from test_missions import HANGING, SHORT, ask, assert_let_go_on_the_ground, assert_safely_down, during, send, wait

from varcable_ros.messages.mission import Step
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.mechanics import BODY, INPUT, PHYSICS

from helpers import assert_completed, events, flown

ONBOARD = "estimator.source=onboard mission.touchdown_tolerance=0.1"


def test_a_delivery_to_ground_that_is_a_metre_off_with_a_wrong_drum():
    errors = "plant.home_length_error=0.15 plant.drum_radius_scale=0.92 mission.ground_range=1.2"
    flight = flown("outdoor-delivery", f"{SHORT} {errors} mission.destination=[2,0,-1]")
    assert_completed(flight)
    assert_safely_down(flight)
    assert_let_go_on_the_ground(flight)
    body = flight.track.body
    top = body.payload_position[:, 2].argmax()
    touch = top + (body.payload_position[top:, 2] <= 0).argmax()  # its speed sideways is the chance of a gust
    assert flight.metrics["delivery"]["miss"] < 0.2 and -0.25 < body.payload_velocity[touch - 1, 2] < 0


def test_a_drum_that_stands_while_the_cable_is_loaded_is_not_taken_to_turn():
    sticky = (
        "seed=995933926 plant.thrust_scale=1.032 plant.payload_mass_scale=0.986 plant.vehicle_mass_scale=0.911 "
        "plant.winch_friction=1.622 plant.actuator_lag=0.033 plant.command_delay=0.017 initial.heading=-0.25 "
        "mission.destination=[-52.01,85.41,0.0] plant.payload_size=[0.3367,0.243,0.1115] plant.sling_height=0.1768 "
        "plant.cable_density=0.0193 plant.drum_taper=0.0094 plant.drum_layer_length=2.5238 plant.gear_loss=0.043 "
        "plant.backlash=0.0289 plant.centre_error=[-0.0161,-0.0014,0.0] plant.rotor_drag=0.1239 plant.downwash=7.3707 "
        "plant.wind_speed=1.3822 plant.rotor_scale=[1.0,0.949,1.0,1.0] "
    )
    flight = flown("outdoor-delivery", f"{sticky}duration=30")
    assert not flight.metrics["harm"] and "lifting" in events(flight, "reference")
    assert not any("encoder" in text for text in events(flight, "controller"))


def test_an_empty_hook_is_found_out():
    flight = flown("delivery", f"{SHORT} {ONBOARD} initial.hooked=false duration=16")
    assert "no payload on the hook" in flight.metrics["reason"] and "controller" not in flight.metrics["reason"]


def test_a_payload_that_stays_on_the_hook_is_found_out():
    stuck = "fault.kind=gripper_stuck fault.time=0 gripper.kind=actuator duration=24"
    flight = flown("delivery", f"{HANGING} {ONBOARD} {stuck}")
    assert "still on the hook" in flight.metrics["reason"] and flight.track.body.payload_position[-1, 2] < 0.02


def test_a_winch_that_binds_does_not_pass_for_the_ground():
    """With friction that bears the payload, drum and current are as they would be on a slack cable."""

    def bind(simulation):
        simulation.components["plant"].world.machine.physics[PHYSICS.friction] = 26

    high = "initial.payload_position=[2,0,2] mission.ground_range=2 duration=20"
    flight = flown("delivery", f"{HANGING} {ONBOARD} {high}", [during(Step.TOUCH_DOWN, bind, 2.5)])
    assert_let_go_on_the_ground(flight)


def test_a_frozen_encoder_does_not_pass_for_the_ground():
    high = "initial.payload_position=[2,0,2] mission.ground_range=2 duration=11"
    flight = flown("delivery", f"{HANGING} {ONBOARD} {high} fault.kind=encoder_frozen fault.time=7")
    assert "frozen" in flight.metrics["reason"] and "touching down" in events(flight, "reference")
    height = flight.track.body.payload_position[700:, 2]
    assert height[0] - height.min() < 0.3 and flight.track.body.attached.all()


@pytest.mark.sweep
def test_a_fetch_feels_for_the_payload():
    def fetch(simulation):
        world = simulation.components["plant"].world
        wait(simulation, 0.1, Step.REEL_IN)
        send(simulation, Topic.PICK_UP, 2, 0, 0)
        wait(simulation, 1.5, Step.AWAIT_WORD)
        assert not world.machine.inputs[INPUT.attached]
        ask(simulation, "reference/grab")
        wait(simulation, 0.1, Step.GRIP)
        world.bring_hook()
        wait(simulation, 0.1, Step.WAIT)
        assert world.machine.body[BODY.cargo_position][2] == pytest.approx(1.2, abs=0.3)
        simulation.referee.ends_at = 0

    flight = flown("delivery", f"{HANGING} {ONBOARD}", [(0, fetch)])
    assert "weighing" in events(flight, "reference") and np.max(flight.track.body.tension_peak) < 1.6 * 24.5


def test_the_vehicle_does_not_lunge_when_something_stops_a_payload_on_a_long_cable():
    start = "initial.state=hovering initial.payload_position=[0,0,12] initial.cable_length=3"
    snag = "mission.destination=[0,0,0] fault.kind=payload_snags fault.time=13 duration=16 mission.lowering_speed=0.6"
    flight = flown("outdoor-delivery", f"estimator.source=vehicle {start} {snag}")
    body, after = flight.track.body, flight.track.t > 12.95
    assert body.payload_velocity[~after][-1, 2] < -0.4 and "snagged" in flight.metrics["reason"]
    assert np.linalg.norm(body.vehicle_velocity[after], axis=1).max() < 1


@pytest.mark.sweep
def test_a_felt_payload_is_lifted_gently_and_from_upwind():
    flight = flown("outdoor-delivery", "estimator.source=vehicle plant.wind_speed=6 duration=42 fault.time=2")
    body, figures = flight.track.body, flight.metrics["safety"]
    lifted = np.argmax(body.payload_position[:, 2] > 0.1)
    assert body.vehicle_position[lifted, 0] < body.payload_position[lifted, 0] - 1
    assert figures["tilt"] < 28 and figures["tension"] < 1.35 and figures["sink"] < 0.2


@pytest.mark.sweep
@pytest.mark.parametrize(
    "changes",
    ["plant.cable_imu.fitted=false plant.payload_gnss.fitted=true", "winch.drive=position px4.setpoint=rates"],
)
def test_outdoor_deliveries_with_other_hardware(changes):
    flight = flown("outdoor-delivery", changes)
    assert_completed(flight)
    assert flight.metrics["delivery"]["miss"] < 0.4
