from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.setpoints import Setpoints
from varcable_ros.planning.braking import TERMINAL_ROWS, braking
from varcable_ros.planning.paper_form import paper_form
from varcable_ros.planning.plan import plan_at
from varcable_ros.planning.planner import Planner
from varcable_ros.settings.validation import changed
from varcable_ros.studies.bench import flown_steps, planner_arguments

from helpers import assert_completed, flown, settings_of


def converged(planner, step):
    """Near its optimum the paper's form now and then takes a wild step, so no fixed count of iterations is sure."""
    last = planner.solve(*planner_arguments(step, planner), iterations=6)
    for _ in range(30):
        plan = planner.solve(*planner_arguments(step, planner))
        if np.abs(plan.values - last.values).max() < 1e-6:
            return plan
        last = plan
    pytest.fail("the iterations do not settle")


@pytest.mark.parametrize(
    ("scenario", "changes", "time", "bound"),
    [
        ("paper-sim1-test2", "", 0.2, None),
        ("paper-sim1-test2", "", 6.0, None),
        ("paper-sim1-test3", "", 17.3, "length"),
        ("paper-sim1-test3", "generator.derivative_max=[0.8,30,30,30,50]", 6.0, "speed"),
        ("paper-sim1-test3", "generator.derivative_max=[30,30,30,30,5]", 0.1, "input"),
        ("paper-sim2-test1", "", 0.5, None),
        ("paper-sim2-test2", "", 4.0, None),
        ("field", "cable.length=generator", 3.0, None),
    ],
)
def test_the_convex_form_gives_the_papers_plan(scenario, changes, time, bound):
    settings = settings_of(scenario, changes)
    exact = partial(Planner, settings, complementarity=1e-13)
    planners = exact(paper_form), Planner(settings), exact(always_acados=True)
    for step in flown_steps(settings, time, time + 0.03):
        paper, *convex = (converged(planner, step) for planner in planners)
        for plan in convex:
            assert plan.values == pytest.approx(paper.values, abs=1e-4)
    assert planners[1].acados_solves == 0
    limits = settings.generator
    assert np.abs(paper.values[:, 5]).max() > 1e-2
    reached = {
        "length": paper.values[:, 0].max() > limits.length_max - 0.03,
        "speed": paper.values[:, 1].max() > 0.98 * limits.derivative_max[0],
    }
    assert (
        bound is None
        or (reached | {"input": np.abs(paper.values[:, 5]).max() > 0.999 * limits.derivative_max[4]})[bound]
    )


@pytest.fixture(scope="module")
def second_of_flight():
    return flown_steps(settings_of("paper-sim1-test3"), 2, 3)


@given(
    st.tuples(st.floats(0.1, 3), st.floats(0.3, 5), st.floats(1, 30), st.floats(3, 30), st.floats(5, 50)),
    st.floats(0.1, 3),
    st.sampled_from([1, 2, 4]),
    st.sampled_from([1, 3, 20]),
)
@hypothesis_settings(max_examples=15)
def test_the_active_set_method_gives_the_plans_of_acados(second_of_flight, bounds, room, horizon, stride):
    """Each plan starts from the last, under tight bounds, and with steps left out so that the warm start is stale."""
    changes = {"derivative_max": list(bounds), "horizon": horizon, "length_max": 2 + room}
    settings = changed(settings_of("paper-sim1-test3"), {f"generator.{key}": value for key, value in changes.items()})
    ours, acados, plan = Planner(settings), Planner(settings, always_acados=True, complementarity=1e-11), None
    for step in second_of_flight[::stride]:
        *arguments, start, _ = planner_arguments(step, ours)
        L_t = np.array([1.8, 0, 0, 0, 0]) if plan is None else plan_at(plan, start)
        plan, expected = (planner.solve(*arguments, start, L_t) for planner in (ours, acados))
        assert plan.values == pytest.approx(expected.values, abs=1e-4)
        assert np.all(np.abs(plan.values[1:, 1:]) <= np.array(bounds) + 1e-6)
    assert ours.acados_solves <= 1


CLIMB = "reference.z=32.5+1.5*(t-2*tanh(t/2))"


