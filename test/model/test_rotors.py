import json
import math
from functools import cache
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.autopilot.parameters import differences, px4_parameters
from varcable_ros.errors import InputError
from varcable_ros.model import rotors
from varcable_ros.settings.files import load_settings, write_parameter_file
from varcable_ros.simulation.desaturation import motor_commands

from helpers import ROOT, flown, settings_of, settled_rmse

F, KAPPA = 40, 0.02


def listed(*entries):
    return json.dumps([dict(zip(("x", "y", "spin", "strength"), e, strict=False)) for e in entries]).replace(" ", "")


# Three coaxial pairs with weaker lower rotors, and the centre of mass off the middle.
Y6 = listed(*((x, y, *rest) for x, y in ((0.2, -0.3), (-0.33, 0), (0.2, 0.3)) for rest in (("cw", 1), ("ccw", 0.8))))
LAYOUTS = ["x", "plus", "hexa_x", "octo_x", "octo_coaxial", Y6]
# Forward, right and the sign of KM for each motor, in PX4's generic airframes 6001, 8001 and 12001.
STOCK = {
    "hexa_x": ([0, 0, 43, -43, 43, -43], [50, -50, -25, 25, 25, -25], [-1, 1, -1, 1, 1, -1]),
    "octo_x": (
        [46, -46, 19, -46, 46, -19, 19, -19],
        [19, -19, 46, 19, -19, -46, -46, 46],
        [-1, -1, 1, 1, 1, 1, -1, -1],
    ),
    "octo_coaxial": ([1, 1, -1, -1, 1, 1, -1, -1], [1, -1, -1, 1, -1, 1, 1, -1], [1, -1, 1, -1, 1, -1, 1, -1]),
}


@cache
def parameters(changes):
    return rotors.ROTORS.split(ca.DM(rotors.rotor_parameters(settings_of(changes=changes))))


def apply(function, values, changes=""):
    return function(ca.DM(values), parameters(changes)).full().ravel()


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


def test_a_motor_with_little_leverage_is_left_saturated():
    mix = ca.SX(np.array([[1, 1, 0, 0], [1, -1, 0, 0], [1, 0.1, 1, 0], [1, -0.1, -1, 0]]))
    commands = ca.evalf(motor_commands(mix, ca.SX([0.2, 0, 0.3, 0]))).full().ravel()
    assert commands == pytest.approx([0.2, 0.2, 0.4, 0])


@pytest.mark.parametrize(
    ("layout", "count", "tilting"),
    # On a circle of radius a, the largest entry of roll and pitch is 1, and n rotors give n·a·F/2. The hexarotor's
    # pitch has two idle motors, which makes the shared divisor √(3/2) times as large.
    [("hexa_x", 6, 3 * 0.25 / math.sqrt(1.5)), ("octo_x", 8, 4 * 0.25), ("octo_coaxial", 8, 4 * 0.25 * math.sqrt(2))],
)
def test_more_rotors_have_px4s_normalisation(layout, count, tilting):
    expected = [70 / (count * F), 1 / (tilting * F), -0.5 / (tilting * F), -0.2 / (count * KAPPA * F)]
    assert apply(rotors.setpoint_from_wrench, [70, 1, 0.5, 0.2], f"vehicle.layout={layout}") == pytest.approx(expected)
    assert rotors.level_thrust_max(settings_of(changes=f"vehicle.layout={layout}")) == pytest.approx(count * F)


@pytest.mark.parametrize("layout", STOCK)
def test_px4s_generic_airframes_need_no_change(layout):
    settings = settings_of(changes=f"vehicle.layout={layout}")
    stock = {name: value for name, value, *_ in px4_parameters(settings)}
    for name, values in zip(("PX", "PY", "KM"), STOCK[layout], strict=True):
        stock |= {f"CA_ROTOR{n}_{name}": value for n, value in enumerate(values)}
    assert not list(differences(settings, stock))
    assert "CA_ROTOR4_CT" in "".join(differences(settings, stock | {"CA_ROTOR4_CT": 5}))
    assert "tilted" in "".join(differences(settings, stock | {"CA_ROTOR4_AX": 0.1}))


