"""What the controller says of itself."""

from enum import IntEnum

from varcable_ros.layout import Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS, ESTIMATES
from varcable_ros.messages.reference import REFERENCE
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import nanoseconds


class Phase(IntEnum):
    IDLE = 0  # PX4 or the pilot flies
    ENGAGING = 1
    FLYING = 2
    HOLDING = 3
    RELEASED = 4  # handed to PX4 on request, or taken by the pilot
    FAILED = 5  # handed to PX4 because of a fault, or never engaged


IN_CONTROL = (Phase.FLYING, Phase.HOLDING)
READY = "ready to engage"  # the status while nothing speaks against it
REPORT = Layout(
    phase=1,
    mode=1,
    flight_time=1,  # since the controller last engaged
    gripper=1,  # 1 once PX4 confirms a release, −1 if it fails
    setpoint=REFERENCE.entries["setpoint"],
    direction_desired="xyz",
    attitude_desired=9,  # R_d by columns
    tension=1,  # estimated
    thrust=1,
    torque_command="xyz",
    pull=1,
    **ESTIMATES.entries,
    **BACKSTEPPING_GAINS.entries,
    may_resume=1,  # it holds, and nothing speaks against going on
)


def engaged_at(report: Sample) -> int:
    return report.stamp - nanoseconds(report.values[REPORT.flight_time])
