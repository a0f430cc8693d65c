"""Online estimates for the adaptive law: a Kalman filter that explains the measured velocities.

Mass and thrust errors turn with the cable and the vehicle, so they are parameters and not forces. The filter
is fed what was sent after every limit, so saturation cannot wind it up.
"""

from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.control.closed_loop import model_state
from varcable_ros.control.parameters import MACHINE, estimated_model, told_estimates
from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import dynamics
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.kalman import Belief, covariance_of, initial_belief
from varcable_ros.model.symbolic import E3, clip, join, symbols
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.settings.schema import Settings

MEAN = Layout(vehicle_velocity="xyz", payload_velocity="xyz", body_rate="xyz", **ESTIMATES.entries)

# The rotors as two equal lags in series, which also passes for a delay followed by one lag.
PIPELINE = Layout(midway=4, delivered=4, pull=1)

# `tension` is read only while not `carrying`. `supported` is 1 while the ground may be holding the vehicle up.
CONDITIONS = Layout(dt=1, pull=1, carrying=1, tension=1, supported=1)

WINCH_LAG_SHARE = 0.3  # of the actuator lag: the winch shares the command delay, but not the rotors' inertia
_STICKING_SPEED = 0.015  # m/s; a slower drum may be stuck, and then its current says little about tension
_STRETCH_DOUBT = 0.03  # of the weight, per √m: on a longer cable the estimator follows its bounce less well
GUST_CHASE_SPEED = 1.5  # m/s; the vehicle moves by L/weight for each newton of wind on the payload
_UPDRAUGHT_DOUBT = 2.2  # of the weight, in each step
_EXPECTED_MISS = 0.03  # m/s
_SURPRISE_RATE = 15.0  # 1/s
_LIGHTENING_MAX = 3.0  # 1/s, of the estimated payload mass
_GUST_MEMORY = 2.0  # s
_MEASUREMENT_DEVIATION = np.repeat([0.01, 0.01, 0.02], 3)
_LEVEL = np.array([1.0, 1.0, 0.0])


def _drift(m: SimpleNamespace, c: SimpleNamespace, scale: Expression) -> Expression:
    """How fast each entry wanders, per √s."""
    blind = 100  # so much that the entry just follows its measurement, and teaches nothing
    return join(
        MEAN,
        vehicle_velocity=0.03 + blind * c.supported,
        payload_velocity=0.01 + blind * (1 - c.carrying),
        body_rate=0.15 + 0.5 * m.sends_rates + blind * c.supported,
        payload_mass=0.008 * scale,
        thrust_scale=0.003,
        winch_friction=0.05 * scale,
        payload_drag=0.002 * scale * c.carrying,
        actuator_lag=0.0005,
        payload_force=0.02 * scale * c.carrying,
        payload_force_rate=m.gust_response * ca.DM([1, 1, 0.2]) * c.carrying,
        vehicle_force=m.vehicle_mass * ca.DM([0.2, 0.2, 0.06]),
        torque=m.inertia * (0.5 + 3 * m.sends_rates),
    )


def _bounded(belief: Belief, m: SimpleNamespace, length: Expression, payload_mass_min: Expression) -> Expression:
    mean = belief.mean
    z = MEAN.split(mean)
    payload_weight, vehicle_weight = z.payload_mass * GRAVITY, m.vehicle_mass * GRAVITY
    gust_rate = payload_weight * ca.fmin(0.3, GUST_CHASE_SPEED / length)
    force_max = payload_weight * ca.DM([0.6, 0.6, 0.3])
    bounds = {
        "vehicle_mass": (0.7 * m.vehicle_mass, 1.3 * m.vehicle_mass),
        "payload_mass": (ca.fmax(payload_mass_min, 0.2 * m.payload_mass), 3 * m.payload_mass),
        "thrust_scale": (0.5, 1.6),
        "winch_friction": (0, 0.5 * m.payload_mass * GRAVITY),
        "actuator_lag": (0, 0.15),
        "payload_drag": (0, z.payload_mass),
        "payload_force": (-force_max, force_max),
        "payload_force_rate": (-gust_rate, gust_rate),
        "vehicle_force": (-0.5 * vehicle_weight, 0.5 * vehicle_weight),
        "torque": (-0.1 * vehicle_weight, 0.1 * vehicle_weight),
    }
    # These two are tied to the others, which must move along or they would be left explaining nothing.
    for name in ("winch_friction", "payload_mass"):
        i = MEAN.index[name]
        excess = mean[i] - clip(mean[i], *bounds[name])
        mean = mean - belief.covariance[:, i] * excess / ca.fmax(belief.covariance[i, i], 1e-9)
    z = MEAN.split(mean)
    return join(MEAN, **(vars(z) | {name: clip(getattr(z, name), *limits) for name, limits in bounds.items()}))


