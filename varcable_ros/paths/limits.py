"""How hard a join may move the payload and the winch."""

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

WINCH_SHARE = 0.8  # of the winch's speed and acceleration goes to plans; the rest is for feedback
_VEHICLE_MOTION = np.array([[2.0], [3.0], [12.0]])  # acceleration, jerk and snap that a swing may cost the vehicle
_JERK = 6.0  # m/s³


def join_bounds(settings: Settings, length: float) -> Array:
    """Bounds on each derivative of x, y, z and L."""
    bounds = np.full((ORDERS, 4), np.inf)
    bounds[1, :3], bounds[2, :3] = settings.reference.speed_max, settings.reference.acceleration_max
    bounds[1:3, 3] = WINCH_SHARE * settings.winch.speed_max, WINCH_SHARE * min(settings.winch.acceleration_max, 2.0)
    # The vehicle leads the payload by L·ẍ/g, so the path's fourth derivative is its acceleration.
    bounds[4:, :2] = _VEHICLE_MOTION * GRAVITY / max(length, 1.0)
    bounds[4:, 2:] = _VEHICLE_MOTION * GRAVITY
    return bounds


def stop_bounds(settings: Settings, length: float, present: Array) -> Array:
    """Likewise for a stop. An axis that does not swing, and has higher derivatives now, is bound only up to its jerk.

    Bounds on those make a stop last long, and a brisk motion's would carry it metres meanwhile. So is the winch
    where nothing swings: it then stops sooner than any leg that it was following, and so short of the drum's end.
    """
    bounds, upright = join_bounds(settings, length), [a for a in range(2 if length else 0, 3) if present[3:, a].any()]
    upright += [3] * (not length)
    bounds[3, upright], bounds[4:, upright] = _JERK, np.inf
    return bounds
