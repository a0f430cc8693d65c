"""The IMU, magnetometer, barometer and GNSS receiver that PX4's own estimator works from."""

import math
from collections import deque
from collections.abc import Container
from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.geodesy import Origin
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.start_up import SENSOR_PERIOD_NS, clock_lead
from varcable_ros.simulation.gnss import GRADES, GnssError
from varcable_ros.simulation.px4.navigation import reported_errors

# The field that PX4 expects at its usual origin, near Zürich.
_FIELD_ENU_GAUSS = (0.0125, 0.2148, -0.4305)
_IMU_FIELDS, _ALL_FIELDS = 0b111111, 0b1101111111111
_DRIFT_TIME = 10.0  # s
_SLOW_NS, _GNSS_NS = SECOND // 50, SECOND // 10
_GNSS_DELAY_NS = 110_000_000  # a receiver's, as a stock PX4 expects it


class RawSensors:
    def __init__(self, settings: Settings, truth: Array) -> None:
        self._errors, self._has_gnss = settings.plant.odometry, settings.plant.autopilot.gnss
        self._site = Origin(*settings.plant.autopilot.origin)
        self._random = np.random.default_rng([settings.seed, 2])
        self._bias = self._errors.accelerometer_bias * self._random.standard_normal(3)
        self._drift, grade = np.zeros(3), GRADES.get(self._errors.gnss)
        self._gnss = grade and GnssError(grade, np.random.default_rng([settings.seed, 3]))
        self._velocity = truth[TRUTH.vehicle_velocity]
        self._lead_ns = clock_lead(settings) * SECOND
        self._track: deque[tuple[Array, Array]] = deque(maxlen=_GNSS_DELAY_NS // SENSOR_PERIOD_NS + 1)
        # PX4 takes a sensor without noise for stuck.
        self._noise = np.repeat(
            [max(self._errors.accelerometer_noise, 0.02), max(self._errors.gyro_noise, 0.001), 0.002, 0.01], 3
        )

    def send(self, mav: Any, now: int, truth: Array, faults: Container[str]) -> None:
        """The IMU's stamp is PX4's clock, so it goes last."""
        position, velocity = truth[TRUTH.vehicle_position], truth[TRUTH.vehicle_velocity]
        self._track.append((position, velocity))
        now -= self._lead_ns
        if self._has_gnss and "position_lost" not in faults and now % _GNSS_NS == 0:
            self._send_fix(mav, now, *self._track[0])
        to_body = frames.inverse(truth[TRUTH.attitude].tolist())
        specific_force = (velocity - self._velocity) * (SECOND / SENSOR_PERIOD_NS) + (0, 0, GRAVITY)
        self._velocity, height = velocity, self._site.altitude + position[2]
        readings = self._noise * self._random.standard_normal(12) + (
            *frames.swap_flu_frd(self._bias + frames.rotate(to_body, specific_force.tolist())),
            *frames.swap_flu_frd(truth[TRUTH.body_rate]),
            *frames.swap_flu_frd(frames.rotate(to_body, _FIELD_ENU_GAUSS)),
            1013.25 * (1 - 2.25577e-5 * height) ** 5.25588,  # hPa, in the standard atmosphere
            0.0,
            height,
        )
        fields = _ALL_FIELDS if now % _SLOW_NS == 0 else _IMU_FIELDS
        mav.hil_sensor_send(now // 1000, *readings.tolist(), 20.0, fields)

    def _send_fix(self, mav: Any, now: int, position: Array, velocity: Array) -> None:
        errors, keep = self._errors, 1 - _GNSS_NS / SECOND / _DRIFT_TIME
        wander, scatter, jitter = self._random.standard_normal((3, 3))
        self._drift = keep * self._drift + errors.position_drift * math.sqrt(1 - keep**2) * wander
        if self._gnss:
            position, velocity = np.add((position, velocity), self._gnss.step(_GNSS_NS / SECOND))
        latitude, longitude, altitude = self._site.to_geodetic(position + self._drift + errors.position_noise * scatter)
        ned_cm_s = [round(100 * part) for part in frames.swap_enu_ned(velocity + errors.velocity_noise * jitter)]
        eph_cm, epv_cm = (round(100 * error) for error in reported_errors(errors))
        mav.hil_gps_send(
            now // 1000,
            fix_type=3,
            lat=round(1e7 * latitude),
            lon=round(1e7 * longitude),
            alt=round(1000 * altitude),
            eph=eph_cm,
            epv=epv_cm,
            vel=round(math.hypot(*ned_cm_s[:2])),
            vn=ned_cm_s[0],
            ve=ned_cm_s[1],
            vd=ned_cm_s[2],
            cog=round(100 * math.degrees(math.atan2(ned_cm_s[1], ned_cm_s[0]))) % 36000,
            satellites_visible=20,
        )
