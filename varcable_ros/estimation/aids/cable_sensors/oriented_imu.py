"""An IMU at the cable's end that gives its orientation, with a true heading or one that drifts."""

import cmath
import math

from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.monitors.comparison import Comparison
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import CableImu
from varcable_ros.messages.state import Health
from varcable_ros.model import frames
from varcable_ros.model.vectors import cross, level, minus, scaled
from varcable_ros.settings.schema import Settings

_DOWN = (0.0, 0.0, -1.0)
_UNSET = (1.0, 0.0, 0.0, 0.0)  # what a driver leaves in the message if the IMU has no orientation filter
_SWING_MEMORY, _SWING_LIMIT = 3.0, 0.06  # s, rad
_TILT_BIAS = 0.005  # rad


class OrientedImu(CableSensor):
    name = "cable_imu"

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        super().__init__(settings, px4)
        has_north = settings.estimator.cable_imu == "north"
        self.heading_doubt, self.heading_drift = (0.03, 0.01) if has_north else (math.inf, 0.03)
        self._swinging = Comparison(_SWING_MEMORY)
        self._direction: frames.Vector | None = None

    def read(self, message: CableImu, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        orientation = frames.normalised(message.orientation_wxyz)
        if orientation is None or (orientation == _UNSET and any(message.body_rate)):
            self.problem = "it gives no orientation; if it has none, set `estimator.cable_imu: raw`"
            return None
        if not math.isfinite(sum(message.body_rate[:2])):
            self.problem = "its angular velocity is not finite"
            return None
        direction = frames.rotate(orientation, _DOWN)
        turning = cross(frames.rotate(orientation, (*message.body_rate[:2], 0.0)), direction)  # spin moves nothing
        if self._direction is not None and dt < 0.1:
            turned = minus(direction, self._direction)
            if math.hypot(*turned) < _SWING_LIMIT + 5 * self.noise + math.hypot(*turning) * dt:  # or it has jumped
                self._swinging.add(turned, scaled(turning, dt) if hangs else turned, dt, _SWING_LIMIT + 3 * self.noise)
        self._direction, self.verdict = direction, Health.INVALID if self._swinging.disputed else Health.GOOD
        self.problem = "its orientation does not follow its own gyro" * self._swinging.disputed
        axes = cmath.rect(1, frames.heading(orientation))
        return Bearing(level(direction), orientation, level(turning), axes=axes, bias_doubt=_TILT_BIAS)
