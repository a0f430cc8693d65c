import json
import shutil
import sqlite3
import tracemalloc
from collections import defaultdict
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.bags.types import BagTypes, px4_definitions
from varcable_ros.bags.writer import PlainRecorder
from varcable_ros.cli.main import main
from varcable_ros.flight.bus import Bus
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.topics import Topic
from varcable_ros.report.flight_log import Series
from varcable_ros.report.track import make_track
from varcable_ros.settings.files import load_settings, write_parameter_file
from varcable_ros.settings.validation import changed
from varcable_ros.studies.flights import fly, recorded_flight
from varcable_ros.studies.flown_scenario import flown_scenario
from varcable_ros.studies.identify import identified_settings
from varcable_ros.studies.player import Player
from varcable_ros.studies.replay import replayed_components
from varcable_ros.wire.codecs import sample_codec
from varcable_ros.wire.topics import RECORDED_TOPICS

from helpers import ROOT, assert_completed, flown, settings_of

FIXTURES = ROOT / "test/format_1"
MCAP, SQLITE = StoragePlugin.MCAP, StoragePlugin.SQLITE3


def record(folder, scenario, changes):
    assert (
        main(["sim", scenario, "--bag", "--out", str(folder), *(f"--set={change}" for change in changes.split())]) == 0
    )
    return Path(folder) / "bag"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("flight"), "field", "duration=3 cable.length=generator")


