"""Two joints at the anchor that follow the cable. The first turns about x, and carries one that turns about y."""

import math

from varcable_ros.errors import InputError
from varcable_ros.estimation.aids.cable_sensors.sensor import Bearing, CableSensor
from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.messages.drivers import Encoder
from varcable_ros.settings.schema import Settings

_NOISE = 0.012  # rad; the play in the joints, and the ringing of the cable


class Joint(CableSensor):
    name = "cable_joint"
    counts = True

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        super().__init__(settings, px4)
        self.noise, self.length_max = _NOISE, settings.estimator.joint_length_max
        if len(settings.estimator.joint_names.split()) not in (0, 2):
            raise InputError("`estimator.joint_names` takes two names with a space between, or none.")

    def read(self, message: Encoder, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        told, joints = self._settings.estimator, list(message.joints)
        names = told.joint_names.split()
        if not set(names) <= set(joints):
            self.problem = f"its joints are {', '.join(joints)}; set `estimator.joint_names`"
            return None
        places = [joints.index(name) for name in names] or [0, 1]
        if max(places) >= len(message.angles) or not math.isfinite(sum(message.angles[place] for place in places)):
            self.problem = "it has no two finite positions"
            return None
        reading = [message.angles[place] for place in places]
        roll, pitch = (
            (angle - zero) * scale
            for angle, zero, scale in zip(reading, told.joint_zero, told.joint_scale, strict=True)
        )
        if hangs and min(math.cos(roll), math.cos(pitch)) < 0:
            self.problem = "it has the cable above the vehicle; set `estimator.joint_zero`"
            return None
        self.problem, lean = "", complex(-math.sin(pitch), math.sin(roll) * math.cos(pitch))
        return Bearing(lean, reading, attitude=self._px4.attitude_at(then.time)[0])
