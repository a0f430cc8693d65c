import codecs
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.messages.reference import ORDERS, Positions
from varcable_ros.messages.topics import Topic
from varcable_ros.paths.blend import gentle_blend
from varcable_ros.paths.fade import fade_in
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.limits import join_bounds, stop_bounds
from varcable_ros.paths.motion import stop_from
from varcable_ros.paths.timed_csv import read_timed_path
from varcable_ros.paths.waypoints import Waypoint, parse_waypoints, plan_route
from varcable_ros.simulation.in_process import check_before_flight

from helpers import HOVER, assert_completed, events, flown, settings_of

points = st.tuples(*[st.floats(-10, 10)] * 3)


def assert_smooth(curve, end, step=1e-3):
    """Each derivative integrates to the one below it, and the sixth has no step."""
    values = curve.sample(np.arange(0, end, step))
    peaks = np.abs(values).max(axis=(0, 2))[:, None] + 1e-6
    mismatch = np.diff(values[:, :-1], axis=0) / step - (values[1:, 1:] + values[:-1, 1:]) / 2
    assert np.all(np.abs(mismatch).max(axis=0) < 0.01 * peaks[1:])
    assert np.abs(np.diff(values[:, -1], axis=0)).max() < 0.1 * peaks[-1]
    return values


def test_formulas_have_exact_derivatives_and_take_carets():
    values = FormulaPath({"x": "-2^2 + 3*t^2/2", "y": "sin(2*t) + 1e-3"}).sample(np.array([0.5]))[0]
    assert values[:, 0] == pytest.approx([-3.625, 1.5, 3, 0, 0, 0, 0])
    assert values[6, 1] == pytest.approx(-64 * np.sin(1))


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "__import__('os')",
        "t.real",
        "2t",
        "abs(t)",
        "1,5*t",
        "sin(0,5*t)",
        "x",
        "",
        "(" * 400 + "t" + ")" * 400,
        "-" * 900 + "t",
        "t+" * 600 + "t",
        "1e999",
        "'t'",
    ],
)
def test_what_is_no_formula_is_refused_by_key(text):
    with pytest.raises(InputError, match=r"reference\.x"):
        FormulaPath({"reference.x": text})
    assert not Path("made").exists()


@given(st.lists(st.tuples(points, st.booleans()), min_size=1, max_size=4), st.floats(0.5, 4), st.floats(0.5, 3))
def test_routes_keep_their_limits_and_stop_at_their_waypoints(legs, speed, acceleration):
    waypoints = [Waypoint(position=position, stop=stop) for position, stop in legs]
    route = plan_route(np.zeros(3), waypoints, speed, acceleration, 0.35)
    values = assert_smooth(route.path, route.path.duration + 0.5, 5e-3)
    assert np.linalg.norm(values[:, 1], axis=1).max() <= speed * 1.0001
    assert np.linalg.norm(values[:, 2], axis=1).max() <= acceleration * 1.0001
    assert values[0] == pytest.approx(np.zeros((ORDERS, 3)), abs=1e-9)
    for waypoint, reached in zip(waypoints, route.path.sample(route.arrivals), strict=True):
        if waypoint.stop or waypoint is waypoints[-1]:
            assert reached[:2] == pytest.approx(np.array([waypoint.position, (0, 0, 0)]), abs=1e-7)


@given(st.integers(0, 2**32))
def test_a_blend_starts_at_its_offset_and_ends_at_rest(seed):
    offset = np.random.default_rng(seed).uniform(-1, 1, (ORDERS, 4))
    blend = gentle_blend(offset, join_bounds(settings_of(), 2))
    values = assert_smooth(blend, blend.duration + 0.1)
    assert values[0] == pytest.approx(offset) and not values[-1].any()


