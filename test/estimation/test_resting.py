"""The climb from the ground as a measurement of the cable."""

import pytest

from varcable_ros.estimation.cable.length import Length
from varcable_ros.estimation.cable.resting import RestingPlace

from helpers import settings_of


def length_after_climbing(seen_height, height_error):
    """The drum counts 16 m, of which its layers have paid out 15."""
    length = Length()
    length.move(0.0)
    length.declare(1.3)
    resting = RestingPlace(settings_of(), length)
    resting.stand_beside((0, 0, 0.3), (0, 0, 0.25))
    length.move(14.7)
    resting.straighten((0, 0, seen_height), True, height_error)
    return length.paid_out


def test_with_rtk_the_climb_corrects_the_drums_radius():
    assert length_after_climbing(15.0, 0.05) == pytest.approx(15.0, abs=0.1)


def test_with_plain_gnss_the_told_radius_counts_too():
    assert 14.5 < length_after_climbing(14.0, 1.5) < 15.0