@compiled
def _step_function() -> ca.Function:
    belief_vector, belief = Belief.symbolic(MEAN.size)
    z = MEAN.split(belief.mean)
    state, now = symbols(STATE, "state")
    previous_state = ca.SX.sym("previous_state", STATE.size)
    machine, m = symbols(MACHINE, "machine")
    pipeline, rotors = symbols(PIPELINE, "pipeline")
    conditions, c = symbols(CONDITIONS, "conditions")
    sent = ca.SX.sym("sent", 4)

    # The lag that the pipeline ran with is a known input; the lag to be estimated shifts its output in time.
    assumed_lag = ca.SX.sym("assumed_lag")
    follow = c.dt / (c.dt + assumed_lag / 2)
    midway = rotors.midway + follow * (sent - rotors.midway)
    delivered = rotors.delivered + follow * (midway - rotors.delivered)
    # Only the torque teaches the lag: thrust changes together with tension, whose timing is less sure.
    slope = (delivered - rotors.delivered) / c.dt * ca.DM([0, 1, 1, 1])
    wrench = z.thrust_scale * (delivered - slope * (z.actuator_lag - assumed_lag))
    pull = rotors.pull + c.dt / (c.dt + WINCH_LAG_SHARE * assumed_lag) * (c.pull - rotors.pull)

    midpoint = (state + previous_state) / 2
    x = dynamics.MODEL_STATE.split(model_state(midpoint))
    R = dynamics.attitude(x)
    p = dynamics.MODEL.split(estimated_model(z, m.inertia, x.v_L))
    sliding = ca.tanh(midpoint[STATE.drum_rate] / _STICKING_SPEED)
    pull_error = ca.SX.sym("pull_error")
    thrust = wrench[0] * R @ E3
    # The drum's own balance of forces holds however the cable stretches.
    drum_acceleration = (now.drum_rate - previous_state[STATE.drum_rate]) / c.dt
    carried = pull + z.winch_friction * sliding + m.drum_mass * drum_acceleration + pull_error
    tension = c.carrying * carried + (1 - c.carrying) * c.tension
    torque = wrench[1:] + dynamics.cable_torque(m.anchor, R, tension * x.q)
    next_mean = belief.mean + c.dt * join(
        MEAN,
        vehicle_velocity=dynamics.vehicle_acceleration(x, thrust, -tension, p),
        payload_velocity=dynamics.payload_acceleration(x, -tension, p),
        body_rate=dynamics.angular_acceleration(x.Omega, torque, p),
        payload_force=z.payload_force_rate,
        payload_force_rate=-z.payload_force_rate / _GUST_MEMORY,
    )

    stuck = 1 - ca.fmin(*(ca.tanh(s[STATE.drum_rate] / _STICKING_SPEED) ** 2 for s in (state, previous_state)))
    # Static friction lasts for seconds, so as white noise it counts several times its size.
    pull_doubt = 10 * stuck * (z.winch_friction + 0.03 * m.payload_mass * GRAVITY) + 3 * ca.fabs(c.pull - rotors.pull)
    pull_doubt += _STRETCH_DOUBT * z.payload_mass * GRAVITY * ca.sqrt(x.L)
    by_pull = ca.jacobian(next_mean, pull_error) * pull_doubt
    noise = ca.diag(_drift(m, c, m.payload_mass) ** 2 * c.dt) + by_pull @ by_pull.T

    measured = ca.vertcat(now.vehicle_velocity, now.payload_velocity, now.body_rate)
    # A push harder than any gust must be blamed on the force. The filter would rather explain it by a lighter payload.
    surprise = ca.fmax(ca.norm_2((now.payload_velocity - next_mean[MEAN.payload_velocity])[:2]) - _EXPECTED_MISS, 0)
    noise += ca.diag(
        join(
            MEAN,
            payload_velocity=3 * surprise,
            payload_force=_SURPRISE_RATE * surprise * z.payload_mass * _LEVEL * c.carrying,
        )
        ** 2
    )
    predicted = belief.predicted(next_mean, noise)
    # An updraught and a lighter payload differ only while the cable swings. A faint reading of zero keeps the two
    # from drifting apart.
    rows = [*range(9), MEAN.payload_force.stop - 1]
    deviation = ca.vertcat(_MEASUREMENT_DEVIATION, _UPDRAUGHT_DOUBT * m.payload_mass * GRAVITY)
    corrected = predicted.corrected(
        ca.vertcat(measured, 0) - predicted.mean[rows], ca.SX.eye(MEAN.size)[rows, :], deviation**2
    )
    # A lighter estimate cuts the pull at once, and the estimator sees the payload's fall late, so the two can run away.
    mean = _bounded(corrected, m, x.L, z.payload_mass * (1 - _LIGHTENING_MAX * c.dt))
    # The part of the payload's weight that the cable bears, as the filter sees it.
    borne = mean[MEAN.payload_mass] * GRAVITY - mean[MEAN.payload_force][2]
    outputs = {
        "next_belief": Belief(mean, corrected.covariance).vector(),
        "next_pipeline": join(PIPELINE, midway=midway, delivered=delivered, pull=pull),
        "tension": tension,
        "load": c.carrying * borne + (1 - c.carrying) * c.tension,
    }
    known = ca.substitute(list(outputs.values()), [assumed_lag, pull_error], [z.actuator_lag, ca.SX(0)])
    inputs = {
        "belief": belief_vector,
        "pipeline": pipeline,
        "state": state,
        "previous_state": previous_state,
        "sent": sent,
        "conditions": conditions,
        "machine": machine,
    }
    return function("adaptation", inputs, dict(zip(outputs, known, strict=True)))


