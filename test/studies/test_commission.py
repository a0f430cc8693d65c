"""`varcable commission` and the guard against a plant with wrong signs, judged on its truth."""

import json
import signal
import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from varcable_ros.flight.bus import Bus
from varcable_ros.flight.roster import flight_components
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.messages.winch import GUARD_REPORT, Trip
from varcable_ros.simulation.in_process import START_NS
from varcable_ros.simulation.mechanics import BODY
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.referee import UNFINISHED
from varcable_ros.simulation.workbench import on_the_workbench
from varcable_ros.studies.commission.fit import as_settings, fit
from varcable_ros.studies.commission.procedure import TRAVEL_MAX, Commissioning, current_limit

from helpers import flown, needs_ros, settings_of


def bench(changes="", weight=2.0, slack=0.01, meddle=lambda test, bus: None, current=None, scenario="field"):
    settings = settings_of(scenario, changes)
    bus, truths, commands = Bus(on_the_workbench(settings, weight, slack), [Plant]), [], []
    test = bus.components["commission"] = Commissioning(
        settings, bus.send, weight, current_limit(settings, weight, current)
    )
    bus.listen(test.inputs, test.receive)
    bus.listen([Topic.TRUTH], lambda topic, truth, now: truths.append(truth.values))
    bus.listen([Topic.WINCH_COMMAND], lambda topic, command, now: commands.append(command.value))
    bus.now = START_NS
    while not test.over:
        assert bus.now < START_NS + 150 * SECOND
        meddle(test, bus)
        bus.step(bus.now + PERIOD_NS)
    truth = TRUTH.split(np.array(truths).T)
    return SimpleNamespace(
        test=test, truth=truth, commands=np.array(commands), fit=partial(fit, test.trace, settings, weight)
    )


def assert_gentle(run, touchdown=0.6):
    """The weight is back on the floor, and the drum stayed within what the user was promised."""
    truth = run.truth
    assert np.abs(truth.drum_length - truth.drum_length[0]).max() < TRAVEL_MAX
    assert truth.payload_position[2, -1] < 0.002 and truth.payload_velocity[2].min() > -touchdown
    assert np.abs(run.commands).max() <= 2 * 2 * 9.81 / 10 + 1e-9 and run.commands[-1] == 0


@pytest.mark.parametrize(
    ("gain", "reversed_encoder", "friction", "more"),
    [
        (0.8, False, 6.0, "plant.winch_timeout=1"),
        (-1.2, False, 2.0, "plant.encoder.rate=50 plant.encoder.steps=420 plant.winch_lag=0.02"),
        (10, True, 0.5, "plant.winch_inertia_scale=3"),
        (-1, True, 0.0, "plant.command_delay=0.05"),
    ],
)
def test_it_finds_the_winch_with_each_sign_wrong(gain, reversed_encoder, friction, more):
    changes = (
        f"plant.winch_gain={gain} plant.encoder.reversed={reversed_encoder} plant.winch_friction={friction} {more}"
    )
    run, plant = bench(changes), settings_of("field", changes).plant
    assert not run.test.problem
    assert_gentle(run)
    found = run.fit()
    assert (found.command_sign, found.encoder_sign) == (np.sign(gain), -1 if reversed_encoder else 1)
    assert found.force_per_ampere == pytest.approx(10 * abs(gain), rel=0.03)
    assert found.friction == pytest.approx(friction, rel=0.15, abs=0.02)
    assert found.inertia / 0.03**2 == pytest.approx(0.3 * plant.winch_inertia_scale, abs=0.12)
    assert found.lag == pytest.approx(plant.command_delay + plant.winch_lag, abs=0.006)
    assert not found.speed_limited and found.top_speed > 0.4
    assert found.cuts_after == (pytest.approx(plant.winch_timeout, abs=0.08) if plant.winch_timeout else None)


