"""`identify`, `report` and `doctor` on PX4's own log."""

import json
from pathlib import Path

import numpy as np
import pytest
from ulog_writer import hand_flown, ulog_bytes

from helpers import settings_of

PARAMETERS = {"MAV_TYPE": 2, "COM_OF_LOSS_T": 9}


@pytest.fixture(scope="module")
def topics():
    return hand_flown()


@pytest.fixture
def log(topics):
    (file := Path("flight.ulg")).write_bytes(ulog_bytes(topics, PARAMETERS))
    return file


def test_a_hand_flown_log_gives_the_machine(log, varcable):
    status, printed, error = varcable("identify", log, "--json", "--out", "o", "--set", "winch.drive=none")
    found = json.loads(printed)
    assert status == 0 and "Set `vehicle.mass`" in error
    assert found["payload_mass"] == pytest.approx(2.5, rel=0.1)
    assert found["cable_length"] == pytest.approx(1.85, rel=0.1)
    assert found["thrust_scale"] == pytest.approx(0.9, rel=0.1)
    assert found["winch_friction"] is None and "nothing of a winch" in found["not_excited"]["winch_friction"]
    loaded = settings_of("fixed-cable", configs=["o/identified.yaml"])
    assert loaded.winch.home_length == pytest.approx(found["cable_length"], rel=1e-3)


def test_the_report_shows_the_flight_and_keeps_px4s_words_as_text(log, varcable):
    status, printed, _ = varcable("report", log, "--out", "o")
    page, trace = Path("o/report.html").read_text("utf-8"), np.genfromtxt("o/trace.csv", delimiter=",", names=True)
    assert status == 0 and "cable_length" in printed
    assert "Low battery &lt;b&gt;now" in page and "<td>position</td>" in page
    assert trace["vehicle_z"][0] == pytest.approx(1.2 + 1.85, abs=0.3)


def test_doctor_takes_the_parameters_from_it(log, varcable, monkeypatch):
    from varcable_ros.cli import doctor

    monkeypatch.setattr(doctor, "_install", lambda settings: ())
    monkeypatch.setattr(doctor, "_ros", lambda *arguments: ())
    status, printed, _ = varcable("doctor", "--px4-parameters", log)
    assert status == 1 and "COM_OF_LOSS_T" in printed


def test_a_log_that_is_cut_off_is_read_as_far_as_it_goes(log, varcable):
    log.write_bytes(log.read_bytes()[: log.stat().st_size // 3])
    status, _, error = varcable("identify", log)
    assert status == 2 and "is cut off" in error and "longer flight" in error
    status, _, error = varcable("report", log)
    assert status == 0 and "cut off in flight" in error and "Nothing was identified" in error


@pytest.mark.parametrize("command", ["identify", "report"])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda topics: b"", "it is empty"),
        (lambda topics: b"\xa3\x95\x80\x80\x59FMT" * 20, "ArduPilot"),
        (lambda topics: bytes(range(7, 200)), "no ULog"),
        (lambda topics: ulog_bytes(topics, PARAMETERS)[:300], "cut off or damaged"),
        (lambda topics: ulog_bytes({"robot_arm": topics["vehicle_status"]}, {}), "another program's"),
        (lambda topics: ulog_bytes({"vehicle_status": topics["vehicle_status"]}, {}), "it lacks"),
        (lambda topics: ulog_bytes(topics, {"MAV_TYPE": 1}), "no multirotor"),
    ],
)
def test_a_foreign_log_is_refused_in_words(topics, varcable, command, content, words):
    Path("other.ulg").write_bytes(content(topics))
    status, _, error = varcable(command, "other.ulg")
    assert status == 2 and "other.ulg" in error and words in error


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", (0, 2))
def test_garbled_bytes_give_a_report_or_a_message_but_no_wrong_figure(log, varcable, seed):
    data, random = np.frombuffer(log.read_bytes(), np.uint8).copy(), np.random.default_rng(seed)
    data[random.integers(1000, len(data), 10 * 5**seed)] = random.integers(256, size=10 * 5**seed)
    log.write_bytes(data.tobytes())
    status, printed, error = varcable("report", log, "--json")
    assert status in (0, 1) or "flight.ulg" in error
    found = (printed and json.loads(printed)["identified"]) or {}
    for name, truth in (("payload_mass", 2.5), ("cable_length", 1.85)):
        assert found.get(name) is None or found[name] == pytest.approx(truth, rel=0.2)


def test_replay_says_that_it_needs_a_bag(log, varcable):
    status, _, error = varcable("replay", log)
    assert status == 2 and "ULog" in error and "identify" in error
