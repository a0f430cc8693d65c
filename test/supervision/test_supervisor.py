"""The flight code as it runs on hardware: it does nothing unless asked."""

import numpy as np
import pytest

from varcable_ros.errors import InputError
from varcable_ros.flight.guard import Guard
from varcable_ros.messages import px4
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.report import Phase
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.supervision.live_changes import with_live_changes

from helpers import HOVER, flown, settings_of, tilt

GAINS = " ".join(
    f"controller.adaptive.{gain}"
    for gain in ("position_frequency=3", "direction_frequency=4", "attitude_frequency=11", "attitude_damping=0.8")
)
TO_PX4 = (Topic.THRUST, Topic.TORQUE, Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND)


def wait(simulation, seconds):
    for _ in range(round(100 * seconds)):
        simulation.tick()


def ask(service, after=0.0):
    def action(simulation):
        wait(simulation, after)
        accepted, answer = simulation.request("controller", service)
        assert accepted, answer

    return action


def test_nothing_is_sent_to_px4_unasked_and_the_guard_holds_meanwhile():
    simulation, sent, truth = Simulation(settings_of("field", "initial.state=hovering"), engages_itself=False), [], []
    simulation.listen(TO_PX4, lambda *record: sent.append(record))
    simulation.listen([Topic.TRUTH], lambda topic, message, now: truth.append(message.values[TRUTH.length]))
    wait(simulation, 10)
    assert not sent and simulation.referee.statuses["controller"].text == "ready to engage"
    assert np.abs(np.array(truth) - 1.85).max() < 0.15
    assert simulation.request("controller", "hold") == (False, "the controller is not flying")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ("fault.kind=arming_refused", "disarmed"),
        ("initial.state=hovering plant.system_id=3", "wrong system id"),
        ("initial.state=hovering fault.kind=guard_killed", "guard"),
        ("initial.state=hovering fault.kind=reference_killed", "no path"),
        ("initial.state=hovering fault.kind=unknown_pose_frame", "estimator is not ready"),
    ],
)
def test_each_refusal_gives_its_reason(changes, reason):
    simulation = Simulation(settings_of("field", changes), engages_itself=False)
    wait(simulation, 2)
    accepted, answer = simulation.request("controller", "engage")
    assert not accepted and reason in answer


@pytest.mark.parametrize("changes", ["", "px4.setpoint=rates", "estimator.source=onboard"])
def test_hand_over_in_mid_air_has_no_jolt(changes):
    def zero(simulation):
        wait(simulation, 0.1)
        simulation.request("estimator", "zero_encoder")

    script = [(0, zero), (0, ask("engage", after=3))]
    flight = flown(
        "field", f"initial.state=hovering winch.home_length=1.85 duration=9 {changes}", script, engages_itself=False
    )
    body, first = flight.track.body, flight.track.t < 1
    assert np.abs(np.diff(body.payload_velocity[first], axis=0)).max() / 0.01 < 1.5
    assert np.abs(body.payload_position[first, 2] - body.payload_position[0, 2]).max() < 0.05
    assert tilt(flight.track)[first].max() < 0.25 and flight.track.errors["payload_position"][-1] < 0.1


def test_hold_resume_release_and_engage_again():
    script = [(6, ask("hold")), (12, ask("engage")), (20, ask("release")), (23, ask("engage"))]
    flight = flown("field", "duration=32", script)
    track, phase = flight.track, flight.track.control.phase
    assert [phase[100 * t] for t in (5, 11, 19, 22, 31)] == [
        Phase.FLYING,
        Phase.HOLDING,
        Phase.FLYING,
        Phase.RELEASED,
        Phase.FLYING,
    ]
    assert np.linalg.norm(track.body.payload_velocity[1190]) < 0.06 and not track.body.offboard[2200]
    assert (
        tilt(track).max() < 0.5 and track.body.stray_setpoints[-1] == 0 and track.errors["payload_position"][-1] < 0.05
    )


