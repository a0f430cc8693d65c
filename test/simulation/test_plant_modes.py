"""The plant's swing, rocking and string frequencies, against MuJoCo's for the same things as jointed rigid bodies."""

import numpy as np
import pytest

from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, INPUT

from helpers import settings_of

mujoco = pytest.importorskip("mujoco")

M_Q, M_L, G = 5.0, 2.0, 9.81
LINKS = 40


def jacobian(function, size):
    return np.transpose([function(nudge) - function(-nudge) for nudge in 1e-6 * np.eye(size)]) / 2e-6


def mujoco_frequencies(length, density, edges, sling):
    """The vehicle slides freely in x, and a chain of rods hangs from it."""
    links = LINKS if density else 1
    step, hinge = length / links, '<joint type="hinge" axis="0 1 0"/>'
    rod = f'<geom type="cylinder" size="1e-3" fromto="0 0 0 0 0 {-step}" mass="{max(density * step, 1e-5)}"/>'
    if edges:
        half = " ".join(str(edge / 2) for edge in edges)
        payload = f'{hinge}<geom type="box" size="{half}" pos="0 0 {-sling - edges[2] / 2}" mass="{M_L}"/>'
    else:
        payload = f'<geom size="1e-4" mass="{M_L}"/>'
    below = f'<body pos="0 0 {-step}">'
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option gravity="0 0 {-G}"><flag contact="disable"/></option><worldbody>'
        f'<body><joint type="slide" axis="1 0 0"/><geom size="0.1" mass="{M_Q}"/>'
        f"<body>{(hinge + rod + below) * links}{payload}{'</body>' * (links + 2)}</worldbody></mujoco>"
    )
    data = mujoco.MjData(model)

    def acceleration(position):
        data.qpos[:] = position
        mujoco.mj_forward(model, data)
        return data.qacc.copy()

    return np.sqrt(np.sort(-np.linalg.eigvals(jacobian(acceleration, model.nq)).real)[1:])


def plant_frequencies(length, density, edges, sling):
    changes = f"initial.cable_length={length} plant.cable_density={density} plant.sling_height={sling}"
    changes += f" plant.payload_size={list(edges or (0, 0, 0))}".replace(", ", ",")
    machine = Machine(settings_of(changes=changes), (0, 0, 0))
    machine.inputs[INPUT.armed] = 1
    names = ["position_x", "velocity_x", "end_position_x", "end_velocity_x"]
    names += ["cargo_attitude_y", "cargo_rate_y"] * bool(edges)
    names += [f"{name}_{n}" for name in ("sag", "sag_rate") for n in (0, 3, 6)] * bool(density)
    plane, hover, dt = [BODY.names.index(name) for name in names], machine.body.copy(), 0.002

    def step(offset):
        machine.body[:] = hover
        machine.body[plane] += offset
        machine.advance(dt)
        return machine.body[plane]

    frequencies = np.angle(np.linalg.eigvals(jacobian(step, len(plane)))) / dt
    return np.sort(frequencies[frequencies > 0.3])


@pytest.mark.parametrize(
    ("length", "density", "edges", "sling", "modes", "tolerance"),
    [
        pytest.param(2, 0, (), 0, 1, 1e-4, id="point"),
        pytest.param(2, 0, (0.4, 0.4, 0.08), 0.05, 2, 1e-3, id="flat parcel"),
        pytest.param(0.5, 0, (0.3, 0.3, 0.3), 0.2, 2, 1e-3, id="box on a sling"),
        pytest.param(5, 0, (0.2, 0.2, 0.6), 0, 2, 1e-3, id="tall box"),
        pytest.param(10, 0.02, (), 0, 4, 0.01, id="10 m at 20 g/m"),
        pytest.param(25, 0.005, (), 0, 4, 0.01, id="25 m at 5 g/m"),
        pytest.param(10, 0.02, (0.3, 0.24, 0.2), 0.05, 4, 0.02, id="box on a heavy cable"),
    ],
)
def test_frequencies_agree_with_mujoco(length, density, edges, sling, modes, tolerance):
    theirs, ours = (find(length, density, edges, sling)[:modes] for find in (mujoco_frequencies, plant_frequencies))
    assert len(ours) == modes and ours == pytest.approx(theirs, rel=tolerance)
