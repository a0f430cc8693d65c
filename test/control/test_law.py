"""The paper's law: its derivatives, and its theorems on the reduced model."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping, direction_errors
from varcable_ros.control.closed_loop import complete_law
from varcable_ros.control.law import LawInput
from varcable_ros.control.parameters import paper_gains
from varcable_ros.control.shaping import AsPrinted, Continued, Limited
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model import dynamics
from varcable_ros.model.dynamics import CABLE_STATE, MODEL, MODEL_STATE
from varcable_ros.model.symbolic import join
from varcable_ros.paths.formula import FormulaPath

from helpers import settings_of

GAINS = paper_gains(settings_of())
K = BACKSTEPPING_GAINS.split(GAINS)
M_Q, M_L = 5.0, 2.0
NOMINAL = MODEL.pack(m_Q=M_Q, m_L=M_L, J=(0.05, 0.05, 0.06))
PATH = FormulaPath(
    {"x": "1.5*sin(0.7*t)", "y": "1.5*sin(0.7*t)*cos(0.7*t)", "z": "2+0.3*cos(t)", "L": "1.85+0.3*sin(0.25*t)"}
)
seeds = st.integers(0, 2**32)


def setpoint(t):
    return PATH.sample(np.array([t]))[0].T


def test_symbolic_derivatives_agree_with_finite_differences_along_a_flight():
    law = complete_law("paper", backstepping, BACKSTEPPING_GAINS)
    attitude = ATTITUDE_GAINS.pack(k_R=1.92, k_Omega=0.3, rate_bandwidth=1)
    s = LawInput()
    u = law(x=s.state, setpoint=s.setpoint, model=NOMINAL, gains=GAINS, attitude_gains=attitude)
    rates = dynamics.model_rates(s.x, u["f"], u["tau"], u["f_L"], MODEL.split(ca.DM(NOMINAL)))
    loop = ca.Function("loop", [s.state, s.setpoint], [join(MODEL_STATE, **rates)])
    start = MODEL_STATE.pack(x_L=(0.8, 0.5, 1.2), q=(0, 0, -1), L=1.85, R=np.eye(3).ravel())
    flight = solve_ivp(
        lambda t, x: loop(x, setpoint(t)).full().ravel(),
        (0, 3),
        start,
        "DOP853",
        dense_output=True,
        rtol=1e-11,
        atol=1e-11,
    )

    def at(t):
        outputs = law(x=flight.sol(t), setpoint=setpoint(t), model=NOMINAL, gains=GAINS, attitude_gains=attitude)
        return {name: value.full().squeeze() for name, value in outputs.items()}

    for t in np.linspace(0.05, 2.9, 12):
        now, before, after = at(t), at(t - 1e-4), at(t + 1e-4)
        slope = {name: (after[name] - before[name]) / 2e-4 for name in now}
        turning = now["R_d"].T @ slope["R_d"]
        assert now["omega_d"] == pytest.approx(np.cross(now["q_d"], slope["q_d"]), abs=1e-5)
        assert now["omega_d_dot"] == pytest.approx(slope["omega_d"], abs=1e-5)
        assert now["Omega_d"] == pytest.approx([turning[2, 1], turning[0, 2], turning[1, 0]], abs=1e-5)
        assert now["Omega_d_dot"] == pytest.approx(slope["Omega_d"], abs=1e-4)


def reduced_model(shape):
    """R = R_d. Gives the state's rate, then F_c, f_L, q_d, ω_d, e_q and e_ω."""
    s = LawInput()
    u = backstepping(s, BACKSTEPPING_GAINS.split(ca.DM(GAINS)), shape)
    omega_d, _ = s.direction_motion(u.q_d, u.f_L)
    outputs = [
        join(CABLE_STATE, **dynamics.cable_rates(s.x, u.F_c, u.f_L, s.p)),
        u.F_c,
        u.f_L,
        u.q_d,
        omega_d,
        *direction_errors(s.x, u.q_d, omega_d),
    ]
    function = ca.Function("reduced", [s.state[: CABLE_STATE.size], s.setpoint, s.model], outputs)
    return lambda x, target: [value.full().ravel() for value in function(x, target, NOMINAL)]


REDUCED = reduced_model(AsPrinted())
TIMES = np.linspace(0, 3, 151)


