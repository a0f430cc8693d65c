"""The plant's contact against MuJoCo's, which solves for constraint forces where ours has springs.

Vehicle and payload are two masses on a locked cable. A steady force stands for the rotors.
"""

import numpy as np
import pytest

from varcable_ros.messages.truth import TRUTH
from varcable_ros.simulation import things
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, INPUT

from helpers import settings_of

mujoco = pytest.importorskip("mujoco")

G, SECONDS, RADIUS, MUJOCO_STEPS = 9.81, 2.0, 0.05, 50
UP, START = (0, 0, 1), np.array([0.0, 0.0, 2.0])
# On a harder contact a body that slides fast hops in MuJoCo, and its friction no longer opposes its motion.
SOFT = 'solref="0.01 1" solimp="0.01 0.95 0.02"'
SLIDES = "".join(f'<joint type="slide" axis="{axis}"/>' for axis in ("1 0 0", "0 1 0", "0 0 1"))


def still(t):
    return 0.0


def heaving(t):
    """It sinks faster than things fall, so the payload leaves it and lands again."""
    return things.heave(0.4, 0.8, t)


# The surface's normal, friction and travel; the force on the vehicle, or None for a loose payload; both bodies' speed.
CASES = {
    "dragged over a table": (UP, 0.6, still, (14, 4, 5 * G + 11), (0.5, 0, 0)),
    "dragged over the ground": (UP, 0.8, still, (14, 4, 5 * G + 11), (0.5, 0, 0)),
    "dragged along a wall": ((0, 1, 0), 0.6, still, (5, -12, 7 * G), (1, 0, 0)),
    "thrown across a steep slope": ((-0.7, 0, 1), 0.6, still, None, (0, 2, 0)),
    "sliding to rest on a gentle slope": ((-0.3, 0, 1), 0.6, still, None, (-1, 2, -0.3)),
    "tossed by a deck": (UP, 0.2, heaving, None, (1.5, 0, 0)),
}


def ours(normal, friction, travel, force, velocity, flat_ground=False):
    ground = f"plant.ground={flat_ground} mission.ground_height={START[2]} plant.surface_friction={friction}"
    settings = settings_of(None, f"plant.cable_stiffness=50000 winch.inertia=0.0003 {ground}")
    machine, path, impulse = Machine(settings, (0, 0, 0)), [], np.zeros(3)
    machine.attached, machine.inputs[INPUT.jammed], machine.inputs[INPUT.touched] = force is not None, 1, 1
    machine.inputs[INPUT.vehicle_force] = force or (0, 0, 5.1 * G)
    machine.body[BODY.velocity] = machine.body[BODY.end_velocity] = machine.body[BODY.cargo_velocity] = velocity
    if not flat_ground:
        machine.things[0] = things.surface(START, normal, settings.plant)
    for t in np.arange(0, SECONDS, 0.01):
        machine.things[0, THING.velocity] = 0, 0, (travel(t + 0.01) - travel(t)) / 0.01
        machine.advance(0.01)
        path.append(machine.truth[TRUTH.payload_position].copy())
        impulse = machine.truth[TRUTH.outside_force] * (t + 0.01)
    return np.array(path), impulse


def mujocos(normal, friction, travel, force, velocity):
    """The payload is a ball that cannot roll. The surface is part of a body too heavy to feel it."""
    normal, step = np.divide(normal, np.linalg.norm(normal)), 0.01 / MUJOCO_STEPS
    cable = (
        '<spatial limited="true" range="0 1.85" solreflimit="0.004 1"><site site="top"/><site site="end"/></spatial>'
    )
    model = mujoco.MjModel.from_xml_string(f"""
        <mujoco>
          <option timestep="{step}" cone="elliptic" impratio="10"/>
          <default><geom friction="{friction}" {SOFT}/></default>
          <worldbody>
            <body pos="0 0 2">{SLIDES}<geom size="{RADIUS}" mass="2"/><site name="end"/></body>
            <body pos="0 0 3.85">{SLIDES}<inertial pos="0 0 0" mass="5" diaginertia="1 1 1"/><site name="top"/></body>
            <body pos="{" ".join(map(str, START - (RADIUS + 0.5) * normal))}" gravcomp="1">
              <joint type="slide" axis="0 0 1"/>
              <geom type="box" size="20 20 0.5" mass="1e7" zaxis="{" ".join(map(str, normal))}"/>
            </body>
          </worldbody>
          <tendon>{cable if force else ""}</tendon>
        </mujoco>""")
    data, path, impulse, wrench = mujoco.MjData(model), [], np.zeros(3), np.zeros(6)
    data.qvel[:3] = data.qvel[3:6] = velocity
    data.qfrc_applied[3:6] = force or (0, 0, 5 * G)
    for t in np.arange(0, SECONDS, 0.01):
        data.qvel[6] = (travel(t + 0.01) - travel(t)) / 0.01
        for _ in range(MUJOCO_STEPS):
            mujoco.mj_step(model, data)
            for index in range(data.ncon):
                mujoco.mj_contactForce(model, data, index, wrench)
                impulse -= step * wrench[:3] @ data.contact.frame[index].reshape(3, 3)
        path.append(START + data.qpos[:3])
    return np.array(path), impulse


@pytest.mark.parametrize("name", CASES)
def test_the_payload_moves_as_in_mujoco(name):
    normal, friction, *rest = CASES[name]
    (path, impulse), (expected, expected_impulse) = ours(*CASES[name], "ground" in name), mujocos(*CASES[name])
    travelled = np.linalg.norm(np.diff(expected, axis=0), axis=1).sum()
    error = np.linalg.norm(path - expected, axis=1).max()
    print(f"{name}: {100 * error:.1f} cm in {travelled:.2f} m")
    assert travelled > 0.5 and error < 0.02 * travelled
    assert np.linalg.norm(impulse - expected_impulse) < 0.02 * np.linalg.norm(expected_impulse)
    slippery, _ = ours(normal, 0.8 * friction, *rest)
    assert np.linalg.norm(slippery - expected, axis=1).max() > 0.02 * travelled  # so the bound can tell
