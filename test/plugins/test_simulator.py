"""`Simulator`, the Gymnasium environment, and the example that learns on it."""

import copy
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from installing import declare, pip_install
from wild_laws import sound

import varcable_ros.gym  # noqa: F401
from varcable_ros.api import InputError, RateDemand, Simulator, simulate

from helpers import ROOT

EXAMPLE = ROOT / "examples" / "policy"


def after(simulator, steps, action=None):
    for _ in range(steps):
        simulator.step(action)
    return simulator.state


def test_the_state_is_a_row_of_the_trace():
    trace, state = simulate("field", {"duration": 1}).trace, after(Simulator("field"), 80)
    row = np.argmin(np.abs(trace["t"] - state["t"]))
    assert list(state) == list(trace) and state["t"] == pytest.approx(0.8, abs=0.011)
    for name in ("t", "payload_x", "vehicle_qw", "length", "length_desired", "reference_x"):
        assert state[name] == pytest.approx(trace[name][row], abs=1e-9), name


@pytest.mark.parametrize(
    ("changes", "kind", "action"),
    [({"controller.law": "wild"}, None, None), ({}, "length", 2.2), ({}, "rates", RateDemand(78, (0.1, 0, 0), 24))],
)
def test_a_copy_goes_on_to_the_same_bits_and_shares_nothing(wild, changes, kind, action):
    first = Simulator("field", changes, action=kind)
    before = after(first, 20, action)
    second = first.copy()
    ahead = after(second, 30, action)
    assert first.state == before != ahead
    assert after(first, 30, action) == ahead


def test_the_length_can_be_steered_alone():
    simulator = Simulator("field", {"duration": 4}, action="length")
    while not simulator.over:
        simulator.step(2.3)
    assert simulator.state["length"] == pytest.approx(2.3, abs=0.05)
    assert sound(simulator.situation).f_L == pytest.approx(-2.5 * 9.81, rel=0.2)


@pytest.mark.parametrize("action", [None, 2.0, RateDemand(np.nan, (0, 0, 0), 20), RateDemand(70, (0, 0), 20)])
def test_the_bare_plant_refuses_a_bad_action(action):
    with pytest.raises(InputError, match="RateDemand"):
        Simulator("field", action="rates").step(action)


@pytest.mark.parametrize("action", ["rates", "length"])
def test_gymnasium_accepts_the_environment(action):
    check_env(
        gymnasium.make("varcable/Track-v0", action=action, changes={"duration": 2}).unwrapped, skip_render_check=True
    )


def test_each_seed_is_a_plant_of_its_own_but_for_what_is_set():
    env = gymnasium.make("varcable/Track-v0", changes={"plant.actuator_lag": 0.03})
    one, other, again = (env.reset(seed=seed)[1]["changes"] for seed in (1, 2, 1))
    assert one == again and one["plant.thrust_scale"] != other["plant.thrust_scale"]
    assert "plant.actuator_lag" not in one
    twin = copy.deepcopy(env)
    assert np.array_equal(*(each.step(np.ones(5, np.float32))[0] for each in (env, twin)))


def test_a_policy_that_rolls_over_loses_its_episode():
    env = gymnasium.make("varcable/Track-v0")
    env.reset(seed=0)
    assert any(env.step(np.ones(5, np.float32))[2] for _ in range(100))


def assert_the_policy_follows(seconds):
    metrics = simulate("field", {"controller.law": "learnt", "duration": seconds}).metrics
    assert metrics["outcome"] == "completed" and metrics["harm"] == [], metrics["reason"]
    assert metrics["rmse_following"]["payload_position"] < 0.08


def test_the_examples_stored_policy_flies(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    monkeypatch.syspath_prepend(declare("site", {"law": {"learnt": "learnt_policy:Learnt"}}))
    assert_the_policy_follows(8)


@pytest.mark.sweep
def test_the_example_learns_from_nothing_and_flies_as_a_plugin(monkeypatch):
    shutil.copytree(EXAMPLE, "policy")
    Path("policy/learnt_policy/weights.txt").unlink()
    subprocess.run([sys.executable, "policy/train.py"], check=True)
    monkeypatch.delitem(sys.modules, "learnt_policy", raising=False)
    monkeypatch.syspath_prepend(pip_install("policy", "site"))
    assert_the_policy_follows(20)
