"""What a sensor on cable or payload must provide. Its faults, bias, heading and delay are the tracker's business."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from varcable_ros.estimation.filters.inferred_swing import Moment
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Health
from varcable_ros.settings.schema import Settings


@dataclass(slots=True)
class Bearing:
    """The horizontal part of the cable's direction as x + iy, in a frame whose z axis is roughly up."""

    lean: complex
    reading: Numbers  # as the driver gave it, to tell a repeat by
    leaning: complex | None = None  # its rate, if that is measured
    attitude: Numbers | None = None  # of that frame, if it is the vehicle's
    axes: complex = 1  # the way in which the sensor's own x axis points in it; its bias turns along
    bias_doubt: float = 0.02  # rad
    blur: float = 0.0  # rad, by which the vehicle turns within the doubt about the delay


class CableSensor:
    name: ClassVar[str]  # in ALL_SENSORS
    also_hears: ClassVar[tuple[str, ...]] = ()
    slow: ClassVar[bool] = False  # its samples are few and late, and may stay away while the payload is on the ground
    counts: ClassVar[bool] = False  # it reads in steps, so that a repeat alone proves nothing
    integrates: ClassVar[bool] = False  # only its rate is its own, and its lean follows the inferred one
    in_world: ClassVar[bool] = False  # it gives a place, so its delay counts along the whole flight's speed
    bias_memory: ClassVar[float] = 3000.0  # s

    heading_doubt = 0.1  # rad at the start; infinite for any heading at all
    heading_drift = 0.002  # rad/√s

    def __init__(self, settings: Settings, px4: AutopilotSensors) -> None:
        self._settings, self._px4 = settings, px4
        self.delay = 0.0  # s that its stamps hide, as told
        self.noise = settings.estimator.direction_noise  # rad, as told
        self.turn: complex | None = None  # from its frame to the true one, while the tracker knows it
        self.length_max = math.inf  # m of cable on which it is of use
        self.verdict = Health.GOOD  # by checks of its own
        self.problem = ""

    def hear(self, topic: str, message: Any) -> None:
        """One of `also_hears`."""

    def reader_of(self, message: Any) -> "CableSensor":
        """Another one, if the message shows that the sensor is of another kind."""
        return self

    def read(self, message: Any, then: Moment, dt: float, hangs: bool) -> Bearing | None:
        """None, with `problem` set, if it makes no sense. `dt` has passed since the last sample."""
        raise NotImplementedError
