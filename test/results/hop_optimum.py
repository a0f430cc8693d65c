"""The planner's 4 m hop on 1.2 m of cable, beside the least time that SciPy's SLSQP finds for it offline.

That solution is level, and its fifth derivative is free in each of 40 intervals. It keeps no limit but those named.
"""

import casadi as ca
import numpy as np
from scipy.optimize import minimize

from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.flatness import along_path
from varcable_ros.model.rotors import level_thrust_max
from varcable_ros.model.symbolic import taylor_shift
from varcable_ros.paths.planner.bounds import Departure
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import plan_motion
from varcable_ros.paths.spline import still
from varcable_ros.paths.surroundings import Surroundings
from varcable_ros.paths.waypoints import Waypoint

from helpers import settings_of

DISTANCE, LENGTH, INTERVALS, NEAR = 4.0, 1.2, 40, 0.05
SETTINGS = settings_of("field", "reference.speed_max=8 reference.acceleration_max=8")


def optimum(tilt, rate):
    """The duration, and the time until it stays within NEAR."""
    setpoint = ca.SX.sym("setpoint", 4, ORDERS)
    path = along_path(setpoint, SETTINGS.vehicle.mass, SETTINGS.payload.mass)
    uses = [
        path.thrust[0] / path.thrust[2] / np.tan(tilt),
        path.lift[0] / path.lift[2] / np.tan(tilt),
        path.turning[1] / rate,
        ca.norm_2(path.thrust) / (0.9 * level_thrust_max(SETTINGS)),
        SETTINGS.payload.mass * ca.norm_2(path.lift) / SETTINGS.winch.pull_max,
    ]
    used = ca.Function("used", [setpoint], [ca.vertcat(*uses)])
    chosen, state, shares, places = ca.SX.sym("chosen", INTERVALS + 1), ca.SX.zeros(1, ORDERS), [], []
    for interval in range(INTERVALS):
        state[5] = chosen[interval] * GRAVITY**2 / LENGTH
        for _ in range(2):
            state = taylor_shift(state, chosen[-1] / INTERVALS / 2)
            shares.append(used(ca.vertcat(state, ca.SX.zeros(2, ORDERS), LENGTH * ca.DM.eye(ORDERS)[0, :])))
            places.append(state[0])
    ends, shares = (state[:5].T - [DISTANCE, 0, 0, 0, 0]), ca.vertcat(*shares)
    constraints = []
    for kind, expression in (("eq", ends), ("ineq", ca.vertcat(1 - shares, 1 + shares))):
        value, slope = (ca.Function("f", [chosen], [e]) for e in (expression, ca.jacobian(expression, chosen)))
        constraints.append(
            {"type": kind, "fun": lambda x, f=value: f(x).full().ravel(), "jac": lambda x, f=slope: f(x).full()}
        )
    last = np.eye(INTERVALS + 1)[-1]
    result = minimize(
        lambda x: x[-1],
        3.5 * last,
        jac=lambda x: last,
        constraints=constraints,
        method="SLSQP",
        bounds=[(-5, 5)] * INTERVALS + [(1, 6)],
        options={"maxiter": 300},
    )
    assert result.success, result.message
    x = ca.Function("x", [chosen], [ca.vertcat(*places)])(result.x).full().ravel()
    return result.fun, result.fun * (np.flatnonzero(np.abs(x - DISTANCE) > NEAR)[-1] + 1.5) / len(x)


def planned():
    departure, goal = (
        Departure.at_rest(np.array([0, 0, 2, LENGTH]), still([LENGTH])),
        Waypoint(position=(DISTANCE, 0, 2)),
    )
    path = Job(lambda: plan_motion(departure, [goal], SETTINGS, Surroundings.of(SETTINGS))).advance().pieces[0][1]
    times = np.arange(0, path.duration, 0.01)
    return path.duration, times[np.abs(path.sample(times)[:, 0, 0] - DISTANCE) > NEAR][-1]
