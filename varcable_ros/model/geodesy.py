"""Latitude and longitude to PX4's local frame and back.

That frame is an azimuthal equidistant projection of a sphere, and no tangent plane of the ellipsoid. The two differ by
up to 0.6 m in 100 m, so only PX4's own projection finds the place at which its receiver reads a given fix.
"""

import math
from dataclasses import dataclass

from geographiclib.geodesic import Geodesic

from varcable_ros.layout import Numbers
from varcable_ros.messages.px4 import VehicleLocalPosition
from varcable_ros.model.frames import Vector

_PX4_SPHERE = Geodesic(6_371_000.0, 0.0)


@dataclass(frozen=True)
class Origin:
    """Of a local frame, in degrees and in metres above mean sea level."""

    latitude: float
    longitude: float
    altitude: float

    def to_enu(self, latitude: float, longitude: float, altitude: float) -> Vector:
        line = _PX4_SPHERE.Inverse(self.latitude, self.longitude, latitude, longitude)
        bearing = math.radians(line["azi1"])
        return line["s12"] * math.sin(bearing), line["s12"] * math.cos(bearing), altitude - self.altitude

    def to_geodetic(self, enu: Numbers) -> Vector:
        """Latitude, longitude and altitude."""
        east, north, up = map(float, enu)
        bearing = math.degrees(math.atan2(east, north))
        line = _PX4_SPHERE.Direct(self.latitude, self.longitude, bearing, math.hypot(east, north))
        return line["lat2"], line["lon2"], self.altitude + up


def px4_origin(message: VehicleLocalPosition) -> Origin | None:
    """None until PX4 has had a global position."""
    known = message.xy_global and message.z_global and abs(message.ref_lat) <= 90
    if not (known and math.isfinite(message.ref_lon + message.ref_alt)):
        return None
    return Origin(message.ref_lat, message.ref_lon, message.ref_alt)
