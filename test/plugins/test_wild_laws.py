"""Whatever another package's law does, ours takes over and holds. The judge reads the plant's truth."""

import json
import os

import numpy as np
import pytest
from wild_laws import WILD_FLYERS, Wild

from varcable_ros.guest.guest import briefing_at_rest
from varcable_ros.guest.process import LawFault, LawProcess
from varcable_ros.messages.report import Phase
from varcable_ros.supervision.live_changes import with_live_changes

from helpers import ROOT, flown, needs_ros, settings_of

LONG_AND_FIXED = "winch.drive=none cable.length=15 initial.cable_length=15"


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("raises", r"raised ZeroDivisionError in wild_laws.py, line \d+"),
        ("exits", "raised SystemExit"),
        ("sleeps", "stalled"),
        ("spins", "stalled"),
        ("holds_the_gil", "stalled"),
        ("dawdles", "too slow"),
        ("crashes", "crashed"),
        ("returns_none", "returned NoneType"),
        ("returns_text", "`f_L` that is not a number"),
        ("returns_two", "`F_c` that is not 3 numbers"),
    ],
)
def test_a_law_in_python_cannot_take_its_caller_down(how, words):
    law, briefing = LawProcess(lambda: Wild(Wild.Settings(how=how, after=0.015))), briefing_at_rest(settings_of())
    assert law.demand(briefing, True, None)[1][0] == pytest.approx(-2 * 9.81)
    with pytest.raises(LawFault, match=words):
        for _ in range(60):
            law.demand(briefing, False, None)


def assert_held_safely(changes, words=""):
    flight = flown("field", f"controller.law=wild {changes}")
    assert flight.metrics["harm"] == []
    assert flight.metrics["outcome"] == "failed" and flight.track.control.phase[-1] == Phase.HOLDING
    assert words in flight.metrics["reason"] and "`adaptive` has taken over" in flight.metrics["reason"]
    assert "Fix that law" in flight.metrics["advice"][0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("controller.wild.how=spins", "stalled"),
        ("controller.wild.how=nan winch.drive=speed", "not finite"),
        ("controller.wild.how=lets_go", "height"),
        ("controller.wild.how=rolls px4.setpoint=rates", "tipping"),
        ("controller.wild.how=bounces", "shaking"),
        (f"controller.wild.how=bounces {LONG_AND_FIXED}", ""),  # where several limits are met at once
    ],
)
def test_we_hold_and_nothing_is_harmed(wild, changes, words):
    assert_held_safely(f"{changes} duration=4", words)


def test_a_compiled_law_without_a_value_never_reaches_an_actuator(wild):
    metrics = flown("field", "controller.law=singular duration=0.5").metrics
    assert "the law `singular` has asked for a number that is huge or not finite" in metrics["reason"]
    assert metrics["harm"] == []


@pytest.mark.sweep
@pytest.mark.parametrize("how", WILD_FLYERS)
def test_every_wild_law_ends_at_rest(wild, how):
    assert_held_safely(f"controller.wild.how={how} duration=16")


@needs_ros
@pytest.mark.sweep
def test_a_law_that_hangs_does_not_hang_its_node(wild, varcable, monkeypatch):
    paths = (wild, ROOT / "test/plugins", *filter(None, [os.environ.get("PYTHONPATH")]))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)))
    changes = ("controller.law=wild", "controller.wild.how=holds_the_gil", "duration=4")
    status, printed, _ = varcable("sitl", "field", "--json", *(f"--set={change}" for change in changes))
    metrics = json.loads(printed)
    assert status == 1 and "`wild` has stalled" in metrics["reason"] and metrics["harm"] == []
    assert metrics["plugins"][0]["package"] == "lab"


def test_a_live_change_reaches_the_law_and_resume_goes_on_with_ours(wild):
    def bring_forward(simulation):
        controller = simulation.components["controller"]
        controller.configure(with_live_changes(controller.settings, {"controller.wild.after": 0.6}, ("controller.",)))

    def resume(simulation):
        assert simulation.components["controller"].request("resume", simulation.now)[0]

    changes = "controller.law=wild controller.wild.how=raises controller.wild.after=1.1 duration=3"
    phase = flown("field", changes, [(0.2, bring_forward), (2, resume)]).track.control.phase
    assert phase[80] == Phase.HOLDING and np.all(phase[-80:] == Phase.FLYING)
