import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from varcable_ros import api
from varcable_ros.cli.settings import markdown
from varcable_ros.report.metrics import convergence_time
from varcable_ros.settings.files import load_settings

from helpers import HOVER, ROOT

COMMAND = [sys.executable, "-m", "varcable_ros"]


def test_sim_leaves_metrics_trace_and_report(varcable):
    status, printed, _ = varcable("sim", "paper-sim3", "--out", "o", "--json")
    metrics = json.loads(printed)
    assert status == 0 and metrics == json.loads(Path("o/metrics.json").read_text())
    assert (
        set(metrics["rmse"])
        == set(metrics["mean"])
        == set(metrics["convergence_time"])
        == {"payload_position", "cable_direction", "attitude", "cable_length"}
    )
    with open("o/trace.csv") as file:
        rows = list(csv.DictReader(file))
    column = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    t = column["t"]
    assert t == pytest.approx(np.arange(2001) / 100)
    error = [
        column["payload_x"] - 1.5 * np.sin(0.7 * t),
        column["payload_y"] - 0.75 * np.sin(1.4 * t),
        column["payload_z"] - 2,
    ]
    assert np.sqrt(np.mean(np.sum(np.square(error), axis=0))) == pytest.approx(metrics["rmse"]["payload_position"])
    up_cable = (column["vehicle_z"] - column["payload_z"]) / column["length"]
    assert np.diff(column["payload_vz"]) / 0.01 == pytest.approx(
        (column["tension"] * up_cable / 2 - 9.81)[:-1], abs=0.02
    )


def test_exit_status_tells_failure_from_bad_input(varcable):
    assert varcable("sim", "paper-sim3", "--set", "plant.thrust_scale=0.8", "--set", "duration=1")[0] == 1
    Path("file").touch()
    for arguments in (
        ["sim", "nothing"],
        ["sim", "--set", "x"],
        ["sim", "--config", "none.yaml"],
        ["report", "."],
        ["sim", "--out", "file/x"],
    ):
        status, printed, complaint = varcable(*arguments)
        assert (status, printed) == (2, "") and complaint.count("\n") == 1


def test_an_earlier_bag_is_never_overwritten(varcable):
    for _ in range(2):
        assert varcable("sim", "field", "--set", "duration=0.2", "--bag", "--out", "o")[0] == 0
    assert len(list(Path("o").glob("bag*/metadata.yaml"))) == 2


def test_without_ros_sim_flies_and_sitl_says_what_to_install():
    code = "import sys; sys.modules['rclpy'] = None; from varcable_ros.cli.main import main; sys.exit(main())"
    sim, sitl = (
        subprocess.run([sys.executable, "-c", code, command, "--set", "duration=0.2"], capture_output=True, text=True)
        for command in ("sim", "sitl")
    )
    assert sim.returncode == 0
    assert sitl.returncode == 1 and "[ros]" in sitl.stderr and "Traceback" not in sitl.stderr


