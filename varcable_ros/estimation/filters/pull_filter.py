"""A Kalman filter that finds the swing in the vehicle's own sensors.

The rotors push along their axis. What the vehicle feels across that axis is the cable's pull, and the air.
The pull swings as a pendulum must, and the air does not. A steady lean of the cable cannot be told from a steady wind
on the vehicle, so `estimator.payload_drag_ratio` shares that out.

It never hears a sensor on cable or payload, so it is their witness, and is unspoilt when one of them has lied.
"""

import math
from collections import deque
from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.estimation.cable.cable_estimator import CableEstimator
from varcable_ros.estimation.filters.body_filter import MEAN as BODY
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.layout import Array, Expression, Layout, Numbers
from varcable_ros.messages.state import Contact
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip, join, quaternion_rate, rotation, symbols
from varcable_ros.native.call import as_function
from varcable_ros.native.chain import advance, chain
from varcable_ros.native.kalman import FIT, Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.settings.schema import Settings

# All horizontal. Winds are accelerations.
MEAN = Layout(
    offset="xy",  # from the vehicle's centre to the payload
    payload_velocity="xy",
    vehicle_velocity="xy",
    wind="xy",  # on the vehicle, were it at rest
    gust="xy",  # likewise, on top of that
    stray_wind="xy",  # on the payload, beyond its share of that
    accelerometer_bias="xy",
    drag=1,  # 1/s, of the vehicle
    load_scale=1,  # true over believed mass of the payload
)
_NOMINAL = Layout(anchor="xyz", drag_ratio=1)
_STEP = Layout(
    dt=1,
    attitude="wxyz",
    body_rate="xyz",
    length=1,
    length_rate=1,
    vehicle_climb_acceleration=1,
    specific_tension=1,
    mass_ratio=1,  # payload over vehicle
    hangs=1,
    wind_doubt=1,  # more drift of the wind
    grounded=1,  # the cable is taut, but the payload stands
    touched=1,  # a force that changes is then on the payload, and no air
    velocity="xy",
    velocity_age=1,
    velocity_deviation=1,
    force="xy",
    force_age=1,
    force_deviation=1,
)
_ARGUMENTS = _STEP.attitude.start, _STEP.body_rate.start, _STEP.length, _STEP.velocity.start, _STEP.force.start
# `push` and `air` are the air's accelerations of payload and vehicle.
_INFERRED = Layout(lean="xy", leaning="xy", push="xy", air="xy")

_READINGS = 4  # velocity and force, along x and y
_UNHEARD = 0.0, 0.0, 0.0, 1e4  # a reading that teaches nothing
_FORCE_FLOOR = 1.0  # m/s²; the IMU is off the centre of mass, and at a swing's pace PX4's velocity tells more
_VELOCITY_DOUBT = 2.0  # PX4's velocity is filtered, so its errors last
_CALM_GUST, _TURBULENCE = 0.06, 0.12  # m/s²/√s, and 1/√s of the wind's own size
_GUST_MEMORY, _EDDY_SIZE = 3.0, 10.0  # s, m
_VEERING = 0.25  # of the gusts' drift, that of the lasting wind
_KICKS = 0.15  # m/s/√s, on the payload
_GUST_MAX, _MISSED_SWING = 2.0, 2.0  # standard deviations, 1/√s
_NEW_WIND, _MISSED_MAX = 3.0, 0.2  # 1/√s, rad/√s
_SURPRISE_MAX, _TREND_MAX, _TREND_TIME = 5.0, 4.0, 0.15  # standard deviations twice, s
_ALERTNESS = 0.3  # m/s²/√s for each beyond that: a force that changes at once is air
_USUAL_DRAG, _DRAG_MAX = 0.25, 1.0  # 1/s
_LOAD_SCALES = 0.4, 2.5
_SETTLING_TIME = 0.25  # s, in which a cable that bears nothing is taken to be plumb
_LEAN_DOUBT = 0.05  # rad of swing, on a cable that is found taut
# Whatever held the vehicle before we flew it, such as the ground, has also borne the wind.
_HAND_OVER_DOUBT, _HAND_OVER_TIME = 3.0, 0.4  # m/s²/√s, s
_LOAD_DOUBT, _LOAD_DOUBT_MAX, _LOAD_DOUBT_DECAY = 4.0, 0.25, 0.08  # √s, share of the weight, 1/s
_WIND_TIME = 5.0  # s of our flying, with the payload in the air
_STANDING, _DRAGGED = 0.6, 0.35  # of the load before a touch-down; rad, beyond which nothing stays standing
_KEEPING_PERIOD, _TOUCH, _TOUCHED_LEAN = 0.5, 4.0, 0.2  # s, m/s²/√s, rad
_KEPT, _LINGERING = 6, 2.0  # periods, since a snag shows slowly; s for which it outlasts its verdict
_STRAINED = 1.15  # of the weight before the touch; ten times as long then
_LEAN_MAX = 0.9  # sine
_STEP_MAX = 0.02  # s