@pytest.mark.parametrize(("goal", "pendulum"), [((0, 0, 0.85), 2.0), ((0, 0, 4), 10.0), ((3, 1, 0), 0.0)])
def test_a_stop_from_any_moment_of_a_brisk_move_stays_near_it(goal, pendulum):
    settings = settings_of("field", "reference.speed_max=3 reference.acceleration_max=2.5")
    path = plan_route(np.zeros(3), [Waypoint(position=goal)], 1.5, 2.5, 0.3).path
    for present in path.sample(np.linspace(0, path.duration, 40)):
        rest, blend = stop_from(present, stop_bounds(settings, pendulum, present)[:, :3])
        places = rest[0] + blend.sample(np.linspace(0, blend.duration, 30))[:, 0]
        assert (places > -0.05).all() and (places < np.add(goal, 0.5)).all()


def test_a_moving_path_fades_in_from_rest():
    path = FormulaPath({"x": "sin(t)", "y": "t", "z": "2"})
    faded = fade_in(path, np.array([1, 1, 1]), join_bounds(settings_of(), 2)[:, :3])
    values = assert_smooth(faded, faded.weight.duration + 1)
    assert values[0, 0] == pytest.approx([1, 1, 1]) and values[0, 1:] == pytest.approx(0, abs=1e-9)
    assert values[-1, 1, 1] == 1


ROWS = [(f"{t:.1f}", f"{np.sin(0.6 * t):.3f}", f"{0.2 * t:.3f}", "2.000") for t in np.arange(0, 8, 0.1)]
CLEAN = "t,x,y,z\n" + "".join(",".join(row) + "\n" for row in ROWS)


