"""The planner and its geometry, without a flight."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from results import rooms

from varcable_ros.bags.types import BagTypes
from varcable_ros.errors import InputError
from varcable_ros.flight.reference import leg_knots
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.streams import CLOUD_POINTS_MAX, Cloud, Setpoint
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import SECOND
from varcable_ros.mission.halt import slowing_down
from varcable_ros.mission.handover import Handover
from varcable_ros.mission.navigator import FIRST_SLICE, SLICE, Navigator
from varcable_ros.mission.program import Leg
from varcable_ros.mission.setpoints import Setpoints
from varcable_ros.mission.stream import Stream
from varcable_ros.native.snapshot import copied
from varcable_ros.paths.chain import Chain, Halting
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.cloud import VOXEL, VOXELS_MAX, thinned
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.planner.bounds import Departure
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import plan_motion
from varcable_ros.paths.space import Box
from varcable_ros.paths.spline import still
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.wire.streams import CLOUD, SETPOINT

from helpers import settings_of

THINGS = [{"min": [1, -1, 0], "max": [2, 1, 3]}, {"centre": [5, 0], "radius": 0.5, "top": 2}]


def world_of(*things):
    return Surroundings.of(settings_of("field", "safety.obstacles=" + json.dumps(things, separators=(",", ":"))))


def job(changes, waypoints, length=1.2, scenario="field"):
    chosen = settings_of(scenario, changes)
    departure = Departure.at_rest(np.array([0, 0, 1.0, length]), None)
    return Job(lambda: plan_motion(departure, waypoints, chosen, Surroundings.for_planning(chosen)))


def sampled(plan):
    return np.concatenate([path.sample(np.arange(0, path.duration, 0.02)) for _, path in plan.pieces])


def test_distances_to_a_box_a_cylinder_and_along_a_cable():
    points = np.array([[0, 0, 1], [1.2, 0, 1], [-2, 0, 7], [5, 1.5, -9], [5.3, 0, 2.5], [5, 0.8, 2.4]], float)
    assert world_of(*THINGS).distance(points, 9) == pytest.approx([1, -0.2, 5, 1, 0.5, 0.5])
    bar = world_of({"min": [0.1, -1, 11], "max": [0.1, 1, 11]})
    gaps = bar.obstacle_gaps(np.array([[0, 0, 1.0]]), np.array([[0, 0, 25.0]]))[0]
    assert gaps == pytest.approx([4, 0.1, 4], abs=0.01)


@given(st.tuples(st.floats(-1, 7), st.floats(-2, 2), st.floats(0, 4)))
def test_a_step_against_the_gradient_ends_on_the_surface(point):
    world, points = world_of(*THINGS), np.array([point])
    distances, away = world.tangent_planes(points, 9)
    if distances[0] > 1e-3:
        assert world.distance(points - distances[:, None] * away) == pytest.approx(0, abs=5e-3)


def test_raising_a_limit_never_makes_a_move_slower():
    speeds, accelerations = (1, 2.5, 30), (0.5, 1, 3, 5, 8)
    durations = [
        [
            job(f"reference.speed_max={v} reference.acceleration_max={a}", [Waypoint(position=(4, 0, 1))])
            .advance()
            .arrivals[-1]
            for a in accelerations
        ]
        for v in speeds
    ]
    assert max(np.diff(durations, axis=0).max(), np.diff(durations, axis=1).max()) < 0.02
    assert durations[-1][-1] < 3.7


@pytest.mark.parametrize(
    "weakness", ["vehicle.rotor_thrust_max=20.5", "winch.current_max=2.2", "controller.tilt_max=0.2"]
)
def test_a_weak_vehicle_gets_a_plan_that_it_can_fly(weakness):
    changes = f"reference.speed_max=8 reference.acceleration_max=8 cable.length=2 {weakness}"
    path = job(changes, [Waypoint(position=(5, 0, 4))], 2.0).advance().pieces[0][1]
    motion = Motion(replace(path, points=path.points[:, :3]), still([2.0]))
    check_motion(motion, 0, path.duration, settings_of("field", changes), 2.0)
    hasty = replace(motion, position=replace(motion.position, spacing=path.spacing / 2))
    with pytest.raises(Exception, match="the path is refused"):
        check_motion(hasty, 0, path.duration / 2, settings_of("field", changes), 2.0)


def test_corners_are_rounded_closely_and_each_leg_keeps_its_speed():
    corners = [(4, 0, 1), (4, 4, 1), (4, 1, 1), (0, 1, 2)]
    waypoints = [Waypoint(position=at, stop=False, speed=0.5 if at == corners[-1] else None) for at in corners]
    values = sampled(job("", waypoints).advance())
    assert all(np.linalg.norm(values[:, 0, :3] - corner, axis=1).min() < 0.35 for corner in corners)
    on_last_leg = (values[:, 0, 2] > 1.15) & (values[:, 0, 0] < 3.4)
    assert np.linalg.norm(values[on_last_leg, 1, :3], axis=1).max() < 0.51 < values[:, 1, 0].max()


@pytest.mark.parametrize("seed", range(6))
def test_a_room_with_a_way_through_is_solved(seed):
    room = rooms.room(seed)
    values, world = sampled(rooms.planned(room)[0]), Surroundings.of(room)
    bodies = values[:, 0, :3], world.vehicle_at(values)
    assert min(world.obstacle_gaps(*bodies).min(), world.fence_gaps(*bodies).min()) > room.safety.margin / 2
    assert np.abs(values[:, 1, 3]).max() < room.winch.speed_max and values[:, 0, 3].min() > 0.49


def test_a_copy_taken_while_planning_comes_to_the_same_plan():
    original = job("", [Waypoint(position=(8, 0, 1))], 2.5, "window")
    assert original.advance(20) is None
    assert np.array_equal(copied(original).advance().pieces[0][1].points, original.advance().pieces[0][1].points)


def test_a_search_in_vain_takes_a_slice_of_each_step_while_the_leg_goes_on(monkeypatch):
    spent, advance = [], Job.advance

    def counted(self, work):
        before = self.work
        try:
            return advance(self, work)
        finally:
            spent.append(self.work - before)

    monkeypatch.setattr(Job, "advance", counted)
    navigator, leg = Navigator(settings_of("window", "vehicle.radius=0.9")), Leg(Motion(still([0, 0, 1]), still([2.5])))
    navigator.lookout.length = 2.5
    assert navigator.order([Waypoint(position=(8, 0, 1))], 0.0, leg) is leg
    for step in range(1, 60):
        assert navigator.steer(step // 2 / 10, leg) is leg
    assert "no way" in navigator.refusal and len(spent) > 1
    assert spent[0] < FIRST_SLICE + 2 * SLICE and max(spent[1:]) < 3 * SLICE


@pytest.mark.parametrize(
    ("changes", "push"),
    [
        ("safety.geofence_max=[0.7,9,9]", (3, 0, 0)),
        ("mission.ground_height=0.7", (0, 0, -3)),
        ('safety.obstacles=[{"min":[0.7,-9,0],"max":[0.7,9,9]}]', (3, 0, 0)),
    ],
)
def test_a_stream_that_keeps_pushing_gains_no_ground_from_plan_to_plan(changes, push):
    chosen = settings_of("field", f"cable.length=1.5 vehicle.anchor=[0,0,0] {changes}")
    navigator, leg = Navigator(chosen), Leg(Motion(still([0, 0, 1]), still([1.5])))
    navigator.lookout.length = 1.5
    for t in np.arange(30) / 10:
        navigator.stream.hear(Setpoint(0, "map", (0, 0.3 * t, 1) + t * np.array(push), np.add(push, (0, 0.3, 0))), t)
        leg = navigator.steer(t, leg)
    x, y, z = leg.motion.at(3.0)[0, :3]
    assert x < 0.7 - 0.5 - 0.06 and z > 0.7 + 0.15 + 0.06 and y > 0.6


def brisk(goal, length):
    changes = f"reference.speed_max=8 reference.acceleration_max=8 cable.length={length}"
    path = job(changes, [Waypoint(position=goal)], length).advance().pieces[0][1]
    motion = Motion(Chain([0], [path], path.duration), still([length]), planned=True)
    return settings_of("field", changes), Leg(motion), Box(np.minimum(goal, (0, 0, 1)) - 0.1, np.add(goal, 0.1))


@pytest.mark.parametrize(("goal", "length"), [((0, 0, 5), 2), ((4, 0, 1), 1.2), ((15, 0, 1), 8)])
def test_a_hold_at_any_moment_of_a_brisk_plan_stays_on_its_way(goal, length):
    chosen, leg, way = brisk(goal, length)
    clearance, held = Clearance(chosen, Surroundings.of(chosen), length), np.zeros((60, ORDERS, 4))
    for t in np.arange(0.1, leg.motion.end, 0.3):
        setpoints, present = Setpoints(chosen), leg.motion.at(t)
        setpoints.start(Trajectory(0, *leg_knots(leg, t, chosen, clearance)), Mode.PAYLOAD, present, 0, True)
        setpoints.stop(present, Mode.PAYLOAD, 0)
        for step, setpoint in enumerate(held):
            setpoints.fill(setpoint, step * SECOND // 7)
        assert way.holds(held[:, 0, :3]) and not held[-1, 1:].any() and np.abs(held[:, 2]).max() < 6


def test_a_mission_slows_a_plan_down_before_its_next_leg():
    chosen, leg, way = brisk((15, 0, 1), 2)
    clearance = Clearance(chosen, Surroundings.of(chosen), 2)
    slowing = slowing_down(leg, 1.5, clearance)
    assert way.holds(slowing.sample(np.arange(1.5, 9, 0.1))[:, 0, :3])
    assert slowing_down(slowing, 1.6, clearance) is slowing and slowing_down(slowing, 9, clearance) is None


def test_a_plan_that_cannot_be_flown_from_a_motion_is_made_again_from_a_stop(monkeypatch):
    def only_from_rest(handover, *arguments, flying=Handover.flying):
        if not handover.can_wait:
            raise InputError("too brisk")
        return flying(handover, *arguments)

    monkeypatch.setattr(Handover, "flying", only_from_rest)
    chosen, leg, _ = brisk((15, 0, 1), 2)
    navigator = Navigator(chosen)
    navigator.lookout.length = 2
    leg = navigator.order([Waypoint(position=(3, 4, 1))], 1.0, leg)
    for t in np.arange(11, 25) / 10:
        leg = navigator.steer(t, leg)
    assert not navigator.refusal and leg.motion.at(30)[0, :3] == pytest.approx((3, 4, 1))


@pytest.mark.parametrize("sent", [2, 3])
def test_a_long_stream_is_foreseen_all_along(sent):
    stream = Stream(settings_of("field"))
    for t in np.arange(1200) / 20:
        motion = np.outer(0.8 ** np.arange(3) * np.sin(0.8 * t + np.arange(3) * np.pi / 2), (1, 0, 0))
        stream.hear(Setpoint(0, "map", *motion[:sent]), t)
        assert t < 3 or abs(stream.at(t + 0.5)[0, 0] - np.sin(0.8 * (t + 0.5))) < 0.005


@pytest.mark.parametrize("kind", ["delivery", "formula"])
def test_a_missions_leg_without_waypoints_is_stopped_short_of_the_fence(kind):
    navigator = Navigator(settings_of("delivery", f"reference.kind={kind} safety.geofence_max=[30,3,20]"))
    leg = Leg(Motion(FormulaPath({"x": "0", "y": "0.5*t", "z": "5"}), still([1.0])), Mode.VEHICLE)
    for t in np.arange(50) / 10:
        leg = navigator.steer(t, leg)
    stopped = leg.motion.at(20)[0, 1] < 2.5 and "leaves the geofence" in navigator.blockage
    assert stopped == (kind == "delivery")  # a timed path has been held to the fence before the flight


@settings(max_examples=10)
@given(st.floats(0, 5), st.floats(1, 4))
def test_a_halt_stays_on_the_path_and_is_smooth(since, duration):
    path, step = FormulaPath({"x": "2*cos(t)", "y": "2*sin(t)"}), 1e-3
    values = Halting(path, since, duration).sample(np.arange(0, duration + 0.1, step))
    assert values[0] == pytest.approx(path.sample(np.array([since]))[0], abs=1e-6) and not values[-1, 1:].any()
    assert np.hypot(*values[:, 0].T) == pytest.approx(2)
    mismatch = np.diff(values[:, :-1], axis=0) / step - (values[1:, 1:] + values[:-1, 1:]) / 2
    assert all(np.abs(mismatch[:, n]).max() < 0.01 * np.abs(values[:, n + 1]).max() for n in range(ORDERS - 1))


def test_a_cloud_loses_the_ground_the_machine_and_what_is_no_number_and_is_thinned():
    world, payload, vehicle = world_of(), np.array([0, 0, 1.0]), np.array([0, 0, 3.0])
    points = [(5, 5, 0.05), (0.1, 0, 1), (0, 0.02, 2), (0.4, 0, 3.1), (np.nan, 0, 1), (np.inf, 0, 1), (-2, 1, 2)]
    assert thinned(np.array(points), world, payload, vehicle) == pytest.approx(
        np.array([points[-1]]), abs=VOXEL / 2 + 1e-9
    )
    many = np.vstack([np.random.default_rng(0).uniform((2, -40, 1), (60, 40, 9), (200_000, 3)), points[-1]])
    centres = thinned(many, world, payload, vehicle)
    assert len(centres) <= VOXELS_MAX and np.linalg.norm(centres - points[-1], axis=1).min() < VOXEL


def test_clouds_and_setpoints_as_others_send_them():
    make = BagTypes({})
    for acceleration in (None, (7.0, 8.0, 9.0)):
        setpoint = Setpoint(5, "map", (1.0, 2.0, 3.0), (4.0, 5.0, 6.0), acceleration)
        assert SETPOINT.decode(SETPOINT.encode(setpoint, make)) == setpoint
    with pytest.raises(ValueError, match="exactly one point"):
        SETPOINT.decode(make(SETPOINT.ros_type))

    rows = np.zeros((2, 4), [("intensity", "u2"), ("z", ">f8"), ("y", ">f8"), ("x", ">f8")])
    rows["x"], rows["z"] = np.arange(8).reshape(2, 4), 2
    fields = [make("sensor_msgs/msg/PointField", name=n, offset=rows.dtype.fields[n][1], datatype=8) for n in "xyz"]
    shape = {"height": 2, "width": 3, "point_step": 26, "row_step": 104, "is_bigendian": True}
    padded = make(CLOUD.ros_type, fields=fields, data=rows.tobytes(), **shape)
    assert CLOUD.decode(padded).points.tolist() == [[x, 0, 2] for x in (0, 1, 2, 4, 5, 6)]
    for broken in (replace(padded, data=b"short"), replace(padded, fields=fields[:2]), replace(padded, row_step=500)):
        with pytest.raises((ValueError, TypeError)):
            CLOUD.decode(broken)
    huge = CLOUD.decode(CLOUD.encode(Cloud(0, "map", np.ones((2 * CLOUD_POINTS_MAX + 1, 3))), make))
    assert len(huge.points) <= CLOUD_POINTS_MAX < huge.sent
