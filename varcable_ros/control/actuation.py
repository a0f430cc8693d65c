"""From a law's demand to what PX4 and the winch are sent."""

import casadi as ca

from varcable_ros.control.demand import DEMAND
from varcable_ros.control.parameters import MACHINE
from varcable_ros.layout import Layout
from varcable_ros.messages.state import STATE
from varcable_ros.model.rotors import BODY_RATE_MAX, ROTORS, feasible_wrench, setpoint_from_wrench
from varcable_ros.model.symbolic import clip, join, symbols
from varcable_ros.native.kernel import compiled, function

# `finite` is 0 if anything in the demand was not, which the limits below would otherwise hide.
COMMAND = Layout(thrust=1, torque_frd="xyz", rates_frd="xyz", pull=1, finite=1)


@compiled
def actuation_function() -> ca.Function:
    demand, d = symbols(DEMAND, "demand")
    machine, m = symbols(MACHINE, "machine")
    rotor_vector, rotors = symbols(ROTORS, "rotors")
    state, s = symbols(STATE, "state")
    rates = clip(d.rates, -BODY_RATE_MAX, BODY_RATE_MAX)
    wrench = feasible_wrench(ca.vertcat(d.wrench[0], (1 - m.sends_rates) * d.wrench[1:]), rotors)
    setpoint = setpoint_from_wrench(wrench, rotors)
    command = join(
        COMMAND,
        thrust=clip(setpoint[0], 0, 1),
        torque_frd=clip(setpoint[1:], -1, 1),
        rates_frd=rates * ca.DM([1, -1, -1]),
        pull=clip(d.pull, -m.pull_max, m.pull_max),
        finite=ca.sumsqr(demand) < 1e300,
    )
    # With rates, the torque is PX4's to choose. This is what its proportional loop will give.
    torque = wrench[1:] + m.sends_rates * m.inertia * m.rate_bandwidth * (rates - s.body_rate)
    return function(
        "actuation",
        {"demand": demand, "machine": machine, "rotors": rotor_vector, "state": state},
        {"command": command, "sent": ca.vertcat(wrench[0], torque)},
    )
