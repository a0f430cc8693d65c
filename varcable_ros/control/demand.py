"""What every law's kernel takes and gives."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.control.parameters import MACHINE
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.state import STATE
from varcable_ros.model.symbolic import symbols
from varcable_ros.native.kernel import function

# `wrench` is thrust and torque as the rotors we were told about would give them. `pull` is the winch motor's
# force on the cable, positive when reeling in.
DEMAND = Layout(wrench=4, rates="xyz", pull=1, direction_desired="xyz", attitude_desired=9)
EFFORT = slice(0, DEMAND.pull + 1)
TURNING = slice(DEMAND.wrench.start + 1, DEMAND.rates.stop)


class LawInputs:
    def __init__(self) -> None:
        self.state, self.s = symbols(STATE, "state")
        self.estimates, self.e = symbols(ESTIMATES, "estimates")
        self.machine, self.m = symbols(MACHINE, "machine")
        self.setpoint = ca.SX.sym("setpoint", 4, ORDERS)
        self.heading = ca.SX.sym("heading")

    def function(self, name: str, extra_inputs: dict[str, Expression], **outputs: Expression) -> ca.Function:
        common = {key: value for key, value in vars(self).items() if not isinstance(value, SimpleNamespace)}
        return function(name, common | extra_inputs, outputs)
