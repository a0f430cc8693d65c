"""The figures that a flight is summed up by, and the advice to a tuner."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.report.page import as_length
from varcable_ros.report.ringing import ringing

from helpers import HOVER, ROOT, flown

TOLD_TRUE = "plant.payload_mass_scale=1 plant.thrust_scale=1"


def test_the_join_is_no_error_of_following(varcable):
    flight = flown("field", f"duration=14 {TOLD_TRUE}")
    metrics, track = flight.metrics, flight.track
    late = track.t >= metrics["following_since"]
    path = np.column_stack([1.5 * np.sin(0.7 * track.t), 0.75 * np.sin(1.4 * track.t), 2 + 0 * track.t])
    errors = np.linalg.norm(track.body.payload_position - path, axis=1)
    assert 2 < metrics["following_since"] < 10
    assert metrics["rmse_following"]["payload_position"] == pytest.approx(np.sqrt(np.mean(errors[late] ** 2)))
    assert metrics["rmse_following"]["payload_position"] < 0.04 < 0.3 < metrics["rmse"]["payload_position"]
    assert metrics["advice"] == []


def test_a_step_start_is_summed_up_from_the_payloads_arrival(varcable):
    _, printed, _ = varcable("sim", "paper-sim3", "--set", "duration=8", "--out", "o")
    assert re.search(r"payload RMSE \d+\.\d [cm]m while following the path, .* if the way to the path counts", printed)
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert page.index("while following the path") < page.index("Whole flight")
    assert "never came to follow" in varcable("sim", "field", "--set", "duration=1")[1]


@pytest.mark.parametrize(
    ("metres", "text"), [(1.5, "1.50 m"), (0.41, "41.0 cm"), (0.008, "8.0 mm"), (4e-5, "0.04 mm"), (0, "under 0.01 mm")]
)
def test_lengths_take_the_unit_that_suits_them(metres, text):
    assert as_length(metres) == text


@given(st.floats(0.8, 8), st.floats(0.05, 2))
def test_a_tone_is_found_unless_it_is_noise_or_the_path(frequency, amplitude):
    t = np.arange(0, 12, 0.01)
    wave = amplitude * np.sin(2 * np.pi * frequency * t)[:, None]
    noise = np.random.default_rng(0).normal(0, 0.2 * amplitude, wave.shape)
    tone = ringing(t, wave + noise, 0 * wave, 0.7, 0.02)
    assert tone.frequency == pytest.approx(frequency, abs=0.03) and tone.amplitude == pytest.approx(amplitude, rel=0.1)
    assert ringing(t, noise, 0 * wave, 0.7, 0.02) is None and ringing(t, wave, wave, 0.7, 0.02) is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            "controller.adaptive.attitude_frequency=22 px4.setpoint=rates plant.command_delay=0.04",
            r"attitude rings at \d.*Lower `controller.adaptive.attitude_f",
        ),
        ("winch.current_max=2.7 plant.payload_mass_scale=1.3", "winch's current is at its limit"),
        ("plant.mocap.latency=0.07", "Mocap is late"),
        ("plant.payload_mass_scale=1.3", r"seems to weigh 2\.[567] kg.*identify"),
        ("payload.mass=0.6 plant.payload_mass_scale=3.3", "far heavier than `payload.mass`"),
    ],
)
def test_the_tuner_is_told_the_cause(changes, words):
    advice = flown("field", f"{HOVER} duration=6 {TOLD_TRUE} {changes}").metrics["advice"]
    assert any(re.search(words, text) for text in advice), advice


def test_the_report_shows_what_was_learnt_and_how_the_sensors_fared(varcable):
    changes = ("duration=9", "plant.mocap.noise=0.003", "fault.kind=encoder_lost", "fault.time=8")
    metrics = json.loads(varcable("sim", "field", "--json", "--out", "o", *(f"--set={c}" for c in changes))[1])
    assert metrics["learnt"]["payload_mass"] == pytest.approx(2.5, rel=0.1)
    assert metrics["learnt"]["mocap_noise"] == pytest.approx(0.003, rel=0.3)
    assert metrics["sensors"]["encoder"]["worst"] == "silent" and metrics["sensors"]["odometry"]["worst"] == "good"
    assert "cable_imu" not in metrics["sensors"] and "`encoder` failed" in metrics["advice"][0]
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert re.search(r"<td>payload mass</td><td>law</td><td>2 kg</td><td>2\.\d+ kg</td>", page)
    assert "<td>encoder</td><td>silent</td>" in page


def test_a_burst_is_found_with_its_time():
    t = np.arange(0, 30, 0.01)
    wave = (4 * np.sin(2 * np.pi * 4 * t) * (abs(t - 12) < 0.7))[:, None]
    tone = ringing(t, wave + np.random.default_rng(0).normal(0, 1, wave.shape), 0 * wave, 0.7, 0.5)
    assert tone.frequency == pytest.approx(4, abs=0.2) and 9 < tone.start < 12 < tone.end < 15


def test_a_winch_that_is_too_weak_is_not_called_jammed():
    changes = "vehicle.mass=3.4 vehicle.rotor_thrust_max=22 payload.mass=1.2 duration=9"
    advice = flown("field", changes, configs=[ROOT / "config/x500.yaml"]).metrics["advice"]
    assert "`winch.current_max`" in advice[0] and not any("jammed" in text for text in advice), advice


def test_after_a_snag_the_advice_is_not_of_the_winch():
    advice = flown("field", "duration=6 fault.kind=payload_snags fault.time=3").metrics["advice"]
    assert "what the payload met" in advice[0] and not any("jammed" in text for text in advice), advice


@pytest.mark.parametrize("changes", ["cable.length=1.85+0.3*sin(t)", ""])
def test_after_a_jammed_winch_the_advice_is_of_the_winch(changes):
    advice = flown("field", f"duration=7 fault.kind=winch_jammed fault.time=3 {changes}").metrics["advice"]
    assert "turn the drum by hand" in advice[0] and not any("seems to weigh" in text for text in advice), advice
