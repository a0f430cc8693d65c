"""What EKF2 says beside its odometry: where its origin lies on the Earth, and how well it knows its position."""

import math
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from varcable_ros.messages import px4
from varcable_ros.messages.px4 import single_precision
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.geodesy import Origin
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sensors import Odometry
from varcable_ros.simulation.gnss import GRADES

GEOID_HEIGHT = 47.0  # m of mean sea level above the ellipsoid

_FAULTS = ("origin_reset", "position_degrades", "position_lost")
_PERIOD_US = 100_000
_UNAIDED, _TIMED_OUT = 1.0, 5.0  # s without GNSS, until dead reckoning and until EKF2_NOAID_TOUT
_UNAIDED_DRIFT = 0.03  # m/s²
_WANDER_SPEED = 0.2  # m/s at most, by which a poor position is really wrong
_ERROR_MAX = 12.5  # m: in flight, 2.5 times COM_POS_FS_EPH


def origin_step(size: float) -> frames.Vector:
    """By which `origin_reset` moves PX4's origin, in ENU."""
    return 0.8 * size, -0.6 * size, 0.2 * size


def reported_errors(errors: Odometry) -> tuple[float, float]:
    """As `eph` and `epv`."""
    own, grade = max(math.hypot(errors.position_drift, errors.position_noise), 0.02), GRADES.get(errors.gnss)
    return (math.hypot(own, grade.level, grade.level), math.hypot(own, grade.height)) if grade else (own, own)


class Navigation:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._site = settings, Origin(*settings.plant.autopilot.origin)
        self._usual_error, self._height_error = reported_errors(settings.plant.odometry)
        self._began: dict[str, int] = {}
        self._lasted: dict[str, float] = {}  # of the faults that act
        self._sent_us = 0

    def configure(self, settings: Settings) -> None:
        self._settings = settings

    def step(self, now: int, faults: Container[str]) -> None:
        self._began = {kind: self._began.get(kind, now) for kind in _FAULTS if kind in faults}
        self._lasted = {kind: (now - began) / SECOND for kind, began in self._began.items()}

    @property
    def valid(self) -> bool:
        return self._lasted.get("position_lost", 0.0) <= _TIMED_OUT

    @property
    def accurate(self) -> bool:
        """Enough for the modes that fly by themselves."""
        return self.valid and self._reported_error < _ERROR_MAX

    @property
    def _reported_error(self) -> float:
        degraded = abs(self._settings.fault_of("position_degrades").size) * self._lasted.get("position_degrades", 0.0)
        return self._usual_error + degraded + _UNAIDED_DRIFT * self._lasted.get("position_lost", 0.0) ** 2

    def messages(self, odometry: px4.VehicleOdometry) -> Iterator[tuple[str, Any]]:
        """The odometry comes last, since it wakes the estimator."""
        odometry = self._faulted(odometry)
        if abs(odometry.timestamp - self._sent_us) >= _PERIOD_US:
            self._sent_us = odometry.timestamp
            yield Topic.LOCAL_POSITION, (local := self._local_position(odometry))
            if local.xy_global and self.valid:
                altitudes = single_precision([local.ref_alt - local.z + above for above in (0, GEOID_HEIGHT)])
                yield Topic.GLOBAL_POSITION, px4.VehicleGlobalPosition(odometry.timestamp, *altitudes)
        yield Topic.ODOMETRY, odometry

    @property
    def _origin_enu(self) -> frames.Vector:
        return origin_step(self._settings.fault_of("origin_reset").size * ("origin_reset" in self._lasted))

    def _faulted(self, odometry: px4.VehicleOdometry) -> px4.VehicleOdometry:
        if not self._lasted:
            return odometry
        degraded, lost = (self._lasted.get(kind, 0.0) for kind in ("position_degrades", "position_lost"))
        fastest = min(abs(self._settings.fault_of("position_degrades").size), _WANDER_SPEED)
        wander = -fastest * math.expm1(-degraded)
        speed, north = wander + _UNAIDED_DRIFT * lost, fastest * degraded - wander + _UNAIDED_DRIFT * lost**2 / 2
        error, resets = np.subtract((0.0, north, 0.0), self._origin_enu), 2 * ("origin_reset" in self._lasted)
        return replace(
            odometry,
            position=single_precision(np.add(odometry.position, frames.swap_enu_ned(error))),
            velocity=single_precision(np.add(odometry.velocity, (speed, 0.0, 0.0))),
            reset_counter=(odometry.reset_counter + resets) % 256,
        )

    def _local_position(self, odometry: px4.VehicleOdometry) -> px4.VehicleLocalPosition:
        has_gnss, moved = self._settings.plant.autopilot.gnss, self._origin_enu
        origin = Origin(*self._site.to_geodetic(moved)) if any(moved) else self._site
        origin = origin if has_gnss else Origin(math.nan, math.nan, math.nan)
        (x, y, z), (vx, vy, vz) = odometry.position, odometry.velocity
        heading, altitude, eph, epv = single_precision(
            [frames.heading(odometry.q), origin.altitude, self._reported_error, self._height_error]
        )
        return px4.VehicleLocalPosition(
            odometry.timestamp,
            odometry.timestamp_sample,
            xy_valid=self.valid,
            z_valid=True,
            x=x,
            y=y,
            z=z,
            vx=vx,
            vy=vy,
            vz=vz,
            heading=heading,
            xy_global=has_gnss,
            z_global=has_gnss,
            ref_lat=origin.latitude,
            ref_lon=origin.longitude,
            ref_alt=altitude,
            eph=eph,
            epv=epv,
            dead_reckoning=self._lasted.get("position_lost", 0.0) > _UNAIDED,
        )
