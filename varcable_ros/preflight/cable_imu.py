"""The IMU on the cable: its axes, and the units of its accelerometer and its gyro."""

import math
from dataclasses import replace

from varcable_ros.messages.drivers import CableImu
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import SECOND
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.preflight.check import Check
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_SAMPLES = 10  # over which the force is averaged
_NEAR = 1.5  # ratio
_TURN_TIME = 1.0  # s
_TURN = 0.1  # rad
_SMOOTHING, _BRISK = 0.1, 1.0  # s, and rad/s
_DEGREES = 15.0  # times the orientation's turn
_TRIAL = 10.0  # s of our flight


class CableImuCheck(Check):
    sensors = ("cable_imu",)
    dispensable = True

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        self._told = settings.estimator
        self._force_scale = self._told.cable_imu_force_scale
        self._forces: list[tuple[float, float, float]] = []  # size, along its z, and up by its orientation
        self._force_agrees = self._gyro_agrees = False
        self._wrong_axes = self._wrong_gyro = ""
        self._stamp, self._elapsed, self._turn, self._flown = 0, math.inf, 0j, 0.0
        self._rate, self._load = 0j, 0.0
        self._first_up: frames.Vector | None = None

    def read(self, topic: str, message: CableImu) -> CableImu:
        message = self._as_told(message)
        orientation = None if self._told.cable_imu == "raw" else frames.normalised(message.orientation_wxyz)
        if not self._force_agrees:
            self._weigh(message, orientation)
        elif any(message.specific_force):
            self._rig.note("cable_force", message.specific_force[2])
        if not (self._gyro_agrees or self._wrong_gyro):
            self._follow_gyro(message, orientation)
        self.refusal = self._wrong_axes or self._wrong_gyro
        return message

    def step(self, dt: float) -> None:
        self._flown += dt * self._rig.carries
        self._gyro_agrees |= self._flown > _TRIAL

    def _as_told(self, imu: CableImu) -> CableImu:
        if self._told.cable_imu_axes == "ned":
            orientation = frames.swap_attitude_enu_flu_ned_frd(imu.orientation_wxyz)
            imu = CableImu(imu.stamp, orientation, *map(frames.swap_flu_frd, (imu.body_rate, imu.specific_force)))
        if (scale := self._told.cable_imu_rate_scale) != 1:
            imu = replace(imu, body_rate=[scale * axis for axis in imu.body_rate])
        if self._force_scale != 1:
            imu = replace(imu, specific_force=[self._force_scale * axis for axis in imu.specific_force])
        return imu

    def _weigh(self, imu: CableImu, orientation: frames.Quaternion | None) -> None:
        """At rest or hanging, it feels one g upward."""
        force = imu.specific_force
        self._forces.append((math.hypot(*force), force[2], frames.rotate(orientation, force)[2] if orientation else 0))
        if len(self._forces) < _SAMPLES:
            return
        (size, along, up), self._forces = (sum(part) / _SAMPLES for part in zip(*self._forces, strict=True)), []
        if 1 / _NEAR < size < _NEAR and not (self._rig.steered or self.warning):  # a falling one feels little too
            self._force_scale *= GRAVITY
            self.warning = (
                f"it measures {size:.2f} m/s², which is taken for g; `estimator.cable_imu_force_scale` is likely "
                f"{self._force_scale:.4g}"
            )
        elif (size > _NEAR * GRAVITY and not self._rig.armed) or size > _NEAR**3 * GRAVITY:
            likely = self._force_scale * GRAVITY / size
            self._wrong_axes = (
                f"it measures {size:.4g} m/s², so `estimator.cable_imu_force_scale` is likely {likely:.2g}"
            )
        elif up < -size / 2 or (self._rig.aloft and along < -size / 2):
            other = "ned" if self._told.cable_imu_axes == "enu" else "enu"
            mend = f"`estimator.cable_imu_axes` is likely {other}" if up <= 0 else "it is likely mounted upside down"
            self._wrong_axes = f"its z axis points down, so {mend}"
        else:
            self._wrong_axes, self._force_agrees = "", self._rig.aloft and along > GRAVITY / _NEAR

    def _follow_gyro(self, imu: CableImu, orientation: frames.Quaternion | None) -> None:
        dt, self._stamp = (imu.stamp - self._stamp) / SECOND, imu.stamp
        up = frames.rotate(orientation, (0, 0, 1)) if orientation else None
        self._elapsed += abs(dt)
        self._turn += complex(*imu.body_rate[:2]) * dt
        if not (self._elapsed < _TURN_TIME and self._rig.aloft and math.isfinite(abs(self._turn))):
            self._elapsed, self._turn, self._first_up = 0.0, 0j, up
        turn, shown = abs(self._turn), math.dist(up, self._first_up) if up and self._first_up else 0.0
        if self._whirls_unfelt(imu, dt) or (shown and turn > _DEGREES * max(shown, self._told.direction_noise)):
            self._wrong_gyro = (
                "its gyro has the cable swing far faster than it does, so "
                f"`estimator.cable_imu_rate_scale` is likely {self._told.cable_imu_rate_scale * math.pi / 180:.4g}"
            )
        self._gyro_agrees = turn > _TURN and 1 / _NEAR < shown / turn < _NEAR

    def _whirls_unfelt(self, imu: CableImu, dt: float) -> bool:
        """A swing that fast would add much to the pull, which its accelerometer does not feel."""
        rate, load = complex(*imu.body_rate[:2]), imu.specific_force[2] - GRAVITY
        if not (
            self._rig.aloft and any(imu.specific_force) and 0 < dt < _SMOOTHING and math.isfinite(abs(rate) + load)
        ):
            return False
        self._rate += (rate - self._rate) * dt / (_SMOOTHING + dt)
        self._load += (load - self._load) * dt / (_SMOOTHING + dt)
        whirl = abs(self._rate) ** 2 * (self._rig.state[STATE.length] or self._settings.winch.home_length)
        return abs(self._rate) > _BRISK and whirl > max(GRAVITY / 2, 4 * self._load)
