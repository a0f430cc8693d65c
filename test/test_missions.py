from pathlib import Path

import numpy as np
import pytest

from varcable_ros.messages.report import Phase
from varcable_ros.mission.delivery import Step

from helpers import assert_completed, events, flown, tilt

SHORT = "mission.destination=[5,0,0] mission.winching_altitude=3.5"


def assert_safely_down(flight):
    body = flight.track.body
    assert not body.armed[-1] and body.vehicle_position[-1, 2] < 0.31 and body.payload_position[-1, 2] < 0.01
    assert tilt(flight.track).max() < 0.5 and body.vehicle_velocity[:, 2].min() > -1.5


@pytest.mark.parametrize("kilograms", [1, 2, 3])
def test_delivery(kilograms):
    flight = flown("delivery", f"plant.payload_mass_scale={kilograms / 2}")
    assert_completed(flight)
    assert_safely_down(flight)
    figures, body, control = flight.metrics["delivery"], flight.track.body, flight.track.control
    assert figures["miss"] < 0.05 and figures["touchdown_speed"] < 0.3
    assert figures["lowest_altitude"] > 5 and figures["altitude_change"] < 0.3
    assert figures["peak_tension_over_weight"] < 1.5
    assert np.linalg.norm(body.payload_position[-1] - body.payload_position[0]) > 20 and not body.attached[-1]
    assert events(flight, "reference")[1:] == [step.value for step in Step][:-1]

    changes = np.flatnonzero(np.diff(control.mode))
    assert len(changes) == 2
    for change in changes:  # bumpless
        assert abs(control.thrust[change + 1] - control.thrust[change]) < 0.1
        assert np.abs(control.torque_command[change + 1] - control.torque_command[change]).max() < 0.01
    in_transit = (body.payload_position[:, 2] > 1) & (np.linalg.norm(body.payload_velocity[:, :2], axis=1) > 0.5)
    assert np.ptp(body.length[in_transit]) < 0.2


def test_gusts_do_not_pass_for_the_ground():
    flight = flown("delivery", f"{SHORT} plant.gust_force=1.0 plant.gust_time=1 plant.payload_mass_scale=0.75")
    assert_completed(flight)
    assert flight.track.body.payload_position[np.flatnonzero(np.diff(flight.track.control.mode))[-1], 2] < 0.001


@pytest.mark.parametrize(("kilograms", "named"), [(4, "too heavy at"), (7, "too heavy to lift")])
def test_a_heavy_payload_is_left_on_the_ground(kilograms, named):
    flight = flown("delivery", f"{SHORT} plant.payload_mass_scale={kilograms / 2}")
    assert named in flight.metrics["reason"] and "guard" not in flight.metrics["reason"]
    assert_safely_down(flight)
    payload = flight.track.body.payload_position
    assert payload[:, 2].max() < 0.3 and np.linalg.norm(payload[-1]) < 0.1


def during(step, action, after=0.3):
    def act(simulation):
        while simulation.referee.flight_time < 0.1 or simulation.referee.statuses["reference"].text != step.value:
            assert not simulation.referee.over
            simulation.tick()
        simulation.run(simulation.referee.flight_time + after)
        action(simulation)

    return 0, act


def abort(simulation):
    assert simulation.request("reference", "abort")[0]


@pytest.mark.parametrize(
    ("step", "after"), [*((step, 0.3) for step in list(Step)[:-2]), (Step.TAKE_OFF, 3), (Step.CARRY, 3), (Step.LIFT, 2)]
)
def test_abort_from_every_step(step, after):
    flight = flown("delivery", SHORT, [during(step, abort, after)])
    assert "aborted" in flight.metrics["reason"] and "guard" not in flight.metrics["reason"]
    assert_safely_down(flight)
    assert flight.track.body.payload_velocity[:, 2].min() > -1.5


def test_a_delivery_goes_on_after_a_hold():
    def pause(simulation):
        assert simulation.request("controller", "hold")[0]
        simulation.run(simulation.referee.flight_time + 5)
        assert simulation.request("controller", "engage")[0]

    flight = flown("delivery", SHORT, [during(Step.TAKE_OFF, pause, 3), during(Step.CARRY, pause, 2)])
    assert_completed(flight)
    assert flight.metrics["delivery"]["miss"] < 0.05


@pytest.mark.parametrize(
    ("changes", "named"), [("fault.kind=gripper_stuck", "gripper"), ("mission.destination=[5,0,1.5]", "no ground")]
)
def test_a_delivery_that_cannot_go_on_hovers(changes, named):
    flight = flown("delivery", f"{SHORT} {changes} duration=60")
    assert named in flight.metrics["reason"]
    assert (
        flight.track.control.phase[-1] == Phase.HOLDING and np.linalg.norm(flight.track.body.vehicle_velocity[-1]) < 0.3
    )


def test_tunnel():
    flight = flown("tunnel")
    assert_completed(flight)
    vehicle = flight.track.body.vehicle_position
    inside = (vehicle[:, 0] > 8) & (vehicle[:, 0] < 16)
    assert vehicle[0, 2] > 4.5 and inside.sum() > 700 and vehicle[inside, 2].max() < 2.5
    assert flight.metrics["max"]["payload_position"] < 0.05


def test_a_floor_is_looked_ahead_to_as_well():
    Path("floor.yaml").write_text(
        "reference.waypoints: [{position: [6, 0, 1], stop: no}, {position: [10, 0, 1], floor: 7}]"
    )
    flight = flown("tunnel", "duration=14", configs=["floor.yaml"])
    vehicle = flight.track.body.vehicle_position
    assert_completed(flight)
    assert vehicle[vehicle[:, 0] > 6, 2].min() > 7
