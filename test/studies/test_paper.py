import json

import numpy as np
import pytest

from varcable_ros.cli.main import main

from helpers import assert_completed, flown


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    assert main(["paper", "--out", str(out)]) == 0
    return out, json.loads((out / "paper.json").read_text())["flights"]


def test_simulation_3():
    flight = flown("paper-sim3")
    assert_completed(flight)
    assert flight.metrics["rmse"]["payload_position"] == pytest.approx(0.2030, rel=0.03)
    assert flight.metrics["convergence_time"]["payload_position"] == pytest.approx(3.12, abs=0.15)
    assert flight.track.errors["payload_position"][flight.track.t >= 10].max() < 1e-3


def test_all_of_the_paper(paper):
    out, flights = paper
    tests = [flights[f"sim1-test{test}"] for test in (1, 2, 3)]
    assert [test["final_length"] for test in tests] == pytest.approx([1.84, 17.5, 25], abs=0.1)
    assert np.all(np.diff([test["rms_vehicle_speed"] for test in tests]) < 0)
    assert all(time < 5.5 for test in tests for time in test["convergence_time"].values())
    assert tests[2]["length_desired_range"][1] <= 25

    for test in (1, 2):
        altitudes = np.array(
            [flights[f"sim2-test{test}-k9-{k_9}"]["mean_altitude_after_10s"] for k_9 in (100, 10, 0.1, 0)]
        )
        assert 14 < altitudes[0] < 16
        assert np.all(np.diff(np.abs(altitudes - 15)) > 0)

    for law in ("geometric", "lqr"):
        assert flights[f"sim3-{law}"]["rmse_last_10s"]["payload_position"] < 1e-3
    for case in ("noise", "mismatch", "lag", "impulse"):
        assert flights[f"sim4-{case}"]["rmse_last_10s"]["payload_position"] < 0.25
        assert (
            flights[f"sim4-{case}"]["rmse_last_10s"]["payload_position"]
            > 10 * flights["sim3-paper"]["rmse_last_10s"]["payload_position"]
        )

    assert len(list(out.glob("*.png"))) == 6
    assert "reconstruction" in (out / "tables.md").read_text(encoding="utf-8")


def test_the_papers_law_crosses_its_barrier_with_weak_rotors():
    flight = flown("paper-sim3", "plant.thrust_scale=0.9 duration=3")
    assert "crossed the paper's barrier at t = 0.6" in flight.metrics["reason"]
    assert not flight.track.body.offboard[-1]
