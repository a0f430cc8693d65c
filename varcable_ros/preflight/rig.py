"""The rest, with which a driver must agree: what PX4 and the other drivers last said."""

import math

from varcable_ros.layout import Numbers
from varcable_ros.messages import px4
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_FRESH = 0.15  # s


class Rig:
    def __init__(self, settings: Settings) -> None:
        self._reach = settings.mission.ground_height + 0.9 * settings.winch.home_length
        self.time = 0.0  # s for which the check has watched
        self.armed = self.has_flown = self.wants_distance = False
        self.winch_command, self.swing_known = 0.0, True
        self.attitude: frames.Quaternion | None = None
        self.velocity: Numbers = (math.nan,) * 3
        self.report, self.state = [0.0] * REPORT.size, [0.0] * STATE.size
        self._height = math.nan
        self._readings: dict[str, tuple[float, float]] = {}

    def note(self, name: str, value: float) -> None:
        """A reading that another driver is checked against."""
        if math.isfinite(value):
            self._readings[name] = self.time, value

    def reading(self, name: str) -> float:
        """NaN unless it is fresh."""
        time, value = self._readings.get(name, (-math.inf, math.nan))
        return value if self.time - time < _FRESH else math.nan

    def hear_odometry(self, odometry: px4.VehicleOdometry) -> None:
        self.attitude = frames.normalised(frames.swap_attitude_enu_flu_ned_frd(odometry.q))
        in_body = odometry.velocity_frame == px4.FRAME_BODY_FRD
        velocity = frames.rotate(odometry.q, odometry.velocity) if in_body else odometry.velocity
        self.velocity, self._height = frames.swap_enu_ned(velocity), -odometry.position[2]
        self.note("climb", self.velocity[2])

    def hear_report(self, report: list[float]) -> None:
        self.report = report
        if report[REPORT.phase] in IN_CONTROL:
            self.has_flown = True
            self.note("thrust", report[REPORT.thrust])

    @property
    def steered(self) -> bool:
        """By our controller."""
        return self.armed and not math.isnan(self.reading("thrust"))

    @property
    def carries(self) -> bool:
        """Our controller flies the payload."""
        return self.steered and self.report[REPORT.mode] == Mode.PAYLOAD

    @property
    def aloft(self) -> bool:
        """The cable's end should hang: it is carried, or PX4 flies too high for the declared length to reach down."""
        return self.carries or (self.armed and not self.steered and self._height > self._reach)
