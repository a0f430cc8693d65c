"""Any order of requests, take-overs and restarts, from every step, judged on the plant's truth.

SEQUENCES=2000 pytest -s test/mission/test_mission_sequences.py -k sketch    # the long run; SEED chooses another
SEQUENCES=20 pytest -s test/mission/test_mission_sequences.py -k plant -m sweep
"""

import os
from functools import partial

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test
from random_operator import Operator, seen
from sketch import Sketch

from varcable_ros.messages.mission import Step
from varcable_ros.mission.delivery import Delivery
from varcable_ros.mission.situation import Situation
from varcable_ros.mission.touchdown import TouchdownDetector
from varcable_ros.simulation.in_process import Simulation


@pytest.mark.parametrize("service", ["release", "hold"])
def test_an_abort_in_the_step_of_another_request_is_refused_or_kept(service):
    operator = Operator(Sketch)
    operator.begin(Step.CARRY, 0.0, 0.3)
    operator.controller(service, 0.0)
    operator.abort(False, 0.0)
    operator.teardown()


def _opens_anywhere(patch):
    patch.setattr(Situation, "may_let_go", True)
    patch.setattr(Situation, "on_plausible_ground", True)
    patch.setattr(TouchdownDetector, "landed", lambda *_: True)


def _forgets_aborts(patch):
    patch.setattr(Delivery, "abort", lambda self, why="": (self._following, "landing"))


@pytest.mark.parametrize(
    ("plant_bug", "start", "caught_as"),
    [
        (_opens_anywhere, Step.LOWER, "let the payload fall"),
        (_forgets_aborts, Step.WAIT, "said yes and did nothing"),
    ],
)
def test_the_rules_catch_a_planted_bug(plant_bug, start, caught_as, monkeypatch):
    plant_bug(monkeypatch)
    operator = Operator(Sketch)
    with pytest.raises(AssertionError, match=caught_as):
        operator.begin(start, 0.0, 0.3)
        operator.abort(False, 0.0)
        operator.teardown()


@pytest.mark.parametrize(
    ("make_flight", "count"),
    [(Sketch, 10), pytest.param(partial(Simulation, engages_itself=False), 4, marks=pytest.mark.sweep)],
    ids=["sketch", "plant"],
)
def test_any_sequence(make_flight, count):
    seen.clear()
    budget = settings(
        max_examples=int(os.environ.get("SEQUENCES", count)),
        stateful_step_count=8,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(int(os.environ.get("SEED", 0)))(lambda: Operator(make_flight)), settings=budget)
    print({getattr(key, "name", key): times for key, times in seen.items()})
