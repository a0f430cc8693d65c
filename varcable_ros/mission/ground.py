"""Where the ground is expected, and whether a payload could be lying on it."""

import math
from dataclasses import dataclass

from varcable_ros.layout import Array, Numbers
from varcable_ros.settings.mission import Mission

LIFT_OFF = 0.015  # m
_SITE_RADIUS = 2.0  # m about a named place that share its height
_SPOT_RADIUS = 0.4  # m about the place where a payload lay
_SPOT_RANGE = 0.1  # m
_NOISE = 0.03  # m


@dataclass(frozen=True)
class Expectation:
    height: float  # z of a payload that rests there
    range: float  # up and down

    def allows(self, z: float) -> bool:
        return abs(z - self.height) <= self.range + _NOISE


class Ground:
    def __init__(self, settings: Mission) -> None:
        self._settings = settings
        self.doubt = 0.0  # m by which the height of a payload that lies still may seem to change
        self.spot: Array | None = None  # where the payload was seen to lie before it was lifted

    def bears(self, payload: Array) -> bool:
        """It is still where it lay, however hard the cable pulls."""
        if self.spot is None or apart(payload, self.spot) > (_SITE_RADIUS if self.doubt else _SPOT_RADIUS):
            return False
        return bool(abs(payload[2] - self.spot[2]) < LIFT_OFF + self.doubt)

    def at(self, place: Numbers, named: list[Array]) -> Expectation:
        """`named` are the places whose height the operator has given."""
        if self.spot is not None and apart(place, self.spot) < _SPOT_RADIUS and not self.doubt:
            return Expectation(float(self.spot[2]), min(_SPOT_RANGE, self._settings.ground_range))
        sites = [site for site in (*named, self.spot) if site is not None and apart(place, site) < _SITE_RADIUS]
        height = min(sites, key=lambda site: apart(place, site))[2] if sites else self._settings.ground_height
        return Expectation(float(height), self._settings.ground_range)


def apart(one: Numbers, other: Numbers) -> float:
    """As seen from above."""
    return math.hypot(one[0] - other[0], one[1] - other[1])
