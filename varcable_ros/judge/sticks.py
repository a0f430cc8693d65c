"""How a flight lies to the pilot's sticks, which order a velocity and no place.

The payload may do whatever lies between rest and the orders of the last moments, since it needs time to follow, and
a fence or the ground may stop it. What it does beyond that adds up to its error.
"""

import math

import numpy as np

from varcable_ros.judge.history import History, norm
from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD

_LAG, _SHORT = 1.5, 2.0  # s on up to this many m of cable, and growing as the swing's period
_BRAKING_SHARE = 0.6  # of `sticks.acceleration`
_BY_EYE = 0.3  # m/s at which a pilot who steers makes up for an error
_IN_STEP, _NEAR = 0.5, 1.0  # m/s and m
_SPEED_MARGIN = 1.15


def _recent_most(values: Array, samples: int) -> Array:
    from scipy.ndimage import maximum_filter1d  # here, since it would add a third to the start of every flight

    return np.maximum(maximum_filter1d(values, 2 * samples + 1, axis=0, origin=samples, mode="constant"), 0)


def on_sticks(history: History) -> tuple[Array, ...]:
    """The entries of a `Bearing`."""
    settings, body, velocity, engaged = history.settings, history.body, history.velocity, history.engaged
    ordered = body.pilot_velocity * engaged[:, None]
    begins = np.diff(engaged, prepend=False) & engaged
    ordered[begins] = velocity[begins]  # it must be braked from that
    lag = _LAG * math.sqrt(max(body.length.max() / _SHORT, 1))
    lag += norm(ordered).max() / (_BRAKING_SHARE * settings.sticks.acceleration)
    steps = np.diff(history.clock, prepend=0)
    half = math.ceil(lag / max(float(np.median(steps)), PERIOD) / 2)
    low, high = -_recent_most(-ordered, half), _recent_most(ordered, half)
    excess = (velocity - velocity.clip(low, high)) * engaged[:, None]
    mended = _BY_EYE * steps * (_recent_most(norm(body.pilot_velocity), half) > 0)
    offset, error = np.zeros_like(velocity), np.zeros(3)
    for index in np.flatnonzero(engaged):
        error = (error - excess[index] * steps[index]) * (not begins[index])
        offset[index] = error = error * max(1 - mended[index] / max(math.hypot(*error), 1e-9), 0)
    error = norm(offset)
    follows = (error < _NEAR) & (norm(excess) < _IN_STEP)
    speed = np.minimum(norm(velocity), norm(np.maximum(high, -low)))
    descent = np.clip(-velocity[:, 2], 0, -low[:, 2])
    settling = np.full(len(error), _SPEED_MARGIN * settings.sticks.descent_speed)
    return offset, error, error, follows, speed, descent, history.position[:, 2] + offset[:, 2], settling
