"""Tables as other tools write them. All hold the same helix, or a few typed rows."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.paths.sources import configured_curve, configured_waypoints

from helpers import assert_completed, flown, settings_of

T = np.arange(0, 6.001, 0.02)


def helix(t):
    return np.column_stack([np.sin(0.6 * t), 1 - np.cos(0.6 * t), 2 + 0.1 * t])


def rows(pattern):
    return "".join(
        pattern.format(n=n, t=t, ms=round(1e3 * t), ns=round(1e9 * t) + 1403636579758555392, x=x, y=y, z=z, **more)
        + "\n"
        for n, (t, (x, y, z)) in enumerate(zip(T, helix(T).round(6), strict=True))
        for more in [{"down": -z, "date": 1305031098.6659 + t, "us": round(1e6 * t) + 52_000_000}]
    )


def motive(*bodies, hidden=()):
    """Y is up, in millimetres. Every body after the first stands still."""
    head = [
        "Format Version,1.23,Take Name,lift,Take Notes,,Length Units,Millimeters,Coordinate Space,Global",
        "",
        ",Type" + ",Rigid Body" * 7 * len(bodies) + ",Marker" * 3,
        ",Name" + "".join(f",{body}" * 7 for body in bodies) + ",Unlabeled 7" * 3,
        ",ID" + ',"1F"' * (7 * len(bodies) + 3),
        "," + (",Rotation" * 4 + ",Position" * 3) * len(bodies) + ",Position" * 3,
        "Frame,Time (Seconds)" + ",X,Y,Z,W,X,Y,Z" * len(bodies) + ",X,Y,Z",
    ]
    for n, (t, (x, y, z)) in enumerate(zip(T, 1000 * helix(T), strict=True)):
        first = "," * 7 if n in hidden else f",0,0,0,1,{x:.3f},{z:.3f},{-y:.3f}"
        head.append(f"{n},{t:.6f}{first}" + ",0,0,0,1,5,5,5" * (len(bodies) - 1) + ",1,2,3")
    return "\n".join(head)


def pieces():
    lines = ["Duration," + ",".join(f"{axis}^{k}" for axis in ("x", "y", "z", "yaw") for k in range(8)) + ","]
    for start in (0, 2, 4):
        local = np.linspace(0, 2, 30)
        coefficients = np.polynomial.polynomial.polyfit(local, helix(start + local), 7).T
        lines.append("2," + ",".join(f"{value:.6f}" for value in [*coefficients.ravel(), *[0] * 8]) + ",")
    return "\n".join(lines)


KINDS = {
    "EuRoC": "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
    "v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1]\n" + rows("{ns},{x},{y},{z},1,0,0,0,7,7,7"),
    "TUM": "# ground truth\n# timestamp tx ty tz qx qy qz qw\n" + rows("{date:.4f} {x} {y} {z} 0 0 0 1"),
    "TUM, bare": rows("{date:.4f} {x} {y} {z} 0 0 0 1"),
    "planner": "t,v_x,v_y,v_z,p_x,p_y,p_z,a_lin_x,a_lin_y,a_lin_z,u_1\n" + rows("{t},7,7,7,{x},{y},{z},8,8,8,3"),
    "pieces": pieces(),
    "Motive": motive("hook", hidden=range(40, 45)),
    "savetxt": "# t x y z yaw\n" + rows("{t} {x} {y} {z} 1.57"),
    "savetxt, with commas": "# t x y z\n" + rows("{t},{x},{y},{z}"),
    "Matlab": "% x y z are in metres\n% time [ms] x [m] y [m] z [m]\n" + rows("{ms} {x} {y} {z}"),
    "ROS topic": "%time,field.header.stamp,field.pose.position.x,field.pose.position.y,field.pose.position.z,"
    "field.pose.orientation.x,field.pose.orientation.y,field.pose.orientation.z\n" + rows("{ns},0,{x},{y},{z},0,0,0"),
    "since boot": "timestamp,north,east,down\n" + rows("{us},{y},{x},{down}"),
    "units below": "Time,PosX,PosY,PosZ\nms,m,m,m\n" + rows("{ms},{x},{y},{z}"),
}


def curve(data, changes=""):
    Path("path.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return configured_curve(settings_of(None, f"reference.kind=csv reference.file=path.csv {changes}"))


def assert_helix(path):
    assert path.duration == pytest.approx(6, abs=1e-3)
    assert path.sample(T[:-1])[:, 0] == pytest.approx(helix(T[:-1]), abs=2e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_the_path_in_any_encoding_and_case(kind):
    text = KINDS[kind]
    for data in (text, text.upper().replace("\n", "\r\n").encode("utf-16")):
        assert_helix(curve(data))
    if "," in text.split("\n")[0]:
        assert_helix(curve(text.replace(",", "\t")))
        assert_helix(curve(text.replace(",", ";").replace(".", ",")))


def test_the_user_is_told_the_columns(capsys):
    curve(KINDS["EuRoC"])
    assert "time from `timestamp` in ns; x, y, z from `p_RS_R_x [m]`" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "candidates", "columns"),
    [
        (motive("hook", "Drone 1"), "`hook X` .*`Drone 1 X`", "hook"),
        ("t,a1_x,a1_y,a1_z,box_x,box_y,box_z\n" + rows("{t},0,0,0,{x},{y},{z}"), "`a1_x` .*`box_x`", "box"),
        ("sim_time,wall_time,x,y,z\n" + rows("{t},{n},{x},{y},{z}"), "`sim_time` .*`wall_time`", "sim_time,x,y,z"),
        ("zeit,x,y,z\n" + rows("{t},{x},{y},{z}"), "`zeit` could be the time", "1,2,3,4"),
        ("t,x,y,z\n" + rows("{ms},{x},{y},{z}"), "could be in s or ms", "t[ms],x,y,z"),
        (rows("{t} {y} {x} {down}"), "no header", "1,3,2,-4"),
        ("s,a,b,c\n" + rows("{t},{x},{y},{z}"), "no header", "s,a,b,c"),
    ],
    ids=range(7),
)
def test_what_is_ambiguous_is_listed_and_a_setting_chooses(text, candidates, columns):
    with pytest.raises(InputError, match=f"{candidates}.*reference.columns"):
        curve(text)
    assert_helix(curve(text, f"reference.columns={columns}"))


def table(times, positions):
    return "t,x,y,z\n" + "".join(f"{t},{x},{y},{z}\n" for t, (x, y, z) in zip(times, positions, strict=True))


def test_a_recording_loses_its_noise_glitches_and_repeats():
    noisy = helix(T) + np.random.default_rng(0).normal(0, 0.015, (len(T), 3))
    noisy[100:102] += 0.8
    twice = np.sort([*range(len(T)), 7, 200])
    values = curve(table(T[twice], noisy[twice])).sample(T)
    assert np.abs(values[:, 0] - helix(T)).max() < 0.015
    assert np.abs(values[:, 4]).max() < 1  # the helix's own snap is 0.13


def test_smoothing_evens_out_sparse_noisy_rows():
    times = np.arange(60.0)
    text = table(times, np.outer(times, [0.5, 0, 0]) + np.random.default_rng(0).normal(2, 0.1, (60, 3)))
    assert np.abs(curve(text, "reference.smoothing=0.12").sample(times)[:, 2]).max() < 0.1  # the rows: 0.6


@given(st.lists(st.tuples(st.floats(3, 15), st.sampled_from([0.3, 0.3, 1.0, 2.0])), min_size=2, max_size=5))
@example([(3.0, 0.3), (3.0, 2.0)])
@example([(3.0, 2.0), (3.0, 0.3), (3.0, 2.0), (3.0, 2.0), (3.0, 0.3)])
def test_a_typed_path_keeps_between_its_rows_and_ends_at_rest(legs):
    steps, heights = np.array(legs).T
    times = np.cumsum(steps) - steps[0]
    path = curve(table(times, np.outer(heights, [0, 0, 1])))
    assert path.sample(times)[:, 0, 2] == pytest.approx(heights, abs=0.012)  # the manual's centimetre
    for leg in range(len(legs) - 1):
        between = path.sample(np.linspace(*times[leg : leg + 2], 100))[:, 0, 2]
        assert min(heights[leg : leg + 2]) - 1e-3 < between.min() <= between.max() < max(heights[leg : leg + 2]) + 1e-3
    assert path.sample(np.array([path.duration]))[0, :3, 2] == pytest.approx([heights[-1], 0, 0], abs=1e-3)


def test_a_typed_path_that_ends_on_the_move_stops_at_its_last_row():
    Path("path.csv").write_text(table(range(5), [(0.5 * t, 0, 2) for t in range(5)]))
    flight = flown("field", "reference.kind=csv reference.file=path.csv duration=10")
    assert_completed(flight)
    assert np.nanmax(flight.track.control.setpoint[:, 0]) == pytest.approx(2, abs=2e-3)
    assert flight.track.body.payload_position[-1] == pytest.approx([2, 0, 2], abs=0.05)


def test_tables_and_formulas_are_shifted_and_slowed():
    placing = "reference.offset=[1,2,3] reference.slowdown=2"
    formulas = "reference.x=sin(0.6*t) reference.y=1-cos(0.6*t) reference.z=2+0.1*t"
    for path in (curve(KINDS["TUM"], placing), configured_curve(settings_of(None, f"{formulas} {placing}"))):
        values = path.sample(2 * T[:-1])
        assert values[:, 0] - [1, 2, 3] == pytest.approx(helix(T[:-1]), abs=2e-3)
        assert values[:, 1, 2] == pytest.approx(0.05, abs=1e-3)
    assert curve(KINDS["TUM"], placing).duration == pytest.approx(12)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "id,X,Y,Z\n1,0,1,2\n2,3,1,2\n"),
        ("a.txt", "0 1 2\n3 1 2\n"),
        ("a.yaml", "waypoints:\n- {x: 0, y: 1, z: 2}\n- position: {x: 3, y: 1, z: 2}\n"),
        ("a.txt", "- [0, 1, 2]\n- [3, 1, 2]\n"),
    ],
)
def test_waypoints_as_people_list_them(name, text):
    Path(name).write_text(text)
    settings = settings_of(None, f"reference.kind=waypoints reference.file={name}")
    assert [waypoint.position for waypoint in configured_waypoints(settings)] == [(0, 1, 2), (3, 1, 2)]


def test_waypoints_are_shifted_and_slowed():
    route = "reference.kind=waypoints reference.waypoints=[{'position':[1,0,2],'speed':1,'ceiling':5,'wait':3}]"
    (placed,) = configured_waypoints(settings_of(None, f"{route} reference.offset=[0,1,1] reference.slowdown=2"))
    assert (placed.position, placed.ceiling) == ((1, 1, 3), 6)
    assert (placed.speed, placed.acceleration, placed.wait) == (0.5, 0.25, 6)


def test_a_path_in_ned_is_refused_with_the_mend_which_works(varcable):
    Path("ned.csv").write_text("t,x,y,z\n0,0,0,-1.5\n3,0.4,0.8,-1.5\n6,0.8,1.6,-1.5\n")
    flight = ("sim", "field", "--set", "reference.kind=csv", "--set", "reference.file=ned.csv", "--set", "duration=0.5")
    status, _, complaint = varcable(*flight)
    assert status == 2 and "z is up" in complaint and "t,y,x,-z" in complaint
    assert varcable(*flight, "--set", "reference.columns=t,y,x,-z")[0] == 0
