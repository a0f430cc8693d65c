"""A law as a learner sees it: from a vector of errors to five numbers between -1 and 1.

The Gymnasium environment uses the same two functions, so a policy flies as it was trained.
"""

from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.control.law import LawInput, PythonLaw, RateDemand
from varcable_ros.guest.equations import RATE_MAX, TENSION_AUTHORITY, THRUST_AUTHORITY, needed_pull, needed_thrust
from varcable_ros.layout import Array, Layout
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import join, unit
from varcable_ros.native.kernel import Kernel, compiled, function

# Errors against what the path and the wind need. Vectors are in the body's axes, so the heading does not matter.
OBSERVATION = Layout(
    position="xyz",
    velocity="xyz",
    direction="xyz",
    direction_rate="xyz",
    thrust_axis="xy",
    body_rate="xyz",
    length_error=1,
    length_rate_error=1,
    length=1,
)
ACTION = Layout(thrust=1, rates="xyz", tension=1)


@compiled
def observation_function() -> ca.Function:
    """An action of 0 is the demand `middle`, and one of 1 lies `reach` beyond it, where a guest's limits are."""
    s = LawInput()
    x, to_body, d_dt = s.x, s.R.T, s.derivative({})
    pull, thrust = needed_pull(s), needed_thrust(s)
    q_d, axis = -unit(pull), unit(thrust)
    turning = to_body @ ca.cross(axis, d_dt(axis))
    observation = join(
        OBSERVATION,
        position=to_body @ (x.x_L - s.x_Ld[0]),
        velocity=to_body @ (x.v_L - s.x_Ld[1]),
        direction=to_body @ (x.q - q_d),
        direction_rate=to_body @ (s.q_dot - d_dt(q_d)),
        thrust_axis=(to_body @ axis)[:2],
        body_rate=x.Omega - turning,
        length_error=x.L - s.L_d[0],
        length_rate_error=x.L_dot - s.L_d[1],
        length=x.L,
    )
    middle = join(ACTION, thrust=ca.norm_2(thrust), rates=turning, tension=ca.norm_2(pull))
    reach = join(
        ACTION,
        thrust=THRUST_AUTHORITY * s.p.m_Q * GRAVITY,
        rates=RATE_MAX,
        tension=TENSION_AUTHORITY * s.p.m_L * GRAVITY,
    )
    inputs = {"state": s.state, "setpoint": s.setpoint, "model": s.model}
    return function("observation", inputs, {"observation": observation, "middle": middle, "reach": reach})


class Policy(PythonLaw):
    """A policy from `varcable/Track-v0`, as a law."""

    def __init__(self, settings: Any) -> None:
        super().__init__(settings)
        self._view = Kernel(observation_function())

    def act(self, observation: Array) -> Array:
        raise NotImplementedError("a policy needs the method `act`")

    def demand(self, s: LawInput) -> RateDemand:
        view = self._view
        view.state[:], view.setpoint[:], view.model[:] = s.state, s.setpoint.T, s.model
        view.run()
        action = np.reshape(self.act(view.observation.astype(np.float32)), ACTION.size)
        if np.isfinite(action).all():  # or else it must show
            action = np.clip(action, -1, 1)
        return RateDemand(**vars(ACTION.split(view.middle + view.reach * action)))
