"""What campaigns draw, count and store."""

import json
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from varcable_ros.settings.validation import changed
from varcable_ros.studies.fault_draws import draw_faults
from varcable_ros.studies.faults import FAULTS
from varcable_ros.studies.set_ups import draw_set_up, set_up_of

from helpers import settings_of


def test_a_mixed_campaign_draws_every_kind_and_set_up_within_the_schema():
    field, random, seen = settings_of("field"), np.random.default_rng(0), Counter()
    for _ in range(150):
        settings = changed(field, draw_set_up(field, random, ()))
        seen.update(set_up_of(settings).values())
        for _ in range(8):
            faults = changed(settings, draw_faults(settings, random)).faults
            seen.update([len(faults), *(fault.kind for fault in faults), *["early"] * (0 < faults[0].time <= 1)])
    assert {"current", "speed", "position", "none", "onboard", "vehicle", "rates", "piloted", "delivery"} <= set(seen)
    assert 0.16 < seen[2] / 1200 < 0.24 and seen["early"] > 120
    assert len(set(FAULTS) - set(seen)) < 30  # the rarest lies need more draws


def test_a_lost_run_prints_the_command_that_replays_it_from_just_before_its_fault(varcable):
    """Nothing can hold the payload once the guard is dead and the driver has cut its current."""
    fault = ["fault.kind=guard_killed", "fault.time=1", "plant.winch_timeout=0.1", "duration=2.5"]
    status, printed, _ = varcable("campaign", "--faults", "--runs", 1, "--json", *(f"--set={one}" for one in fault))
    result = json.loads(printed)
    assert status == 1 and result["lost"] == result["dropped"] == result["by_kind"]["guard_killed"]["dropped"] == 1
    (loss,) = result["losses"]
    assert "--resume" in loss["replay"]
    for command in ("replay", "command"):
        assert "; ".join(json.loads(varcable(*shlex.split(loss[command])[1:], "--json")[1])["harm"]) == loss["reason"]


def test_a_campaign_that_was_cut_off_flies_only_the_rest(varcable):
    command = "campaign", "--set", "duration=0.5", "--workers", 1, "--out", "o", "--runs", 2
    varcable(*command)
    first, second = (journal := Path("o/flights.jsonl")).read_text().splitlines()
    marked = json.loads(first) | {"reason": "kept"}
    journal.write_text(f"{json.dumps(marked)}\n{second[:50]}")
    varcable(*command, "--resume")
    assert [json.loads(line) for line in journal.read_text().splitlines()] == [marked, json.loads(second)]
    assert "another campaign" in varcable(*command, "--resume", "--set", "seed=1")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["campaign", "--kinds", "wall,walll"], "Try `wall`"),
        (["sim", "--resume", "absent.flight"], "cannot read"),
        (["sim", "--resume", "absent.flight", "--set", "seed=1"], "from its start"),
    ],
)
def test_bad_input_is_named(varcable, arguments, words):
    status, _, said = varcable(*arguments)
    assert status == 2 and words in said
