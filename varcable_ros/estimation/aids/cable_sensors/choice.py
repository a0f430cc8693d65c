"""The chosen cable sensors. Another package's takes the joints' topic, and their place in every report."""

import math

from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import Encoder
from varcable_ros.plugins import registry
from varcable_ros.settings.schema import Settings


class _Reader(CableSensor):
    name = "cable_joint"
    counts = True

    def __init__(self, settings: Settings, px4: AutopilotSensors, name: str) -> None:
        super().__init__(settings, px4)
        self._name, self._sensor = name, settings.make("sensor", name)
        self.noise = float(self._sensor.noise)

    def read(self, message: Encoder, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        numbers = [float(number) for number in message.angles]
        try:
            direction = self._sensor.direction(list(numbers), then.length)
            x, y, z = (math.nan,) * 3 if direction is None else map(float, direction)
        except (Exception, SystemExit) as error:
            self.problem = f"the sensor `{self._name}` raised {registry.blame(error)}"
            return None
        if not 0 < (size := math.hypot(x, y, z)) < math.inf or (hangs and z > 0):
            self.problem = f"the sensor `{self._name}` gives no direction that points below the vehicle"
            return None
        self.problem = ""
        return Bearing(complex(x, y) / size, numbers, attitude=self._px4.attitude_at(then.time)[0])


def cable_sensors(settings: Settings, px4: AutopilotSensors) -> list[CableSensor]:
    """The first that is usable is used, and the others stand by. An IMU counts as raw until it gives an orientation."""
    chosen = settings.estimator.cable_sensors.split() if settings.estimator.source == "onboard" else []
    return [
        _Reader(settings, px4, name)
        if name == settings.estimator.sensor_plugin
        else registry.plugin("sensor", name)(settings, px4)
        for name in dict.fromkeys(chosen)
    ]
