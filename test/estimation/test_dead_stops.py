"""What tells a sensor that has died from a thing that has stopped."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.estimation.drum import DeadStop
from varcable_ros.estimation.length import Length
from varcable_ros.estimation.standstill import Standstill
from varcable_ros.messages.time import PERIOD, PERIOD_NS

TIMES = PERIOD * np.arange(120)


def dead_samples(positions, count):
    watch = DeadStop()
    return sum(watch.holds(position, PERIOD) for position in (np.round(positions / count) * count).tolist())


@given(st.floats(0.15, 2), st.sampled_from([-1, 1]))
def test_an_encoder_that_dies_in_a_run_is_seen_at_once(speed, way):
    travel = way * speed * np.minimum(TIMES**2 / 0.4, np.maximum(TIMES - 0.1, 0.1))
    assert dead_samples(np.minimum(np.abs(travel), abs(travel[99])) * way, 5e-5) == 20


@given(st.floats(0.15, 2), st.floats(0.03, 0.5), st.sampled_from([5e-5, 4.5e-3]))
def test_a_drum_that_is_braked_is_not(speed, braking_time, count):
    rates = speed * np.clip(np.minimum(TIMES / 0.2, (1 - TIMES) / braking_time), 0, 1)
    assert dead_samples(np.cumsum(rates) * PERIOD, count) == 0


@pytest.mark.parametrize(("frozen_for", "catches_up"), [(15, True), (100, False)])
def test_a_body_that_stops_dead_and_leaps_ahead_was_frozen(frozen_for, catches_up):
    standstill, noise, answers = Standstill(), np.random.default_rng(0).normal(0, 0.001, (120, 3)), []
    for step, t in enumerate(TIMES):
        x = 0.5 * (TIMES[50] if 50 <= step < 50 + frozen_for else t)
        answers.append(standstill.add(step * PERIOD_NS, (noise[step] + (x, 0, 0)).tolist(), 0.001, (0.5, 0, 0)))
        assert standstill.stopped == (step == 60) or step not in (40, 60)
    assert sum(answers) == catches_up


def test_a_radius_that_a_liar_has_taught_is_forgotten():
    length = Length()
    length.move(0.0)
    length.declare(4.0)
    for t in PERIOD * np.arange(300):
        length.move(-0.3 * t)
        length.learn(4.0 - 0.23 * t, PERIOD)
    assert length.scale < 0.85
    length.recall()
    assert length.scale == 1 and length.paid_out == pytest.approx(4.0 - 0.3 * t)
