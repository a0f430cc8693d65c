"""A GNSS receiver on the payload. Only latitude and longitude count: the encoder knows the height better."""

import math

from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import Fix
from varcable_ros.messages.px4 import VehicleLocalPosition
from varcable_ros.messages.topics import Topic
from varcable_ros.model.geodesy import Origin, px4_origin
from varcable_ros.model.vectors import level
from varcable_ros.settings.schema import Settings

_NOISE = 0.01  # m
_UNTOLD_ERROR = 1.5  # m


class Gnss(CableSensor):
    name = "payload_gnss"
    also_hears = (Topic.LOCAL_POSITION,)
    slow = counts = in_world = True
    bias_memory = 60.0
    heading_doubt = heading_drift = 0.0

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        super().__init__(settings, px4)
        self.delay = settings.estimator.gnss_delay
        self._origin: Origin | None = None
        self._vehicle_error = 0.0

    def hear(self, topic: str, message: VehicleLocalPosition) -> None:
        self._origin, self._vehicle_error = px4_origin(message), message.eph if message.eph >= 0 else _UNTOLD_ERROR

    def read(self, message: Fix, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        if not (message.has_fix and abs(message.latitude) <= 90 and math.isfinite(message.longitude)):
            self.problem = "it has no fix"
            return None
        if self._origin is None:
            self.problem = f"PX4 gives no origin on {Topic.LOCAL_POSITION}"
            return None
        place = self._px4.frame.placed(self._origin.to_enu(message.latitude, message.longitude, self._origin.altitude))
        error = math.hypot(
            message.deviation if 0 < message.deviation < math.inf else _UNTOLD_ERROR, self._vehicle_error
        )
        self.problem, self.noise = "", _NOISE / then.length
        lean = (level(place) - then.anchor) / then.length
        return Bearing(lean, (1e5 * message.latitude, 1e5 * message.longitude), bias_doubt=error / then.length)
