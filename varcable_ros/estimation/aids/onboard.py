"""Without mocap: PX4 places the vehicle, and the best cable sensor that is there gives the cable's direction."""

import math
from typing import Any

from varcable_ros.estimation.aids.cable_sensors.choice import cable_sensors
from varcable_ros.estimation.aids.tracker import Tracker
from varcable_ros.estimation.cable.cable_estimator import CableEstimator
from varcable_ros.estimation.filters.body_filter import BodyFilter
from varcable_ros.estimation.filters.inferred_swing import NOISE, InferredSwing, direction_of
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import ALL_SENSORS, Cable, Health
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_MARGIN = 0.3  # m within its range of lengths, for a sensor to be taken into use


class Onboard:
    noise = 0.0  # of the distance to the payload, which nothing measures here
    vehicle_pose = None

    def __init__(
        self, settings: Settings, body_filter: BodyFilter, px4: AutopilotSensors, inferred: InferredSwing
    ) -> None:
        self._anchor, self._filter, self._px4, self._inferred = settings.vehicle.anchor, body_filter, px4, inferred
        self._delay = settings.estimator.velocity_delay
        self._trackers = [Tracker(sensor, settings, body_filter, inferred) for sensor in cable_sensors(settings, px4)]
        self.streams = {ALL_SENSORS[tracker.sensor.name]: tracker.stream for tracker in self._trackers}
        self.also_hears = tuple(topic for tracker in self._trackers for topic in tracker.sensor.also_hears)
        self._in_use: Tracker | None = None
        self._heard: list[Tracker] = []
        self._hangs, self.start_anew = True, False

    @property
    def by_pull(self) -> bool:
        return self._in_use is None

    @property
    def direction_noise(self) -> float:
        return max(NOISE, self._in_use.direction_noise) if self._in_use else NOISE

    def hear(self, topic: str, message: Any) -> None:
        """One of `also_hears`."""
        for tracker in self._trackers:
            if topic in tracker.sensor.also_hears:
                tracker.sensor.hear(topic, message)

    def learnt(self) -> dict[str, float]:
        best = self._in_use or next(iter(self._heard), None)
        return {"position_noise": self._px4.position_noise.learnt} | (best.learnt() if best else {})

    def verdicts(self) -> dict[str, Health]:
        """By sensor. One that has never spoken is not there, unless none is."""
        if self._trackers and not self._heard:
            return {"cable_imu": Health.SILENT} if self._hangs else {}
        return {tracker.sensor.name: tracker.health for tracker in self._heard}

    def problems(self) -> dict[str, str]:
        if self._trackers and not self._heard:
            return {
                "cable_imu": "it is silent, like every other cable sensor; with none, set `estimator.source: vehicle`"
            }
        return {tracker.sensor.name: tracker.sensor.problem for tracker in self._heard}

    def age(self, now: int) -> float:
        """Of the oldest sample that vehicle and payload are placed by. A slow sensor's age is no fault."""
        prompt = self._in_use is not None and not self._in_use.sensor.slow
        return (self._in_use.stream if self._in_use and prompt else self._px4.odometry_stream).age(now)

    def forget(self) -> None:
        self._inferred.hand_over.due = self.start_anew = False

    def places(self, attitude: frames.Quaternion, length: float | None) -> tuple[Numbers, Numbers] | None:
        """Of vehicle and payload, to start the filter from."""
        if length is None or self._px4.latest is None:
            return None
        lean = self._in_use.lean if self._in_use else None
        vehicle, anchor = self._px4.latest.position, frames.rotate(attitude, self._anchor)
        direction = direction_of(lean if lean is not None and abs(lean) < 0.5 else 0j)
        return vehicle, [vehicle[i] + anchor[i] + length * direction[i] for i in range(3)]

    def fuse(self, now: int, cable: CableEstimator, hangs: bool, has_attitude: bool) -> None:
        px4, self._hangs = self._px4, hangs or not self._filter.running
        for age, odometry in px4.odometries:
            # Jumps have been taken out of PX4's position, and there is nothing else to follow.
            self._filter.correct("vehicle_position", odometry.position, age, px4.position_noise.deviation, math.inf)
            self._filter.correct(
                "vehicle_velocity", odometry.velocity, age + self._delay, px4.velocity_noise.deviation, 2.0
            )
        for tracker in self._trackers if px4.turned else ():
            tracker.forget()
        self._heard = [tracker for tracker in self._trackers if tracker.stream.heard and has_attitude]
        swings = hangs and cable.swings
        for tracker in self._heard:
            tracker.take(now, hangs, swings, tracker is self._in_use)
        length = cable.length.paid_out
        usable = (
            t for t in self._heard if t.usable and length < t.sensor.length_max - _MARGIN * (t is not self._in_use)
        )
        best = next(usable, None)
        if best is not self._in_use:
            # Before we fly, the law would learn the way from the guess to the first late sample as a wind.
            first = self._in_use is None and best is not None and best.sensor.slow
            self.start_anew = first and hangs and not (cable.steered or cable.grounded)
            self._in_use, self._inferred.hand_over.due = (
                best,
                hangs and cable.state == Cable.TAUT and not cable.grounded,
            )

    def check(self, state: list[float], cable: CableEstimator, dt: float) -> None:
        for tracker in self._heard:
            tracker.judge(cable.steered, dt)