def sampled(data):
    Path("path.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_timed_path(Path("path.csv")).sample(np.linspace(0, 7.9, 50))


def test_a_rounded_table_gives_a_smooth_path_through_it():
    values, t = sampled(CLEAN), np.linspace(0, 7.9, 50)
    assert values[:, 0, 0] == pytest.approx(np.sin(0.6 * t), abs=1e-3)
    assert np.abs(values[:, 6]).max() < 20
    assert_smooth(read_timed_path(Path("path.csv")), 7.9)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        ("Große Acht,,,\n\n" + CLEAN.replace("\n0.5", "\n,,,\n0.5") + "\n\n").encode("cp1252"),
        CLEAN.replace("t,x,y,z", "Time (s), X [m], Y [m], Z_M"),
        "z,note,y,x,t\n" + "".join(f'{z},"a, b",{y},{x},{t}\n' for t, x, y, z in ROWS),
        "t [ms],x,y,z [mm]\n" + "".join(f"{float(t) * 1000:.0f},{x},{y},2e3\n" for t, x, y, _ in ROWS),
    ],
    ids=range(10),
)
def test_tables_as_people_save_them(data):
    assert sampled(data) == pytest.approx(sampled(CLEAN), abs=1e-5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("t,x,y,z", "a,b,c,d"), "no header"),
        (CLEAN.replace("\n0.2,", "\n0.1,"), "line 4: the time does not increase"),
        (CLEAN.replace("2.000", "n/a", 1), "line 2: `z` is `n/a`"),
        (CLEAN.replace(".", ","), "line 2: it has more cells"),
        (CLEAN.replace(",", ";").replace("2.000", "2,000"), "mixes points and commas"),
        (CLEAN.replace("0.800,2.000", "0.800,3.000"), "line 42: a flyable path passes"),
        (CLEAN.replace("t,x,y,z", "t,x [ft],y,z"), "in m or cm or mm"),
        (CLEAN.replace("\n0.2,", "\n#REF!,"), "line 4: `t` is `#REF!`"),
        ("t,x,y,z\n", "fewer than two rows"),
        (CLEAN + " " * 9_000_000, "over the limit"),
    ],
    ids=range(10),
)
def test_bad_tables_name_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        sampled(data)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([], "expected a list"),
        ([[1, 2]], "waypoint 1: `position` takes"),
        ([[0, 0, 1], {"position": [1, 2, 3], "sped": 1}], "waypoint 2: `sped` is not a key. Did you mean `speed`"),
        ([{"position": [1, 2, "nan"]}], "`position` takes"),
        ([{"position": [1, 2, 3], "floor": 5, "ceiling": 4}], "`floor` must be below"),
    ],
)
def test_bad_waypoints_name_the_cause(entries, message):
    with pytest.raises(InputError, match=message):
        parse_waypoints(entries, "route.yaml")


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        ("field", f"{HOVER} reference.z=2+sin(3.2*t)", r"at t = 0\.30 s .* slack"),
        ("field", "reference.x=sin(3*t) cable.length=10", "more thrust"),
        ("field", "reference.x=t safety.geofence_max=[5,9,9]", r"at t = 5\.0\d s the payload leaves the geofence"),
        ("field", "safety.geofence_max=[9,9,4]", "the vehicle leaves the geofence"),
        ("field", "reference.x=sqrt(t)", "at t = 0.00 s .* not finite"),
        ("field", "cable.length=2-0.2*t", "the drum's range"),
        ("field", "payload.mass=9", "more tension"),
        ("tunnel", "generator.length_min=2", "floor and ceiling"),
        ("tunnel", "cable.length=4", "floor and ceiling"),
        ("tunnel", "initial.cable_length=20", "floor and ceiling"),
        ("delivery", "safety.geofence_max=[10,50,50]", "geofence"),
    ],
)
def test_unflyable_paths_are_refused_with_time_and_reason(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        check_before_flight(settings_of(scenario, changes))


def test_csv_and_waypoint_files_fly():
    Path("path.csv").write_text(CLEAN)
    Path("route.yaml").write_text("waypoints:\n  - [2, 0, 2]\n  - {position: [2, 2, 3], speed: 1, wait: 1}\n")
    for kind, file, end in (("csv", "path.csv", None), ("waypoints", "route.yaml", (2, 2, 3))):
        flight = flown("field", f"reference.kind={kind} reference.file={file} duration=18")
        assert_completed(flight)
        assert flight.track.errors["payload_position"][700:].max() < 0.06
        assert np.linalg.norm(flight.track.body.payload_velocity[-1]) < 0.06
        assert end is None or flight.track.body.payload_position[-1] == pytest.approx(end, abs=0.05)


def goal(topic, *positions, frame="map"):
    return lambda simulation: simulation.send(topic, Positions(0, frame, positions))


@pytest.mark.parametrize("cable", ["", "cable.length=generator"])
def test_goals_and_paths_in_flight_join_the_present_motion(cable):
    arc = [(3 + 2 * np.sin(angle), 2 - 2 * np.cos(angle), 3) for angle in np.linspace(0, 3, 60)]
    flight = flown(
        "field", f"duration=28 {cable}", [(6, goal(Topic.GOAL, (6, 0, 3))), (9, goal(Topic.GOAL_PATH, *arc))]
    )
    assert_completed(flight)
    setpoints = flight.track.control.setpoint.reshape(-1, ORDERS, 4)
    assert np.abs(np.diff(setpoints[:, :3], axis=0)).max() < 0.05
    assert flight.track.errors["payload_position"][600:].max() < 0.08
    assert flight.track.body.payload_position[-1] == pytest.approx(arc[-1], abs=0.05)


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        (goal(Topic.GOAL, (30, 0, 2)), "geofence"),
        (goal(Topic.GOAL, (1, 0, 0)), "ground"),
        (goal(Topic.GOAL, (1, 0, 2), frame="base_link"), "base_link"),
        (goal(Topic.GOAL, (np.nan, 0, 2)), "`position` takes"),
        (goal(Topic.GOAL, (1e300, 0, 2)), "the limit"),
        (goal(Topic.GOAL_PATH), "expected a list"),
    ],
)
def test_a_bad_goal_is_refused_and_the_flight_goes_on(action, reason):
    flight = flown("field", f"{HOVER} duration=4 safety.geofence_max=[10,10,10]", [(1, action)])
    assert_completed(flight)
    assert any("goal refused" in text and reason in text for text in events(flight, "reference"))
    assert flight.track.body.payload_position[-1] == pytest.approx([0.8, 0.5, 1.2], abs=0.1)
