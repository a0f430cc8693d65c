"""An IMU at the cable's end with nothing but a gyro and an accelerometer.

Its accelerometer points along the cable however that swings, so it knows no vertical. What it feels across the cable
is the air's push on the payload, and that gives the steady lean. The gyro gives the swing about it.
"""

import cmath
import math

from varcable_ros.estimation.aids.cable_sensors.oriented_imu import OrientedImu
from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import CableImu
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import level
from varcable_ros.settings.schema import Settings

_CROSSOVER = 0.25  # of the swing's frequency; below it the gyro's bias would outweigh what it tells
_HASTE, _HASTE_TIME = 3.0, 6.0  # times as much at first, while that bias is unknown, and s
_RATE_MAX = 35.0  # rad/s, the range of a gyro
_PUSH_MAX = 1.0  # of gravity; more is a knock
_STEP_MAX = 0.1  # s


class RawImu(CableSensor):
    name = "cable_imu"
    integrates = True
    heading_doubt, heading_drift = math.inf, 0.04

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        super().__init__(settings, px4)
        self._lean = self._gyro_bias = 0j
        self._twist = self._hung_for = 0.0
        self._oriented = OrientedImu(settings, px4)  # now, since no kernel may be built in flight

    def reader_of(self, message: CableImu) -> CableSensor:
        has_orientation = self._settings.estimator.cable_imu != "raw" and frames.normalised(message.orientation_wxyz)
        return self._oriented if has_orientation else self

    def read(self, message: CableImu, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        (x, y, spin), force = message.body_rate, message.specific_force
        if not math.hypot(x, y, spin) < _RATE_MAX:
            self.problem = "its angular velocity is not finite"
            return None
        if hangs and force[2] < -GRAVITY / 2:
            self.problem = "its z axis points down the cable"
            return None
        self.problem, dt = "", min(dt, _STEP_MAX)
        self._twist += spin * dt
        axes = cmath.rect(1, self._twist)
        leaning = (complex(-y, x) - self._gyro_bias) * axes
        if hangs:
            self._follow(self._slow_lean(level(force) / GRAVITY * axes, force[2], then), leaning, axes, then.length, dt)
        return Bearing(self._lean, (x, y, spin, *force), leaning, axes=axes)

    def _slow_lean(self, push: complex, lift: float, then: Moment) -> complex:
        """The inferred lean, with the push that is measured in place of the one that is guessed."""
        if not (lift > GRAVITY / 2 and abs(push) < _PUSH_MAX):
            return then.lean / self.turn if self.turn else 0j
        return push + ((then.lean - then.push / GRAVITY) / self.turn if self.turn else 0j)

    def _follow(self, slow_lean: complex, leaning: complex, axes: complex, length: float, dt: float) -> None:
        self._hung_for += dt
        rate = _CROSSOVER * math.sqrt(GRAVITY / length) * (1 + _HASTE * math.exp(-self._hung_for / _HASTE_TIME))
        miss = slow_lean - self._lean
        self._lean += (leaning + rate * miss) * dt
        self._gyro_bias -= rate**2 / 5 * miss / axes * dt
