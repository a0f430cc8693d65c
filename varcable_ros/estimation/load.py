"""What the winch's pull tells: the cable's tension, whether the load has gone, and how the drum must be moving."""

import math
from collections import deque

from varcable_ros.estimation.gauges import make_gauge
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_QUICK, _RECENT, _SLOW = 0.04, 0.2, 1.0  # s
_LIGHTEST = 0.17  # of the told weight; any less may be friction
FRICTION_MAX = 0.5  # of the told weight, beyond the told friction
_DRIVEN = 0.2  # m/s
_RUNAWAY_SPEED = 0.7  # m/s of reeling in, gained in about a tenth of a second: only an empty drum does that
_HEAVY, _GONE, _GONE_TIME = 0.65, 0.45, 0.12  # of the weight twice, and s; the bare hook still jerks
_WITNESS_TIME = 0.3  # s for which a witness is remembered
_WEIGHT_DOUBT = 0.2  # of the first guess
_WEIGHED = 0.025  # of the weight, a doubt that is small
_KEPT_WEIGHTS = 6  # _RECENT apart
_SURER = 2.0  # times less variance, for which a later weight is preferred
_SLIDING = 0.02  # m/s
_UNSEEN_FALL, _UNSEEN_RISE = 0.01, 0.025  # m; a swing that we have missed pulls harder, and passes for a rise


class Tension:
    """The drum's balance of forces, friction left in. `weight` is the tension's slow mean while the cable is taut."""

    def __init__(self, settings: Settings) -> None:
        self.gauge, payload = (gauge := make_gauge(settings)), settings.payload
        self._drum_mass, self._free = gauge.drum_mass, not settings.winch.sets_length
        self._hook_weight, self._lightest = payload.hook_mass * GRAVITY, _LIGHTEST * payload.mass * GRAVITY
        self._friction_range = gauge.friction, gauge.friction + FRICTION_MAX * payload.mass * GRAVITY
        self.friction, self._paid_out_for = gauge.friction, 0.0
        self._rate = self._recent_rate = self._light_for = self._heavy_for = self._heavy_ago = 0.0
        self.value = self.recent_pull = self.weight = 0.0

    @property
    def pull(self) -> float | None:
        return self.gauge.pull

    def update(self, rate: float, dt: float, taut: bool) -> None:
        pull = self.weight if self.pull is None else self.pull
        impulse, self._rate = self._drum_mass * (rate - self._rate), rate
        self.value += ((pull - self.value) * dt + impulse) / (_QUICK + dt)
        self.recent_pull += (pull - self.recent_pull) * dt / (_RECENT + dt)
        self._recent_rate += (rate - self._recent_rate) * dt / (_RECENT / 2 + dt)
        if not taut and rate > _DRIVEN and self.value < self._hook_weight:  # the motor pays out a slack cable
            friction = self.friction + (self._hook_weight - self.value - self.friction) * dt / (_SLOW / 2 + dt)
            self._paid_out_for += dt
            self.friction = min(max(friction, self._friction_range[0]), self._friction_range[1])
        self._light_for = (self._light_for + dt) * (self.value < _GONE * self.weight)
        self._heavy_for = (self._heavy_for + dt) * (self.value > _HEAVY * self.weight)
        self._heavy_ago = (self._heavy_ago + dt) * (self._heavy_for < _SLOW / 2)  # a bounce is not heavy for long
        lifting = self.recent_pull > 1.4 * self.weight
        self.weight += (self.value * taut - self.weight) * dt / ((_RECENT if lifting else _SLOW) + dt)

    def assume(self, weight: float) -> None:
        self.value = self.recent_pull = self.weight = weight

    @property
    def knows_friction(self) -> bool:
        return self._paid_out_for > 2 * _SLOW

    @property
    def loaded(self) -> bool:
        lightest = self.friction + self._hook_weight + self._lightest
        return self.value > max(lightest, 0.45 * self.weight) and not self.runs_away

    @property
    def runs_away(self) -> bool:
        lighter = self.value < 0.7 * self.weight or not self._drum_mass
        return self._free and lighter and self._rate < min(self._recent_rate, 0.0) - _RUNAWAY_SPEED

    @property
    def pulling(self) -> bool:
        """It was not the winch itself that let the payload go."""
        return self.recent_pull > 0.6 * self.weight if self._free else self._heavy_ago < _WITNESS_TIME

    @property
    def lost_its_load(self) -> bool:
        """A drum that cannot run away shows it by a tension that stays away for longer than after a touch-down."""
        return self.runs_away if self._free else self._light_for > _GONE_TIME


class DropWitnesses:
    """It takes two witnesses to say that the payload has fallen off, and the winch must be one of them.

    The accelerometer and mocap are not independent: the law answers a payload that seems to fall with more thrust.
    """

    def __init__(self, settings: Settings) -> None:
        self._vehicle_mass = settings.vehicle.mass
        # Without a drum that could run away, the leap is how the tension is known, and so no second witness.
        self._needs_sight = settings.winch.sets_length and settings.estimator.source == "mocap"
        self._lift = self._usual_lift = GRAVITY
        self._since = [math.inf] * 3

    def feel(self, lift: float, dt: float) -> None:
        """`lift` is the accelerometer's reading along the thrust."""
        self._lift += (lift - self._lift) * dt / (_QUICK + dt)
        self._usual_lift += (lift - self._usual_lift) * dt / (2 * _RECENT + dt)

    def agree(self, tension: Tension, seen_falling: bool, lift_noise: float, dt: float) -> bool:
        leap = math.inf if self._needs_sight else max(0.45 * tension.weight / self._vehicle_mass, lift_noise)
        witnesses = tension.lost_its_load, self._lift - self._usual_lift > leap, seen_falling
        self._since = [
            0.0 if saw and tension.pulling else t + dt for saw, t in zip(witnesses, self._since, strict=True)
        ]
        return max(self._since[0], min(self._since[1:])) < _WITNESS_TIME


