"""The step table, and its copy in the manual, which `PYTHONPATH=test python THIS_FILE` prints."""

import math

from varcable_ros.messages.mission import Step
from varcable_ros.mission.steps import ALWAYS, TABLE, Action
from varcable_ros.settings.files import load_settings

from helpers import ROOT


def patience(row):
    return row.patience(load_settings("delivery")) if callable(row.patience) else row.patience


def written(way):
    then = f", {way.then.words}" if way.then else ""
    return f"{way.when.words} → {'measured' if way.to is None else int(way.to)}{' (!)' * bool(way.problem)}{then}"


def markdown():
    lines = ["| Step | Needs, to enter and to stay | Ends on | Time-out | Abort |", "| --- " * 5 + "|"]
    for step, row in TABLE.items():
        exits = map(written, (*row.first, *row.exits))
        cells = (
            f"{int(step)} {row.text}" + (row.action.value and f"; {row.action.value}"),
            row.needs.words,
            "; ".join(exits) or "the controller's answer",
            f"{patience(row):.0f} s" if patience(row) >= 1 else f"{patience(row):g} s",
            "goes on" if row.abort_goes_on else "measured",
        )
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([*lines, f"| Any |  | {'; '.join(map(written, ALWAYS))} |  |  |"])


def test_the_manual_shows_the_table_in_use():
    assert markdown() in (ROOT / "docs/steps.md").read_text()


def test_every_step_has_a_row_and_an_end():
    assert set(TABLE) == set(Step) - {Step.NONE}
    for row in TABLE.values():
        assert math.isfinite(patience(row))
        assert row.exits or row.action in (Action.LAND, Action.HOLD)


if __name__ == "__main__":
    print(markdown())
