import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.monitors.alignment import Alignment
from varcable_ros.estimation.monitors.comparison import Drift
from varcable_ros.estimation.monitors.stream import Stream
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.estimation.px4.odometry import OdometryFrame
from varcable_ros.flight.estimator import Estimator
from varcable_ros.messages import px4
from varcable_ros.messages.drivers import CableImu, Encoder, Pose
from varcable_ros.messages.state import HEALTH, STATE, Health
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames

from helpers import assert_completed, flown, settings_of

MS = SECOND // 1000


def estimate_errors(flight):
    states = flight.log.series[Topic.STATE]
    estimate = STATE.split(states.values[states.stamps >= flight.track.origin][200:].T)
    names = ("payload_position", "payload_velocity", "direction", "swing_rate", "length", "length_rate")
    return {
        name: np.sqrt(np.mean((getattr(estimate, name).T - getattr(flight.track.body, name)[200:]) ** 2))
        for name in names
    }


def test_mocap_gives_velocities_far_better_than_differencing_would():
    flight = flown("field", "duration=8", topics=[Topic.PAYLOAD_ODOMETRY])
    errors = estimate_errors(flight)
    assert errors["payload_position"] < 0.001 and errors["payload_velocity"] < 0.01
    assert errors["swing_rate"] < 0.01 and errors["length_rate"] < 0.01
    deviations = np.sqrt(np.diag(flight.heard[Topic.PAYLOAD_ODOMETRY][-1][1].covariance))
    assert 0.3 < deviations[:3].mean() / errors["payload_position"] < 3


def test_onboard_sees_the_payload_through_the_cable():
    errors = estimate_errors(flown("field", "duration=8 estimator.source=onboard"))
    assert errors["payload_position"] < 0.04 and errors["direction"] < 0.01 and errors["length"] < 0.02


def test_a_stream_sorts_drops_repeats_and_drops_the_stale():
    stream, now = Stream(), 50 * SECOND
    for age, name in ((10, "new"), (30, "old"), (10, "new"), (900, "stale")):
        stream.add(now - age * MS, name, now)
    assert stream.take(now) == [(0.03, "old"), (0.01, "new")]
    assert stream.take(now) == []


@pytest.mark.parametrize("offset", [-2 * SECOND, 2 * SECOND, -49 * SECOND])
def test_a_stream_learns_a_foreign_clock(offset):
    stream = Stream()
    for now in range(50 * SECOND, 50 * SECOND + 5 * PERIOD_NS, PERIOD_NS):
        stream.add(now + offset, "sample", now)
        taken = stream.take(now)
    assert taken == [(0, "sample")] and stream.clock_offset == -offset


@pytest.mark.parametrize(("offset", "age"), [(0, 0.015), (2 * SECOND, 0)])
def test_a_backlog_leaves_no_trace_in_the_clock_offset(offset, age):
    stream = Stream()
    for measured in range(50 * SECOND, 51 * SECOND, 10 * MS):
        held_up = 50_200 * MS < measured < 50_700 * MS
        now = (50_700 * MS if held_up else measured) + 15 * MS
        stream.add(measured + offset, "sample", now)
        taken = stream.take(now)
    assert taken == [(age, "sample")]


@pytest.mark.parametrize("ahead", [25 * MS, 70 * MS, 3 * SECOND])
def test_one_stamp_from_the_future_leaves_no_trace(ahead):
    stream = Stream()
    for now in range(50 * SECOND, 51 * SECOND, 10 * MS):
        stream.add(now + ahead * (now == 50_100 * MS), now, now)
        taken = stream.take(now)
    assert taken == [(0, now)] and stream.clock_offset == 0


