"""The joints at the anchor: which they are, and their unit."""

import math

from varcable_ros.messages.drivers import Encoder
from varcable_ros.preflight.check import Check, listed
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_LEAN_MAX = 1.2  # rad, of a cable that hangs
_TRIAL = 2.0  # s of our flight, in which the vehicle alone tilts by more than a degree


class CableJointCheck(Check):
    sensors = ("cable_joint",)
    dispensable = True

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        self._flown = 0.0

    def step(self, dt: float) -> None:
        self._flown += dt * self._rig.carries

    def read(self, topic: str, message: Encoder) -> Encoder:
        told, joints = self._settings.estimator, list(message.joints)
        if told.sensor_plugin:  # its numbers are no angles
            return message
        names = told.joint_names.split()
        if self._flown > _TRIAL or (self.refusal and self._rig.has_flown) or not set(names) <= set(joints):
            return message
        places = [joints.index(name) for name in names] or [0, 1]
        if not names and len(joints) > 2:
            self.refusal = f"it has the joints {', '.join(joints)}; set `estimator.joint_names` to the cable's two"
        elif len(places) == 2 and max(places) < len(message.angles):
            self.refusal = self._problem([message.angles[place] for place in places])
        return message

    def _problem(self, reading: list[float]) -> str:
        told = self._settings.estimator
        parts = zip(reading, told.joint_zero, told.joint_scale, strict=True)
        lean = max(abs((angle - zero) * scale) for angle, zero, scale in parts)
        if not ((lean > _LEAN_MAX and self._rig.aloft) or lean > math.tau):
            return ""
        return (
            f"it has the cable at {lean:.0f} rad, so `estimator.joint_scale` is likely "
            f"{listed([math.copysign(math.pi / 180, scale) for scale in told.joint_scale])}, for degrees, unless "
            "`estimator.joint_zero` is not what it reads with the cable plumb"
        )
