"""Plugins are chosen by name, bring their own settings, and never come from a stranger's file."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from installing import declare

from varcable_ros.api import InputError, simulate
from varcable_ros.plugins import registry
from varcable_ros.studies import tune

from helpers import settings_of

TRAP = "open('ran', 'w').close()\n"


@pytest.mark.parametrize("kind", registry.KINDS)
def test_our_own_parts_are_found_like_any_other(kind):
    assert registry.built_in(kind) and all(registry.plugin(kind, name) is not None for name in registry.built_in(kind))


@pytest.mark.parametrize(
    "text",
    [
        "controller: {law: trap}",
        "controller: {law: 'trap:Law'}",
        "controller: {law: ./trap.py}",
        "controller: {trap: {gain: 1}}",
        "generator: {cost: trap}",
        "winch: {drive: trap}",
        "estimator: {cable_sensors: imu trap}",
        "gripper: {kind: trap}",
        "reference: {kind: csv, file: trap.py, format: trap}",
        "reference: {kind: tasks}\nplant: {ground: true}\nmission: {tasks: [{trap: 1}]}",
        "duration: !!python/module:trap",
    ],
)
def test_a_strangers_scenario_cannot_name_a_module(varcable, monkeypatch, text):
    Path("trap.py").write_text(TRAP)
    monkeypatch.syspath_prepend(Path.cwd())
    Path("theirs.yaml").write_text(f"extends: field\n{text}\n")
    assert varcable("sim", "theirs.yaml")[0] == 2 and not Path("ran").exists()


def test_an_installed_plugin_is_not_imported_until_it_is_named(monkeypatch):
    monkeypatch.syspath_prepend(site := declare("site", {"law": {"trap": "trap:Law", "lqr": "trap:Law"}}))
    (site / "trap.py").write_text(TRAP)
    with pytest.raises(InputError, match="energy, trap"):
        settings_of("field", "controller.law=trip")
    assert settings_of("field", "controller.law=lqr").plugins == [] and not Path("ran").exists()


@pytest.mark.parametrize(
    ("target", "words"),
    [("no_such_module:Law", "cannot be imported: ModuleNotFound"), ("json:JSONDecoder", "subclass of api.Law")],
)
def test_a_broken_package_is_named(varcable, monkeypatch, target, words):
    monkeypatch.syspath_prepend(declare("site", {"law": {"broken": target}}))
    status, _, error = varcable("sim", "field", "--set", "controller.law=broken")
    assert status == 2 and "`broken` of lab" in error and words in error
    assert varcable("settings")[0] == 0


def test_two_packages_cannot_share_a_name(wild, monkeypatch):
    monkeypatch.syspath_prepend(declare("site", {"law": {"wild": "wild_laws:Wild"}}, "rival"))
    with pytest.raises(InputError, match="lab and rival both have"):
        settings_of("field", "controller.law=wild")


@pytest.mark.parametrize(
    ("change", "words"), [("after=-1", "from 0 to 100 s"), ("after=soon", "a number"), ("aftr=1", "wild.after`")]
)
def test_a_plugins_settings_are_checked_like_ours(wild, change, words):
    with pytest.raises(InputError, match=words):
        settings_of("field", f"controller.law=wild controller.wild.{change}")


def best_at_three(settings):
    error = 0.01 + (settings.flat()["controller.wild.after"] - 3) ** 2
    return tune.Trial(False, error, 0.1, np.arange(2.0), np.full(2, error))


def test_tune_searches_a_plugins_live_numbers(wild, varcable, monkeypatch):
    monkeypatch.setattr(tune, "trial", best_at_three)  # in place of some hundred flights
    status, printed, _ = varcable("tune", "--set", "controller.law=wild", "--generations", 4, "--out", "o")
    assert status == 0 and "against the law's defaults" in printed
    tuned = settings_of("field", "controller.law=wild", ["o/tuned.yaml"])
    assert tuned.flat()["controller.wild.after"] == pytest.approx(3, abs=0.3)
    status, _, error = varcable("tune", "--set", "controller.law=singular")
    assert status == 2 and "no gain to tune" in error


def test_a_campaign_counts_a_plugins_failures(wild, varcable):
    changes = ("controller.law=wild", "controller.wild.how=raises", "controller.wild.after=0.2", "duration=0.5")
    printed = varcable("campaign", "--runs", 1, "--json", *(f"--set={change}" for change in changes))[1]
    assert json.loads(printed)["failed"] == 1 and "ZeroDivisionError" in printed


def test_new_weights_change_the_digest(monkeypatch):
    monkeypatch.syspath_prepend(site := declare("site", {"law": {"weighted": "weighted:Wild"}}))
    (site / "weighted").mkdir()
    (site / "weighted/__init__.py").write_text("from wild_laws import Wild")
    registry.plugin("law", "weighted")
    before = registry.provenance("law", "weighted")
    (site / "weighted/weights.txt").write_text("1")
    assert registry.provenance("law", "weighted")["digest"] != before["digest"]


def test_a_bag_names_its_plugin_and_opens_without_it(wild, varcable):
    changes = ("controller.law=wild", "controller.wild.after=7", "duration=1")
    assert varcable("sim", "field", "--bag", "--out", "flight", *(f"--set={change}" for change in changes))[0] == 0
    status, printed, error = varcable("replay", "flight", "--json")
    assert status == 0, error
    assert json.loads(printed)
    sys.path.remove(str(wild))
    status, printed, error = varcable("report", "flight")
    assert status == 0 and "flown with the law `wild` of lab 1.0" in printed and "not installed here" in error
    status, _, error = varcable("replay", "flight")
    assert status == 2 and "wild" in error and "install" in error
    assert varcable("replay", "flight", "--set", "controller.law=adaptive")[0] == 0


@pytest.mark.parametrize(("law", "words"), [("unwritten", "AttributeError in wild_laws.py"), ("unmade", "weights.npz")])
def test_a_law_that_cannot_be_made_is_refused_before_flight(wild, law, words):
    with pytest.raises(InputError, match=words):
        simulate("field", {"controller.law": law})