def _direction(z: SimpleNamespace, R: Expression, s: SimpleNamespace, nominal: SimpleNamespace) -> Expression:
    lean = (z.offset - (R @ nominal.anchor)[:2]) / s.length
    lean *= ca.fmin(1, _LEAN_MAX / ca.sqrt(ca.sumsqr(lean) + 1e-12))
    return ca.vertcat(lean, -ca.sqrt(1 - ca.sumsqr(lean)))


def _shared(s: SimpleNamespace) -> Expression:
    """How much of the vehicle's gusts the payload meets too."""
    return _EDDY_SIZE / (_EDDY_SIZE + s.length)


def _forces(z: SimpleNamespace, s: SimpleNamespace, nominal: SimpleNamespace, age: Expression) -> SimpleNamespace:
    """Per mass, as they were `age` ago."""
    R = rotation(s.attitude - age * quaternion_rate(s.attitude, s.body_rate))
    then = SimpleNamespace(offset=z.offset - age * (z.payload_velocity - z.vehicle_velocity))
    q = _direction(then, R, s, nominal)
    air = z.wind + z.gust - z.drag * z.vehicle_velocity
    # The air's force along the thrust is lost in the thrust.
    others = s.hangs * z.load_scale * s.mass_ratio * s.specific_tension * q + ca.vertcat(air, 0)
    thrust = (GRAVITY + s.vehicle_climb_acceleration - others[2]) / ca.fmax(R[2, 2], 0.3)
    blown = nominal.drag_ratio * (z.wind + _shared(s) * z.gust - z.drag * z.payload_velocity) + z.stray_wind
    return SimpleNamespace(
        air=air,
        blown=blown,
        vehicle=(thrust * R[:, 2] + others)[:2],
        payload=ca.if_else(s.grounded, -z.payload_velocity / _SETTLING_TIME, blown - s.specific_tension * q[:2]),
        across_thrust=(R.T @ others)[:2],
    )


class _Inputs:
    def __init__(self) -> None:
        (self.mean, self.z), (step, self.s) = symbols(MEAN, "mean"), symbols(_STEP, "step")
        nominal, self.nominal = symbols(_NOMINAL, "nominal")
        self.named = {"mean": self.mean, "step": step, "nominal": nominal}