def test_a_stream_follows_a_foreign_clock_that_runs_slow():
    stream = Stream()
    for now in range(50 * SECOND, 70 * SECOND, 10 * MS):
        stream.add(now * 99 // 100, now, now)
        taken = stream.take(now)
    assert taken[0][0] < 0.012


def odometry(position=(0, 0, -3), heading=0.0, counter=0, velocity=(0, 0, 0), velocity_frame=px4.FRAME_NED, stamp=0):
    return px4.VehicleOdometry(
        stamp,
        stamp,
        px4.FRAME_NED,
        position,
        frames.about_vertical(heading),
        velocity_frame,
        velocity,
        (0, 0, 0),
        counter,
    )


@pytest.mark.parametrize(("turn", "counter", "new"), [(1.5, 1, True), (0.1, 1, False), (0.0, 0, False)])
def test_a_new_north_before_the_flight_is_noticed(turn, counter, new):
    sensors = AutopilotSensors(settings_of("field", "estimator.source=onboard"))
    for step, (heading, resets) in enumerate([(0.0, 0)] * 3 + [(turn, counter)], start=100):
        message = replace(odometry(heading=heading, counter=resets), angular_velocity=(0, 0, step * 1e-4))
        sensors.odometry_stream.add(step * PERIOD_NS, message, step * PERIOD_NS)
        sensors.take(step * PERIOD_NS)
    assert sensors.turned == new and sensors.odometries


def test_our_frame_stays_put_when_px4_resets_position_and_heading():
    frame = OdometryFrame()
    before = frame.convert(odometry((1, 2, -3), 0.2, 255), 0.01)
    after = frame.convert(odometry((5, 0, -4), 0.2 + math.pi / 2, 1), 0.01)
    assert after.position == pytest.approx(before.position) and after.attitude == pytest.approx(before.attitude)
    one_metre_east_in_the_new_frame = frame.convert(odometry((5, 1, -4), 0.2 + math.pi / 2, 1), 0.01)
    assert np.subtract(one_metre_east_in_the_new_frame.position, before.position) == pytest.approx([0, 1, 0])


def test_a_velocity_in_the_body_frame_is_turned():
    facing_east = odometry(heading=math.pi / 2, velocity=(2, 0, 0), velocity_frame=px4.FRAME_BODY_FRD)
    assert OdometryFrame().convert(facing_east, 0.01).velocity == pytest.approx((2, 0, 0))


def test_the_drum_is_found_by_name_and_needs_no_rate():
    drum = Drum(settings_of(changes="winch.joint=drum").winch)
    assert not drum.read(Encoder(SECOND, ["wheel"], [1.0], [])) and "winch.joint" in drum.problem
    assert drum.read(Encoder(SECOND, ["wheel", "drum"], [9.0, 1.0], []))
    assert drum.read(Encoder(SECOND + PERIOD_NS, ["wheel", "drum"], [9.0, 1.1], []))
    assert (drum.travel, drum.rate) == pytest.approx((0.033, 0.3))


class Hovering:
    """A real vehicle's estimator, with the payload 2 m below and the encoder at an arbitrary angle."""

    def __init__(self, changes=""):
        self.heard, self.now = {}, 50 * SECOND
        self.estimator = Estimator(settings_of(changes=changes), self.heard.__setitem__)

    def run(self, steps, vehicle=(0, 0, 3), with_odometry=True):
        for _ in range(steps):
            self.now = now = self.now + PERIOD_NS
            messages = {
                Topic.MOCAP_VEHICLE: Pose(now, vehicle, frames.about_vertical(0.5)),
                Topic.MOCAP_PAYLOAD: Pose(now, (0, 0, 1), (1, 0, 0, 0)),
                Topic.CABLE_IMU: CableImu(now, (1, 0, 0, 0), (0, 0, 0)),
                Topic.ENCODER: Encoder(now, ["drum"], [123.0], [0.0]),
            } | ({Topic.ODOMETRY: odometry(stamp=now // 1000)} if with_odometry else {})
            for topic in set(messages) & set(self.estimator.inputs):
                self.estimator.receive(topic, messages[topic], now)
            self.estimator.step(now)
        return STATE.split(self.heard[Topic.STATE].values) if Topic.STATE in self.heard else None


def test_mocap_gives_the_encoders_zero_and_the_heading():
    state = Hovering().run(60)
    assert state.ready and state.drum_length == pytest.approx(2, abs=1e-3)
    assert frames.heading(state.attitude) == pytest.approx(0.5, abs=0.01)


def test_a_mocap_orientation_that_is_not_px4s_is_named():
    vehicle = Hovering("estimator.mocap_up=y")
    assert not vehicle.run(60).ready and "mocap_up" in vehicle.heard[Topic.STATUS].text


def test_onboard_waits_for_the_zero_service():
    vehicle = Hovering("estimator.source=onboard winch.home_length=0.8")
    assert vehicle.run(60) is None and "zero_encoder" in vehicle.heard[Topic.STATUS].text
    assert vehicle.estimator.request("zero_encoder", vehicle.now)[0]
    assert vehicle.run(60).payload_position == pytest.approx([0, 0, 2.2], abs=0.01)
    vehicle.estimator.receive(Topic.CONTROL_MODE, px4.VehicleControlMode(0, True, True), vehicle.now)
    assert not vehicle.estimator.request("zero_encoder", vehicle.now)[0]


@pytest.mark.parametrize("outlier", [(0, 0, 1), (0.3, 0, 3), (math.nan, 0, 3)])
def test_outliers_move_nothing_and_are_not_forwarded(outlier):
    vehicle = Hovering("px4.forward_mocap=true")
    vehicle.run(60)
    assert vehicle.run(5, vehicle=outlier).vehicle_position == pytest.approx([0, 0, 3], abs=1e-3)
    assert vehicle.heard[Topic.VISUAL_ODOMETRY].position == (0, 0, -3)


def test_mocap_is_forwarded_before_px4_has_odometry():
    vehicle = Hovering("px4.forward_mocap=true")
    vehicle.run(3, vehicle=(1, 2, 3), with_odometry=False)
    message = vehicle.heard[Topic.VISUAL_ODOMETRY]
    assert message.position == (2, 1, -3) and message.pose_frame == px4.FRAME_NED and np.isnan(message.velocity).all()
    assert (
        frames.heading(message.q) == pytest.approx(math.pi / 2 - 0.5)
        and message.timestamp_sample == vehicle.now // 1000
    )


SHAKEN = (
    "plant.odometry.vibration=4 plant.odometry.rate=50 plant.mocap.rate=120 plant.mocap.latency=0.005 "
    "plant.mocap.burst=0.025 plant.mocap.stamped_on_arrival=true"
)
LAYERS = "plant.drum_taper=0.0125 plant.drum_layer_length=1.7 initial.cable_length=2 cable.length=6-4*cos(0.2*t)"


@pytest.mark.parametrize(
    ("changes", "error_max", "learnt"),
    [
        ("plant.mocap.noise=0.005", 0.04, {"mocap_noise": (0.004, 0.006)}),
        (
            "plant.odometry.accelerometer_noise=3.5 plant.odometry.rate=50 seed=4",
            0.04,
            {"accelerometer_noise": (2.7, 4.3)},
        ),
        (SHAKEN, 0.04, {"mocap_delay": (0.008, 0.03)}),
        ("plant.mocap.delay=0.04", 0.03, {"mocap_delay": (0.032, 0.048)}),
        ("plant.drum_radius_scale=1.05 cable.length=2.85-cos(0.5*t)", 0.03, {"drum_radius": (0.0312, 0.0318)}),
        (LAYERS, 0.04, {"drum_radius": (0.0265, 0.0285)}),
    ],
)
def test_what_it_is_not_told_is_learnt(changes, error_max, learnt):
    flight = flown("field", f"duration=14 {changes}", topics=[Topic.HEALTH])
    assert_completed(flight)
    assert np.sqrt(np.mean(flight.track.errors["payload_position"][800:] ** 2)) < error_max
    assert np.std((flight.track.body.payload_position - flight.track.reference)[800:, 2]) < 0.015
    for name, (least, most) in learnt.items():
        assert least < flight.heard[Topic.HEALTH][-1][1].values[HEALTH.index[name]] < most


def wobble(t):
    return 0.3 * complex(math.sin(5 * t), 0.5 * math.sin(3.1 * t))


@pytest.mark.parametrize(
    ("suspect", "verdict"),
    [
        (lambda t: wobble(t - 0.02), Health.GOOD),
        (lambda t: wobble(t) + 0.4 * t + 0.3 * (t > 2), Health.GOOD),  # wind, and a push
        (lambda t: wobble(t - 0.15), Health.LATE),
        (lambda t: wobble(t) * 1j, Health.MISMOUNTED),
        (lambda t: 0.1 * t, Health.FROZEN),
    ],
)
def test_a_misfit_accuses_only_when_a_delay_a_turn_or_stillness_explains_it(suspect, verdict):
    alignment, verdicts = Alignment(0.06, 0.04), set()
    for t in np.arange(0, 5, 0.01):
        alignment.add(wobble(t) - wobble(t - 0.01), suspect(t) - suspect(t - 0.01), 0.01)
        verdicts.add(alignment.verdict)
    assert alignment.verdict == verdict and (verdict != Health.GOOD or verdicts == {Health.GOOD})


@pytest.mark.parametrize(("wander", "bias", "disputed"), [(0.1, 0, False), (0, 0.1, False), (0.1, 0.1, True)])
def test_px4_and_mocap_part_only_if_position_and_velocity_both_say_so(wander, bias, disputed):
    drift = Drift(15.0)
    for t in np.arange(0, 6, 0.05):
        drift.add((t, 0, 2), (t, 0, 2 + wander * t), (1, 0, bias), 0.05, 0.2)
    assert drift.disputed == disputed


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-1.5, 1.5), st.floats(-500, 500), st.integers(5, 60), st.booleans(), st.booleans(), st.booleans())
def test_no_jump_or_wrap_of_the_encoder_moves_the_drum(speed, jump, when, lasts, wraps, has_rate):
    drum = Drum(settings_of().winch)
    for step in range(80):
        angle = speed * step * 0.01 / 0.03
        angle = math.remainder(angle, math.tau) if wraps else angle + jump * (step == when or (lasts and step > when))
        drum.read(Encoder(SECOND + step * PERIOD_NS, ["drum"], [angle], [speed / 0.03] * has_rate))
    assert drum.travel == pytest.approx(speed * 0.79, abs=0.035 + 0.06 * abs(speed))