@pytest.mark.parametrize(("limit", "gain"), [(0.5, 300), (1.2, 29.5)])
def test_it_finds_an_odrives_speed_limit(limit, gain):
    changes = f"plant.drive_speed_limit={limit} plant.drive_speed_gain={gain}"
    run = bench(changes)
    assert_gentle(run)
    found, lifting = run.fit(), limit - (2 * 9.81 + 2) / gain
    assert found.speed_limited and found.top_speed == pytest.approx(lifting, rel=0.1)
    assert as_settings(found, settings_of("field"))["winch.speed_max"] < lifting


def test_an_odrive_as_shipped_behind_a_gear_is_named():
    run = bench("plant.drive_speed_limit=0.038 plant.drive_speed_gain=2950")
    assert "0.03 m/s" in run.test.problem and "`vel_limit`" in run.test.problem and run.commands[-1] == 0


def test_an_odrive_drops_the_load_beyond_its_limit_and_speed_max_keeps_a_flight_within_it():
    limited = "plant.drive_speed_limit=0.4 plant.drive_speed_gain=100"
    lowering = "reference.x=0.8 reference.y=0.5 reference.z=1.2 cable.length=2.85-cos(0.7*t) duration=4"
    assert np.ptp(flown("field", f"{limited} {lowering}").track.body.drum_length) > 5
    kept = flown("delivery", f"{limited} winch.speed_max=0.3 duration=8")
    assert kept.metrics["reason"].startswith(UNFINISHED)
    assert 0.1 < np.abs(kept.track.body.drum_rate).max() < 0.4


@pytest.mark.parametrize("doing", ["lifting and lowering", "shaking"])
def test_a_stop_holds_the_weight_until_it_may_be_put_down(doing):
    heights = []

    def interrupt(test, bus):
        height = bus.components["plant"].world.truth()[TRUTH.payload_position][2]
        if test.doing == doing and height > 0.17:
            test.stop("interrupted")
        if test.doing == "holding":
            heights.append(height)
        if test.held_for > 5:
            test.lower()

    run = bench("plant.winch_gain=-1 plant.winch_timeout=0.2", meddle=interrupt)
    assert run.test.problem == "interrupted" and len(heights) >= 500 and np.ptp(heights) < 0.03
    assert_gentle(run)


def deafen(test, bus):
    if test.doing == "shaking":
        bus.components["plant"]._sensors._send = lambda topic, message: None


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"slack": 0.2}, "less than 2 cm of slack"),
        ({"changes": "plant.winch_friction=25"}, "did not move with up to 3.92 A"),
        ({"changes": "plant.winch_friction=25 plant.winch_gain=2"}, "the gear locks itself"),
        ({"meddle": deafen}, "the encoder failed"),
    ],
    ids=["slack", "weak", "worm", "encoder"],
)
def test_a_bench_that_will_not_do_is_named(arguments, problem):
    run = bench(**arguments)
    assert problem in run.test.problem and run.commands[-1] == 0
    if "locks" not in problem:
        assert_gentle(run, touchdown=0.8)


def test_nothing_is_sent_to_an_armed_vehicle():
    settings, sent = settings_of("field", "initial.state=hovering"), []
    bus = Bus(settings, [Plant])
    test = bus.components["commission"] = Commissioning(settings, lambda *message: sent.append(message), 2.0, 4.0)
    bus.listen(test.inputs, test.receive)
    for step in range(1, 300):
        bus.step(START_NS + step * PERIOD_NS)
    assert test.over and "PX4 is armed" in test.problem and not sent


def command(*arguments):
    line = [sys.executable, "-m", "varcable_ros", "commission", "field", "--out", "o", *arguments]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@needs_ros
@pytest.mark.sweep
def test_against_the_plant_node_it_asks_and_writes_settings_that_mend_the_sign():
    process = command("--json", "--weight", "1.5", "--set=plant.winch_gain=-0.9", "--set=winch.command_scale=2")
    printed, said = process.communicate("yes\n")
    assert process.returncode == 0 and "1.5 kg" in said, said
    assert json.loads(printed)["friction"] == pytest.approx(2, rel=0.15)
    winch = settings_of("field", configs=["o/winch.yaml"]).winch
    assert (winch.command_scale, winch.encoder_scale) == (-2, 1) and winch.pull_per_ampere == pytest.approx(9, rel=0.03)


