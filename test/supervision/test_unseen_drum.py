"""An encoder that freezes while nothing else can see the drum, judged on the truth."""

import numpy as np
import pytest

from varcable_ros.messages.mission import MISSION, Step
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.fault_runs import fly_faults

from helpers import HOVER, flown, settings_of
from judging import complaints

ONBOARD = f"{HOVER} estimator.source=onboard"
SHORT = "mission.destination=[2,0,0] mission.winching_altitude=3.5"


def unsafe(settings, times):
    faults = [{"fault.kind": "encoder_frozen_noisy", "fault.time": time} for time in times]
    verdicts = zip(times, fly_faults(settings, faults), strict=True)
    return [
        (time, complaints(got), got["reason"])
        for time, got in verdicts
        if complaints(got) or "frozen" not in got["reason"]
    ]


@pytest.mark.parametrize(
    ("changes", "least", "most"), [(ONBOARD, 0.012, 0.04), (f"{ONBOARD} winch.stroke=0", 0, 0.008)]
)
def test_a_resting_drum_is_moved_to_and_fro_unless_that_is_turned_off(changes, least, most):
    assert least <= np.ptp(flown("field", f"{changes} duration=5").track.body.drum_length[-150:]) < most


@pytest.mark.parametrize(
    "plant",
    ["plant.winch_friction=0.3 plant.payload_mass_scale=0.8", "plant.winch_friction=3"],
)
def test_a_hovering_payload_is_held_whenever_the_encoder_freezes(plant):
    assert unsafe(settings_of("field", f"{ONBOARD} {plant} plant.offboard_timeout=0.3"), [3.0, 3.3, 3.6]) == []


def test_a_payload_is_held_if_the_encoder_freezes_just_after_engaging():
    plant = "plant.winch_friction=0.6 plant.payload_mass_scale=0.8 plant.offboard_timeout=0.3"
    settings = settings_of("field", f"estimator.source=onboard initial.state=hovering {plant}")
    assert unsafe(settings, [0.55, 1.0, 1.5]) == []


def beginning_of(step, settings):
    simulation, steps = Simulation(settings), []
    simulation.listen([Topic.MISSION], lambda topic, message, now: steps.append(message.values[MISSION.step]))
    while not (simulation.referee.flight_time and steps[-1] == step):
        simulation.tick()
        assert not simulation.referee.over
    return simulation.referee.flight_time


@pytest.mark.parametrize("source", ["mocap", pytest.param("onboard", marks=pytest.mark.sweep)])
def test_slack_is_not_wound_in_blindly(source):
    settings = changed(settings_of("delivery", SHORT), {"estimator.source": source})
    began = beginning_of(Step.TAKE_UP, settings)
    assert unsafe(settings, [began - 0.1, began + 1.2]) == []


def test_an_empty_hook_is_not_wound_into_the_winch():
    start = "initial.state=hovering initial.hooked=false initial.payload_position=[0,0,1] initial.cable_length=5"
    assert unsafe(settings_of("delivery", f"{SHORT} {start}"), [1.0, 2.5]) == []


def test_a_bare_drum_does_not_swing_up_on_a_late_encoder():
    flight = flown("delivery", f"{SHORT} duration=6 fault.kind=encoder_lags fault.size=0.06 fault.time=1")
    assert "controller" not in flight.metrics["reason"] and np.abs(flight.track.body.drum_rate).max() < 1.8


def test_a_refused_sample_does_not_make_a_running_drum_frozen():
    lowering = "cable.length=1.85+0.6*t reference.z=20-0.6*t initial.payload_position=[0.8,0.5,20]"
    settings = settings_of("field", f"{ONBOARD} {lowering} fault.time=5")
    lies = {"wall_clock_step": -0.3, "encoder_jumps": 1.0, "encoder_restarts": 1.0}
    verdicts = fly_faults(settings, [{"fault.kind": kind, "fault.size": size} for kind, size in lies.items()])
    assert [verdict["outcome"] for verdict in verdicts] == ["completed"] * len(lies)


def test_the_guard_does_not_wind_up_while_it_takes_a_half_loaded_cable_over():
    settings = settings_of("delivery", f"{SHORT} plant.wind_force=[0,0,0] plant.offboard_timeout=0.3")
    fault = {"fault.kind": "estimator_restarts", "fault.duration": 0.8}
    began = beginning_of(Step.LOAD, settings)
    for verdict in fly_faults(settings, [fault | {"fault.time": began + after} for after in (0.3, 0.7)]):
        assert verdict["figures"]["tension"] < 1.3 and not complaints(verdict)


@pytest.mark.parametrize(("encoder", "believed"), [(Health.GOOD, True), (Health.LATE, False)])
def test_a_late_encoder_is_no_witness_of_a_drop(encoder, believed):
    def judge(simulation):
        simulation.components["estimator"]._fusion.cable.blame._late = encoder == Health.LATE

    flight = flown("field", f"{ONBOARD} duration=2.3 fault.kind=payload_drops fault.time=2", [(2, judge)])
    assert (Cable.EMPTY in flight.log.series[Topic.STATE].values[:, STATE.cable]) == believed
