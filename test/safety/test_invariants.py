"""What holds whatever the verdicts are. The gripper's invariant is in test/mission/test_mission_sequences.py."""

import math
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.estimation.cable import blame, contact
from varcable_ros.estimation.filters.body_filter import MEAN, BodyFilter
from varcable_ros.messages.state import STATE, Cable, Cause, Contact
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.safety.clutch import pull_ceiling, set_pull

from helpers import HOVER, flown, settings_of, tilt

FIELD = settings_of("field")


@pytest.mark.parametrize(
    "seed", [2, 10, *(pytest.param(n, marks=pytest.mark.sweep) for n in (0, 1, *range(3, 10), 11))]
)
@pytest.mark.parametrize("source", ["mocap", "onboard"])
def test_random_verdicts_break_no_invariant(monkeypatch, source, seed):
    random, verdicts = np.random.default_rng(seed), {"contact": Contact.FREE, "cause": Cause.NONE}

    def misjudge(simulation):
        verdicts["contact"] = Contact(random.integers(1, len(Contact)))
        verdicts["cause"] = Cause(random.integers(len(Cause)) * (random.random() < 0.3))

    def next_contact(machine, evidence, dt):
        return verdicts["contact"] if machine.state != verdicts["contact"] else None

    monkeypatch.setattr(contact.ContactMachine, "next", next_contact)
    monkeypatch.setattr(blame, "BLAME", [(cause, lambda _, cause=cause: cause == verdicts["cause"]) for cause in Cause])
    script = [(time, misjudge) for time in 2 + np.cumsum(random.uniform(0.05, 1, 9))]
    flight = flown("field", f"estimator.source={source} plant.offboard_timeout=0.3 duration=8", script)
    body, after = flight.track.body, flight.track.t > 2
    assert not [harm for harm in flight.metrics["harm"] if harm.startswith("dropped")]
    assert body.vehicle_position[after, 2].min() > body.vehicle_position[after, 2][0] - 0.3
    assert tilt(flight.track).max() < math.radians(35) and body.attached.all()
    assert 1.2 < body.drum_length.min() < body.drum_length.max() < 2.7


@pytest.mark.parametrize("drive", ["current", "speed"])
def test_the_hook_is_not_wound_in_even_by_a_controller_that_claims_to_give_way(drive):
    def corrupt(simulation):
        weight = 2.5 * 9.81 / simulation.settings.winch.pull_per_ampere

        def send(topic, message):
            if topic == Topic.WINCH_DEMAND:
                message.values[[WINCH_DEMAND.current, WINCH_DEMAND.speed, WINCH_DEMAND.gives_way]] = (
                    1.25 * weight,
                    -2,
                    1,
                )
            simulation.send(topic, message)

        simulation.components["controller"]._winch._send = send

    flight = flown("field", f"{HOVER} winch.drive={drive} winch.length_min=1 duration=6", [(2, corrupt)])
    assert 0.9 < flight.track.body.drum_length.min() < 1.3


def test_nothing_slow_is_learnt_during_a_contact():
    flight = flown("field", f"{HOVER} fault.kind=payload_snags fault.time=5 reference.x=0.8+0.3*t duration=9")
    control = flight.track.control
    for name in ("payload_mass", "thrust_scale", "actuator_lag", "inertia_scale", "vehicle_drag"):
        values = getattr(control, name)
        assert (
            np.ptp(values[650:]) < 1e-6 and values[200:500].min() - 1e-6 <= values[-1] <= values[200:500].max() + 1e-6
        )


@given(st.floats(1, 100), st.floats(0, 2), st.floats(0, 2))
def test_the_clutch_gives_way_to_a_held_payload_and_stiffens_under_one_that_sinks(weight, sink, more):
    state = STATE.pack(cable=Cable.TAUT, load_factor=1, vehicle_velocity=(3, 0, 1), drum_rate=2).tolist()
    assert weight < set_pull(weight, state, 0.0) < 1.5 * weight
    assert set_pull(weight, state, sink + more) >= set_pull(weight, state, sink)
    assert set_pull(weight, state, 0.5) > 3 * weight


def test_the_pull_is_capped_by_what_the_rotors_can_spare():
    weak = settings_of("field", "vehicle.rotor_thrust_max=25")
    assert 1.5 * 2 * GRAVITY < pull_ceiling(weak) < 4 * 25 - 5 * GRAVITY
    assert pull_ceiling(settings_of("field", "safety.pull_max=30")) == 30


def held(mass, mass_after, stiffness, delay, friction):
    """The drum's travel and its last speed, under the servo, when the load changes at once."""
    servo, h, drum_mass = WinchServo(FIELD), 0.001, 1.15 * FIELD.winch.drum_mass
    servo.restart(pull := mass * GRAVITY, 0.0)
    pulls, travel, rate, drop, speed, travels = (
        deque([pull] * (1 + round(delay / h))),
        0.0,
        0.0,
        pull / stiffness,
        0.0,
        [],
    )
    damping = 0.6 * math.sqrt(stiffness / (1 / mass_after + 1 / drum_mass))
    for step in range(4000):
        if step % 10 == 0:
            servo.observe(pull, rate, 1.0, PERIOD)
            pull = servo.pull(travel, rate, PERIOD)
            travels.append(travel)
        pulls.append(pull)
        tension = max(0.0, stiffness * (drop - travel) + damping * (speed - rate)) * (drop > travel)
        speed += h * (GRAVITY - tension / mass_after)
        force = tension - pulls.popleft()
        rate += h * (force - max(-friction, min(friction, force + drum_mass * rate / h))) / drum_mass
        drop, travel = drop + h * speed, travel + h * rate
    return np.array(travels)


MASSES = st.floats(0.6, 3.5)


@given(MASSES, st.floats(0.04, 1.5), st.floats(500, 6000), st.floats(0, 0.03), st.floats(0.3, 4))
def test_the_servo_holds_any_load_that_comes_or_goes(mass, share, stiffness, delay, friction):
    travel = held(mass, max(share * mass, 0.1), stiffness, delay, friction)
    assert np.abs(travel).max() < 0.35 and np.abs(travel[-50:]).max() < 0.05


@pytest.mark.parametrize(("sensor", "value"), [("length_rate", 40.0), ("swing_rate", (30.0, 0.0, 0.0))])
def test_a_gross_surprise_about_the_cable_does_not_move_the_vehicle(sensor, value):
    body = BodyFilter(settings_of("field"))
    body.start((0, 0, 3), (0, 0, 0), (0, 0, 1))
    body.predict(PERIOD, (1, 0, 0, 0), (0, 0, 0), taut=True)
    body.correct_both(sensor, value, 0.0, 0.01, math.inf)
    assert not body.mean[MEAN.vehicle_velocity].any() and math.hypot(*body.mean[MEAN.payload_velocity]) > 1
