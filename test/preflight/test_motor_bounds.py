"""The bounds on a drum of its own, whose tension is anything that a cable can give."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.drives.keeper import Lookout
from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.time import PERIOD, PERIOD_NS
from varcable_ros.preflight.motor_bounds import MotorBounds

from helpers import flown, settings_of

SETTINGS = settings_of("field")
WEIGHT = SETTINGS.payload.mass * 9.81


def verdicts(pulls, tensions, counts=1.0, believed=1.0, mass_scale=1.0):
    """Each force lasts 0.1 s, and the pull acts a step late."""
    bounds, travel, rate, acting, found = MotorBounds(SETTINGS), 0.0, 0.0, pulls[0], []
    for step in range(10 * len(pulls)):
        rate += (tensions[step // 10] - acting) / (mass_scale * SETTINGS.winch.drum_mass) * PERIOD
        travel, acting = travel + rate * PERIOD, pulls[step // 10]
        bounds.note_pull(step * PERIOD, acting)
        found.append(bounds.factor(step * PERIOD, counts * travel, believed, 0.0))
    return [factor for factor in found if factor is not None]


@given(st.lists(st.tuples(st.floats(-80, 80), st.floats(0, 2 * WEIGHT)), min_size=2, max_size=6), st.floats(0.7, 2))
def test_no_tug_and_no_lost_load_makes_a_sound_encoder_wrong(forces, mass_scale):
    assert verdicts(*zip(*forces, strict=True), mass_scale=mass_scale) == []


@pytest.mark.parametrize("pull", [0.0, 3 * WEIGHT], ids=["let go", "hauled"])
def test_a_count_that_gains_against_every_force_is_reversed(pull):
    assert verdicts([pull] * 3, [WEIGHT] * 3, counts=-1.0)[0] == -1


@pytest.mark.parametrize("counts", [180 / math.pi, 4096 / math.tau])
def test_one_that_counts_far_too_much_is_weakened_to_a_gain_that_holds(counts):
    assert 0.1 < counts * verdicts([1.3 * WEIGHT] * 2, [WEIGHT] * 2, counts)[0] < 4


def test_a_correction_that_went_too_far_is_taken_back_once_the_motor_pushes():
    assert verdicts([-WEIGHT] * 2, [0.0] * 2, counts=10.0, believed=0.02)[0] == pytest.approx(0.06)


def test_a_drum_that_is_forgotten_keeps_its_angle():
    lookout = Lookout(SETTINGS)
    lookout.note_encoder(Encoder(PERIOD_NS, ["drum"], [100.0], [50.0]))
    lookout.forget_drum()
    assert (lookout.drum.travel, lookout.drum.rate) == (pytest.approx(3.0), 0.0)


def test_a_reversed_encoder_that_hauls_the_payload_up_is_caught():
    plant = "plant.payload_mass_scale=0.85 plant.cable_stiffness=600"
    flight = flown("field", f"fault.kind=encoder_reversed estimator.source=onboard {plant} duration=4")
    length = flight.track.body.drum_length
    assert length.min() > 1 and length.max() < 2.8 and abs(length[-1] - length[-50]) < 0.1
