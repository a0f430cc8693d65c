import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.control.shaping import Limited
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.messages.time import PERIOD

from helpers import settings_of

WEIGHT = 20.0


def payload_force(vertical, **limits):
    return np.ravel(Limited(0.6, 0.15, **limits).payload_force(ca.DM([2, -1, vertical]), WEIGHT, WEIGHT))


@given(st.floats(-WEIGHT, 2 * WEIGHT))
def test_a_pull_that_is_taken_away_hardly_adds_to_the_lean(vertical):
    force = payload_force(vertical, leaning_min=0.9)
    assert force[0] / force[2] == pytest.approx(2 / max(vertical, 0.9 * WEIGHT), rel=0.04)
    assert force[2] == pytest.approx(max(vertical, 0.15 * WEIGHT), abs=0.7)


def test_a_limited_boost_caps_the_pull_and_leaves_the_weight_borne():
    assert payload_force(2 * WEIGHT, boost_max=0.2)[2] == pytest.approx(1.2 * WEIGHT, abs=0.01)
    assert payload_force(WEIGHT, boost_max=0.2)[2] == pytest.approx(WEIGHT, abs=0.05)


@pytest.mark.parametrize(("limit", "softens"), [(np.inf, True), (0.5, False)])
def test_a_swinging_drum_softens_the_servo_and_a_slipping_clutch_does_not(limit, softens):
    servo = WinchServo(settings_of("field"))
    for t in np.arange(0, 1.5, PERIOD):
        servo.pull(0.3 * (not softens), 0.4 * np.sin(8 * t), PERIOD, limit)
    damping = (servo.pull(0, 0.01, 0.0) - servo.pull(0, 0, 0.0)) / 0.01
    assert damping < servo.damping / 2 if softens else damping == pytest.approx(servo.damping)
