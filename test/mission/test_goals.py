"""Goals sent in flight: once, again, and as a stream."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.path_program import PathProgram
from varcable_ros.model import frames

from helpers import assert_completed, flown, settings_of

GOALS = "reference.kind=goals initial.payload_position=[0,0,3] cable.length=1.85"


def goal(*position):
    return lambda simulation: simulation.send(Topic.GOAL, Positions(0, "map", [position]))


def ask(service):
    def act(simulation):
        success, text = simulation.request("controller", service)
        assert success, text

    return act


def planned(messages, until, changes=""):
    """The setpoints, every 0.1 s, when `messages(t, position)` gives the points sent at each time."""
    program = PathProgram(settings_of("field", f"{GOALS} {changes}"))
    leg = program.preview(STATE.pack(payload_position=(0, 0, 3), direction=(0, 0, -1), length=1.85))
    report, rows = REPORT.pack(), []
    for t in np.arange(0, until, 0.1):
        rows.append(leg.motion.at(t))
        report[REPORT.setpoint] = rows[-1].ravel()
        if points := messages(t, rows[-1][0, :3]):
            leg = program.go_to(Positions(0, "", points), t, leg, report)
            assert leg.motion.at(t) == pytest.approx(rows[-1], abs=1e-6)
        leg = program.navigator.steer(t, program.update(t, leg))
    return np.array(rows)[:, :, :3]


places = st.tuples(st.floats(-4, 4), st.floats(-4, 4), st.floats(0.1, 4))


any_goals = st.dictionaries(st.integers(0, 60), places, min_size=1, max_size=12)


@pytest.mark.parametrize("examples", [6, pytest.param(40, marks=pytest.mark.sweep)])
def test_any_goals_keep_the_limits_and_their_own_bounding_box(examples):
    settings(max_examples=examples, deadline=None, derandomize=True)(given(any_goals)(assert_goals_are_kept))()


def assert_goals_are_kept(goals):
    rows = planned(lambda t, _: [goals[round(10 * t)]] if round(10 * t) in goals else None, 25)
    corners = np.array([(0, 0, 3), *goals.values()])
    assert (rows[:, 0] > corners.min(axis=0) - 0.011).all() and (rows[:, 0] < corners.max(axis=0) + 0.011).all()
    assert np.linalg.norm(rows[:, 1], axis=1).max() < 1.501 and np.linalg.norm(rows[:, 2], axis=1).max() < 1.001
    assert rows[-1, 0] == pytest.approx(goals[max(goals)]) and not rows[-1, 1:].any()


def test_a_planner_that_sends_its_path_anew_from_the_payload_is_followed_at_speed():
    def path(t, here):
        return [(x, 0.0, 3.0) for x in np.linspace(here[0], 12, 25)]

    rows = planned(path, 16)
    assert rows[-1, 0] == pytest.approx([12, 0, 3], abs=0.01) and rows[:, 0, 0].max() < 12.02
    assert rows[:, 1, 0].min() > -0.02 and rows[:, 1, 0].max() > 1.3


def test_a_path_that_is_published_over_and_over_is_flown_once():
    rows = planned(lambda t, _: [(1.0, 0.0, 3.0), (2.0, 1.0, 3.0)], 15)
    assert np.abs(rows[100:, 0] - [2, 1, 3]).max() < 1e-9


@pytest.mark.parametrize(
    ("target", "times"),
    [((5, 0, 3), (2, 4)), ((0, 0, 0.5), (2, 4)), ((8, 3, 4), np.arange(2, 13, 0.1))],
    ids=["twice", "twice near the ground", "streamed"],
)
def test_a_repeated_goal_is_not_overshot(target, times):
    jitter = np.random.default_rng(0).normal(0, 1e-4, (len(times), 3))  # so that each one is planned anew
    script = [(time, goal(*(target + offset))) for time, offset in zip(times, jitter, strict=True)]
    flight = flown("field", f"{GOALS} plant.ground=true duration=14", script)
    assert_completed(flight)
    payload, way = flight.track.body.payload_position, np.subtract(target, (0, 0, 3))
    assert ((payload - target) @ way).max() / np.linalg.norm(way) < 0.05
    assert payload[-1] == pytest.approx(target, abs=0.05)


def test_a_moving_goal_is_followed_and_leaves_the_payload_at_rest_when_it_stops():
    times = np.arange(1, 8, 0.1)
    flight = flown("field", f"{GOALS} duration=13", [(t, goal(t - 1, np.sin(t - 1), 3)) for t in times])
    assert_completed(flight)
    body = flight.track.body
    assert body.payload_position[800, 0] > 4 and flight.track.errors["payload_position"][200:].max() < 0.08
    assert body.payload_position[-1] == pytest.approx([6.9, np.sin(6.9), 3], abs=0.05)
    assert np.linalg.norm(body.payload_velocity[-1]) < 0.05


@pytest.mark.parametrize("after", [1.5, 2.2, 2.9])
def test_a_hold_on_the_way_down_stays_above_the_ground(after):
    flight = flown("field", f"{GOALS} duration=8", [(1, goal(0, 0, 0.15)), (1 + after, ask("hold"))])
    assert flight.track.control.setpoint[:, 2].min() > 0.09


def test_a_goal_outlasts_a_hold_but_not_a_hand_back():
    script = [(1, goal(12, 0, 3)), (3, ask("hold")), (6, ask("engage")), (9, ask("release")), (13, ask("engage"))]
    x = flown("field", f"{GOALS} duration=20", script).track.body.payload_position[:, 0]
    assert x[900] - x[600] > 0.7 and np.ptp(x[1500:]) < 0.6 and x[-1] < 8


def test_a_path_under_the_ground_is_refused():
    with pytest.raises(InputError, match=r"t = 2\.\d+ s the payload goes under the ground"):
        flown("field", "reference.z=1-0.5*t")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ("", 2.8),
        ("mission.heading=fixed mission.heading_angle=-2.5", -2.5),
        ("mission.heading=path", np.pi / 2),
        ("mission.heading=goal px4.setpoint=rates", 1.0),
    ],
)
def test_heading(changes, expected):
    oriented = Positions(0, "map", [(0, 6, 3)], frames.about_vertical(1.0))
    script = [(1, lambda simulation: simulation.send(Topic.GOAL, oriented))]
    flight = flown("field", f"{GOALS} initial.heading=2.8 duration=9 {changes}", script)
    assert_completed(flight)
    headings = np.unwrap([frames.heading(attitude) for attitude in flight.track.body.attitude])
    assert abs(np.angle(np.exp(1j * (headings[-1] - expected)))) < 0.05
    assert np.ptp(headings) < 2 and np.abs(flight.track.body.body_rate[:, 2]).max() < 0.7
    assert flight.track.errors["payload_position"][200:].max() < 0.08
