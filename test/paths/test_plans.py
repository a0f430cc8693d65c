"""Plans mean what they mean to PX4, and lists of tasks are read as people write them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.reading import tasks_from, tasks_from_text
from varcable_ros.itinerary.task import check_sequence, without_first
from varcable_ros.itinerary.true_places import true_place
from varcable_ros.model.geodesy import Origin
from varcable_ros.paths.formats.geofence import Zone, breach
from varcable_ros.paths.sources import configured_curve, configured_waypoints
from varcable_ros.settings.files import load_settings
from varcable_ros.simulation.in_process import check_before_flight

SETTINGS = load_settings("two-stops")
HOME = Origin(*SETTINGS.plant.autopilot.origin)
TAKEOFF, WAYPOINT, LAND, RETURN, GRIPPER, WINCH, DELAY = 22, 16, 21, 20, 211, 42600, 93


def degrees(x, y):
    return list(HOME.to_geodetic((x, y, 0))[:2])


def item(command, *params, at=None, height=0):
    place = [*(degrees(*at) if at else (0, 0)), height]
    return {"type": "SimpleItem", "command": command, "frame": 3, "params": [*params, 0, 0, 0, 0][:4] + place}


def planned(*items, kind="delivery", **more):
    numbered = [entry | {"doJumpId": number} for number, entry in enumerate(items, 1)]
    mission = {"items": numbered, "plannedHomePosition": [*degrees(0, 0), 488]}
    Path("a.plan").write_text(json.dumps({"fileType": "Plan", "mission": mission, **more}))
    return load_settings("delivery", changes={"reference.kind": kind, "reference.file": "a.plan"})


def told(settings):
    """Each task in short, with its place to the decimetre."""
    return [
        (
            "climb" if task.vertical else "home" if task.home else task.kind,
            *([] if task.point is None else (true_place(task.point, settings).round(1) + 0).tolist()),
            *[task.wait] * bool(task.wait),
        )
        for task in configured_tasks(settings)
    ]


UP, OUT = item(TAKEOFF, height=12), item(WAYPOINT, at=(8, 0), height=12)
THERE = [("climb", 0, 0, 12), ("go", 8, 0, 12)]


@pytest.mark.parametrize(
    ("ending", "tasks"),
    [
        ([item(GRIPPER, 1, 0), item(RETURN)], [("deliver", 8, 0, 0), ("home",)]),
        ([item(LAND, at=(8, 5), height=12)], [("go", 8, 5, 12), ("deliver", 8, 5, 0), ("land",)]),
        ([item(RETURN), item(WAYPOINT, at=(90, 0), height=5)], [("home",)]),
        ([item(WINCH, 1, 4), item(LAND, at=(0, 5))], [("deliver", 8, 0, 0), ("go", 0, 5, 12), ("land", 0, 5, 0)]),
        ([item(WINCH, 1, 1, 9), item(DELAY, 4), item(WINCH, 1, 6)], [("dip", 8, 0, 3, 4), ("home",)]),
        ([item(WINCH, 1, 1, 12), item(GRIPPER, 1, 0), item(WINCH, 1, 1, -12)], [("deliver", 8, 0, 0), ("land",)]),
        (
            [item(GRIPPER, 1, 0), item(WAYPOINT, 2, at=(8, 5), height=9), item(GRIPPER, 1, 1), item(RETURN)],
            [("deliver", 8, 0, 0), ("go", 8, 5, 9), ("wait", 2), ("fetch", 8, 5, 0), ("home",)],
        ),
        (
            [item(WAYPOINT, at=(8, 5), height=9), item(177, 2, 1), item(RETURN)],
            [("go", 8, 5, 9), ("go", 8, 0, 12), ("go", 8, 5, 9), ("home",)],
        ),
    ],
)
def test_items_become_tasks(ending, tasks):
    settings = planned(UP, OUT, *ending)
    assert told(settings) == [*THERE, *tasks]
    check_before_flight(settings)


def test_a_takeoff_climbs_before_it_goes_to_its_place():
    assert told(planned(item(TAKEOFF, at=(8, 0), height=12), item(RETURN)))[:2] == THERE
    assert told(planned(OUT, item(RETURN)))[:2] == THERE
    assert [point.fix.height for point in configured_waypoints(planned(UP, OUT, kind="waypoints"))] == [12, 12]


def test_what_moves_nothing_is_skipped_and_listed(capsys):
    older = item(WAYPOINT) | {"params": [0, 0, 0, None], "coordinate": [*degrees(8, 0), 12]}
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [item(206, 5), older]}}
    assert told(planned(item(530), UP, survey, item(206), kind="tasks")) == [*THERE, ("home",)]
    assert "skipped items 3, 4: Camera trigger" in capsys.readouterr().err


def square(size, inclusion=True, x=0):
    corners = [degrees(x + size * east, size * north) for east, north in ((1, 1), (1, -1), (-1, -1), (-1, 1))]
    return {"inclusion": inclusion, "polygon": corners}


@pytest.mark.parametrize(
    ("fence", "named"),
    [
        ({"polygons": [square(6)]}, "leaves the polygon 1"),
        ({"polygons": [square(30), square(1, False, x=4)]}, "enters the polygon 2"),
        (
            {"circles": [{"inclusion": False, "circle": {"center": degrees(4, 1), "radius": 1.2}}]},
            "enters the circle 1",
        ),
        ({"polygon": square(8.2)["polygon"]}, "leaves the polygon 1"),  # by the vehicle's radius
        ({"polygons": [{"polygon": [[47, 8]]}]}, "cannot be read"),
    ],
)
def test_the_plans_geofence_is_kept(fence, named):
    check_before_flight(planned(UP, OUT, item(RETURN), geoFence={"polygons": [square(10)]}))
    with pytest.raises(InputError, match=named):
        check_before_flight(planned(UP, OUT, item(RETURN), geoFence=fence))


coordinates = st.floats(-9, 9)


@budget(max_examples=60, deadline=None, derandomize=True)
@given(start=st.tuples(coordinates, coordinates), end=st.tuples(coordinates, coordinates))
def test_a_way_that_is_allowed_keeps_inside_a_notched_fence(start, end):
    zone = Zone(
        "polygon", True, np.array([(-8, -8), (8, -8), (8, 8), (1, 8), (1, 0), (-1, 0), (-1, 8), (-8, 8)], float)
    )
    x, y = np.linspace(start, end, 400).T
    beyond = np.max([np.abs(x) - 8, np.abs(y) - 8, np.minimum(1 - np.abs(x), y)], axis=0).max()
    if abs(beyond) > 0.05:
        assert bool(breach([zone], [start, end], 0.0)) == (beyond > 0)


def test_lists_as_people_write_them():
    text = """
    - Go: {x: 1, y: 2, z: 3}
      wait: 2
    - dip: {lat: 47.4, lon: 8.5, height: -1}
    - deliver: 47.4, 8.5
    - fetch: [4, 5]
    - {deliver: [1, 1, 1.2], into: hands}
    """
    tasks = tasks_from_text(text, "here", SETTINGS)
    assert [task.kind for task in tasks] == ["go", "wait", "dip", "deliver", "fetch", "deliver", "land"]
    assert tasks[3].point.fix == (47.4, 8.5, None, 0) and tasks[4].point.position == (4, 5, 0)
    assert tasks[5].hands and tasks[6].home


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[{delivr: [1, 2, 0]}]", "task 1: `delivr` is none of .* Did you mean `deliver`"),
        ("[{land: hom}]", "`hom` is no place. Write `home`, `here` or"),
        ("[{go: [1, 2]}]", r"task 1 \(go\): `go` takes a list of x, y and z"),
        ("[{go: [1, 2, .nan]}]", "`go` takes"),
        ("[{dip: [1, 2, 0], wait: -1}]", "`wait` takes a number"),
        ("[{dip: [1, 2, 0], wiat: 1}]", "`wiat` is not a key of `dip`"),
        ("[{go: [1, 2, 3], land: home}]", "both `go` and `land`"),
        ("[{deliver: [1, 2]}, {deliver: [3, 4]}]", r"task 2 \(deliver\): the hook is empty"),
        ("[{dip: [1, 2, 0]}, {fetch: [3, 4]}]", "holds a payload"),
        ("[{land: home}, {wait: 1}]", "ends with its landing"),
        ("[]", "expected a list"),
        ("[{go: [1, 2, -3]}]", "task 1 .* under the ground"),
        ("[{dip: [1, 2, -30]}]", "over `generator.length_max`"),
        ("[{deliver: [5000, 0]}]", "task 1 .* not be inside the geofence"),
    ],
)
def test_what_is_wrong_with_a_list_is_named(text, named):
    with pytest.raises(InputError, match=named):
        check_before_flight(load_settings("two-stops", changes={"mission.tasks": text}))


values = st.recursive(
    st.none() | st.floats() | st.sampled_from(["1", "home", "deck", "47.4, 8.5", "x"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["lat", "lon", "x", "z"]), inner),
    max_leaves=4,
)
keys = st.sampled_from(["go", "deliver", "fetch", "dip", "wait", "land", "into", "speed", "vertical"])


@budget(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.dictionaries(keys, values | st.just([1, 2, 3]), min_size=1, max_size=2), min_size=1, max_size=4))
def test_any_list_is_refused_in_words_or_stays_flyable_after_a_skip(tree):
    try:
        tasks = tasks_from(tree, "here", SETTINGS)
    except InputError as error:
        assert str(error).startswith("here")
        return
    assert tasks[-1].kind == "land"
    if len(tasks) > 1:
        check_sequence(without_first(tasks), "here")


def test_a_long_table_without_a_time_is_asked_for_one_or_for_a_rate():
    Path("a.csv").write_text("".join(f"0,0,0,{row / 2000:.4f},0,2\n" for row in range(2001)))
    table = {"reference.kind": "csv", "reference.file": "a.csv"}
    with pytest.raises(InputError, match=r"a time column .* `100 Hz,4,5,6`"):
        check_before_flight(load_settings("field", changes=table | {"reference.columns": "4,5,6"}))
    curve = configured_curve(load_settings("field", changes=table | {"reference.columns": "200 Hz,4,5,6"}))
    assert curve.duration == pytest.approx(10, abs=0.5)
