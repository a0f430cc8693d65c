"""Each of these runs passes a limit unless one mechanism of the flight code works."""

from pathlib import Path

import pytest
import yaml

from varcable_ros.settings.validation import changed
from varcable_ros.studies.fault_runs import Run, judged, play_out

from helpers import settings_of

RUNS = yaml.safe_load(Path(__file__).with_name("hard_runs.yaml").read_text())


def verdict_on(scenario, changes):
    run = Run.of(changed(settings_of(scenario), changes))
    play_out(run.simulation)
    return judged(run.log)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.sweep] * ("delivery" in name)) for name in RUNS]
)
def test_a_hard_run_ends_within_the_limits(name):
    verdict = verdict_on("field", RUNS[name])
    assert verdict["harms"] == []
    assert not (name.startswith("no alarm") and verdict["false_alarm"])


def test_a_strong_wind_does_not_slide_or_tip_a_vehicle_that_takes_off():
    plant = {"thrust_scale": 0.856, "wind_speed": 5.8, "rotor_scale": [1, 1, 0.912, 1], "actuator_lag": 0.046}
    changes = {"seed": 1221528687, "initial.heading": 2.9, "duration": 8} | {f"plant.{k}": v for k, v in plant.items()}
    assert verdict_on("outdoor-delivery", changes)["harms"] == []
