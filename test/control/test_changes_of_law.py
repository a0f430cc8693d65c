import numpy as np
import pytest

from varcable_ros.control.demand import DEMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY

from helpers import settings_of

WEIGHT = 2 * GRAVITY


def at_rest(mode, landed=False):
    control = ControlStep(settings_of("field"))
    places = {"vehicle_position": (0, 0, 3), "payload_position": (0.02, 0, 0.95), "length": 2, "drum_length": 2}
    cable = Cable.SLACK if landed else Cable.TAUT
    control.state[:] = STATE.pack(**places, attitude=(1, 0, 0, 0), direction=(0, 0, -1), cable=cable, ready=1)
    control.setpoint[0] = *places["vehicle_position" if mode == Mode.VEHICLE else "payload_position"], 2
    control.start(mode, WEIGHT * (not landed), landed, landed)
    return control


def test_the_thrust_outlasts_a_change_of_law_and_the_torque_does_not():
    control = at_rest(Mode.PAYLOAD)
    control.run(PERIOD, WEIGHT)
    control.demand[DEMAND.wrench] = 90, 8, -8, 0
    control.switch(Mode.VEHICLE, WEIGHT)
    control.setpoint[0, :3] = 0, 0, 3
    control.run(PERIOD, WEIGHT)
    assert control.demand[DEMAND.wrench] == pytest.approx([90, 8, -8, 0])
    for _ in range(8):
        control.run(PERIOD, WEIGHT)
    thrust, *torque = control.demand[DEMAND.wrench]
    assert thrust > 80 and np.abs(torque).max() < 3  # the rest answers a body that stays still


@pytest.mark.parametrize(("disarmed", "least", "most"), [(True, 0.0, 0.1), (False, 0.95, 1.05)])
def test_only_a_vehicle_that_was_disarmed_starts_from_idle(disarmed, least, most):
    control = at_rest(Mode.VEHICLE, landed=True)
    control.start(Mode.VEHICLE, 0.0, on_ground=True, from_idle=disarmed)  # an armed one may hover just above it
    control.run(PERIOD, 0.0)
    assert least <= control.demand[DEMAND.wrench][0] / (settings_of("field").vehicle.mass * GRAVITY) < most


def test_a_height_that_drifts_on_the_ground_is_no_lift_off():
    control = at_rest(Mode.VEHICLE, landed=True)
    for _ in range(60):
        control.state[STATE.vehicle_position][2] += 0.2 * PERIOD
        control.run(PERIOD, 0.0)
    assert control.estimates[ESTIMATES.thrust_scale] == pytest.approx(1, abs=0.05)