def flight_from_inside_the_barriers(seed):
    random = np.random.default_rng(seed)
    x = CABLE_STATE.pack(
        x_L=setpoint(0)[:3, 0] + random.uniform(-2, 2, 3), v_L=random.uniform(-1, 1, 3), q=(0, 0, -1), L=1.85
    )
    q_d = REDUCED(x, setpoint(0))[3]
    axis = np.cross(q_d, random.standard_normal(3))
    q = Rotation.from_rotvec(
        axis / np.linalg.norm(axis) * np.arccos(1 - K.rho_squared * random.uniform(0, 0.97))
    ).apply(q_d)
    x[CABLE_STATE.q], x[CABLE_STATE.omega] = q, np.cross(q, random.uniform(-0.7, 0.7, 3))
    x[CABLE_STATE.L], x[CABLE_STATE.L_dot] = 1.85 + K.iota * random.uniform(-0.97, 0.97), random.uniform(-0.4, 0.4)
    solution = solve_ivp(lambda t, y: REDUCED(y, setpoint(t))[0], (0, 3), x, "DOP853", TIMES, rtol=1e-9, atol=1e-10)
    assert solution.success
    return solution.y.T


def assert_never_grows(V):
    assert np.diff(V).max() < 1e-8
    assert V[-1] < 0.5 * V[0]


@given(seeds)
def test_theorem_1_V1_does_not_grow(seed):
    """With the cable along q_d, which is the theorem's Δ_L = 0."""

    def rate(t, y):
        x = CABLE_STATE.pack(x_L=y[:3], v_L=y[3:], q=(0, 0, -1), L=1.85)
        x[CABLE_STATE.q] = REDUCED(x, HOVERING)[3]
        return REDUCED(x, HOVERING)[0][:6]

    errors = solve_ivp(
        rate, (0, 3), np.random.default_rng(seed).uniform(-1.5, 1.5, 6), "DOP853", TIMES, rtol=1e-9, atol=1e-10
    ).y.T
    assert_never_grows(np.log(np.cosh(errors[:, :3])) @ K.k_p / M_L + (errors[:, 3:] ** 2).sum(axis=1) / 2)


HOVERING = np.pad([[0], [0], [0], [1.85]], ((0, 0), (0, ORDERS - 1)))


@pytest.mark.parametrize("seed", range(12))
def test_theorem_2_barrier_sets_are_invariant_and_V2_V3_do_not_grow(seed):
    states = flight_from_inside_the_barriers(seed)
    x = CABLE_STATE.split(states.T)
    q_d, omega_d, e_q, e_omega = (
        np.array(column)
        for column in zip(*(REDUCED(y, setpoint(t))[3:] for t, y in zip(TIMES, states, strict=True)), strict=True)
    )
    e_L, e_L_dot = np.array([x.L, x.L_dot]) - PATH.sample(TIMES)[:, :2, 3].T
    Psi = 1 - (x.q.T * q_d).sum(axis=1)
    assert np.abs(e_L).max() < K.iota and Psi.max() < K.rho_squared

    beta_L = 0.9 * min(np.sqrt(K.k_pl / M_Q), 4 * K.k_pl * K.k_dl / (4 * M_Q * K.k_pl + K.k_dl**2))
    barrier = K.k_a / (2 * M_Q) * np.log(K.iota**2 / (K.iota**2 - e_L**2))
    assert_never_grows(K.k_pl / (2 * M_Q) * e_L**2 + beta_L * e_L * e_L_dot + e_L_dot**2 / 2 + barrier)

    C_omega = 2 * np.linalg.norm(omega_d, axis=1).max()
    beta_q = 0.9 * min(np.sqrt(K.k_q), 4 * K.k_q * K.k_omega / (4 * K.k_q + (K.k_omega + C_omega) ** 2))
    barrier = K.k_b * np.log(K.rho_squared / (K.rho_squared - Psi))
    assert_never_grows(K.k_q * Psi + (e_omega**2).sum(axis=1) / 2 + beta_q * (e_q * e_omega).sum(axis=1) + barrier)


def test_only_the_continued_barrier_keeps_its_sign_beyond_the_bound():
    errors = np.linspace(0.005, 1.005, 101)
    printed, continued = (
        np.array(
            [model(CABLE_STATE.pack(q=(0, 0, -1), L=1.85 + e_L), HOVERING)[0][CABLE_STATE.L_dot] for e_L in errors]
        )
        for model in (REDUCED, reduced_model(Continued()))
    )
    assert printed.max() > 0
    assert continued.max() < 0 and np.diff(continued).max() < 0
    assert continued[:10] == pytest.approx(printed[:10], rel=1e-6)


LIMITED = reduced_model(Limited(0.7, 0.25))


@given(seeds)
def test_the_limited_law_keeps_tension_and_tilt_from_any_state(seed):
    random = np.random.default_rng(seed)
    x, target = random.uniform(-3, 3, CABLE_STATE.size), HOVERING + random.uniform(-15, 15, HOVERING.shape)
    x[CABLE_STATE.q] /= np.linalg.norm(x[CABLE_STATE.q])
    x[CABLE_STATE.L] = random.uniform(0.3, 25)
    _, F_c, f_L, *_ = LIMITED(x, target)
    assert -f_L[0] >= 0.25 * M_L * 9.81 - 1e-9
    assert np.arctan2(np.hypot(*F_c[:2]), F_c[2]) <= 0.7 + 1e-9
