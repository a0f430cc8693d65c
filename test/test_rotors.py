import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.model import rotors
from varcable_ros.simulation.desaturation import motor_commands

from helpers import settings_of

F, KAPPA = 40, 0.02


def apply(function, values, changes=""):
    parameters = rotors.ROTORS.split(ca.DM(rotors.rotor_parameters(settings_of(changes=changes))))
    return function(ca.DM(values), parameters).full().ravel()


def test_the_square_mixer_is_px4s():
    c = math.sqrt(0.5)
    assert rotors.px4_mix(settings_of()) == pytest.approx(
        np.array([[1, -c, c, 1], [1, c, -c, 1], [1, c, c, -1], [1, -c, -c, -1]])
    )


@pytest.mark.parametrize(
    ("changes", "roll", "pitch"),
    [
        ("", 2 * 0.25 * math.sqrt(2) * F, 2 * 0.25 * math.sqrt(2) * F),
        ("vehicle.layout=plus", math.sqrt(2) * 0.25 * F, math.sqrt(2) * 0.25 * F),
        ("vehicle.rotor_offset=[0.13,0.22]", math.sqrt(8) * 0.13 * F, math.sqrt(8) * 0.13 * F),
        ("vehicle.rotor_offset=[0.13,0.22] px4.square_mixer=true", math.sqrt(8) * 0.22 * F, math.sqrt(8) * 0.13 * F),
    ],
)
def test_newtons_become_px4s_units(changes, roll, pitch):
    expected = [70 / (4 * F), 1 / roll, -0.5 / pitch, -0.2 / (4 * KAPPA * F)]
    assert apply(rotors.setpoint_from_wrench, [70, 1, 0.5, 0.2], changes) == pytest.approx(expected)


def test_a_thrust_curve_that_px4_does_not_know_is_made_up_for():
    assert apply(rotors.setpoint_from_wrench, [40, 0, 0, 0], "vehicle.thrust_curve=1")[0] == pytest.approx(0.5)
    assert apply(rotors.setpoint_from_wrench, [40, 0, 0, 0], "vehicle.thrust_curve=1 px4.thrust_model_factor=1")[
        0
    ] == pytest.approx(0.25)


@given(st.tuples(st.floats(-50, 400), *[st.floats(-60, 60)] * 3), st.sampled_from([0, 0.4, 1]))
def test_any_wrench_is_fitted_to_the_rotors(wrench, curve):
    changes = f"vehicle.thrust_curve={curve}"
    feasible = apply(rotors.feasible_wrench, wrench, changes)
    setpoint = apply(rotors.setpoint_from_wrench, feasible, changes)
    commands = rotors.px4_mix(settings_of()) @ setpoint
    assert commands.min() > 0 and commands.max() < 1
    assert apply(rotors.wrench_from_setpoint, setpoint, changes) == pytest.approx(feasible, abs=1e-6)


def test_roll_and_pitch_go_before_thrust_and_thrust_before_yaw():
    assert apply(rotors.feasible_wrench, [70, 1, 1, 0.2]) == pytest.approx([70, 1, 1, 0.2])
    thrust, roll, _, _ = apply(rotors.feasible_wrench, [160, 3, 0, 0])
    assert roll == 3 and thrust < 150
    thrust, _, _, yaw = apply(rotors.feasible_wrench, [150, 0, 0, 2])
    assert thrust == 150 and yaw < 0.2


def test_px4s_desaturation():
    mix = rotors.px4_mix(settings_of())

    def achieved(*setpoint):
        return np.linalg.solve(mix, ca.evalf(motor_commands(ca.SX(mix), ca.SX(list(setpoint)))).full().ravel())

    assert achieved(0.5, 0.1, 0.1, 0.1) == pytest.approx([0.5, 0.1, 0.1, 0.1])
    assert achieved(1, 0.2, 0, 0) == pytest.approx([1 - 0.2 * math.sqrt(0.5), 0.2, 0, 0], abs=1e-9)
    assert achieved(0, 0.3, 0, 0) == pytest.approx([0, 0, 0, 0], abs=1e-9)
    assert achieved(1, 0, 0, 0.5) == pytest.approx([0.85, 0, 0, 0.15], abs=1e-9)
