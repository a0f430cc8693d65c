"""Where a place lies in a simulation, whose origin is known. The flight code finds its places by `mission/chart.py`."""

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.model.geodesy import Origin
from varcable_ros.paths.fixes import GeoPoint
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings


def true_place(place: Waypoint | GeoPoint | Numbers, settings: Settings) -> Array:
    if isinstance(place, Waypoint):
        place = place.fix or place.position
    if not isinstance(place, GeoPoint):
        return np.array(place, float)
    point = np.array(Origin(*settings.plant.autopilot.origin).to_enu(*place[:2], place.altitude or 0.0))
    if place.altitude is None:
        point[2] = settings.mission.ground_height + place.height
    return point