class Reckoning:
    """The drum's motion from its current alone, for when nothing else sees the length.

    Weight and friction are learnt from: tension = weight · g-load − friction · sign(rate).
    """

    def __init__(self, settings: Settings) -> None:
        self._drum_mass, self._told_friction = settings.winch.drum_mass, settings.winch.friction
        self._free = not settings.winch.sets_length  # otherwise no force moves the drum
        self.weight = self.friction = 0.0
        self._covariance = 0.0, 0.0, 0.0  # of weight, of both, of friction
        self._g_load, self._sign = 1.0, 0.0
        self._weights: deque[tuple[float, float]] = deque([(0.0, 0.0)], maxlen=_KEPT_WEIGHTS)  # with variances
        self._kept_for = 0.0
        self.rate = self.travel = 0.0  # since the encoder last moved
        self._least_rate = self._least_travel = 0.0  # with as much friction as there may be

    @property
    def earlier_weight(self) -> float:
        """From before a fault that is only now being noticed, unless it was then still a guess."""
        latest, doubt = self._weights[-1]
        return next((weight for weight, variance in self._weights if variance <= _SURER * doubt), latest)

    @property
    def knows_friction(self) -> bool:
        """The loaded drum has turned both ways."""
        return self._covariance[2] < (_WEIGHED * self.weight / 2) ** 2

    @property
    def rate_to_brake(self) -> float:
        """Braking more reeling in than there is would lower the payload, so a doubtful weight counts against it."""
        ww, _, ff = self._covariance
        trust = 1 / (1 + ((ww + ff) / (_WEIGHED * self.weight + 1e-9) ** 2) ** 2)
        return max(self.rate, self._least_rate + trust * (self.rate - self._least_rate))

    @property
    def overdue(self) -> bool:
        """The drum should have turned, and the encoder has not."""
        return not -_UNSEEN_RISE <= self._least_travel <= _UNSEEN_FALL

    def restart(self, weight: float) -> None:
        self.weight, self.friction = weight, max(self._told_friction, 0.06 * weight)
        self._covariance = (_WEIGHT_DOUBT * weight) ** 2, 0.0, (0.06 * weight) ** 2
        self._weights = deque([(weight, self._covariance[0])], maxlen=_KEPT_WEIGHTS)
        self.see(0.0)

    def recall(self) -> None:
        """A sensor has been found to lie, so what was learnt of late is void."""
        self.restart(self._weights[0][0])

    def see(self, rate: float) -> None:
        self.rate = self._least_rate = rate
        self.travel = self._least_travel = 0.0

    def learn(self, tension: float, g_load: float, rate: float, dt: float) -> None:
        share = dt / (_QUICK + dt)  # as the tension is smoothed
        self._g_load += (g_load - self._g_load) * share
        self._sign += (math.copysign(abs(rate) > _SLIDING, rate) - self._sign) * share
        ww, wf, ff = self._covariance
        ww, ff = ww + (0.005 * self.weight) ** 2 * dt, ff + (0.002 * self.weight) ** 2 * dt
        if abs(self._sign) <= 0.8:  # at rest the weight is within friction of the pull, which helps while it is unsure
            unsure = min(ww / (_WEIGHT_DOUBT * self.weight + 1e-9) ** 2, 1.0)
            self.weight += (
                _slowed(tension / max(self._g_load, 0.5) - self.weight, self.friction / 2) * unsure * dt / _SLOW
            )
        elif dt:
            a, b = self._g_load, -self._sign
            # The encoder is alive, so a pull that friction cannot explain means that the load has changed.
            ww += _slowed(tension - a * self.weight, 2 * self.friction + 0.05 * self.weight) ** 2 * dt
            by_weight, by_friction = ww * a + wf * b, wf * a + ff * b
            variance = a * by_weight + b * by_friction + (0.01 * self.weight) ** 2 / dt + 1e-9
            miss = (tension - a * self.weight - b * self.friction) / variance
            self.weight, self.friction = self.weight + by_weight * miss, max(self.friction + by_friction * miss, 0.0)
            ww, wf, ff = (
                ww - by_weight**2 / variance,
                wf - by_weight * by_friction / variance,
                ff - by_friction**2 / variance,
            )
        self._covariance = ww, wf, ff
        self._kept_for += dt
        if self._kept_for > _RECENT:
            self._weights.append((self.weight, ww))
            self._kept_for = 0.0

    @property
    def _mass(self) -> float:
        return max(self.weight, 0.1) / GRAVITY + self._drum_mass

    def acceleration(self, pull: float, g_load: float) -> float:
        """Of the cable, by as much of the force as friction cannot be hiding."""
        return _slowed(self.weight * g_load - pull, self.friction) / self._mass * self._free

    def advance(self, pull: float, g_load: float, dt: float) -> None:
        mass, force = self._mass, (self.weight * g_load - pull) * self._free
        ww, wf, ff = self._covariance
        # Static friction exceeds sliding friction.
        most = (
            1.4 * self.friction + 0.02 * self.weight + 2 * math.sqrt(max(ww + ff - 2 * math.copysign(1, force) * wf, 0))
        )
        self.rate = _slowed(self.rate + force / mass * dt, self.friction / mass * dt)
        self._least_rate = _slowed(self._least_rate + force / mass * dt, most / mass * dt)
        self.travel += self.rate * dt
        self._least_travel += self._least_rate * dt


def _slowed(rate: float, by: float) -> float:
    return math.copysign(max(abs(rate) - by, 0.0), rate)