@compiled
def _predict_function() -> ca.Function:
    i = _Inputs()
    z, s, nominal = i.z, i.s, i.nominal
    trends = ca.SX.sym("trends", _READINGS)
    later = SimpleNamespace(**vars(z))
    later.offset = z.offset + s.dt * (z.payload_velocity - z.vehicle_velocity)
    f, R = _forces(later, s, nominal, s.dt / 2), rotation(s.attitude)
    plumb = (R @ nominal.anchor)[:2] - z.offset
    swinging = z.payload_velocity - z.vehicle_velocity + s.dt / 2 * (f.payload - f.vehicle)
    settling = f.vehicle + (z.vehicle_velocity - z.payload_velocity) / _SETTLING_TIME
    moved = i.mean + s.dt * join(
        MEAN,
        offset=ca.if_else(s.hangs, swinging, plumb / _SETTLING_TIME),
        payload_velocity=ca.if_else(s.hangs, f.payload, settling),
        vehicle_velocity=f.vehicle,
        gust=-z.gust / _GUST_MEMORY,
        stray_wind=-z.stray_wind / _GUST_MEMORY,
    )
    gust = _CALM_GUST + _TURBULENCE * ca.norm_2(z.wind)
    # A force that is too large for a gust is a new wind, or a swing that we have missed. What follows tells which.
    excess = ca.fmax(ca.norm_2(z.gust) - _GUST_MAX * gust * (_GUST_MEMORY / 2) ** 0.5, 0)
    missed_lean = ca.fmin(_MISSED_SWING * excess / (GRAVITY * ca.fmax(s.mass_ratio, 0.05)), _MISSED_MAX)
    drift = join(  # per √s
        MEAN,
        payload_velocity=(_KICKS + missed_lean * ca.sqrt(GRAVITY * s.length)) * (1 - s.grounded),
        vehicle_velocity=0.02,
        wind=(_VEERING * gust + _NEW_WIND * excess + s.wind_doubt) * (1 - s.touched),
        gust=gust + _ALERTNESS * ca.fmax(ca.norm_2(trends) - _TREND_MAX, 0) * (1 - s.touched),
        stray_wind=nominal.drag_ratio * gust * ca.sqrt(1 - _shared(s) ** 2) + _TOUCH * s.touched,
        accelerometer_bias=0.01,
        drag=0.002,
        load_scale=0.003,
    )
    outputs = {"prediction": prediction(i.mean, moved, ca.diag(drift**2 * s.dt)), "missed_lean": missed_lean}
    return function("pull_predict", i.named | {"trends": trends}, outputs)


@compiled
def _correct_function() -> ca.Function:
    i = _Inputs()
    z, s, now = i.z, i.s, _forces(i.z, i.s, i.nominal, i.s.force_age)
    expected = ca.vertcat(z.vehicle_velocity - s.velocity_age * now.vehicle, now.across_thrust + z.accelerometer_bias)
    deviation = ca.vertcat(s.velocity_deviation, s.velocity_deviation, s.force_deviation, s.force_deviation)
    measured = measurement(ca.vertcat(s.velocity, s.force) - expected, ca.jacobian(expected, i.mean), deviation**2)
    return function("pull_correct", i.named, {"measurement": measured})


@compiled
def _surprise_function() -> ca.Function:
    """A wild sample counts for no more than a large one. The size of the `trends` is 2 while surprises are white."""
    i, fit, trends = _Inputs(), ca.SX.sym("fit", FIT.size, _READINGS), ca.SX.sym("trends", _READINGS)
    spread, fading = ca.sqrt(ca.fabs(fit[FIT.variance, :] + fit[FIT.predicted_variance, :])), i.s.dt / _TREND_TIME
    tamed, most = ca.SX(fit), _SURPRISE_MAX * spread
    tamed[FIT.innovation, :] = clip(fit[FIT.innovation, :], -most, most)
    next_trends = trends + ca.sqrt(2 * fading) * (tamed[FIT.innovation, :] / spread).T - fading * trends
    inputs = i.named | {"fit": fit, "trends": trends}
    return function("pull_surprise", inputs, {"next_fit": tamed, "next_trends": next_trends})


@compiled
def _inferred_function() -> ca.Function:
    i = _Inputs()
    z, s, nominal, R = i.z, i.s, i.nominal, rotation(i.s.attitude)
    z.drag, z.load_scale = clip(z.drag, 0, _DRAG_MAX), clip(z.load_scale, *_LOAD_SCALES)
    q, f = _direction(z, R, s, nominal), _forces(z, s, nominal, 0)
    relative = z.payload_velocity - z.vehicle_velocity - (R @ ca.cross(s.body_rate, nominal.anchor))[:2]
    leaning = s.hangs * (relative - s.length_rate * q[:2]) / s.length
    inferred = join(_INFERRED, lean=q[:2], leaning=leaning, push=f.blown, air=f.air)
    return function("pull_felt", i.named, {"inferred": inferred, "next_mean": join(MEAN, **vars(z))})


