"""The estimator: sensors in, the state of vehicle, cable and payload out."""

import math
from typing import Any

from varcable_ros.component import Component, Send
from varcable_ros.estimation.cable import cable_by_gap
from varcable_ros.estimation.fusion import Fusion
from varcable_ros.estimation.stream import NEVER
from varcable_ros.messages.px4 import FRAME_NED, VehicleOdometry
from varcable_ros.messages.state import STATE, PayloadOdometry
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_LATE = 0.1  # s without a usable sample, which the status then mentions
_SLOW_PERIOD_NS = SECOND // 10
_UNKNOWN = (math.nan,) * 3  # PX4 would take zeros for a measurement


class Estimator(Component):
    name = "estimator"
    services = ("zero_encoder",)
    trigger = Topic.ODOMETRY

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._fusion = Fusion(settings)
        self._forwards = settings.px4.forward_mocap and self._fusion.uses_mocap
        self.inputs = (*self._fusion.streams, Topic.CONTROL_MODE)
        self.outputs = (Topic.STATE, Topic.PAYLOAD_ODOMETRY, *[Topic.VISUAL_ODOMETRY] * self._forwards)
        self._slow_step = 0
        self._forwarded_at = 0

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.ODOMETRY:
            self._fusion.streams[topic].add((message.timestamp_sample or message.timestamp) * 1000, message, now)
        elif topic == Topic.IMU:
            self._fusion.streams[topic].add(message.timestamp * 1000, message, now)
        elif topic == Topic.CONTROL_MODE:
            self.latest[topic] = message
            self._fusion.frame.steering = message.flag_armed and message.flag_control_offboard_enabled
        else:
            self._fusion.streams[topic].add(message.stamp, message, now)

    def request(self, service: str, now: int) -> tuple[bool, str]:
        fusion, mode = self._fusion, self.latest.get(Topic.CONTROL_MODE)
        if mode is not None and mode.flag_armed and mode.flag_control_offboard_enabled:
            return False, "the length must not jump in offboard flight: release first"
        if fusion.streams[Topic.ENCODER].age(now) > _LATE:
            return False, f"no encoder on {Topic.ENCODER}"
        fusion.declare_length(self.settings.winch.home_length)
        return True, f"the cable is now taken to be {self.settings.winch.home_length:g} m long"

    def step(self, now: int) -> None:
        state = self._fusion.step(now)
        if state is not None:
            self.send(Topic.STATE, Sample(now, state))
        if self._forwards:
            self._forward_mocap(now)
        if abs(now - self._slow_step) < _SLOW_PERIOD_NS:
            return
        self._slow_step = now
        if state is not None:
            position, velocity = state[STATE.payload_position].tolist(), state[STATE.payload_velocity].tolist()
            self.send(
                Topic.PAYLOAD_ODOMETRY,
                PayloadOdometry(
                    now, self.settings.reference.frame, position, velocity, self._fusion.filter.payload_covariance()
                ),
            )
        problems = self._problems(now)
        ready = state is not None and state[STATE.ready]
        text = "; ".join(problems) or ("tracking" if ready else "settling")
        self.announce(now, Level.WARN if problems else Level.OK, text, lambda: self._health(now))

    def _forward_mocap(self, now: int) -> None:
        """Only poses that passed the outlier test go on, and they are stamped on PX4's clock."""
        if (fix := self._fusion.vehicle_pose) is None or fix[0] <= self._forwarded_at:
            return
        self._forwarded_at, position, orientation = fix
        stamp_us = (self._forwarded_at - self._fusion.streams[Topic.ODOMETRY].clock_offset) // 1000
        attitude = frames.swap_attitude_enu_flu_ned_frd(orientation)
        self.send(
            Topic.VISUAL_ODOMETRY,
            VehicleOdometry(0, stamp_us, FRAME_NED, frames.swap_enu_ned(position), attitude, 0, _UNKNOWN, _UNKNOWN, 0),
        )

    def _problems(self, now: int) -> list[str]:
        fusion = self._fusion
        causes = {Topic.ODOMETRY: fusion.odometry_problem, Topic.ENCODER: fusion.drum.problem}
        problems = []
        for topic, stream in fusion.streams.items():
            if stream.age(now) > _LATE and topic != Topic.IMU:
                cause = causes.get(topic) or ("its samples are outliers" if stream.rejecting else "it is silent")
                problems.append(f"nothing usable on {topic}: {cause}")
        if not problems and fusion.uses_mocap and not fusion.frame.aligned:
            problems.append(
                "the vehicle's orientation in mocap is not PX4's: check its body axes and `estimator.mocap_up`"
            )
        if fusion.zero is None:
            problems.append("the encoder has no zero: let the payload hang in view of mocap, or call zero_encoder")
        return problems

    def _health(self, now: int) -> dict[str, str]:
        values = {"PX4 resets": str(self._fusion.frame.resets)}
        for topic, stream in self._fusion.streams.items():
            age = "never heard" if stream.age(now) == NEVER else f"age {stream.age(now):.3f} s"
            values[topic] = f"{age}, {stream.rejected} rejected, clock offset {stream.clock_offset / SECOND:.3f} s"
        return values


class TruthRelay(Component):
    """Stands in for the estimator when `estimator.source` is `truth`."""

    name = "estimator"
    inputs = (Topic.NOISY_TRUTH,)
    outputs = (Topic.STATE,)
    trigger = Topic.NOISY_TRUTH

    def step(self, now: int) -> None:
        if (truth := self.latest.pop(Topic.NOISY_TRUTH, None)) is not None:
            state = truth.values.copy()
            length = state[STATE.length]
            state[STATE.cable] = cable_by_gap(state[STATE.drum_length] - length, length)
            state[STATE.length_measured] = 1
            self.send(Topic.STATE, Sample(truth.stamp, state))
        self.announce(now, Level.OK, "passing on the simulation's true state")
