"""What tells a sensor that has died from a thing that has stopped."""

import numpy as np
import pytest

from varcable_ros.estimation.cable.length import Length
from varcable_ros.estimation.monitors.standstill import Standstill
from varcable_ros.messages.time import PERIOD, PERIOD_NS

TIMES = PERIOD * np.arange(120)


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


def test_the_stretch_that_goes_at_a_set_down_is_not_learnt_as_a_radius():
    length = Length(2.0)
    length.move(0.0)
    length.declare(2.0)
    for t in PERIOD * np.arange(1100):
        length.move(0.2 * t)
        length.learn(2.0 + 0.2 * min(t, 10.0), PERIOD, evenly_loaded=t < 10.0)
    assert length.scale == pytest.approx(1.0, abs=0.005)
