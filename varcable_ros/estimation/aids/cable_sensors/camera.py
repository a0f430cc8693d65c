"""A camera under the vehicle that finds the payload. Only the line of sight counts, and not the range."""

import math

from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import Pose
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.model.vectors import dot, level, minus, scaled
from varcable_ros.settings.schema import Settings

_NOISE, _DELAY_DOUBT = 0.004, 0.03  # rad, s


class Camera(CableSensor):
    name = "payload_camera"
    slow = True

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        super().__init__(settings, px4)
        told = settings.estimator
        self.delay, self.noise = told.camera_delay, _NOISE
        self._lens = minus(told.camera_position, settings.vehicle.anchor)
        self._mount = Marker((0, 0, 0), told.camera_rotation).seen((0, 0, 0), (1, 0, 0, 0))[1]

    def read(self, message: Pose, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        distance = math.hypot(*message.position)
        if not 0 < distance < math.inf:
            self.problem = "its position is zero or not finite"
            return None
        sight = frames.rotate(self._mount, scaled(message.position, 1 / distance))
        if sight[2] > 0:
            self.problem = "it has the payload above the vehicle; set `estimator.camera_rotation`"
            return None
        # Where the line of sight meets the sphere that the cable reaches.
        along = dot(self._lens, sight)
        reach = math.sqrt(max(along**2 + then.length**2 - dot(self._lens, self._lens), 0.0)) - along
        self.problem, lean = "", (level(self._lens) + reach * level(sight)) / then.length
        attitude, body_rate = self._px4.attitude_at(then.time)
        return Bearing(lean, message.position, attitude=attitude, blur=_DELAY_DOUBT * abs(level(body_rate)))
