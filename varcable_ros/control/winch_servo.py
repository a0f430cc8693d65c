"""Holds or moves a back-drivable drum by its encoder alone, for the guard and for the vehicle-position mode.

It is told nothing of what hangs on the cable. It observes the load, bears that, and scales its gains to it. So it is
stiff under a payload and stable on a bare hook, and needs no verdict when a load comes or goes.
"""

import math
from collections import deque

from varcable_ros.control.drum_notch import DrumNotch
from varcable_ros.control.load_observer import LoadObserver
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_RETURN_RATE = 2.5  # 1/s, from length error to drum speed
_DRUM_GAIN, _LOAD_GAIN = 12.0, 4.0  # 1/s, from speed error to the acceleration of the drum's mass and of the load's
_LOAD_ACCELERATION = 0.2 * GRAVITY
_SMOOTHING = 0.03  # s; the drum rings on its cable, and the load does not follow that
_LOAD_FACTORS = 0.3, 2.5  # beyond these the estimate is not believed
_BARE = 0.3  # of the nominal weight, which friction may be
_KEPT = 50  # pulls, which a late encoder has yet to show
_DEAD_BAND = 0.002  # m, within which friction is left to hold
_HUNTING, _HALF_PERIOD = 0.1, 1.0  # m/s of error each way, within s
_RUN_OFF, _CATCHING_TIME = 0.25, 0.3  # m, s
_RELIEF = 0.15  # of the limit
_SUSTAINED = 0.9  # of the swing before
_SOFTENING, _SOFTEST, _IN_DOUBT, _RECOVERY_TIME = 0.35, 0.15, 0.6, 20.0  # factors on the bandwidth, and s


