"""What the load weighs, and how hard it pulls just now. Nothing else in the estimator says so."""

import math
from collections import deque

from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.estimation.cable.drum_filter import DrumFilter
from varcable_ros.estimation.cable.gauges import make_gauge
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_LIGHTEST = 0.17  # of the nominal weight; any less may be friction
_FRICTION_MAX, _WEIGHT_DOUBT = 0.5, 0.2  # likewise: beyond the nominal friction, and of a first guess
_GEAR_LOSS = 0.06  # of the load, as a first guess of friction
_WEIGHING_TIME, _GAUGING_TIME, _MEMORY = 1.0, 0.3, 3.0  # s; by a current, friction must be learnt too
_KEPT, _KEEPING_PERIOD, _TOUCHED_MEMORY = 5, 0.25, 30.0  # weights, s apart; s
_BORNE_UP = 0.7  # of the weight
_TURNING = 0.02  # m/s
_WEIGHED = 0.08  # of the nominal weight, a doubt that is small


class Load:
    """Three forces in N, each slower than the last.

    `tension` is on the cable now, `borne` would keep the drum still, and `weight` is that without a passing touch.
    The cable is `loaded` if it bears more than the hook and friction can explain.
    """

    def __init__(self, settings: Settings, drum: Drum) -> None:
        self.gauge = gauge = make_gauge(settings)
        self.nominal, self.hook = settings.payload.mass * GRAVITY, settings.payload.hook_mass * GRAVITY
        self._drum, self._back_drivable = drum, not settings.winch.sets_length
        self.model = DrumFilter(settings, gauge.drum_mass, gauge.friction + _FRICTION_MAX * self.nominal)
        self.observer = self.model.observer
        self.friction, self._friction_doubt = gauge.friction, _FRICTION_MAX * self.nominal / 3  # of the bare drum
        self.weight = self._weighed_for = self._kept_for = self._whole = 0.0
        self.weighed = False
        self._kept: deque[float] = deque(maxlen=_KEPT)
        self._read()

    @property
    def doubt(self) -> float:
        """Of the tension against the weight. A tension that the vehicle only feels is late."""
        return 2 * _WEIGHT_DOUBT * self.nominal * (not (self.weighed and self._back_drivable))

    @property
    def may_be_borne_up(self) -> bool:
        """It has lost much of its weight of late, and perhaps none of its mass."""
        return self.weighed and self.borne < _BORNE_UP * self._whole

    @property
    def friction_in_a_rise(self) -> float:
        """Unless the drum is drawn out, a rising pull may only be working against friction that is not learnt yet."""
        if not self._back_drivable:
            return self.friction
        if self._drum.rate > _TURNING:  # friction then adds to the tension, and can only have spoilt the weight
            return min(self.model.friction, _GEAR_LOSS * self.nominal) * (not self.model.knows_friction)
        return (
            self.model.friction if self.model.knows_friction else max(self.model.friction, _FRICTION_MAX * self.nominal)
        )

    def assume(self, weight: float) -> None:
        """A payload has come onto the cable."""
        self.observer.restart(weight, self._drum.rate)
        self.weight, self._weighed_for, self.weighed = weight, 0.0, False
        self._kept.clear()
        self.doubt_model(weight)

    def doubt_model(self, load: float) -> None:
        """As after a touch, of which the drum's filter has taken a part for friction."""
        friction = max(self.friction, _GEAR_LOSS * load)
        self.model.restart(load, _WEIGHT_DOUBT * self.nominal, friction, _GEAR_LOSS * self.nominal)
        self._read()

    def weigh_anew(self) -> None:
        """The payload hangs again, and may not weigh what it did."""
        self.weight, self._weighed_for, self.weighed = self.borne, 0.0, False
        self._kept.clear()

    def unload(self) -> None:
        self.model.restart(self.hook / 2, self.hook / 2, self.friction, self._friction_doubt)
        self._read()

    def update(self, load_factor: float, heard: bool, doubt: float, learns: bool, dt: float) -> None:
        """In every step. `heard` says that the encoder has a new sample, and `doubt` is for the drum's filter."""
        model, drum, pull = self.model, self._drum, self.gauge.pull
        if pull is not None and self._back_drivable:
            model.follow(pull, load_factor, heard, drum.travel, drum.rate, doubt, learns, dt)
        else:
            model.observe(self.weight * load_factor if pull is None else pull, drum.rate, load_factor, dt)
        self._read()

    def rest(self, dt: float) -> None:
        """While the guard holds the drum."""
        self.model.rest(dt)
        self._read()

    def weigh(self, held: bool, dt: float) -> None:
        """While the payload hangs, and the sensors agree. If it is `held`, it weighs no more than it did before."""
        model = self.model
        sure = self._weighed_for or not self._back_drivable or model.deviation("load") < _WEIGHED * self.nominal
        self._weighed_for += dt * (bool(sure) and self.gauge.pull is not None)
        self.weighed = self._weighed_for > (_WEIGHING_TIME if self._back_drivable else _GAUGING_TIME)
        memory = min(self._weighed_for / 2, _MEMORY) if self._back_drivable or not self.weighed else _MEMORY
        self.weight += (self.borne - self.weight) * dt / (memory + dt)
        self._kept_for += dt
        if not held and self.weighed and self._kept_for > _KEEPING_PERIOD:
            self._kept_for = 0.0
            self._kept.append(self.weight)
        if len(self._kept) < _KEPT:
            self._whole = self.weight
            return
        # What a support has taken off for a moment is still the payload's.
        lasting = self.borne if held else self._kept[0]
        self._whole = max(self._whole + (lasting - self._whole) * dt / _TOUCHED_MEMORY, self._kept[0])
        if held:
            self.weight = min(self.weight, self._whole)

    def learn_friction(self) -> None:
        """While the motor pays out a slack cable, which can resist it in no other way."""
        model, nominal = self.model, self.gauge.friction
        if self._back_drivable and self.tension < self.hook and model.deviation("friction") < _WEIGHED * self.nominal:
            self.friction = min(max(model.friction, nominal), nominal + _FRICTION_MAX * self.nominal)
            self._friction_doubt = math.hypot(model.deviation("friction"), self.hook / 2)
            self._read()

    def _read(self) -> None:
        self.tension: float = self.observer.tension
        self.borne: float = self.model.load if self._back_drivable else self.observer.load
        self.loaded = self.tension > self.friction + self.hook + _LIGHTEST * self.nominal
