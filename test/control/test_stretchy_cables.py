"""A cable that stretches by a tenth of a metre or more, on a late winch with hardly any friction."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.control.drum_notch import DrumNotch

from helpers import assert_completed, flown
from judging import complaints_of

LATE = "plant.winch_friction=0.2 plant.command_delay=0.02 plant.actuator_lag=0.05 duration=4"


@pytest.mark.parametrize(
    "set_up",
    [
        "estimator.source=onboard plant.cable_stiffness=670",
        "estimator.source=vehicle plant.cable_stiffness=1500",
        "winch.drive=none plant.cable_stiffness=400",
    ],
)
def test_neither_drum_nor_payload_rings_up(set_up):
    flight = flown("field", f"{LATE} {set_up}")
    assert_completed(flight)
    assert complaints_of(flight) == [] and np.ptp(flight.track.body.tension[flight.track.t > 3]) < 3


def left_out(frequency, size):
    notch, parts = DrumNotch(), []
    for step in range(300):
        notch.update(0.3 + size * math.sin(frequency * step / 100), 0.01)
        parts.append(notch.rate)
    return max(map(abs, parts[200:])) / size


@given(st.floats(28, 60), st.floats(0.2, 2))
def test_the_notch_finds_a_ringing_and_leaves_slow_motion_alone(frequency, size):
    assert left_out(frequency, size) > 0.8 and left_out(frequency / 4, size) == 0
