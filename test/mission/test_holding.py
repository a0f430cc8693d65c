"""Where the setpoint comes to rest in a hold."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.time import PERIOD, PERIOD_NS
from varcable_ros.mission.setpoints import Setpoints

from helpers import settings_of

SETTINGS = settings_of("outdoor-delivery")


def held(velocity, length_rate=0.0):
    """Indexed by step, derivative, and x, y, z, L."""
    present, setpoints, rows = np.zeros((ORDERS, 4)), Setpoints(SETTINGS), np.zeros((800, ORDERS, 4))
    present[:2] = (0, 0, 10, 2.5), (*velocity, length_rate)
    setpoints.stop(present, Mode.PAYLOAD, 0)
    for step, row in enumerate(rows):
        setpoints.fill(row, step * PERIOD_NS)
    assert rows[0, :3] == pytest.approx(present[:3], abs=1e-9) and not rows[-1, 1:].any()
    return rows


def test_a_lowering_ends_within_two_decimetres_and_the_vehicle_stays():
    rows = held((0, 0, -0.6), 0.6)
    assert rows[:, 0, 2].min() > 9.8 and np.ptp(rows[:, 0, 2] + rows[:, 0, 3]) < 0.05


def test_a_fast_carry_is_braked_harder_than_it_is_flown():
    rows = held((5, 0, 0))
    assert rows[-1, 0, 0] < 13 and np.abs(rows[:, 2, 0]).max() < 3.1


@given(st.floats(-5, 5), st.floats(-1.5, 1.5), st.floats(-0.6, 0.6))
def test_any_stop_is_smooth_and_never_turns_back(speed, climb, length_rate):
    rows = held((speed, 0, climb), length_rate)
    for order, tolerance in enumerate((0.002, 0.1)):
        rate = (rows[1:, order + 1] + rows[:-1, order + 1]) / 2
        assert np.diff(rows[:, order], axis=0) / PERIOD == pytest.approx(rate, abs=tolerance)
    assert (rows[:, 1] * rows[0, 1] > -1e-9).all() and rows[:, 2, 2].max() < 2
