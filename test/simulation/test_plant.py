"""The plant is Cartesian and the flight code's model is in the paper's coordinates. Each checks the other."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from varcable_ros.messages import px4
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import dynamics
from varcable_ros.model.symbolic import join, symbols
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, INPUT
from varcable_ros.simulation.plant import Plant

from helpers import HOVER, flown, settings_of

M_Q, M_L, J, G = 5.0, 2.0, np.array([0.05, 0.05, 0.06]), 9.81


def rotation(wxyz):
    return Rotation.from_quat([*wxyz[1:], wxyz[0]]).as_matrix()


def tumbling(changes, seed):
    machine, random = Machine(settings_of(changes=changes), (0, 0, 0)), np.random.default_rng(seed)
    for part in (BODY.velocity, BODY.body_rate, BODY.end_velocity):
        machine.body[part] = random.uniform(-1, 1, 3)
    machine.body[BODY.cargo_velocity] = machine.body[BODY.end_velocity]
    machine.advance(1e-12)
    machine.body[BODY.paid_out_rate] = machine.cable[7]
    return machine


@pytest.mark.parametrize("changes", ["", "vehicle.anchor=[0.03,-0.02,-0.1]", "winch.inertia=0.0003"])
def test_energy_and_momentum_are_kept_without_thrust(changes):
    machine, pull = tumbling(changes, 1), 1.5
    machine.inputs[INPUT.pull] = pull
    drum_mass = settings_of(changes=changes).winch.drum_mass

    def invariants(t):
        b = BODY.split(machine.body)
        bodies = (M_Q, b.position, b.velocity), (M_L, b.end_position, b.end_velocity)
        energy = sum(mass * (v @ v / 2 + G * x[2]) for mass, x, v in bodies) + b.body_rate @ (J * b.body_rate) / 2
        energy += pull * b.paid_out + drum_mass * b.paid_out_rate**2 / 2
        momentum = sum(mass * (v + [0, 0, G * t]) for mass, _, v in bodies)
        spin = M_Q * M_L / (M_Q + M_L) * np.cross(b.end_position - b.position, b.end_velocity - b.velocity)
        return [energy, *momentum, *(spin + rotation(b.attitude) @ (J * b.body_rate))]

    before = invariants(0)
    for _ in range(100):
        machine.advance(0.01)
    assert invariants(1.0) == pytest.approx(before, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_plant_paper_and_newton_agree(seed):
    machine, tension, wrench = tumbling("", seed), 18.0, np.array([75.0, 0.03, -0.02, 0.01])
    machine.inputs[INPUT.armed], machine.inputs[INPUT.pull] = 1, tension
    machine.inputs[INPUT.setpoint] = wrench / [160, 20 * 2**0.5, -20 * 2**0.5, -3.2]
    b = BODY.split(machine.body.copy())

    def newton(t, y):
        x_Q, v_Q, x_L, v_L, Omega = y[:15].reshape(5, 3)
        R, pull = y[15:].reshape(3, 3), tension * (x_L - x_Q) / np.linalg.norm(x_L - x_Q)
        spin = (wrench[1:] - np.cross(Omega, J * Omega)) / J
        return [
            *v_Q,
            *((wrench[0] * R[:, 2] + pull) / M_Q - [0, 0, G]),
            *v_L,
            *(-pull / M_L - [0, 0, G]),
            *spin,
            *np.cross(R, Omega).ravel(),
        ]

    state, x = symbols(dynamics.MODEL_STATE, "x")
    p = dynamics.MODEL.split(ca.DM(dynamics.MODEL.pack(m_Q=M_Q, m_L=M_L, J=J)))
    paper = ca.Function(
        "f", [state], [join(dynamics.MODEL_STATE, **dynamics.model_rates(x, wrench[0], ca.DM(wrench[1:]), -tension, p))]
    )
    R = rotation(b.attitude)
    starts = (
        (newton, [*b.position, *b.velocity, *b.end_position, *b.end_velocity, *b.body_rate, *R.ravel()]),
        (
            lambda t, y: paper(y).full().ravel(),
            [*b.end_position, *b.end_velocity, *machine.cable, *R.ravel("F"), *b.body_rate],
        ),
    )
    cartesian, by_paper = (solve_ivp(rate, (0, 1), start, rtol=1e-11, atol=1e-11).y[:, -1] for rate, start in starts)
    for _ in range(100):
        machine.advance(0.01)
    b, x = BODY.split(machine.body), dynamics.MODEL_STATE.split(by_paper)
    plant = [*b.position, *b.velocity, *b.end_position, *b.end_velocity, *b.body_rate, *rotation(b.attitude).ravel()]
    assert plant == pytest.approx(cartesian, abs=1e-7)
    assert [*(x.x_L - x.L * x.q), *x.x_L, *x.v_L] == pytest.approx([*cartesian[:3], *cartesian[6:12]], abs=1e-7)


@pytest.mark.parametrize("cable", ["", "plant.cable_stiffness=20000 winch.inertia=0.0003"])
@pytest.mark.parametrize(("excess", "moves"), [(1.5, False), (-1.5, False), (2.5, True)])
def test_the_drum_sticks_within_its_friction(cable, excess, moves):
    machine = Machine(settings_of(changes=f"plant.winch_friction=2 {cable}"), (0, 0, 0))
    start = machine.body[BODY.paid_out]
    machine.inputs[INPUT.armed] = 1
    machine.inputs[INPUT.pull] += excess
    for _ in range(100):
        machine.advance(0.01)
    assert (
        start - machine.body[BODY.paid_out] > 0.05
        if moves
        else machine.body[BODY.paid_out] == pytest.approx(start, abs=1e-6)
    )


def test_a_slack_cable_bears_nothing_and_then_snaps():
    machine = Machine(settings_of(changes="plant.cable_stiffness=20000 winch.inertia=0.0003"), (0, 0, 0))
    machine.inputs[INPUT.armed] = machine.inputs[INPUT.jammed] = 1
    machine.body[BODY.paid_out] += 0.3
    peaks = []
    for _ in range(40):
        machine.advance(0.01)
        peaks.append(machine.body[BODY.tension_peak])
    assert peaks[15] == 0 and peaks[-1] > 5 * M_L * G


def test_commands_arrive_late_and_rotors_lag():
    ideal, slow = (
        flown("paper-sim3", f"duration=0.3 {changes}").track.body for changes in ("", "plant.command_delay=0.025")
    )
    hover = (M_Q + M_L) * G
    assert slow.thrust[:3] == pytest.approx([hover, hover, (hover + ideal.thrust[0]) / 2], rel=1e-6)
    lagging = flown("paper-sim3", "duration=0.3 plant.actuator_lag=0.05").track.body
    assert (lagging.thrust[0] - hover) / (ideal.thrust[0] - hover) == pytest.approx(
        1 - 5 * (1 - np.exp(-0.2)), rel=1e-3
    )


def test_battery_sag_is_made_up_for():
    track = flown("field", f"{HOVER} duration=12 plant.battery_sag=0.5").track
    assert track.control.thrust[-100:].mean() / track.control.thrust[100:200].mean() == pytest.approx(1.09, abs=0.02)


class Bench:
    """The plant alone, with the test as its companion computer."""

    def __init__(self, changes=""):
        self.heard, self.now = {}, 1000 * SECOND
        self.plant = Plant(settings_of("field", f"initial.state=hovering {changes}"), self.heard.__setitem__)

    def run(self, seconds, signalling=False):
        for _ in range(round(seconds * 100)):
            if signalling:
                self.plant.receive(Topic.OFFBOARD_MODE, px4.OffboardControlMode(False, True), self.now)
            self.now += PERIOD_NS
            self.plant.step(self.now)
        return TRUTH.split(self.heard[Topic.TRUTH].values)

    def command(self, number, first, second=0.0, target=1):
        self.heard.pop(Topic.COMMAND_ACK, None)
        self.plant.receive(Topic.VEHICLE_COMMAND, px4.VehicleCommand(number, first, second, 0, target, 1), self.now)
        self.run(0.01)
        return self.heard[Topic.COMMAND_ACK].result if Topic.COMMAND_ACK in self.heard else None


def test_px4_refuses_and_ignores_as_the_real_one_does():
    bench = Bench()
    assert bench.command(px4.COMMAND_SET_MODE, 1, 6) == px4.TEMPORARILY_REJECTED
    assert bench.command(px4.COMMAND_ARM, 0) == px4.TEMPORARILY_REJECTED
    assert bench.command(px4.COMMAND_ARM, 0, 21196, target=7) is None
    assert bench.command(px4.COMMAND_ARM, 0, 21196) == px4.ACCEPTED
    assert not bench.run(0.01).armed


def test_offboard_times_out_and_then_resumes_by_itself():
    bench = Bench()
    bench.run(0.2, signalling=True)
    assert bench.command(px4.COMMAND_SET_MODE, 1, 6) == px4.ACCEPTED
    assert bench.run(0.9).offboard
    assert not bench.run(0.25).offboard
    assert bench.run(0.2, signalling=True).offboard


def test_thrust_waits_for_torque_and_nan_stops_the_motors():
    bench = Bench()
    bench.run(0.2, signalling=True)
    bench.command(px4.COMMAND_SET_MODE, 1, 6)
    bench.plant.receive(Topic.THRUST, px4.VectorSetpoint(0, [0, 0, float("nan")]), bench.now)
    assert bench.run(0.2, signalling=True).thrust > 60
    bench.plant.receive(Topic.TORQUE, px4.VectorSetpoint(0, [0, 0, 0]), bench.now)
    truth = bench.run(0.3, signalling=True)
    assert truth.thrust < 1 and truth.non_finite_commands == 1


@pytest.mark.parametrize(("timeout", "current"), [(0, 2.5), (0.1, 0)])
def test_the_driver_keeps_or_cuts_the_last_current(timeout, current):
    bench = Bench(f"plant.winch_timeout={timeout}")
    bench.plant.receive(Topic.WINCH_COMMAND, WinchCommand(2.5), bench.now)
    assert bench.run(0.3).current == pytest.approx(current)
