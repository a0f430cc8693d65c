"""Position control of the vehicle itself, for a cable that is slack, empty or snagged."""

from functools import partial

import casadi as ca

from varcable_ros.control.adaptation import PIPELINE
from varcable_ros.control.adaptive_law import (
    allowed_tilt,
    attitude_gains,
    lead_time,
    led_setpoint,
    upright,
    with_learnt_inertia,
    wrench_to_send,
    wrenches_under_way,
)
from varcable_ros.control.attitude import ATTITUDE_GAINS, attitude_loop, thrust_magnitude
from varcable_ros.control.closed_loop import model_state
from varcable_ros.control.demand import DEMAND, LawInputs
from varcable_ros.control.parameters import estimated_model
from varcable_ros.control.shaping import Limited
from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model import dynamics
from varcable_ros.model.flatness import lean
from varcable_ros.model.symbolic import E3, derivative_along, join, led, symbols
from varcable_ros.native.kernel import compiled

_BODY = Layout(position="xyz", velocity="xyz", R=9, Omega="xyz")
_DAMPING = 0.9


@compiled
def vehicle_law_function() -> ca.Function:
    i = LawInputs()
    m, e = with_learnt_inertia(i), i.e
    pipeline, rotors = symbols(PIPELINE, "pipeline")
    given = {name: ca.SX.sym(name) for name in ("tension", "unborne", "tilt_max")}
    tension, unborne, tilt_max = given.values()
    measured = dynamics.MODEL_STATE.split(model_state(i.state))
    cable_torque = dynamics.cable_torque(m.anchor, dynamics.attitude(measured), tension * measured.q)
    p = dynamics.MODEL.split(estimated_model(e, m.inertia, v_Q=i.s.vehicle_velocity, cable_torque=cable_torque))

    def rate(body: Expression, f: Expression, tau: Expression) -> Expression:
        b = _BODY.split(body)
        R = dynamics.attitude(b)
        return join(
            _BODY,
            position=b.velocity,
            velocity=dynamics.vehicle_acceleration(measured, f * R @ E3, -tension, p),
            R=ca.vec(R @ ca.skew(b.Omega)),
            Omega=dynamics.angular_acceleration(b.Omega, tau, p),
        )

    body, b = symbols(_BODY, "body")
    target = ca.SX.sym("target", 3, ORDERS)
    feedback = -(m.vehicle_frequency**2) * ca.tanh(b.position - target[:, 0])
    feedback -= 2 * _DAMPING * m.vehicle_frequency * (b.velocity - target[:, 1])
    borne = ca.fmax(tension - unborne, 0)  # the rest of the tension may drag the vehicle
    pull = ca.vertcat(borne * measured.q[:2], tension * measured.q[2] + unborne)
    steady = p.m_Q * dynamics.GRAVITY * E3 - p.d_Q - pull
    tilt_max = ca.fmin(tilt_max, allowed_tilt(lean(steady + p.m_Q * i.setpoint[:3, 2]), 0))
    F_c = Limited(tilt_max, m.tension_min).thrust(steady + p.m_Q * (target[:, 2] + feedback), p.m_Q * dynamics.GRAVITY)
    R = dynamics.attitude(b)
    d_dt = derivative_along([(body, rate(body, thrust_magnitude(F_c, R), 0)), (target[:, :-1], target[:, 1:])])
    u = attitude_loop(F_c, R, b.Omega, d_dt, p, ATTITUDE_GAINS.split(attitude_gains(m, i.heading)))
    demand = join(
        DEMAND,
        wrench=wrench_to_send(e, u.f, u.tau),
        rates=u.rates,
        direction_desired=measured.q,
        attitude_desired=ca.vec(u.R_d),
    )

    lead, wrenches = lead_time(i), wrenches_under_way(i, rotors, p.tau_d)
    now = ca.vertcat(i.s.vehicle_position, i.s.vehicle_velocity, measured.R, measured.Omega)
    ahead = led(now, [partial(rate, f=wrench[0], tau=wrench[1:]) for wrench in wrenches], lead)
    ahead[_BODY.R] = upright(ahead[_BODY.R])
    (demand,) = ca.substitute([demand], [body, target], [ahead, led_setpoint(i.setpoint[:3, :], lead)])
    return i.function("vehicle_law", {"pipeline": pipeline} | given, demand=demand)