def test_the_report_draws_in_a_browser_and_keeps_text_as_text(varcable, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    Path("<img src=x>.yaml").write_text("extends: tunnel\nduration: 2\nwinch.joint: </script><b>drum")
    assert varcable("sim", "<img src=x>.yaml", "--out", "o")[0] == 0
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    command = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    page = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "o/report.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    body = page[page.index("<body>") : page.index('<script type="application/json"')]
    assert body.count("js-plotly-plot") == 15 and "t = 0.0 s" in body
    assert "&lt;/script&gt;&lt;b&gt;drum" in body and "<img src" not in body


def test_the_public_api():
    result = api.simulate("paper-sim3", {"duration": 1, "payload.mass": 1.5}, configs=[], out="o")
    assert result.metrics["outcome"] == "completed" and result.trace["tension"][-1] == pytest.approx(15, abs=2)
    assert Path("o/report.html").exists() and issubclass(api.InputError, api.VarcableError)


def test_convergence_needs_ten_seconds_within_tolerance():
    t = np.arange(3000) / 100
    assert convergence_time(t, 1.0 * ((t < 2) | (t == 8) | (t == 25)), 0.5) == 8.01
    assert convergence_time(t, 1.0 * (t % 9 == 0), 0.5) is None


def test_campaign_prints_the_command_that_repeats_a_failure(varcable):
    arguments = ["--runs", 3, "--set", "duration=4", "--set", "controller.law=paper", "--json"]
    status, printed, _ = varcable("campaign", "field", *arguments)
    result = json.loads(printed)
    assert status == 1 and result["runs"] == 3 and result["failed"] == len(result["failures"]) > 0
    assert (
        json.loads(varcable(*shlex.split(result["failures"][0]["command"])[1:], "--json")[1])["reason"]
        == result["failures"][0]["reason"]
    )


@pytest.mark.parametrize("runs", [3, pytest.param(8, marks=pytest.mark.sweep)])
def test_no_flight_of_a_small_campaign_is_lost(varcable, runs):
    assert json.loads(varcable("campaign", "field", "--runs", runs, "--json")[1])["failed"] == 0


@pytest.fixture
def few_plants(monkeypatch):
    monkeypatch.setattr("varcable_ros.studies.tune._TRAINING_PLANTS", 1)
    for module in ("studies", "cli"):
        monkeypatch.setattr(f"varcable_ros.{module}.tune.UNSEEN_PLANTS", 2)


@pytest.mark.sweep
def test_a_cluster_gives_what_the_cores_give(varcable, few_plants, monkeypatch):
    monkeypatch.setattr("varcable_ros.studies.tune._POPULATION", 3)
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    jobs = (
        ["campaign", "--runs", 3, "--set", "duration=2", "--json", "--out", "o"],
        ["tune", "--generations", 1, "--set", "duration=1", "--json", "--out", "o"],
    )
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = [json.loads(varcable(*job, "--cluster", cluster.scheduler_address)[1]) for job in jobs]
    assert remote == [json.loads(varcable(*job)[1]) for job in jobs]
    assert remote[0]["figures"] and remote[1]["after"]["payload_rmse"] > 0


@pytest.mark.parametrize(
    "options",
    [
        f"--set=duration=4 --set={HOVER.replace(' ', ' --set=')} --generations=1",
        pytest.param("--set=duration=11 --generations=2", marks=pytest.mark.sweep),
    ],
    ids=["hover", "path"],
)
def test_tune_improves_poor_gains_on_unseen_plants(varcable, request, options):
    if not request.node.get_closest_marker("sweep"):
        request.getfixturevalue("few_plants")
    poor = [
        "--set",
        "controller.adaptive.position_frequency=1.2",
        "--set",
        "controller.adaptive.direction_frequency=2.5",
    ]
    status, printed, _ = varcable("tune", "field", *poor, *options.split(), "--json", "--out", "o")
    result = json.loads(printed)
    assert (
        status == 0
        and result["after"]["lost"] == 0
        and result["after"]["payload_rmse"] < 0.9 * result["before"]["payload_rmse"]
    )
    assert load_settings("field", ["o/tuned.yaml"]).flat().items() >= result["gains"].items()


def test_the_animation_moves(varcable, monkeypatch):
    from PIL import Image

    monkeypatch.setattr("varcable_ros.report.animation._FRAMES", 4)
    assert varcable("sim", "field", "--set", "duration=1", "--bag", "--out", "o")[0] == 0
    assert varcable("report", "o", "--animation", "--out", "r")[0] == 0
    with Image.open("r/flight.gif") as film:
        assert film.n_frames == 4  # equal pictures would have been merged


@pytest.mark.sweep
def test_tune_keeps_its_best_on_ctrl_c():
    arguments = ["tune", "--set", "duration=1", "--generations", "9999", "--out", "o"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, start_new_session=True) as tune:
        next(line for line in tune.stderr if "generations" in line)
        os.killpg(tune.pid, signal.SIGINT)
        assert "Traceback" not in tune.stderr.read()
    assert tune.returncode == 1 and load_settings("field", ["o/tuned.yaml"]) != load_settings("field")


@pytest.mark.sweep
def test_bench_reports_its_medians(varcable, monkeypatch):
    monkeypatch.setattr("varcable_ros.studies.bench._FLIGHTS", 1)
    result = json.loads(varcable("bench", "--quick", "--set", "duration=20", "--json")[1])
    assert all(
        result[name] > 0
        for name in ("generator_step_ms", "paper_generator_step_ms", "controller_step_ms", "interpreted_law_ms")
    )
    assert not any(count for race in result["generator"].values() for count in race["failed_solves"].values())


def test_the_settings_page_is_the_schemas():
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == markdown() + "\n"


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], (
                    page.name,
                    anchor,
                )
