import numpy as np
import pytest

from varcable_ros.control.demand import DEMAND
from varcable_ros.control.hoisting import BySpeed
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.time import PERIOD

from helpers import settings_of


@pytest.mark.parametrize(("cable", "length", "slips"), [(Cable.TAUT, 4.6, True), (Cable.SLACK, 4.0, False)])
def test_a_gauges_error_does_not_run_out_a_cable_that_is_slack(cable, length, slips):
    state = STATE.pack(
        cable=cable, length=length, drum_length=4.6, tension=4.0, direction=(0, 0, -1), vehicle_position=(0, 0, 4.8)
    )
    setpoint = np.zeros((ORDERS, 4))
    setpoint[0] = 0, 0, 5.0, 4.6
    hoisting = BySpeed(settings_of("field", "winch.drive=speed"), state, setpoint, np.zeros(DEMAND.size))
    for _ in range(200):
        hoisting.hover(4.0, 0.0, PERIOD)
    assert (hoisting.speed > 0.01) == slips