def _within(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


class WinchServo:
    """Call `observe` in every step, whoever commands the drum."""

    def __init__(self, settings: Settings) -> None:
        winch, payload = settings.winch, settings.payload
        # A massless drum exists only in simulation, where the payload never leaves the cable.
        self._bare_mass = winch.drum_mass + payload.hook_mass if winch.inertia else payload.mass / 3
        self.damping = self._bare_mass * _DRUM_GAIN
        self.observer = LoadObserver(winch.drum_mass, winch.friction + _BARE * payload.mass * GRAVITY)
        self.bare_load = winch.friction + _BARE * payload.mass * GRAVITY
        self._vehicle_weight = settings.vehicle.mass * GRAVITY
        self._pull_max, self._speed_max = winch.pull_max, winch.speed_max / 2
        self._load_factor = self._softness = 1.0
        self.in_doubt = False  # of what it is told about the drum
        self.slips = False  # the last pull was at its limit
        self.delay = 0.0  # s by which the encoder is known to be late
        self._pulls: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # each with its duration, newest first
        self._slip = self._swung_ago = self._lead = self._mean_slip = self._mean_pull = 0.0
        self._notch, self._ringing = DrumNotch(), 0.0
        self._peaks = [0.0] * 3  # of the slip in the last half swings

    @property
    def is_bare(self) -> bool:
        return self.observer.load < self.bare_load

    @property
    def _pace(self) -> float:
        return min(self._softness, _IN_DOUBT if self.in_doubt else 1.0)

    def restart(self, load: float, rate: float) -> None:
        self.observer.restart(load, rate)
        self._slip, self._mean_slip, self._mean_pull = 0.0, 0.0, load

    def observe(self, pull: float, rate: float, load_factor: float, dt: float) -> None:
        """`pull` is what the motor was given in the last step."""
        load_factor = self._feel(load_factor, dt)
        self._swung_ago += dt
        self._mean_pull += (pull - self._mean_pull) * dt / (_CATCHING_TIME + dt)
        self._notch.update(rate, dt)
        self._ringing = self._notch.rate * (not self.is_bare)
        self._pulls.appendleft((pull, dt))
        self._lead, age, load = 0.0, 0.0, self._bearing(self.observer.load)
        for unseen, lasted in self._pulls if self.delay else ():  # a Smith predictor
            if (age := age + lasted) > self.delay:
                break
            self._lead, pull = self._lead + (load - unseen) * lasted, unseen
        self._lead /= self._bare_mass + max(self.observer.load, 0.0) / GRAVITY
        # Observed as it is borne, so that a wrong load factor cancels and cannot wind the drum in.
        share = min(self._vehicle_weight / 2 / max(self.observer.load, 1e-3), 1.0)
        self.observer.update(pull, rate - self._ringing, 1 + share * (load_factor - 1), dt, self._pace)

    def pull(
        self, length_error: float, rate_error: float, dt: float, limit: float = math.inf, reeling_max: float = math.inf
    ) -> float:
        """Errors are measured minus wanted. At `limit` the drum gives way like a slipping clutch."""
        softness, load, rate_error = self._pace, self.observer.load, rate_error - self._ringing
        length_error, rate_error = length_error + self.delay * (rate_error + self._lead / 2), rate_error + self._lead
        beyond = length_error - _within(length_error, -_DEAD_BAND, _DEAD_BAND)
        returning = _within(softness * _RETURN_RATE * beyond, -self._speed_max, min(self._speed_max, reeling_max))
        self._slip += (rate_error + returning - self._slip) * dt / (_SMOOTHING + dt)
        acceleration = _within(softness * _LOAD_GAIN * self._slip, -_LOAD_ACCELERATION, _LOAD_ACCELERATION)
        self._mean_slip += (rate_error - self._mean_slip) * dt / (_CATCHING_TIME + dt)
        if abs(length_error) > _RUN_OFF and self._mean_slip * math.copysign(1, length_error) > _HUNTING:
            load = (max if length_error > 0 else min)(load, self._mean_pull)  # however the drum rings
            # A drum that runs one way does not hunt, and a softened hold would never catch up with its load.
            self._softness += (1 - self._softness) * dt / _CATCHING_TIME * (self._swung_ago > _HALF_PERIOD / 2)
        borne = max(load, 0.0)
        steady = self._bearing(load) + borne * acceleration / GRAVITY + softness * self.damping * returning
        self._soften(dt)
        self.slips, damping = steady > limit, softness * self.damping
        if self.slips:  # the damping is for the drum's ringing, and must not stiffen a clutch that slips steadily
            steady = limit - _within(damping * self._mean_slip, 0.0, _RELIEF * limit)
        return _within(steady + damping * rate_error, -self._pull_max, self._pull_max)

    def pull_to_reach(self, rate_error: float) -> float:
        """The pull that takes a loaded or a bare drum to another speed."""
        load = max(self.observer.load, 0.0)
        return self._bearing(load) + (load / GRAVITY * _LOAD_GAIN + self.damping) * (rate_error + self._lead)

    def braking_pull(self, load: float, load_factor: float, rate: float, dt: float) -> float:
        """For a load that is given, and a rate that is only reckoned."""
        self._feel(load_factor, dt)
        acceleration = _within(2 * _LOAD_GAIN * rate, -_LOAD_ACCELERATION, _LOAD_ACCELERATION)
        return self._bearing(load) + (load / GRAVITY + self._bare_mass) * acceleration

    def _feel(self, load_factor: float, dt: float) -> float:
        load_factor = _within(load_factor, *_LOAD_FACTORS)
        self._load_factor += (load_factor - self._load_factor) * dt / (2 * _SMOOTHING + dt)
        return load_factor

    def _bearing(self, load: float) -> float:
        """The pull shakes the vehicle, and so comes back as load factor. That loop must stay well under unit gain."""
        return load + _within(load, 0.0, self._vehicle_weight / 2) * (self._load_factor - 1)

    def _soften(self, dt: float) -> None:
        """On a late encoder the drum swings up within a second or two, unless the bandwidth falls."""
        slip, (first, second, third) = self._slip, self._peaks
        if self._swung_ago > _HALF_PERIOD:
            first = second = third = 0.0
        if abs(slip) > _HUNTING and slip * third <= 0:
            first, second, third, self._swung_ago = second, third, slip, 0.0
        elif slip * third > third**2:
            if abs(third) <= _SUSTAINED * abs(first) < abs(slip):
                self._softness = max(_SOFTENING * self._softness, _SOFTEST)
            third = slip
        self._peaks = [first, second, third]
        self._softness += (1 - self._softness) * dt / _RECOVERY_TIME
