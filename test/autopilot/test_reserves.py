"""PX4's battery and the quality of its position, as reasons to refuse a delivery or to end it."""

import numpy as np
import pytest

from varcable_ros.messages import px4
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.battery import Battery
from varcable_ros.settings.safety import Safety
from varcable_ros.simulation.in_process import Simulation

from helpers import events, flown, settings_of

CARRYING = (
    "mission.destination=[150,0,0] mission.winching_altitude=3.5 initial.state=hovering "
    "initial.payload_position=[0,0,1] initial.cable_length=2.5"
)


def battery_after(charges, warning=px4.BATTERY_FINE):
    battery = Battery(Safety())
    for second, charge in enumerate(charges):
        battery.hear(px4.BatteryStatus(0, True, charge, warning), second, flying=True)
    return battery


@pytest.mark.parametrize(
    "reported",
    [
        lambda true: true,
        lambda true: true.round(2),
        lambda true: true - 0.1 * (np.arange(60) > 25),
        lambda true: true + 0.003 * np.random.default_rng(0).standard_normal(60),
    ],
    ids=["exact", "in per cent", "sagging", "noisy"],
)
def test_the_drain_is_learnt(reported):
    assert 1 / battery_after(reported(0.8 - np.arange(60) / 500)).drain == pytest.approx(500, rel=0.15)


def test_a_silent_battery_drains_on_and_a_new_one_is_not_blamed():
    battery = battery_after(0.3 - np.arange(31) / 300)
    assert battery.time_left(40, flying=True) == pytest.approx((0.2 - 0.07) * 300 - 10)
    battery.hear(px4.BatteryStatus(0, True, 1.0, px4.BATTERY_FINE), 100, flying=False)
    assert battery.time_left(100, flying=False) == pytest.approx(0.93 * Safety().battery_endurance)


def test_px4s_warnings_count_whatever_the_charge():
    assert battery_after([0.4, 0.39], px4.BATTERY_LOW).reserve == pytest.approx(0.32)
    assert battery_after([0.9], px4.BATTERY_CRITICAL).time_left(0, flying=True) == 0


def status_on_the_ground(changes):
    simulation = Simulation(settings_of("delivery", changes))
    for _ in range(400):
        simulation.tick()
    return simulation.referee.statuses["reference"], simulation.components["plant"].autopilot.armed


@pytest.mark.parametrize(
    "changes, named",
    [
        ("plant.autopilot.battery_charge=0.16", "the battery has 16%"),
        ("plant.autopilot.battery_charge=0.5 mission.destination=[900,0,0]", "the battery has 50%"),
        ("estimator.source=onboard safety.position_error_max=0.05 plant.odometry.position_drift=0.1", "too uncertain"),
    ],
)
def test_a_delivery_is_refused(changes, named):
    status, armed = status_on_the_ground(changes)
    assert not armed and status.level == Level.ERROR and named in status.text


def test_a_px4_without_a_battery_flies_with_a_warning():
    status, armed = status_on_the_ground("plant.autopilot.battery=false")
    assert armed and status.level == Level.WARN and Topic.BATTERY in status.text


def assert_put_down(flight, why):
    body = flight.track.body
    assert why in flight.metrics["reason"] and "controller" not in flight.metrics["reason"]
    assert not body.armed[-1] and not body.attached[-1]
    assert (body.payload_position[body.attached == 0, 2] < 0.01).all()


def test_the_payload_is_down_before_px4s_battery_failsafe():
    """The battery drains three times as fast as the flight code is told."""
    battery = "plant.autopilot.battery_charge=0.28 plant.autopilot.battery_endurance=400"
    flight = flown("delivery", f"{CARRYING} {battery}", topics=(Topic.BATTERY,))
    assert_put_down(flight, "the battery will not last")
    assert 0.07 < flight.heard[Topic.BATTERY][-1][1].remaining < 0.2


def test_a_hold_above_the_destination_does_not_outlast_the_battery():
    battery = "plant.autopilot.battery_charge=0.12 mission.destination=[0,0,0] duration=5"
    hold = 0.2, lambda simulation: simulation.request("controller", "hold")
    flight = flown("delivery", f"{CARRYING} {battery} safety.battery_endurance=600", script=[hold])
    assert "the battery will not last" in flight.metrics["reason"]
    assert "holding" in " ".join(events(flight, "controller")) and flight.track.body.payload_position[-1, 2] < 0.9


def test_the_payload_is_down_before_px4_gives_up_its_position():
    fault = "fault.kind=position_degrades fault.time=2 fault.size=0.3 safety.position_error_max=1"
    flight = flown("delivery", f"{CARRYING} estimator.source=onboard {fault}", topics=(Topic.FAILSAFE_FLAGS,))
    assert_put_down(flight, "too uncertain")
    released = flight.track.t[flight.track.body.attached == 0][0]
    assert not any(flags.local_position_invalid for t, flags in flight.heard[Topic.FAILSAFE_FLAGS] if t < released)
