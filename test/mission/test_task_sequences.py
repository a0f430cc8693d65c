"""Random lists of tasks under random calls, take-overs and restarts, and among obstacles, on the sketch.

SEQUENCES=2000 pytest -s test/mission/test_task_sequences.py -k any_sequence    # the long run; SEED chooses another
"""

import json
import os

import pytest
from dispatcher import Dispatcher

from varcable_ros.messages.mission import Step, Text
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.delivery import Delivery


def test_any_sequence_of_tasks_and_calls():
    first = int(os.environ.get("SEED", 0))
    for seed in range(first, first + int(os.environ.get("SEQUENCES", 6))):
        try:
            Dispatcher(seed).run()
        except AssertionError as error:
            raise AssertionError(f"SEED={seed}: {error}") from None


@pytest.mark.sweep
@pytest.mark.parametrize("seed", [7205, 7346, 7445, 7731, 7784, 7952, 7991, 8220, 8316, 8627, 8687, 8835, 8905])
def test_a_hard_sequence_keeps_the_rules(seed):
    """Calls while the hook is stowed, on a steep descent, among obstacles, or on the ground."""
    assert Dispatcher(seed).run() in ("landed", "left", "stuck, and said why")


def test_a_hook_that_is_freed_on_a_short_cable_stops_short_of_the_winch():
    assert Dispatcher(7076).run() == "landed"


def test_the_rules_catch_a_call_home_that_does_nothing(monkeypatch):
    monkeypatch.setattr(Delivery, "home", lambda self: (True, "coming home"))
    operator = Dispatcher(0, [{"go": [5, 3, 2]}, {"land": [5, 3]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.call("home", 0.0)
    operator.wait(60, lambda: operator.step == Step.LAND)
    assert operator.promises and not operator.is_near(operator.home)


def test_a_hold_while_reeling_in_stops_the_hook_short_of_the_winch():
    operator = Dispatcher(0, [{"deliver": [5, 0, 0]}])
    operator.wait(60, lambda: operator.step == Step.REEL_IN)
    operator.wait(10, lambda: operator.truth.drum_length < 0.9)
    length = operator.truth.drum_length
    operator.controller("hold", 4.0)
    assert length - 0.4 < operator.truth.drum_length < length


def test_a_restarted_reference_goes_on_with_the_list_that_was_sent():
    operator = Dispatcher(0, [{"deliver": [5, 0, 0]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.expect(tasks := [{"go": [2, 0, 2]}, {"wait": 3}, {"deliver": [-3, 3, 0]}])
    operator.flight.send(Topic.TASKS, Text(json.dumps(tasks)))
    operator.wait(20, lambda: operator.step == Step.STAY)
    operator.restart("reference", 2.0)
    operator.engage(0.0)
    assert "task 2 of 4" in operator.texts["reference"]
    operator.wait(90, lambda: not operator.truth.armed)
    assert operator.truth.payload_position[:2] == pytest.approx((-3, 3), abs=0.1) and not operator.truth.attached
    assert operator.truth.vehicle_position[:2] == pytest.approx((-0.8, 0), abs=0.1)


def test_a_parcel_whose_delivery_is_skipped_comes_home_and_goes_to_no_other_address():
    operator = Dispatcher(0, [{"deliver": [5, 0, 0]}, {"fetch": [5, 3, 0]}, {"deliver": [-3, 3, 0]}])
    operator.wait(20, lambda: operator.step == Step.CARRY)
    operator.call("skip", 0.0)
    operator.wait(90, lambda: not operator.truth.armed)
    assert operator.truth.payload_position[:2] == pytest.approx((0, 0), abs=0.1) and not operator.truth.armed


def test_a_lift_that_is_called_off_early_does_not_dive():
    operator = Dispatcher(0, [{"dip": [2, 3, 0.5], "wait": 1}, {"wait": 5}])
    operator.wait(40, lambda: operator.step == Step.SOAK)
    operator.wait(5, lambda: operator.step == Step.LIFT and operator.truth.payload_velocity[2] > 0.3)
    operator.call("skip", 0.0)
    operator.wait(4, lambda: operator.truth.payload_position[2] < 0.5)
    assert operator.truth.payload_position[2] > 0.5
