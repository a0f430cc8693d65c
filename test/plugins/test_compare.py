"""`varcable compare`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest


def rows_of(file):
    with Path(file).open(encoding="utf-8") as opened:
        return list(csv.DictReader(opened))


def test_entrants_meet_the_same_seeds_and_a_failed_one_gets_no_figures(wild, varcable):
    Path("=<b>50%_.yaml").write_text("controller: {adaptive: {height_frequency: 1.5}}")
    options = ("--law", "singular", "--variant", "=<b>50%_.yaml", "--runs", 2, "--set", "duration=1", "--workers", 1)
    status, printed, _ = varcable("compare", *options, "--out", "o", "--json")
    assert status == 0
    (failed, tuned), flights = json.loads(printed)["rows"], rows_of("o/flights.csv")
    assert (failed["completed"], failed["payload_rmse"]["mean"], failed["plugins"][0]["package"]) == (0, None, "lab")
    assert [flight["seed"] for flight in flights] == ["0", "1", "0", "1"]
    errors = [float(flight["payload_rmse"]) for flight in flights[2:]]
    assert tuned["payload_rmse"]["mean"] == pytest.approx(np.mean(errors))
    assert tuned["payload_rmse"]["deviation"] == pytest.approx(np.std(errors, ddof=1)) and errors[0] != errors[1]
    # A name stays text in each file.
    assert rows_of("o/compare.csv")[1]["entrant"] == "'=<b>50%_"
    assert r"field & =\textless{}b\textgreater{}50\%\_ & 2/2 & 0 &" in Path("o/compare.tex").read_text("utf-8")
    page = Path("o/report.html").read_text("utf-8")
    assert "<td>=&lt;b&gt;50%_</td>" in page and "<b>50%" not in page and "`adaptive` has taken over" in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "name what to compare"),
        (("--law", "lqq"), "one of adaptive"),
        (("--variant", "none.yaml"), "none.yaml"),
        (("delivery", "--law", "lqr"), "lqr cannot fly delivery"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_any_flight(varcable, arguments, words):
    status, _, error = varcable("compare", *arguments, "--out", "o")
    assert status == 2 and words in error and not Path("o").exists()