@pytest.mark.parametrize("horizon", [1, pytest.param(2, marks=pytest.mark.sweep), 4])
@pytest.mark.parametrize(
    ("changes", "end"),
    [
        ("", 25),
        ("generator.length_max=6 duration=14", 6),
        (f"{CLIMB} initial.cable_length=6 duration=22", 0.5),
        (f"{CLIMB} initial.cable_length=5 generator.length_min=4 generator.length_max=5 duration=17", 4),
        ("initial.cable_length=3 generator.length_max=3 duration=8", 3),
    ],
)
def test_the_plan_reaches_the_end_of_the_drum_and_never_passes_it(horizon, changes, end):
    flight = flown("paper-sim1-test3", f"generator.horizon={horizon} {changes}")
    assert_completed(flight)
    limits, L_d = flight.log.settings.generator, flight.track.length_desired
    assert limits.length_min <= L_d.min() and L_d.max() <= limits.length_max
    assert np.abs(L_d - end).min() < (0.1 if horizon < 4 else 0.15)


def test_the_plan_keeps_the_winchs_speed_and_acceleration():
    flight = flown(
        "paper-sim1-test3", "winch.speed_max=0.8 winch.acceleration_max=0.5 duration=12 controller.law=adaptive"
    )
    assert_completed(flight)
    _, speed, acceleration = np.abs(flight.track.control.setpoint.reshape(-1, ORDERS, 4)[:, :3, 3]).max(axis=0)
    assert 0.6 < speed < 0.8 and 0.35 < acceleration < 0.5


@given(st.lists(st.floats(0.5, 25), min_size=5, max_size=5))
def test_braking_from_the_terminal_set_stays_in_range_and_comes_to_rest(cascade):
    L_t = np.linalg.solve(np.vstack([np.eye(5)[0], TERMINAL_ROWS[:4]]), cascade)
    path = np.array([braking(L_t, t) for t in np.arange(0, 20, 0.01)])
    assert path[0, :5] == pytest.approx(L_t, abs=1e-9)
    assert path[:, 0].min() >= 0.5 - 1e-9 and path[:, 0].max() <= 25 + 1e-9
    assert path[-1] == pytest.approx([cascade[4], 0, 0, 0, 0, 0], abs=1e-6)
    assert np.gradient(path[:, 0], 0.01)[1:-1] == pytest.approx(path[1:-1, 1], abs=0.05)


@pytest.fixture(scope="module")
def recorded():
    return flown("paper-sim1-test3", "duration=6", topics=[Topic.PLAN, Topic.REFERENCE])


def test_each_plan_starts_from_the_last(recorded):
    plans = [plan for _, plan in recorded.heard[Topic.PLAN]]
    assert len(plans) > 590
    for last, plan in pairwise(plans):
        assert plan.values[0, :5] == pytest.approx(plan_at(last, plan.stamp)[:5], abs=1e-12)


@pytest.mark.parametrize(("late_steps", "kept"), [(0, 1), (7, 1), (3, 20), (0, 10_000)])
def test_the_length_stays_smooth_whatever_becomes_of_the_plans(recorded, late_steps, kept):
    origin, plans = recorded.track.origin, [plan for _, plan in recorded.heard[Topic.PLAN]]
    reference = recorded.heard[Topic.REFERENCE][-1][1]
    setpoints, setpoint, rows = Setpoints(recorded.log.settings), np.zeros((ORDERS, 4)), []
    setpoints.start(reference, Mode.PAYLOAD, np.pad([[0, 0, 0, 1.8]], ((0, 6), (0, 0))), origin, joined=False)
    for step in range(1, 15_000):
        now, (made, within) = origin + step * SECOND // 1000, divmod(step - 10 * late_steps, 10)
        if within == 1 and 0 <= made < len(plans) and made % kept == 0:
            setpoints.offer_plan(plans[made], now)
        setpoints.fill(setpoint, now)
        rows.append(setpoint[:6, 3].copy())
    rows = np.array(rows)
    assert np.all(np.abs(np.diff(rows[:, :5], axis=0)).max(axis=0) <= 1.05e-3 * np.abs(rows[:, 1:]).max(axis=0))
    assert np.abs(rows[-1, 1:]).max() < 0.1


def test_a_failed_solve_is_reported_and_the_next_one_recovers():
    settings = settings_of("paper-sim1-test2")
    planner = Planner(settings)
    stamp, state, report, reference, start, L_t = planner_arguments(flown_steps(settings, 1, 1.01)[0], planner)
    assert planner.solve(stamp, state, report, reference, start, L_t + [30, 0, 0, 0, 0, 0]) is None
    assert planner.acados_solves == 1  # it has the last word
    assert planner.solve(stamp, state + STATE.pack(payload_position=np.nan), report, reference, start, L_t) is None
    assert planner.solve(stamp, state, report + REPORT.pack(k_p=np.inf), reference, start, L_t) is None
    assert planner.solve(stamp, state, report, reference, start + PERIOD_NS, L_t) is not None
    assert planner.solve(stamp, state, report, reference, start, L_t + [0, 8, 0, 0, 0, 0]) is not None