@needs_ros
def test_without_a_yes_nothing_moves_and_ctrl_c_holds():
    refused = command()
    assert "nothing was moved" in refused.communicate("")[1] and refused.returncode == 1
    process = command("--yes")
    assert any("lifting" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    said = process.stderr.read()
    assert process.wait() == 1 and said.index("holding") < said.index("putting") < said.index("interrupted")


def guarded(changes, disturb, slack=0.0, steps=400, armed=False):
    """The flight nodes beside a weight on the floor. Gives the truth, the last current, and the guard's trip."""
    settings = on_the_workbench(settings_of("field", changes), 2.0, slack)
    bus, heard = Bus(settings, [Plant, *flight_components(settings)]), {}
    topics = [Topic.TRUTH, Topic.WINCH_COMMAND, Topic.GUARD_REPORT]
    bus.listen(topics, lambda topic, message, now: heard.setdefault(topic, []).append(message))
    for step in range(1, steps):
        bus.components["plant"].autopilot._commander.armed = armed
        disturb(step, bus.components["plant"].world.machine.body)
        bus.step(START_NS + step * PERIOD_NS)
    truths, commands, reports = (heard[topic] for topic in topics)
    truth = TRUTH.split(np.array([truth.values for truth in truths]).T)
    return truth, commands[-1].value, reports[-1].values[GUARD_REPORT.tripped], bus


@pytest.mark.parametrize("wrong", ["plant.winch_gain=-1", "plant.encoder.reversed=true"])
@pytest.mark.parametrize("winch", ["", "winch.inertia=0.002", "plant.encoder.rate=50 plant.encoder.steps=420"])
def test_the_guard_does_not_run_the_drum_away(wrong, winch):
    def nudge(step, body):
        body[BODY.paid_out_rate] += 0.7 * (step == 150)

    truth, current, trip, bus = guarded(f"{wrong} {winch}", nudge)
    assert trip == Trip.WRONG_SIGN and current == 0
    assert np.ptp(truth.drum_length) < 0.35 and abs(truth.drum_rate[-1]) < 0.01
    accepted, why = bus.request("controller", "engage")
    assert not accepted and "varcable commission" in why


@pytest.mark.parametrize(("speed", "stiffness"), [(0.5, 20000), (1.2, 2000), (1.9, 20000), (3.0, 5000)])
def test_a_pilot_who_snatches_the_payload_up_is_no_wrong_sign(speed, stiffness):
    def climb(step, body):
        if step > 150:
            body[BODY.velocity], body[BODY.attitude], body[BODY.body_rate] = (0, 0, speed), (1, 0, 0, 0), 0

    truth, current, trip, _ = guarded(f"plant.cable_stiffness={stiffness}", climb, slack=0.3, steps=500, armed=True)
    assert trip == Trip.NONE and current > 1 and truth.payload_position[2, -1] > 0.3


@pytest.mark.parametrize(("gain", "reversed_encoder"), [(-1, False), (1, True), (-1, True)])
def test_in_the_air_a_wrong_sign_does_not_empty_the_drum(gain, reversed_encoder):
    """The payload falls the 1.2 m to the ground, and the drum overruns. Driven on, it would pay out hundreds."""
    changes = f"plant.winch_gain={gain} plant.encoder.reversed={reversed_encoder} initial.state=hovering"
    settings, lengths = settings_of("field", changes + " plant.ground=true"), []
    bus = Bus(settings, [Plant, *flight_components(settings)])
    bus.listen([Topic.TRUTH], lambda topic, truth, now: lengths.append(truth.values[TRUTH.drum_length]))
    for step in range(1, 600):
        bus.step(START_NS + step * PERIOD_NS)
    assert np.ptp(lengths) < 4
