"""A simulation that is copied or stored in mid-flight flies on to the same bits."""

import copy
import gc
import hashlib
import pickle
import subprocess
import sys

import numpy as np
import pytest

from varcable_ros.errors import InputError
from varcable_ros.messages.topics import Topic
from varcable_ros.native import snapshot
from varcable_ros.planning.planner import Planner
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.simulation.in_process import Simulation

from helpers import ROOT, settings_of


def flown_on(simulation, seconds=0.6):
    """A digest of all that the nodes then say."""
    digest = hashlib.sha256()
    tables = Topic.TRUTH, Topic.STATE, Topic.REPORT, Topic.PLAN, Topic.REFERENCE, Topic.WINCH_DEMAND
    simulation.listen(tables, lambda topic, message, now: digest.update(message.values.tobytes()))
    until = simulation.referee.flight_time + seconds
    simulation.run(until)
    assert simulation.referee.flight_time >= until
    return digest.hexdigest()


def in_mid_flight(scenario, changes, t=0.5):
    simulation = Simulation(settings_of(scenario, changes))
    simulation.run(t)
    return simulation


FITTED = " ".join(f"plant.{sensor}.fitted=true" for sensor in ("cable_joint", "payload_camera", "payload_gnss"))


@pytest.mark.parametrize(
    ("scenario", "changes", "t"),
    [
        ("field", "cable.length=generator fault.kind=table fault.size=0.2 second_fault.kind=encoder_lags", 0.5),
        ("field", f"estimator.source=onboard {FITTED} winch.drive=speed fault.kind=link_stalled fault.time=0.4", 0.5),
        ("field", "estimator.source=vehicle px4.setpoint=rates fault.kind=guard_restarts fault.time=0.05", 0.5),
        ("field", "plant.pilot_time=9 plant.sticks=[[0,1,0,0]] plant.slosh_share=0.3 winch.drive=position", 0.5),
        ("paper-sim2-test1", "", 0.3),
        ("rough", "", 0.3),
        ("delivery", "", 4),
    ],
)
def test_a_copy_flies_on_to_the_same_bits(scenario, changes, t):
    simulation = in_mid_flight(scenario, changes, t)
    first = copy.deepcopy(simulation)
    second = pickle.loads(pickle.dumps(first))
    expected = flown_on(simulation)
    del simulation
    gc.collect()
    assert flown_on(first) == flown_on(second) == expected


def test_a_fresh_acados_solves_as_a_used_one_does():
    simulation = Simulation(settings_of("field", "cable.length=generator generator.cable_speed_weight=0.01"))
    generator = simulation.components["generator"]
    name = next(name for name, part in vars(generator).items() if isinstance(part, Planner))
    setattr(generator, name, Planner(simulation.settings, always_acados=True))
    simulation.run(0.4)
    solves, twin = getattr(generator, name).acados_solves, copy.deepcopy(simulation)
    assert flown_on(twin, 0.3) == flown_on(simulation, 0.3) and 0 < solves < getattr(generator, name).acados_solves


def test_a_stored_flight_goes_on_in_another_process(tmp_path):
    simulation = in_mid_flight("field", "cable.length=generator")
    snapshot.store(simulation, tmp_path / "flight")
    script = "import sys, test_plant_copies as test; print(test.flown_on(test.snapshot.load(sys.argv[1])))"
    places = [str(ROOT / part) for part in ("", "test", "test/simulation")]
    command = [sys.executable, "-c", f"import sys; sys.path[:0] = {places}; {script}", tmp_path / "flight"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == flown_on(simulation)


def test_a_log_is_copied_with_the_flight_that_it_listens_to():
    simulation = Simulation(settings_of("field"))
    simulation.listen(FlightLog.TOPICS, (log := FlightLog(simulation.settings)).add)
    simulation.run(0.1)
    rows, (twin, twins_log) = len(log.series[Topic.TRUTH]), snapshot.copied((simulation, log))
    twin.run(0.2)
    assert len(log.series[Topic.TRUTH]) == rows and len(twins_log.series[Topic.TRUTH]) == rows + 10


def test_views_and_closures_stay_joined_in_a_copy():
    table, count = np.asfortranarray(np.arange(12.0).reshape(3, 4)), 0

    def step():
        nonlocal count
        count += 1
        table[1] += 100

    column, backwards, stepper, counted = snapshot.copied((table[:, 2], table[::-1].T, step, lambda: count))
    stepper()
    assert column.tolist() == [2, 106, 10] and backwards[0].tolist() == [8, 104, 0] and counted() == 1
    assert table[1, 0] == 4 and count == 0


def test_what_is_no_snapshot_of_this_code_is_not_unpickled(tmp_path):
    whole = snapshot.dumps([1, 2])
    for data, complaint in (
        (pickle.dumps([1, 2]), "is no snapshot"),
        (whole.replace(b") ", b") 0", 1), "other code"),
        (whole[:-3], "damaged"),
    ):
        (tmp_path / "file").write_bytes(data)
        with pytest.raises(InputError, match=complaint):
            snapshot.load(tmp_path / "file")