def copy(
    source,
    target,
    rename=lambda name: name,
    storage=MCAP,
    compression=CompressionMode.NONE,
    span=(None, None),
    camera=0,
    spoil=lambda name, time, data: (time, data),
):
    """As `ros2 bag record` might have written it. `rename` gives None to leave a topic out, `spoil` a message."""
    writer = Writer(Path(target), version=8, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with Reader(source) as reader, writer:
        kept = {
            c.id: writer.add_connection(rename(c.topic), c.msgtype, msgdef=c.msgdef.data, rihs01="RIHS01_0")
            for c in reader.connections
            if rename(c.topic)
        }
        images = camera and writer.add_connection("/camera", "sensor_msgs/msg/Image", typestore=BagTypes({}).store)
        spoilt = [(c, spoil(c.topic, time, data)) for c, time, data in reader.messages(start=span[0], stop=span[1])]
        for connection, (time, data) in sorted((entry for entry in spoilt if entry[1]), key=lambda entry: entry[1][0]):
            if connection.id in kept:
                writer.write(kept[connection.id], time, data)
            if images and connection.topic == "/estimator/state":
                writer.write(images, time, bytes(camera))
    return Path(target)


@pytest.fixture
def replay(varcable):
    def run(path, *options):
        status, printed, complaint = varcable("replay", path, "--json", *options)
        assert status == 0, complaint
        return json.loads(printed)

    return run


def assert_same_commands(result, steps=301):
    assert result["compared_steps"] == result["recorded_steps"] == steps
    assert max(result["max_difference"].values()) < 1e-6


def test_replay_gives_the_recorded_commands_and_others_with_other_settings(bag, replay):
    assert_same_commands(replay(bag))
    result = replay(bag, "--set", "controller.adaptive.attitude_frequency=6", "--out", "o")
    assert 1e-3 < result["max_difference"]["torque_or_rates"] < 0.2
    assert list(result["changed_settings"]) == ["controller.adaptive.attitude_frequency"]
    assert "Open loop" in Path("o/report.html").read_text(encoding="utf-8")


def test_replay_repeats_service_calls_and_parameter_changes(replay):
    changes = "duration=4 initial.state=hovering px4.setpoint=rates winch.command_type=float"
    with closing(PlainRecorder(Path("bag"), settings_of("field", changes))) as recorder:

        def engage(simulation):
            simulation.listen(RECORDED_TOPICS, recorder.add)
            for _ in range(150):
                simulation.tick()
            assert simulation.request("controller", "engage")[0]

        def soften(simulation):
            simulation.configure(
                "controller", changed(simulation.settings, {"controller.adaptive.position_frequency": 1.5})
            )

        flown(
            "field",
            changes,
            [(0, engage), (1, soften), (2, lambda simulation: simulation.request("controller", "hold"))],
            engages_itself=False,
        )
    assert_same_commands(replay("bag"), 401)


@pytest.mark.parametrize("storage", [MCAP, SQLITE])
@pytest.mark.parametrize("compression", [CompressionMode.NONE, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_storage_and_compression(bag, replay, storage, compression):
    assert_same_commands(replay(copy(bag, "copy", storage=storage, compression=compression)))


def test_split_files_are_read_in_order(bag, replay):
    with Reader(bag) as reader:
        cuts = [reader.start_time + part * (reader.duration // 12 + 1) for part in range(13)]
    Path("split").mkdir()
    for part in range(12):
        shutil.move(
            next(copy(bag, f"part{part}", span=cuts[part : part + 2]).glob("*.mcap")), f"split/flight_{part}.mcap"
        )
    assert_same_commands(replay("split"))


@pytest.mark.parametrize("release", ["1.14", "1.15", "1.16", "1.18"])
def test_any_px4_release_without_embedded_definitions(release, replay, monkeypatch):
    monkeypatch.setenv("VARCABLE_PX4_RELEASE", release)
    old = copy(record("o", "field", "duration=1 px4.setpoint=rates"), "old", storage=SQLITE)
    monkeypatch.delenv("VARCABLE_PX4_RELEASE")
    with closing(sqlite3.connect(old / "old.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")
    assert_same_commands(replay(old), 101)


def test_namespaced_and_remapped_topics(bag, replay, varcable):
    names = {
        "/mocap/vehicle/pose": "/vrpn/drone/pose",
        "/mocap/payload/pose": "/vrpn/load/pose",
        "/winch/joint_states": "/joint_states",
    }
    result = replay(copy(bag, "plain", lambda name: names.get(name, f"/uav_1{name}")))
    assert_same_commands(result)
    assert len(result["warnings"]) == 3

    names["/mocap/payload/pose"] = "/vrpn/box7/pose"
    status, _, complaint = varcable("replay", copy(bag, "obscure", lambda name: names.get(name, name)))
    assert status == 2 and "mocap/payload/pose is missing. Likely candidates: /vrpn/box7/pose" in complaint
    assert_same_commands(replay("obscure", "--topic", "mocap/payload/pose=/vrpn/box7/pose"))


def test_a_bag_of_two_vehicles_needs_a_choice(bag, replay, varcable):
    Path("both").mkdir()
    for name in ("a", "b"):
        shutil.move(copy(bag, name, lambda topic, name=name: f"/{name}{topic}") / f"{name}.mcap", "both")
    status, _, complaint = varcable("replay", "both")
    assert status == 2 and "several vehicles: /a, /b" in complaint
    assert_same_commands(replay("both", "--namespace", "b"))


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        (MCAP, CompressionMode.NONE),
        (MCAP, CompressionMode.STORAGE),
        (MCAP, CompressionMode.FILE),
        (SQLITE, CompressionMode.NONE),
    ],
)
def test_a_bag_cut_short_gives_what_it_holds_and_is_not_changed(bag, replay, storage, compression):
    cut = copy(bag, "cut", storage=storage, compression=compression)
    (cut / "metadata.yaml").unlink()
    (file,) = cut.iterdir()
    kept = file.read_bytes()[: int(0.7 * file.stat().st_size) + 13]
    file.write_bytes(kept)
    result = replay(cut)
    assert "cut short" in result["warnings"][0] and 130 < result["compared_steps"] < 290
    assert max(result["max_difference"].values()) < 1e-6
    assert list(cut.iterdir()) == [file] and file.read_bytes() == kept


@pytest.mark.parametrize(
    "clock",
    [lambda t: t + 500_000_000, lambda t: t - 3_000_000, lambda t: t + 10**17, lambda t: 10**17 + t % 10**12 * 3],
    ids=["ahead", "behind", "another epoch", "another rate"],
)
def test_the_recorders_clock_does_not_matter(bag, replay, clock):
    assert_same_commands(replay(copy(bag, "other", spoil=lambda name, time, data: (clock(time), data))))


@pytest.fixture(scope="module")
def rates_bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("rates"), "field", "duration=3 px4.setpoint=rates")


@pytest.mark.parametrize(
    "delay",
    [lambda random: int(random.uniform(0, 30e6)), lambda random: 30_000_000 * int(random.random() < 0.05)],
    ids=["on the wall clock", "on a simulated clock, where most times still equal their stamps"],
)
def test_a_busy_recorder_does_not_change_the_replay(rates_bag, replay, delay):
    """Each topic reaches it up to 30 ms late, so that messages of several steps mingle."""
    random, last = np.random.default_rng(0), defaultdict(int)

    def late(name, time, data):
        last[name] = max(last[name], time + delay(random))
        return last[name], data

    result = replay(copy(rates_bag, "busy", spoil=late))
    assert result["compared_steps"] == result["recorded_steps"] == 301
    assert result["max_difference"]["torque_or_rates"] < 1e-6


def test_replay_fails_when_nothing_was_compared(bag, varcable):
    status, printed, _ = varcable("replay", copy(bag, "mute", lambda name: None if "_setpoint" in name else name))
    assert status == 1 and "holds no setpoints" in printed


@pytest.mark.parametrize("topic", ["/fmu/out/vehicle_odometry", "/mocap/payload/pose"])
def test_bad_messages_are_counted_and_an_empty_topic_is_named(bag, replay, varcable, topic):
    numbers = count()

    def cut(name, time, data):
        return time, data[:20] if name == topic and next(numbers) in (0, 1, 200) else data

    result = replay(copy(bag, "garbled", spoil=cut))
    (warning,) = result["warnings"]
    assert warning.startswith("3 of the") and topic in warning and result["compared_steps"] > 290

    for name, spoilt, words in (
        ("empty", lambda time: None, "is empty"),
        ("bad", lambda time: (time, b"?"), "none of"),
    ):
        spoil = lambda name, time, data, spoilt=spoilt: spoilt(time) if name == topic else (time, data)  # noqa: E731
        status, _, complaint = varcable("replay", copy(bag, name, spoil=spoil))
        assert status == 2 and topic in complaint and words in complaint


@pytest.mark.parametrize("source", ["mocap", "onboard"])
def test_a_bag_without_our_notes_or_a_simulations_settings_replays_and_identifies(source, replay, varcable):
    """The parameter file tells what a real one would: nothing of the start, not even the cable's length."""
    flight = record("o", "field", f"duration=8 estimator.source={source} cable.length=1.85+0.2*sin(2*t)")
    told = {k: v for k, v in settings_of("field").flat().items() if k.startswith(("vehicle.", "payload.", "winch."))}
    write_parameter_file(Path("mine.yaml"), told | {"cable.length": "2"}, "")
    bare = copy(flight, "bare", lambda name: None if name.startswith(("/plant/", "/flight/")) else name)
    result = replay(bare, "--config", "mine.yaml")
    assert result["compared_steps"] == 801 and result["max_difference"]["torque_or_rates"] < 0.01
    found = json.loads(varcable("identify", bare, "--config", "mine.yaml", "--json")[1])
    assert found["payload_mass"] == pytest.approx(2.5, rel=0.03)


@pytest.mark.parametrize("source", ["mocap", "onboard"])
def test_a_bag_of_px4_and_the_drivers_alone_replays(source, replay):
    flight = record("o", "field", f"duration=2 estimator.source={source}")
    raw = copy(flight, "raw", lambda name: name if name.startswith(("/fmu", "/mocap", "/cable", "/winch")) else None)
    write_parameter_file(Path("mine.yaml"), settings_of("field", "winch.home_length=1.85").flat(), "")
    result = replay(raw, "--config", "mine.yaml", "--set", f"estimator.source={source}")
    assert result["compared_steps"] > 195 and result["rms_difference"]["torque_or_rates"] < 0.005


def test_a_bag_that_begins_in_flight_is_told_so(bag, varcable):
    with Reader(bag) as reader:
        late = copy(bag, "late", span=(reader.end_time - 2_000_000_000, None))
    status, printed, _ = varcable("replay", late)
    assert status == 1 and "begins after the controller was engaged" in printed


def test_the_player_gives_all_that_the_flight_code_listens_to(bag):
    with Recording(BagChoice(bag)) as recording:
        player = Player(recording, None)
        components = Bus(recording.settings, replayed_components(recording.settings, False)).components.values()
    sent = {topic for component in (player, *components) for topic in component.outputs} | {Topic.STATUS}
    assert {topic for component in components for topic in component.inputs} - sent == {Topic.CLOUD}


def test_camera_topics_take_no_memory(bag):
    heavy = copy(bag, "heavy", camera=300_000)
    tracemalloc.start()
    with Recording(BagChoice(heavy)) as recording:
        count = sum(1 for _ in recording.read([Topic.ODOMETRY]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count > 400 and (heavy / "heavy.mcap").stat().st_size > 100e6 and peak < 20e6


def test_a_long_recording_is_thinned_to_a_bounded_size(bag):
    with Recording(BagChoice(bag)) as recording:
        whole, thinned = recorded_flight(recording), recorded_flight(recording, limit=100)
    assert 30 < len(thinned.track.t) < 100 and "one sample in 8" in thinned.metrics["warnings"][0]
    assert thinned.metrics["rmse"]["payload_position"] == pytest.approx(
        whole.metrics["rmse"]["payload_position"], rel=0.03
    )


def without_truth(name):
    return None if name.startswith(("/plant/", "/flight/outcome")) else name


def test_report_needs_no_ground_truth(bag, varcable):
    with_truth, without = (
        json.loads(varcable("report", path, "--json")[1]) for path in (bag, copy(bag, "real", without_truth))
    )
    assert with_truth == json.loads((bag.parent / "metrics.json").read_text())
    assert without["measured_on"] == "estimate" and without["outcome"] == "completed"
    assert without["rmse"]["payload_position"] == pytest.approx(with_truth["rmse"]["payload_position"], abs=0.003)


@pytest.mark.parametrize(
    "changes",
    [
        "",
        "plant.payload_mass_scale=0.75 plant.thrust_scale=1.15 plant.winch_friction=1 "
        "plant.actuator_lag=0.025 plant.command_delay=0.035 seed=3",
        "estimator.source=onboard plant.winch_friction=3 cable.length=1.85+0.2*sin(2*t)",
    ],
)
def test_identify_finds_the_plant(changes, varcable):
    plant = settings_of("field", changes).plant
    found = json.loads(varcable("identify", copy(record("o", "field", changes), "real", without_truth), "--json")[1])
    assert found["payload_mass"] == pytest.approx(2 * plant.payload_mass_scale, rel=0.03)
    assert found["thrust_scale"] == pytest.approx(plant.thrust_scale, rel=0.03)
    assert found["winch_friction"] == pytest.approx(plant.winch_friction, rel=0.2)
    assert (found["rotor_lag"], found["command_delay"]) == pytest.approx(
        (plant.actuator_lag, plant.command_delay), abs=0.005
    )
    assert 0 < found["uncertainty"]["payload_mass"] < 0.05
    if "sin(2*t)" in changes:
        assert found["winch_inertia"] == pytest.approx(0.00027 * plant.winch_inertia_scale, rel=0.3)
    assert load_settings("field", [found["parameter_file"]]).payload.mass == pytest.approx(
        found["payload_mass"], rel=1e-3
    )


@pytest.mark.sweep
def test_a_long_gentle_flight_gives_no_inertia(varcable):
    """Its fit is steady enough to look significant, and almost three times too large."""
    found = json.loads(varcable("identify", record("o", "field", "duration=40"), "--json")[1])
    assert found["winch_inertia"] is None and "hardly accelerated" in found["not_excited"]["winch_inertia"]
    assert "winch.inertia" not in Path(found["parameter_file"]).read_text()


def test_identify_says_what_was_not_excited_and_the_bag_becomes_a_scenario_to_tune_on(varcable):
    still = record("o", "field", "cable.length=1.85 duration=9")
    found = json.loads(varcable("identify", still, "--json")[1])
    assert found["winch_friction"] is None and "both ways" in found["not_excited"]["winch_friction"]
    assert abs(found["payload_mass"] - 2.5) < found["uncertainty"]["payload_mass"] and found["measure_by_hand"]
    with Recording(BagChoice(still)) as recording:
        scenario = flown_scenario(recording, identified_settings(found, recording.settings), Path())
    assert scenario.vehicle.actuator_lag == pytest.approx(0.07, abs=0.01)
    again = fly(changed(scenario, {"duration": 5}))
    assert_completed(again)
    assert again.metrics["rmse"]["payload_position"] < 0.1


def test_files_of_format_1_still_open(varcable, replay):
    """These files are never made again. A release that cannot open them needs a migration."""
    stored = json.loads((FIXTURES / "metrics.json").read_text())
    assert json.loads(varcable("report", FIXTURES / "bag", "--json")[1])["rmse"] == pytest.approx(stored["rmse"])
    assert replay(FIXTURES / "bag")["compared_steps"] == 51
    assert load_settings(None, [FIXTURES / "parameters.yaml"]).plant.payload_mass_scale == 1.25


def test_the_short_cut_writes_and_reads_what_the_serialiser_does():
    types, codec = BagTypes(px4_definitions(17)), sample_codec(REPORT)
    serialised = types.serialised(codec)
    for stamp in (5, 1_700_000_000_123_456_789, 7):
        sample = Sample(stamp, np.random.default_rng(stamp).standard_normal(REPORT.size))
        message = codec.encode(sample, types)
        assert serialised.encode(sample) == bytes(types.store.serialize_cdr(message, codec.ros_type))
        back = serialised.decode(serialised.encode(sample))
        assert back.stamp == stamp and np.array_equal(back.values, sample.values)
    message.name, message.position = ["newer", *message.name[::-1]], np.array([9, *message.position[::-1]])
    for _ in range(2):
        assert np.array_equal(
            serialised.decode(bytes(types.store.serialize_cdr(message, codec.ros_type))).values, sample.values
        )


def test_a_gap_in_the_controllers_reports_is_no_tracking_error():
    flight = flown("paper-sim3", "duration=3")
    whole, gapped = flight.log.series[Topic.REPORT], Series(REPORT)
    for stamp, values in zip(whole.stamps, whole.values, strict=True):
        if not 2.0e9 < stamp - flight.track.origin < 2.15e9:
            gapped.append(stamp, values)
    flight.log.series[Topic.REPORT] = gapped
    assert len(gapped) < len(whole)
    np.testing.assert_allclose(make_track(flight.log).reference, flight.track.reference, atol=1e-5)