class PullFilter:
    """Keep `length` and its rate current. `lean` is the horizontal part of q as x + iy, and `leaning` its rate."""

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        self._belief = belief = Belief(MEAN.size)
        motion = Kernel(_predict_function(), mean=belief.mean)
        shared = {"mean": belief.mean, "step": motion.step, "nominal": motion.nominal}
        correction, inferred = (
            Correction(belief, Kernel(_correct_function(), **shared)),
            Kernel(_inferred_function(), **shared),
        )
        surprise = Kernel(_surprise_function(), fit=correction.fit, trends=motion.trends, **shared)
        whole = chain(
            belief.predictor(motion), correction.compare, advance(surprise), correction.correct, advance(inferred)
        )
        dt, attitude, rate, given, velocity, force = np.split(motion.step, _ARGUMENTS)
        self._run = as_function(
            whole, [dt, attitude, rate, given, velocity, force], [inferred.inferred, motion.missed_lean]
        )
        self._trends = motion.trends
        motion.nominal[:] = *settings.vehicle.anchor, settings.estimator.payload_drag_ratio
        self._px4, self._vehicle_weight = px4, settings.vehicle.mass * GRAVITY
        self._kept: deque[tuple[Array, float]] = deque(maxlen=_KEPT)
        self._kept_for, self._free_for, self._touched = 0.0, math.inf, False
        self._running = self._hung = False
        self._steered_for = self._airborne_for = self._whole_load = 0.0
        self.lean = self.leaning = self.push = self.air = 0j
        self.load_doubt = 0.0  # of the weight, by which a swing that we have missed may change the tension
        self.mass_ratio = self.length = self.length_rate = 0.0

    @property
    def is_flown(self) -> bool:
        """By us, and past the hand-over."""
        return self._steered_for > 3 * _HAND_OVER_TIME

    @property
    def knows_the_wind(self) -> bool:
        return min(self._steered_for, self._airborne_for) > _WIND_TIME

    def stop(self) -> None:
        self._running = self._hung = False
        self.lean = self.leaning = 0j

    def step(
        self, now: int, dt: float, body: Array, cable: CableEstimator, load: float, hangs: bool, sensed: bool
    ) -> None:
        """`body` is the body filter's mean, in which a sensor may have `sensed` the payload. `load` is in N."""
        px4 = self._px4
        if px4.latest is None or not math.isfinite(sum(px4.latest.velocity)):
            self.stop()
            return
        if not self._running:
            self._start(px4.latest.velocity[:2])
        # Taking a payload that hangs for one that stands would be fatal, so that needs more than the cable's verdict.
        self._whole_load = self._whole_load if cable.grounded else load if hangs else math.inf
        if cable.grounded and abs(self.lean) > _DRAGGED:
            self._whole_load = 0.0
        stands = cable.grounded and load < _STANDING * self._whole_load
        if hangs and not self._hung:
            length = max(self.length, 0.1)
            in_the_air = _LEAN_DOUBT * length, _LEAN_DOUBT * math.sqrt(GRAVITY * length)
            self._take_payload(body, *((cable.place_doubt, 0.0) if cable.grounded else in_the_air))
        self._hung = hangs
        self._mind_contact(body, cable, sensed and hangs, dt)
        self._steered_for = self._steered_for + dt if cable.steered else 0.0
        self._airborne_for = self._airborne_for + dt if hangs and not cable.grounded else 0.0
        velocity: Numbers = _UNHEARD
        force: Numbers = _UNHEARD
        if px4.odometries:
            age, odometry = px4.odometries[-1]
            velocity = odometry.velocity[0], odometry.velocity[1], age, _VELOCITY_DOUBT * px4.velocity_noise.deviation
        if count := len(px4.forces):
            x = y = mean_age = 0.0
            for age, felt_force in px4.forces:
                x, y, mean_age = x + felt_force[0], y + felt_force[1], mean_age + age
            force = x / count, y / count, mean_age / count, max(px4.force_deviation / count**0.5, _FORCE_FLOOR)
        attitude, rate = px4.attitude_at(now)
        self.mass_ratio = load / self._vehicle_weight
        given = (
            max(self.length, 0.1),
            self.length_rate,
            body.item(BODY.vehicle_acceleration.stop - 1),
            body.item(BODY.specific_tension),
            self.mass_ratio,
            hangs,
            _HAND_OVER_DOUBT * (0 < self._steered_for < _HAND_OVER_TIME),
            stands,
            self._touched,
        )
        while dt > _STEP_MAX:
            self._run(_STEP_MAX, attitude, rate, given, _UNHEARD, _UNHEARD)
            dt -= _STEP_MAX
        inferred, missed = self._run(dt, attitude, rate, given, velocity, force)
        if math.isfinite(sum(inferred)):
            self.lean, self.leaning, self.push, self.air = map(complex, inferred[::2], inferred[1::2])
            self.load_doubt = max(min(_LOAD_DOUBT * missed, _LOAD_DOUBT_MAX), self.load_doubt - _LOAD_DOUBT_DECAY * dt)
        else:
            self.stop()

    def _mind_contact(self, body: Array, cable: CableEstimator, sensed: bool, dt: float) -> None:
        """What was learnt of the air just before a touch is void. A sensor, if any, tells the swing that it leaves."""
        touched, mean = cable.contact in (Contact.HELD, Contact.SUPPORTED) and not cable.grounded, self._belief.mean
        strained = bool(self._kept) and cable.load.borne > _STRAINED * self._kept[0][1]
        self._free_for = 0.0 if touched else self._free_for + dt * (0.1 if strained else 1.0)
        touched = self._free_for <= _LINGERING * (not sensed and cable.contact == Contact.FREE)
        length, air = max(self.length, 0.1), slice(MEAN.wind.start, MEAN.size)
        if touched and not self._touched and self._kept:
            mean[air] = self._kept[0][0][air]
            self._belief.forget(slice(MEAN.wind.start, MEAN.gust.stop), (_CALM_GUST,) * 4)
            self._doubt_payload(_TOUCHED_LEAN * length, _TOUCHED_LEAN * math.sqrt(GRAVITY * length))  # or a sensor lies
        elif self._touched and not touched:
            self._belief.forget(MEAN.stray_wind, (_CALM_GUST,) * 2)
            mean[MEAN.stray_wind] = 0
            if sensed:
                self._take_payload(body, _LEAN_DOUBT * length, _LEAN_DOUBT * math.sqrt(GRAVITY * length))
        self._touched, self._kept_for = touched, self._kept_for + dt * (not touched)
        if self._kept_for > _KEEPING_PERIOD:
            self._kept_for = 0.0
            self._kept.append((mean.copy(), cable.load.weight))

    def _start(self, velocity: Numbers) -> None:
        mean = MEAN.pack(payload_velocity=velocity, vehicle_velocity=velocity, drag=_USUAL_DRAG, load_scale=1)
        deviation = MEAN.pack(
            vehicle_velocity=0.1, wind=1.5, gust=0.2, stray_wind=0.05, accelerometer_bias=0.1, drag=0.2, load_scale=0.2
        )
        self._belief.start(mean, deviation)
        self._running, self._trends[:] = True, 0

    def _doubt_payload(self, doubt: float, speed_doubt: float) -> None:
        self._belief.forget(slice(MEAN.payload_velocity.stop), (doubt, doubt, speed_doubt, speed_doubt))

    def _take_payload(self, body: Array, doubt: float, speed_doubt: float) -> None:
        """From where the body filter has it."""
        mean = self._belief.mean
        self._doubt_payload(doubt, speed_doubt)
        mean[MEAN.offset] = (body[BODY.payload_position] - body[BODY.vehicle_position])[:2]
        mean[MEAN.payload_velocity] = body[BODY.payload_velocity][:2]