@given(st.tuples(st.floats(-50, 400), *[st.floats(-60, 60)] * 3), st.sampled_from(LAYOUTS))
def test_any_wrench_is_fitted_to_any_layout(wrench, layout):
    changes = f"vehicle.layout={layout} vehicle.thrust_curve=0.7 px4.thrust_model_factor=0.7"
    feasible = apply(rotors.feasible_wrench, wrench, changes)
    setpoint = apply(rotors.setpoint_from_wrench, feasible, changes)
    commands = rotors.px4_mix(settings_of(changes=changes)) @ setpoint
    assert commands.min() > 0.019 and commands.max() < 0.981
    assert apply(rotors.wrench_from_setpoint, setpoint, changes) == pytest.approx(feasible, abs=1e-6)


@given(st.tuples(st.floats(-50, 400), *[st.floats(-60, 60)] * 3), st.sampled_from(LAYOUTS[2:]))
def test_an_unknown_thrust_curve_is_nearly_made_up_for_on_more_rotors(wrench, layout):
    changes = f"vehicle.layout={layout} vehicle.thrust_curve=0.7"
    feasible = apply(rotors.feasible_wrench, wrench, changes)
    achieved = apply(rotors.wrench_from_setpoint, apply(rotors.setpoint_from_wrench, feasible, changes), changes)
    settings = settings_of(changes=changes)
    ranges = np.array([rotors.level_thrust_max(settings), *rotors.torque_limits(settings)])
    assert np.all(np.abs(achieved - feasible) < 0.01 * ranges)


def test_a_listed_square_is_the_named_one_and_survives_a_parameter_file():
    Path("a.yaml").write_text(
        "vehicle:\n  layout:\n"
        "  - {x: 0.25, y: -0.25, spin: ccw}\n  - {x: -0.25, y: 0.25, spin: CCW}\n"
        "  - {x: 0.25, y: 0.25, spin: cw}\n  - {x: -0.25, y: -0.25, spin: cw}\n"
    )
    settings = load_settings(None, ["a.yaml"])
    assert rotors.rotor_parameters(settings) == pytest.approx(rotors.rotor_parameters(settings_of()))
    write_parameter_file(Path("b.yaml"), settings.flat(), "all")
    assert load_settings(None, ["b.yaml"]) == settings


SQUARE = [(1, -1, "ccw"), (-1, 1, "ccw"), (1, 1, "cw"), (-1, -1, "cw")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("hexa", "is `hexa`, but takes one of x, plus, hexa_x"),
        (listed(*SQUARE[:3]), "lists 3 rotors, but takes 4 to 12"),
        ("[1,2,3,4]", "rotor 1: give `x`, `y`, `spin`"),
        (listed(*SQUARE[:3], (1, 1, "left")), "rotor 4: `spin` is `left`"),
        (listed(*SQUARE[:3], (250, 1, "cw")), "rotor 4: `x` is `250`, but takes a number from -3 to 3 m"),
        (listed(*SQUARE[:3], ("nan", 1, "cw")), "rotor 4: `x` is `nan`"),
        (listed(*((x, y, "cw") for x, y, _ in SQUARE)), "independently"),
        (listed(*((x + 0.9, y, spin) for x, y, spin in SQUARE)), "would idle"),
        (listed(*SQUARE) + " px4.square_mixer=true", "needs a named"),
        ("x plant.rotor_scale=[1,1,1,1,1]", "5 entries, but `vehicle.layout` has 4"),
    ],
    ids=range(10),
)
def test_a_layout_that_cannot_fly_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        settings_of(changes=f"vehicle.layout={changes}")


@pytest.mark.parametrize("layout", ["hexa_x", Y6], ids=["hexa_x", "y6"])
def test_field_on_more_rotors(layout):
    flight = flown("field", f"vehicle.layout={layout} vehicle.rotor_thrust_max=30 plant.rotor_scale=[1,1,1,1,0.9]")
    assert settled_rmse(flight) < 0.02


def test_the_sample_hexarotor_hovers_near_half_thrust():
    found = {name: value for name, value, *_ in px4_parameters(settings_of(configs=[ROOT / "config/hexarotor.yaml"]))}
    assert found["CA_ROTOR_COUNT"] == 6 and found["MPC_THR_HOVER"] == pytest.approx(7 * 9.81 / 150, abs=0.005)
