"""While nothing tells how the vehicle turns, a law sees the same error in every step, and would turn it over.

So its torque and rates die away to their recent mean, after about as long as it takes them to undo that error.
"""

import casadi as ca

from varcable_ros.control.demand import TURNING
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.symbolic import symbols
from varcable_ros.native.chain import NativeCall, advance
from varcable_ros.native.kernel import Kernel, compiled, function

_MEMORY, _DYING = 0.5, 0.08  # s
_ODOMETRY_HEALTH, _IMU_HEALTH = (STATE.names.index(f"health_{sensor}") for sensor in ("odometry", "accelerometer"))


@compiled
def _coasting_function() -> ca.Function:
    (state, s), size = symbols(STATE, "state"), TURNING.stop - TURNING.start
    turning, mean = ca.SX.sym("turning", size), ca.SX.sym("mean", size)
    blind = ca.logic_and(state[_ODOMETRY_HEALTH], state[_IMU_HEALTH])
    learns = (1 - blind) * (ca.sumsqr(turning) < ca.inf)
    outputs = {
        "next_turning": ca.if_else(blind, mean + (turning - mean) * ca.exp(-s.odometry_age / _DYING), turning),
        "next_mean": ca.if_else(learns, mean + (turning - mean) * PERIOD / _MEMORY, mean),
    }
    return function("coasting", {"state": state, "turning": turning, "mean": mean}, outputs)


def coasting(state: Array, demand: Array) -> NativeCall:
    """Changes `demand` in place."""
    return advance(Kernel(_coasting_function(), state=state, turning=demand[TURNING]))
