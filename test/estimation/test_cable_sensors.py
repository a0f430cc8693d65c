"""The swing without mocap: felt by the vehicle, or told by a sensor whose mounting must be learnt."""

import cmath
import json
import math

import numpy as np
import pytest
from sensor_sets import ONBOARD, SENSOR_SETS, VEHICLE, hover, late_errors, swing_after_a_blow

from varcable_ros.bags.types import BagTypes
from varcable_ros.cli.main import main
from varcable_ros.errors import InputError
from varcable_ros.estimation.aids.cable_sensors.camera import Camera
from varcable_ros.estimation.aids.cable_sensors.joint import Joint
from varcable_ros.estimation.aids.cable_sensors.oriented_imu import OrientedImu
from varcable_ros.estimation.aids.cable_sensors.raw_imu import RawImu
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.monitors.mounting import Bias, Heading
from varcable_ros.estimation.monitors.stream import Stream
from varcable_ros.messages.drivers import CableImu, Encoder, Fix, Pose
from varcable_ros.messages.state import HEALTH, STATE, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.gnss import GRADES, GnssError
from varcable_ros.wire import codecs

from helpers import assert_completed, events, flown, settings_of

SWEEP = pytest.mark.sweep


class LevelVehicle:
    def attitude_at(self, time):
        return (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def column(flight, entry):
    states = flight.log.series[Topic.STATE]
    return states.values[states.stamps >= flight.track.origin, entry]


@pytest.mark.parametrize("length", [2, pytest.param(10, marks=SWEEP)])
def test_the_vehicle_alone_ends_a_swing_within_three_periods(length):
    angles = swing_after_a_blow(length)
    assert angles[0] > 19.5 and angles[3] < 3


def test_the_vehicle_alone_carries_a_payload_that_is_lighter_than_told_on_a_plain_rope():
    flight = flown("fixed-cable", f"{VEHICLE} duration=12 plant.payload_mass_scale=0.7 plant.home_length_error=0.1")
    assert_completed(flight)
    assert np.std((flight.track.body.payload_position - flight.track.reference)[700:], axis=0).max() < 0.12


@pytest.mark.parametrize(
    ("name", "learnt"),
    [
        ("raw imu", {}),
        ("camera", {"cable_sensor_delay": (0.03, 0.012), "cable_sensor_heading": (0.05, 0.03)}),
        pytest.param("drifting imu", {"cable_sensor_heading": (-2.15, 0.12)}, marks=SWEEP),
        pytest.param("joint", {"cable_sensor_heading": (-0.05, 0.03)}, marks=SWEEP),
        pytest.param("gnss", {"cable_sensor_delay": (0.03, 0.025)}, marks=SWEEP),
    ],
)
def test_each_sensor_is_used_and_its_mounting_learnt(name, learnt):
    """InferredSwing alone, the cable's lean is 3.8° off in `field`, whose wind pushes the payload hardest."""
    flight = flown("field", f"{SENSOR_SETS[name]} duration=14", topics=[Topic.HEALTH])
    assert_completed(flight)
    assert not column(flight, STATE.by_pull)[600:].any()
    error = (column(flight, STATE.direction) - flight.track.body.direction)[1000:]
    assert np.linalg.norm(error, axis=1).mean() < math.radians(1.6)
    for entry, (value, tolerance) in learnt.items():
        assert flight.heard[Topic.HEALTH][-1][1].values[HEALTH.index[entry]] == pytest.approx(value, abs=tolerance)


def test_a_sensor_that_stands_by_takes_over():
    flight = flown(
        "field", f"{ONBOARD} plant.cable_joint.fitted=true duration=4 fault.kind=cable_imu_lost fault.time=2"
    )
    assert_completed(flight)
    assert not column(flight, STATE.by_pull).any() and any("cable IMU" in text for text in events(flight, "estimator"))


def test_mocap_that_was_hidden_is_used_again():
    flight = flown("field", "duration=9 fault.kind=mocap_payload_frozen fault.time=2 fault.duration=1.5")
    assert_completed(flight)
    assert column(flight, STATE.by_pull)[300] and not column(flight, STATE.by_pull)[500:].any()
    assert column(flight, STATE.length_measured)[-1] and not column(flight, STATE.health)[-1].any()


def test_a_late_velocity_does_not_make_the_vehicle_wobble():
    lags = "plant.odometry.position_lag=0.015 plant.odometry.velocity_lag=0.005"
    flight = flown("field", f"{ONBOARD} {lags} initial.cable_length=3 cable.length=3 duration=14")
    assert flight.track.body.body_rate[900:, :2].std() < 0.3


def test_a_flight_with_every_sensor_replays_exactly(tmp_path, capsys):
    fitted = (f"--set=plant.{sensor}.fitted=true" for sensor in ("cable_joint", "payload_camera", "payload_gnss"))
    raw = "--set=plant.cable_imu.orientation=false"
    assert (
        main(["sim", "field", "--bag", f"--out={tmp_path}", "--set=duration=1", f"--set={ONBOARD}", raw, *fitted]) == 0
    )
    capsys.readouterr()
    assert main(["replay", str(tmp_path / "bag"), "--json", f"--out={tmp_path / 'again'}"]) == 0
    assert max(json.loads(capsys.readouterr().out)["max_difference"].values()) < 1e-6


def through_ros(codec, message):
    serialised = BagTypes({}).serialised(codec)
    return serialised.decode(serialised.encode(message))


def test_an_imu_without_orientation_is_never_taken_for_one_with_it():
    settings, then = settings_of(changes=ONBOARD), Moment(0)
    raw = RawImu(settings, LevelVehicle())
    flagged = through_ros(codecs.CABLE_IMU, CableImu(SECOND, (math.nan,) * 4, (0.1, 0, 0), (0, 0, 9.8)))
    assert raw.reader_of(flagged) is raw and flagged.specific_force == (0, 0, 9.8)
    unflagged = CableImu(SECOND, (1, 0, 0, 0), (0.1, 0, 0))
    reader = raw.reader_of(unflagged)
    assert isinstance(reader, OrientedImu) and reader.read(unflagged, then, 0.01, True) is None
    assert "estimator.cable_imu: raw" in reader.problem
    told = RawImu(settings_of(changes=f"{ONBOARD} estimator.cable_imu=raw"), LevelVehicle())
    assert told.reader_of(CableImu(SECOND, (0.8, 0.6, 0, 0), (0.1, 0, 0))) is told


@pytest.mark.parametrize("fix", [Fix(SECOND, True, 47.1, 8.5, 0.02), Fix(SECOND, False, 0.0, 0.0, 0.0)])
def test_a_fix_survives_ros(fix):
    assert through_ros(codecs.FIX, fix) == fix


def test_the_documented_axes_of_joints_and_camera():
    """A payload that is 0.2 rad ahead of the vehicle, or to its left."""
    settings, then, lean = (
        settings_of(changes="estimator.camera_position=[0.1,0,0]"),
        Moment(0, length=2),
        math.sin(0.2),
    )
    joint, camera, depth = Joint(settings, LevelVehicle()), Camera(settings, LevelVehicle()), 2 * math.cos(0.2)
    for angles, seen, expected in (
        ([0, -0.2], (0, 0.1 - 2 * lean, depth), lean),
        ([0.2, 0], (-2 * lean, 0.1, depth), 1j * lean),
    ):
        assert joint.read(Encoder(0, ["a", "b"], angles, []), then, 0.01, True).lean == pytest.approx(expected)
        at_any_range = Pose(0, np.multiply(seen, 1.3).tolist(), (1, 0, 0, 0))
        assert camera.read(at_any_range, then, 0.1, True).lean == pytest.approx(expected, abs=1e-4)


def test_joints_that_are_not_there_are_named():
    joint = Joint(settings_of(), LevelVehicle())
    assert joint.read(Encoder(0, ["drum"], [0.0], []), Moment(0), 0.01, True) is None and "two" in joint.problem
    with pytest.raises(InputError, match="joint_names"):
        Joint(settings_of(changes="estimator.joint_names=roll"), LevelVehicle())


def test_a_slow_stream_keeps_the_age_of_a_late_sample():
    stream = Stream(timeout=0.5, slow=True)
    for step in range(300):
        now = 50 * SECOND + step * SECOND // 100
        stream.wait(0.01)
        if step % 20 == 0 and step != 200:
            stream.add(now - 3 * SECOND // 10, step, now)
            ((age, _),) = stream.take(now)
            stream.accept(now, age)
        assert age == 0.3 and (step < 20 or stream.health == Health.GOOD)


@pytest.mark.parametrize(("swing", "found"), [(0.1, True), (0.0, False)])
def test_a_heading_is_found_only_in_a_swing(swing, found):
    heading, random = Heading(math.inf, 0.03), np.random.default_rng(0)
    for t in np.arange(0, 20, 0.02):
        change, noise = swing * 2 * math.cos(2 * t) * 0.02, 2e-4 * random.standard_normal(4).view(complex)
        heading.age(0.02)
        heading.learn(change + noise[0], change * cmath.rect(1, 3 + 0.01 * t) + noise[1], 0.005, 0.01, 0.02)
    assert heading.turn == (pytest.approx(cmath.rect(1, -3.2), abs=0.03) if found else None)


@pytest.mark.parametrize(("air", "learnt"), [(0, 0.03), (2, 0)])
def test_a_lean_is_a_bias_in_still_air_and_not_in_wind(air, learnt):
    bias = Bias(3000)
    for _ in range(200):
        bias.learn(0.03, 1, air, 0.02, 0.1)
    assert bias.value == pytest.approx(learnt, abs=0.002)


def test_gnss_errors_have_their_size_from_the_start():
    errors = [GnssError(GRADES["plain"], np.random.default_rng(seed)).step(0.01)[0] for seed in range(400)]
    assert np.std(errors, axis=0) == pytest.approx([0.8, 0.8, 1.5], rel=0.12)


@pytest.mark.sweep
@pytest.mark.parametrize("error", [-0.9, 0.9])
def test_a_long_cable_whose_length_is_6_per_cent_off_hovers_as_well_in_wind(error):
    changes = f"{ONBOARD} {hover(15)} duration=38 plant.odometry.gnss=rtk plant.home_length_error={error}"
    assert np.linalg.norm(late_errors("rough", changes, 8)[:, :2].std(axis=0)) < 0.22


def test_the_delay_of_a_payloads_receiver_does_not_wander_at_speed():
    path = "reference.x=0.8+5*(t-3*tanh(t/3)) reference.y=0.5 reference.z=1.2 reference.speed_max=6 duration=22"
    flight = flown(
        "rough", f"{SENSOR_SETS['gnss']} {path} cable.length=2.5 initial.cable_length=2.5", topics=[Topic.HEALTH]
    )
    assert_completed(flight)
    delays = [sample.values[HEALTH.cable_sensor_delay] for t, sample in flight.heard[Topic.HEALTH] if t > 8]
    assert np.ptp(delays) < 0.002


@pytest.mark.parametrize(("sensor", "length"), [("cable_joint", 4.5), ("payload_camera", 8), ("payload_gnss", 8)])
def test_a_coarse_sensor_on_a_long_cable_does_not_rock_the_vehicle(sensor, length):
    flight = flown(
        "field",
        f"estimator.source=onboard plant.cable_imu.fitted=false plant.{sensor}.fitted=true duration=12 reference.z=1 "
        f"reference.x=1+0.9*sin(0.5*t) reference.y=0.5 cable.length={length} initial.cable_length={length}",
    )
    assert_completed(flight)
    assert np.sqrt(np.mean(np.sum(column(flight, STATE.body_rate)[:, :2] ** 2, axis=1))) < 0.45
