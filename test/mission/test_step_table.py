"""The step table leaves no step without a way on."""

import math

from varcable_ros.messages.mission import Step
from varcable_ros.mission.steps import TABLE, Action
from varcable_ros.settings.files import load_settings


def patience(row):
    return row.patience(load_settings("delivery")) if callable(row.patience) else row.patience


def test_every_step_has_a_row_and_an_end():
    assert set(TABLE) == set(Step) - {Step.NONE}
    for row in TABLE.values():
        assert math.isfinite(patience(row))
        assert row.exits or row.action in (Action.LAND, Action.HOLD)
