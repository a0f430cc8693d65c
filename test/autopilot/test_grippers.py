"""The jaws on a PX4 whose outputs rest at their Disarmed value."""

import pytest

from varcable_ros.errors import InputError
from varcable_ros.grippers.choice import check_gripper
from varcable_ros.messages.truth import TRUTH
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.px4_card import CARD

from helpers import flown, settings_of

KILL = "gripper.pin=1 fault.kind=pilot_takes_over fault.time=0.2 plant.autopilot.pilot_mode=kill duration=1.5"
REVERSED = "gripper.kind=actuator gripper.closed_value=1 gripper.open_value=-1"


def is_attached(simulation):
    return simulation.components["plant"].world.truth()[TRUTH.attached]


def wait(simulation, seconds):
    for _ in range(round(100 * seconds)):
        simulation.tick()


@pytest.mark.parametrize(
    ("changes", "stays_shut"),
    [("", True), (REVERSED, True), ("plant.autopilot.gripper=stock", False)],
)
def test_a_kill_leaves_the_gripper_shut_but_not_with_stock_parameters(changes, stays_shut):
    verdict = CARD["kill"].judge(flown("field", f"{KILL} {changes}"), None)
    assert verdict.passed == stays_shut and ("opened" in verdict.found) != stays_shut


@pytest.mark.parametrize(
    ("changes", "loaded"),
    [
        ("gripper.kind=px4", True),
        ("gripper.kind=actuator", True),
        ("gripper.kind=service", True),
        ("gripper.kind=service gripper.grab_service=gripper/grab", True),
        ("gripper.kind=px4 plant.autopilot.gripper=stock", False),
        ("gripper.kind=actuator plant.autopilot.gripper=stock", False),
    ],
)
def test_the_crew_loads_while_disarmed_but_not_with_stock_parameters(changes, loaded):
    simulation = Simulation(settings_of("delivery", f"plant.autopilot.loading=true {changes}"))
    simulation.tick()
    assert not is_attached(simulation)
    simulation.run(0.1)
    assert simulation.components["plant"].autopilot.armed and is_attached(simulation) == loaded


def test_an_open_gripper_keeps_the_delivery_on_the_ground_and_none_opens_once_armed():
    simulation = Simulation(settings_of("delivery", "winch.home_length=1.3"), engages_itself=False)
    wait(simulation, 0.5)
    assert simulation.request("estimator", "zero_encoder")[0]
    wait(simulation, 3)
    assert simulation.request("reference", "open")[0] and "still opening" in simulation.request("reference", "grab")[1]
    wait(simulation, 1.5)
    assert not is_attached(simulation) and not simulation.request("controller", "engage")[0]
    assert simulation.request("reference", "grab")[0]
    wait(simulation, 2)
    assert simulation.request("controller", "engage")[0]
    wait(simulation, 2)
    assert "only while PX4 is heard to be disarmed" in simulation.request("reference", "open")[1]


@pytest.mark.parametrize("kind", ["px4", "actuator"])
def test_px4_1_14_can_work_no_gripper(kind):
    with pytest.raises(InputError, match=f"{kind}` cannot work on PX4 1.14.*Set it to service"):
        check_gripper(settings_of("delivery", f"gripper.kind={kind}"), 14)
    check_gripper(settings_of("delivery", f"gripper.kind={kind}"), 15)
    check_gripper(settings_of("delivery", "gripper.kind=service"), 14)
    check_gripper(settings_of("field", f"gripper.kind={kind}"), 14)
