"""Where the payload may be: above the ground and inside the geofence."""

from dataclasses import dataclass

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.settings.schema import Settings


@dataclass(frozen=True)
class Box:
    low: Array
    high: Array

    def holds(self, points: Array) -> bool:
        return bool(((points >= self.low - 1e-9) & (points <= self.high + 1e-9)).all())

    def including(self, *points: Array) -> "Box":
        return Box(np.min([self.low, *points], axis=0), np.max([self.high, *points], axis=0))


def allowed_space(settings: Settings) -> Box:
    low = np.array(settings.safety.geofence_min)
    low[2] = max(low[2], settings.mission.ground_height)
    return Box(low, np.array(settings.safety.geofence_max))