class Adaptation:
    """`estimates` and `pipeline` are views that stay current, for the law's kernel to read."""

    def __init__(self, settings: Settings, state: Array, sent: Array, machine: Array) -> None:
        self._settings = settings
        self._kernel = Kernel(_step_function(), state=state, sent=sent, machine=machine)
        self.estimates: Array = self._kernel.belief[MEAN.size - ESTIMATES.size : MEAN.size]
        self.pipeline: Array = self._kernel.pipeline
        self.tension: Array = self._kernel.tension
        self.load: Array = self._kernel.load
        self.estimates[:] = told_estimates(settings)

    def start(self, wrench: Array, pull: float, carried_mass: float) -> None:
        """Begin from what we were told, with the actuators believed to be at these values."""
        settings, kernel = self._settings, self._kernel
        s = STATE.split(kernel.state)
        mean = np.concatenate([s.vehicle_velocity, s.payload_velocity, s.body_rate, told_estimates(settings)])
        deviation = MEAN.pack(
            vehicle_velocity=0.02,
            payload_velocity=0.02,
            body_rate=0.05,
            vehicle_mass=0.03 * settings.vehicle.mass,
            thrust_scale=0.15,
            winch_friction=0.15 * settings.payload.mass * GRAVITY,
            actuator_lag=0.02,
            vehicle_force=settings.vehicle.mass * (0.1 + 0.3 * _LEVEL),
            torque=0.01 * settings.vehicle.mass * GRAVITY,
        )
        kernel.belief[:] = initial_belief(mean, deviation)
        kernel.previous_state[:] = kernel.state
        self.pipeline[:] = [*wrench, *wrench, pull]
        if carried_mass:
            self.take_payload(carried_mass)

    def take_payload(self, mass: float) -> None:
        """Forget the payload, and learn it anew from this guess."""
        wind = mass * _LEVEL * self._kernel.state[STATE.payload_push]
        fresh = MEAN.pack(
            payload_mass=1e-3,
            payload_drag=0.05 * mass,
            payload_force=mass * (0.4 - 0.25 * _LEVEL),
            payload_force_rate=0.05 * mass,
        )
        # The estimator gave the wind as an acceleration, so its force is as uncertain as the mass, and in step with it.
        guess = MEAN.pack(payload_mass=mass, payload_force=wind)
        self._restart(guess, fresh, np.outer(0.3 * guess, 0.3 * guess))

    def drop_payload(self) -> None:
        """Whatever ended the carry may have been blamed on the vehicle, so its force is learnt anew."""
        fresh = MEAN.pack(vehicle_force=0.3 * self._settings.vehicle.mass)
        self._restart(self._kernel.belief[: MEAN.size].copy(), fresh, np.zeros((MEAN.size, MEAN.size)))

    def _restart(self, mean: Array, deviation: Array, shared: Array) -> None:
        """For the entries that have a `deviation`."""
        belief, entries = self._kernel.belief, np.flatnonzero(deviation)
        covariance = covariance_of(belief, MEAN.size)
        covariance[entries, :] = covariance[:, entries] = 0
        belief[MEAN.size :] = (covariance + np.diag(deviation**2) + shared)[np.triu_indices(MEAN.size)]
        belief[entries] = mean[entries]

    def update(self, dt: float, pull: float, carrying: bool, tension: float = 0.0, supported: bool = False) -> None:
        kernel = self._kernel
        kernel.conditions[:] = max(dt, PERIOD / 10), pull, carrying, tension, supported
        kernel.run()
        kernel.belief[:] = kernel.next_belief
        kernel.pipeline[:] = kernel.next_pipeline
        kernel.previous_state[:] = kernel.state