def test_a_restarted_guard_catches_the_payload():
    def kill(simulation):
        del simulation.components["guard"]

    def restart(simulation):
        simulation.components["guard"] = guard = Guard(simulation.settings, simulation.send)
        simulation.listen(guard.inputs, guard.receive)

    flight = flown("field", f"{HOVER} duration=12", [(5, kill), (7, restart)])
    assert "the winch guard has stopped" in flight.metrics["reason"]
    assert np.ptp(flight.track.body.payload_position[500:, 2]) < 0.5 and abs(flight.track.body.drum_rate[-1]) < 0.02


@pytest.mark.parametrize(
    ("current", "named"), [(0.0, "speed_max"), (2.1, "length_max"), (2.85, "length_min"), (500.0, "length_min")]
)
def test_the_guard_enforces_the_drum_against_a_wrong_controller(current, named):
    def corrupt(simulation):
        controller = simulation.components["controller"]
        controller._reactions.watch_flight = lambda stamp: None

        def send(topic, message):
            if topic == Topic.WINCH_DEMAND:
                message.values[WINCH_DEMAND.current] = current
            simulation.send(topic, message)

        controller._winch._send = send

    changes = (
        f"{HOVER} duration=10 winch.length_min=1.2 winch.length_max=2.5 "
        f"winch.acceleration_max={100 if named == 'speed_max' else 3}"
    )
    flight = flown("field", changes, [(4, corrupt)])
    body = flight.track.body
    assert named in flight.metrics["reason"]
    assert np.abs(body.current).max() <= 8 and body.length.min() > 0.7 and body.length.max() < 3.0


def test_the_guard_ignores_a_demand_that_is_not_finite():
    sent = []
    guard = Guard(settings_of("field"), lambda topic, message: sent.append(message))
    guard.receive(Topic.CONTROL_MODE, px4.VehicleControlMode(0, True, True), SECOND)
    for step, current in enumerate((2.0, np.nan, np.inf)):
        guard.receive(Topic.WINCH_DEMAND, Sample(0, WINCH_DEMAND.pack(active=1, current=current)), SECOND)
        guard.step(SECOND + step * PERIOD_NS)
    assert [message.value for message in sent if isinstance(message, WinchCommand)] == [2.0] * 3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vehicle.mass": 5.5}, "cannot change while the nodes run"),
        ({"controller.law": "paper"}, "cannot change while the nodes run"),
        ({"generator.cable_speed_weight": 1}, "Set it on the generator node"),
        ({"controller.adaptive.position_frequency": 0.5}, "factor of 2"),
        ({"controller.adaptive.position_frequency": float("nan")}, "from 0.3 to 6 rad/s"),
        ({"controller.adaptive.attitude_frequency": 16.5, "controller.adaptive.attitude_damping": 1.2}, "too fast"),
        (
            {"controller.adaptive.attitude_frequency": 6, "controller.adaptive.direction_frequency": 6.5},
            "faster than the attitude",
        ),
    ],
)
def test_unsafe_live_changes_are_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        with_live_changes(settings_of(changes=GAINS), changes, ("controller.",))


def test_gains_and_weights_change_in_flight():
    def change(node, changes):
        return lambda simulation: simulation.configure(node, with_live_changes(simulation.settings, changes, (node,)))

    script = [
        (6, change("controller", {"controller.adaptive.position_frequency": 2.2})),
        (6, change("generator", {"generator.cable_speed_weight": 0.1})),
    ]
    flight = flown("paper-sim1-test2", "controller.law=adaptive duration=10", script)
    control, body = flight.track.control, flight.track.body
    assert control.k_p[602, 0] / control.k_p[598, 0] == pytest.approx(
        (2.2 / flight.log.settings.controller.adaptive.position_frequency) ** 2, rel=0.02
    )
    assert body.length_rate[-1] > 0.85 * -body.payload_velocity[-1, 2]
    assert np.abs(np.diff(body.thrust[590:])).max() < 0.3
