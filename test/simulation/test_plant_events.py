"""Each event of the world against physics, on the plant alone: PX4 holds the vehicle, and the drum is locked."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from varcable_ros.errors import InputError
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import NOTHING_BELOW, TRUTH
from varcable_ros.settings.fault import WORLD_EVENTS
from varcable_ros.simulation.events.kinds import EVENTS
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.mechanics import PHYSICS
from varcable_ros.simulation.plant import Plant

from helpers import settings_of

G, WEIGHT = 9.81, 2 * 9.81
CALM = (
    "plant.cable_stiffness=20000 winch.inertia=0.0003 winch.drive=speed plant.pilot_time=1000 plant.rotor_limits=true"
)
LANDED = "initial.state=landed plant.ground=true initial.landed_offset=[0,0]"


def flown_by_px4(seconds, changes, each_step=lambda plant: None):
    """TRUTH by name, with a row for each hundredth of a second."""
    rows = []
    plant = Plant(
        settings_of(None, f"{CALM} {changes}"), lambda topic, sent: topic == Topic.TRUTH and rows.append(sent)
    )
    while plant.flight_time < seconds:
        plant.step(1000 * SECOND + len(rows) * PERIOD_NS)
        each_step(plant)
    table = np.array([row.values for row in rows[-round(100 * seconds) - 1 :]])
    assert np.isfinite(table).all()
    return SimpleNamespace(**{name: table[:, index] for name, index in TRUTH.index.items()}, plant=plant)


def struck(seconds, kind, changes="", **fault):
    keys = " ".join(f"fault.{key}={value}" for key, value in {"kind": kind, "time": 0.5, **fault}.items())
    return flown_by_px4(seconds, f"{keys} {changes}")


def tilt_degrees(truth):
    return np.degrees(2 * np.arcsin(np.hypot(*truth.attitude[:, 1:3].T)))


def test_every_kind_is_an_event():
    assert EVENTS.keys() == WORLD_EVENTS.keys()


@pytest.mark.parametrize("kind", sorted(EVENTS.keys() - {"downdraught", "load_sloshes", "load_leaks", "load_sheds"}))
def test_the_reported_forces_explain_the_payloads_motion(kind):
    size = 15 if kind in ("payload_brushes", "payload_pulled") else 0.2
    truth = struck(3, kind, "plant.sticks=[[0,0.1,0.05,0]]", size=size, duration=1.5, direction="[-1,0.3,0.2]")
    along = (truth.direction[1:] + truth.direction[:-1]) / 2
    force = truth.outside_force[1:] - (truth.tension * truth.attached)[1:, None] * along - (0, 0, WEIGHT)
    assert 2 * (truth.payload_velocity[-1] - truth.payload_velocity[0]) == pytest.approx(force.sum(0) / 100, abs=0.02)
    assert not truth.outside_force[:50].any() and (truth.outside_force.any() or kind == "rotor_weakens")


def test_a_branch_lets_go_at_its_strength_or_in_time():
    pulled = struck(4, "payload_brushes", "plant.sticks=[[0,0.2,0,0]]", size=8)
    force = np.linalg.norm(pulled.outside_force, axis=1)
    assert force.max() == pytest.approx(8, rel=0.03) and not force[force.argmax() + 3 :].any()
    assert not pulled.supported.any()
    timed = struck(3, "payload_brushes", "plant.sticks=[[0,0.2,0,0]]", size=80, duration=2)
    assert timed.outside_force[248].any() and not timed.outside_force[251:].any()


def test_a_snag_holds_against_the_vehicle_and_keeps_a_payload_that_is_let_go():
    def release(plant):
        if plant.flight_time > 3:
            plant.world.let_go()

    truth = flown_by_px4(4, "fault.kind=payload_snags fault.time=0.5 plant.sticks=[[1,0,0,0.3]]", release)
    assert truth.tension[290] > 2 * WEIGHT and np.ptp(truth.payload_position[:, 2]) < 0.06
    assert truth.supported[-1] and truth.outside_force[-1] == pytest.approx([0, 0, WEIGHT], abs=0.01)


def test_a_hand_pulls_with_its_force_along_its_direction():
    truth = struck(2, "payload_pulled", size=20, duration=1, direction="[0,3,-4]")
    assert truth.outside_force[100] == pytest.approx([0, 12, -16])
    assert truth.outside_force.sum(0) / 100 == pytest.approx(0.8 * np.array([0, 12, -16]), abs=0.01)


def test_a_hand_lifts_the_payload_and_gives_it_back():
    truth = struck(7, "payload_lifted", "plant.sticks=[[0.5,0,0,-0.6],[2.5,0,0,0.3],[4,0,0,0]]", size=0.3, duration=2)
    assert truth.payload_position[240, 2] == pytest.approx(2.3, abs=0.015) and truth.tension[240] == 0
    assert truth.outside_force[240] == pytest.approx([0, 0, WEIGHT], abs=0.05) and truth.supported[240]
    assert not truth.supported[-1] and truth.tension[-100:].mean() == pytest.approx(WEIGHT, rel=0.15)


def test_a_payload_that_is_taken_does_not_fall():
    truth = struck(3, "payload_taken", size=0.2, duration=1.5)
    assert truth.attached[195] and not truth.attached[205:].any() and truth.supported[50:].all()
    assert truth.payload_position[-1, 2] == pytest.approx(2.2, abs=0.015)


@pytest.mark.parametrize("kind", ["table", "slope", "deck", "load_floats", "wall"])
def test_a_surface_comes_without_a_step_in_force(kind):
    force = np.linalg.norm(struck(1.5, kind, size=0.3).outside_force, axis=1)
    first = np.flatnonzero(force)[0]
    assert first > 50 and force[first] < 0.25 * WEIGHT


@pytest.mark.parametrize("body", ["", "plant.payload_size=[0.3,0.2,0.2] plant.sling_height=0.1"])
def test_a_table_bears_the_weight_and_then_sinks_away(body):
    truth = struck(6, "table", f"plant.sticks=[[0.3,0,0,-0.6],[2.8,0,0,0]] {body}", size=0.3, duration=2.5)
    assert truth.outside_force[290] == pytest.approx([0, 0, WEIGHT], abs=0.01) and truth.supported[290]
    assert truth.clearance[0] == NOTHING_BELOW and abs(truth.clearance[290]) < 0.002
    height = truth.vehicle_position[290, 2] - truth.payload_position[290, 2]
    assert truth.vehicle_clearance[290] == pytest.approx(height - 0.3, abs=0.002)
    assert truth.clearance[-1] > 0.5 and not truth.supported[-1]


def test_a_wall_drags_with_coulombs_friction():
    truth = struck(6, "wall", "plant.sticks=[[0,0.1,-0.05,0]]", size=0.5, direction="[0,1,0]")
    along, normal, up = truth.outside_force[-1]
    assert normal > 2 and along < 0 and math.hypot(along, up) == pytest.approx(0.6 * normal, rel=0.01)
    assert truth.payload_position[-1, 1] == pytest.approx(0.5, abs=0.005) and not truth.supported.any()


@pytest.mark.parametrize("incline", [0.5, 0.7])
def test_a_payload_slides_down_a_slope_that_is_steeper_than_its_friction(incline):
    drop = "second_fault.kind=payload_drops second_fault.time=1.2"
    speed = np.linalg.norm(struck(2.5, "slope", drop, size=incline).payload_velocity, axis=1)
    assert speed[250] - speed[200] == pytest.approx(
        G / 2 * max(math.sin(incline) - 0.6 * math.cos(incline), 0), abs=0.01
    )


def test_a_heaving_sloping_ground_carries_vehicle_and_payload():
    truth = flown_by_px4(3, f"{LANDED} plant.ground_heave=0.8 plant.ground_slope=[0.1,0] initial.landed_offset=[1,0]")
    assert truth.payload_position[:, 2] == pytest.approx(0.8 * np.sin(np.pi * (truth.t + 2.01) / 6) ** 2, abs=0.003)
    assert truth.vehicle_position[:, 2] == pytest.approx(truth.payload_position[:, 2] + 0.4, abs=0.003)
    assert truth.supported.all() and tilt_degrees(truth).max() < 1


@pytest.mark.parametrize("density", [400, 2000])
def test_water_bears_what_archimedes_says(density):
    water = f"plant.water=true plant.water_level=1.9 plant.payload_density={density}"
    truth, edge = struck(6, "payload_drops", water), (2 / density) ** (1 / 3)
    if density < 1000:
        assert truth.clearance[-1] == pytest.approx(-edge * density / 1000, abs=1e-3) and truth.supported[-1]
    else:
        sinking = -truth.payload_velocity[-1, 2]
        assert 0 < sinking < math.sqrt(WEIGHT / 2 / (500 * 1.05 * edge**2)) * 1.001 and not truth.supported[-1]
        assert sinking == pytest.approx(math.sqrt(WEIGHT / 2 / (500 * 1.05 * edge**2)), rel=0.01)


def test_a_load_leaks_and_sheds_at_once_too():
    shed = "second_fault.kind=load_sheds second_fault.size=0.25 second_fault.time=3"
    truth = struck(8, "load_leaks", shed, size=0.5, duration=2)
    assert truth.payload_mass[[49, 149, 299, 300]] == pytest.approx([2, 1.5, 1, 0.75])
    assert truth.tension[-100:].mean() == pytest.approx(0.75 * G, rel=0.01)
    assert struck(1, "load_sheds", size=1).payload_mass[-1] == 0.1


def test_a_falling_load_sloshes_as_two_masses_on_a_spring():
    drop = "second_fault.kind=payload_drops second_fault.time=0.1 plant.slosh_frequency=2"
    speed = struck(4, "load_sloshes", drop, size=0.36).payload_velocity[50:, 0]
    crossings = np.flatnonzero(np.diff(np.sign(speed - 0.36 * 0.5)))  # about the speed that both share
    assert 50 / np.diff(crossings).mean() == pytest.approx(2 / math.sqrt(1 - 0.36), rel=0.01)
    assert np.ptp(speed[-50:]) < 0.5 * np.ptp(speed[:50])


@pytest.mark.parametrize(("speed", "slack"), [(8, False), (20, True)])
def test_a_strong_downdraught_makes_the_cable_slack(speed, slack):
    truth = struck(1.5, "downdraught", size=speed, duration=0.4)
    assert (truth.tension[1:].min() == 0) == slack and truth.vehicle_position[-1, 2] < truth.vehicle_position[0, 2]
    assert not truth.outside_force.any()


@pytest.mark.parametrize(("heading", "rotor"), [(0, 2), (3.14, 3)])
def test_the_rotor_that_weakens_is_the_nearest_and_px4_copes(heading, rotor):
    truth = struck(10, "rotor_weakens", f"initial.heading={heading}", size=0.3, direction="[1,1,0]")
    scale = truth.plant.world.machine.physics[PHYSICS.rotor_scale][:4]
    assert scale == pytest.approx(1 - 0.3 * (np.arange(4) == rotor))
    assert (truth.vehicle_velocity[100, :2] > 0).all() and tilt_degrees(truth)[-100:].max() < 10


def test_a_stretchy_cable_rings_at_its_frequency():
    truth = struck(4, "payload_pulled", "plant.cable_stiffness=400", size=10, duration=0.1, direction="[0,0,-1]")
    crossings = np.flatnonzero(np.diff(np.sign(truth.length_rate[70:220])))
    spring, reduced_mass = 400 / (truth.drum_length[0] + 2), 2 * 5 / 7
    assert 50 / np.diff(crossings).mean() == pytest.approx(math.sqrt(spring / reduced_mass) / math.tau, rel=0.1)


@pytest.mark.parametrize(("drive", "command"), [("current", 0.0), ("speed", 20.0)])
def test_the_cable_runs_out(drive, command):
    def pay_out(plant):
        plant.receive(Topic.WINCH_COMMAND, WinchCommand(command), 0)

    truth = flown_by_px4(3, f"winch.drive={drive} winch.length_max=2 cable.length=1.85 plant.spare_cable=0.5", pay_out)
    assert truth.run_out[-1] and not truth.run_out[0] and truth.drum_length[-1] == pytest.approx(2.5, abs=0.03)


def test_the_pilot_flies_within_px4s_limits_and_stops():
    sticks = "plant.sticks=[[0,1,0,0],[5,0,0,1],[8,0,0,-1],[12,0,0,0]]"
    truth = flown_by_px4(20, f"{sticks} initial.heading=1.5708 initial.hooked=false plant.vehicle_wind_force=[5,0,0]")
    for step, ordered in ((499, [0, 5, 0]), (799, [0, 0, 3]), (1199, [0, 0, -1.5]), (2000, [0, 0, 0])):
        assert truth.pilot_velocity[step] == pytest.approx(ordered, abs=0.01) and truth.piloted[step]
        assert truth.vehicle_velocity[step] == pytest.approx(ordered, abs=0.3)
    assert 15 < tilt_degrees(truth).max() < 30 and np.ptp(truth.vehicle_position[-200:], axis=0).max() < 0.05


def test_a_rough_pilot_swings_the_load_but_keeps_the_vehicle():
    rows = ",".join(f"[{1.2 * n:.1f},{(-1) ** n},0,0]" for n in range(8))
    truth = flown_by_px4(12, f"plant.sticks=[{rows},[10,0,0,0]]")
    assert np.degrees(np.arccos(-truth.direction[:, 2])).max() > 40
    assert tilt_degrees(truth).max() < 45 and np.ptp(truth.vehicle_position[:, 2]) < 0.6


def test_the_pilot_takes_off_and_lands():
    truth = flown_by_px4(19, f"{LANDED} plant.sticks=[[1,0,0,0.3],[7,0,0,-0.6]]")
    assert truth.armed[50] and truth.vehicle_clearance[:100].max() < 0.005 and truth.clearance[700] > 1
    assert not truth.armed[-1] and truth.supported[-1] and truth.vehicle_velocity[:, 2].min() > -1.2


def test_a_pilot_who_takes_off_with_the_payload_caught_is_held_down():
    truth = struck(9, "payload_snags", f"{LANDED} plant.sticks=[[1,0,0,0.3]]", time=0.01)
    assert truth.vehicle_position[:, 2].max() < 2 and truth.tension[-1] > 2 * WEIGHT


def test_the_controller_is_engaged_after_the_pilot_has_flown():
    simulation = Simulation(settings_of("field", "duration=3.7 plant.pilot_time=2 plant.sticks=[[0,0.1,0,0]]"))
    simulation.run(1.99)
    before = TRUTH.split(simulation.referee.truth)
    assert before.piloted and before.reference_time == 0 and before.vehicle_velocity[0] > 0.3
    simulation.run()
    after = TRUTH.split(simulation.referee.truth)
    assert after.offboard and not any(after.pilot_velocity) and 0.5 < after.reference_time < 1


def test_two_sensors_lie_and_two_nodes_stop_at_once():
    def heard_in_the_last_step(changes):
        simulation, heard = Simulation(settings_of("field", f"{changes} fault.time=0.2 second_fault.time=0.3")), set()
        simulation.run(0.5)
        simulation.listen(topics, lambda topic, message, now: heard.add(topic))
        simulation.run(0.6)
        return heard

    topics = {Topic.ENCODER, Topic.MOCAP_PAYLOAD, Topic.STATE, Topic.WINCH_COMMAND}
    silent = topics - heard_in_the_last_step("fault.kind=encoder_lost second_fault.kind=mocap_lost")
    assert silent == {Topic.ENCODER, Topic.MOCAP_PAYLOAD}
    silent = topics - heard_in_the_last_step("fault.kind=estimator_killed second_fault.kind=guard_restarts")
    assert silent == {Topic.STATE, Topic.WINCH_COMMAND}


def test_the_guard_steps_every_15_ms_once_the_controller_is_dead():
    simulation, times = Simulation(settings_of("field", "fault.kind=controller_killed fault.time=0.3")), []
    simulation.run(0.1)
    simulation.listen([Topic.WINCH_COMMAND], lambda topic, message, now: times.append(now))
    simulation.run(0.6)
    assert set(np.diff(times[:15])) == {10_000_000} and set(np.diff(times[-15:])) == {15_000_000}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ("fault.kind=rotor_weakens", "`fault.size` is 1, but `rotor_weakens` takes 0 to 0.4"),
        ("second_fault.kind=wall second_fault.direction=[0,0,1]", "`second_fault.direction` must point sideways"),
        ("fault.kind=table", "`fault.kind: table` needs a cable that can go slack"),
        ("plant.sticks=[[0,1,0]]", r"rows of \[t, forward, left, up\]"),
        ("plant.sticks=[[0,nan,0,0]]", "row 1"),
        ("plant.sticks=[[2,0,0,0],[1,0,0,0]]", "Sort the rows"),
    ],
)
def test_bad_settings_are_explained(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        settings_of(None, changes)
