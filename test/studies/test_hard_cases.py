"""A few rows of `varcable stress`, and the margins of the linearised loop."""

import json
import re

import numpy as np
import pytest

from varcable_ros.cli.main import main
from varcable_ros.errors import InputError
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import check_before_flight
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.studies.flights import fly
from varcable_ros.studies.hard_cases import CASES, case_settings, fly_case
from varcable_ros.studies.margins import LENGTHS, PAYLOADS, margins

from helpers import HOVER, ROOT, flown, settings_of, settled_rmse, tilt


def on(vehicle, changes="", scenario="field"):
    return settings_of(scenario, changes, [ROOT / "config" / f"{vehicle}.yaml"])


@pytest.mark.parametrize(
    ("name", "vehicle"), [("heavy-cable", "paper_vehicle"), ("shaken-sensors", "x500"), ("fast-eight", "paper_vehicle")]
)
def test_a_hard_case_is_flown(name, vehicle):
    case = CASES[name]
    assert fly_case((case, case_settings(case, on(vehicle, scenario=case.scenario)))).error < case.bound


def test_a_box_is_learnt_and_its_rocking_dies():
    rocking = []

    def conduct(simulation):
        body = simulation.components["plant"].world.machine.body
        simulation.run(1)
        body[BODY.cargo_rate] = (1.5, 1.5, 0)
        for step in range(100, 2500, 5):
            simulation.run(step / 100)
            rocking.append(np.hypot(*body[BODY.cargo_rate][:2]))
        simulation.run()

    flight = fly(changed(case_settings(CASES["box"], on("paper_vehicle")), {"duration": 25}), conduct)
    control = flight.track.control
    assert settled_rmse(flight) < 0.03 and max(rocking[-60:]) < 0.25 * max(rocking[:60])
    assert control.payload_drop[-1] == pytest.approx(0.2, abs=0.07)
    assert control.ringing_frequency[-1] == pytest.approx(12, rel=0.25)


@pytest.mark.parametrize("bandwidth", [6.4, 40])
def test_the_rate_loops_bandwidth_need_not_be_known(bandwidth):
    flight = fly(on("x500", f"px4.rate_bandwidth={bandwidth}"))
    assert settled_rmse(flight) < 0.03
    assert flight.track.control.thrust_scale[-1] == pytest.approx(0.9, abs=0.03)


def test_a_kick_on_a_long_cable_dies_within_the_tilt_bound():
    kick = "plant.impulse_force=[12,0,0] plant.impulse_time=1 plant.impulse_duration=0.4"
    flight = flown("field", f"{HOVER} cable.length=10 initial.cable_length=10 {kick}")
    assert tilt(flight.track).max() < np.radians(35) and settled_rmse(flight) < 0.1


def test_a_path_that_is_too_fast_is_refused_with_a_pace_that_would_do():
    def eight(pace):
        path = f"reference.x=2.5*sin({1.6 * pace}*t) reference.y=1.25*sin({3.2 * pace}*t)"
        return settings_of("field", f"{path} cable.length=1 initial.cable_length=1")

    with pytest.raises(InputError, match="of its speed it would do") as refusal:
        check_before_flight(eight(1))
    pace = int(re.search(r"At (\d+) %", str(refusal.value))[1]) / 100
    assert settled_rmse(fly(eight(pace))) < 0.05


@pytest.mark.parametrize("vehicle", ["paper_vehicle", "x500"])
@pytest.mark.parametrize("setpoint", ["torque", "rates"])
def test_the_loop_has_margins(vehicle, setpoint):
    settings = on(vehicle, f"px4.setpoint={setpoint}")
    for payload in PAYLOADS:
        for length in (LENGTHS[0], 2.0, min(LENGTHS[-1], settings.winch.length_max)):
            found = margins(settings, length, payload)
            more_gain = 0 if (payload, length) == ("flat parcel", 0.5) else 4  # its rocking is barely damped
            assert found.less_gain > 3 and found.more_gain > more_gain and found.delay > 0.02, (payload, length)


def test_the_margins_tell_when_a_flight_rings():
    """The law's lead stops at 0.15 s, so a longer delay uses the margin up."""
    hot = "plant.command_delay=0.2"
    assert margins(settings_of("field", hot), 2.0).decay < 0
    assert np.abs(flown("field", f"{HOVER} {hot} duration=4").track.body.body_rate[:, :2]).max() > 2


def test_the_command_gives_a_row_and_the_margins(tmp_path, capsys):
    assert main(["stress", "--case", "out-of-balance", "--out", str(tmp_path)]) == 0
    result = json.loads((tmp_path / "stress.json").read_text())
    assert result["cases"]["out-of-balance"]["error"] < 0.1 and len(result["margins"]) == len(LENGTHS) * len(PAYLOADS)
    assert main(["stress", "--case", "piano"]) == 2 and "out-of-balance" in capsys.readouterr().err
