"""The camera that finds the payload: its axes and its unit."""

import math

from varcable_ros.messages.drivers import Pose
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.preflight.check import Check, listed
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_BELOW = 0.5  # cosine of the widest angle at which a payload hangs
_RANGE_MAX = 30.0  # times the declared length
_LINK_IN_OPTICAL = (0.5, 0.5, -0.5, 0.5)  # x along the view, y to the left, z up the image


def _roll_pitch_yaw(quaternion: frames.Quaternion) -> list[float]:
    """Rounded. A camera that looks straight down has a pitch of 90°, where the roll stands for the yaw too."""
    forward, left = frames.rotate(quaternion, (1, 0, 0)), frames.rotate(quaternion, (0, 1, 0))
    if math.hypot(*forward[:2]) < 0.01:
        angles = 0.0, math.copysign(math.pi / 2, -forward[2]), math.atan2(-left[0], left[1])
    else:
        roll = math.atan2(left[2], frames.rotate(quaternion, (0, 0, 1))[2])
        angles = roll, -math.asin(forward[2]), frames.heading(quaternion)
    return [round(angle, 3) + 0.0 for angle in angles]


class CameraCheck(Check):
    sensors = ("payload_camera",)
    dispensable = True

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        self._mount = Marker((0, 0, 0), settings.estimator.camera_rotation).seen((0, 0, 0), (1, 0, 0, 0))[1]
        self._agreed = False

    def read(self, topic: str, message: Pose) -> Pose:
        distance = math.hypot(*message.position)
        if self._agreed or not 0 < distance < math.inf:
            return message
        far = distance > _RANGE_MAX * max(self._settings.winch.home_length, 1.0)
        self.warning = (
            f"it sees the payload {distance:.0f} m away, so its unit is not m; only its line of sight is used"
        )
        self.warning *= far
        below = -frames.rotate(self._mount, message.position)[2] > _BELOW * distance
        self._agreed, self.refusal = below and self._rig.carries, ""
        if self._rig.aloft and not below:
            link = frames.multiply(self._mount, _LINK_IN_OPTICAL)
            is_link = -frames.rotate(link, message.position)[2] > _BELOW * distance
            self.refusal = "it does not see the payload below the vehicle, so `estimator.camera_rotation` is " + (
                f"likely {listed(_roll_pitch_yaw(link))}, for a driver whose x is along the view"
                if is_link
                else "wrong"
            )
        return message
