"""Places on the Earth, as an operator sends them."""

from dataclasses import dataclass


@dataclass(slots=True)
class PlaceFix:
    """A NavSatFix, in degrees and in metres above the WGS 84 ellipsoid. An altitude of NaN or 0 is not given."""

    stamp: int
    latitude: float
    longitude: float
    ellipsoid_altitude: float
