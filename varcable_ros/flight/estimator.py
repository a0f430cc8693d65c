"""The estimator: sensors in, the state of vehicle, cable and payload out."""

import math
from typing import Any

import numpy as np

from varcable_ros.component import Component, Send, watched_time
from varcable_ros.estimation.fusion import Fusion
from varcable_ros.estimation.monitors.stream import NEVER
from varcable_ros.messages.drivers import stamped
from varcable_ros.messages.mission import MISSION, Step
from varcable_ros.messages.px4 import FRAME_NED, VehicleOdometry
from varcable_ros.messages.state import (
    ALL_SENSORS,
    CABLE_SENSORS,
    HEALTH,
    HEALTH_ENTRIES,
    LEARNT,
    NEWEST_ENTRIES,
    PAYLOAD_SENSORS,
    SENSOR_NAMES,
    STATE,
    VERDICTS,
    Health,
    PayloadOdometry,
)
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.preflight.drivers import DriverChecks
from varcable_ros.settings.schema import Settings

_LATE = 0.1  # s without a usable sample
_MISTOLD = 2.0  # times
_SLOW_PERIOD_NS = SECOND // 10
_NEWEST_ENTRY = dict(zip(ALL_SENSORS.values(), NEWEST_ENTRIES, strict=True))
_UNKNOWN = (math.nan,) * 3  # PX4 would take zeros for a measurement


class Estimator(Component):
    name = "estimator"
    services = ("zero_encoder",)
    trigger = Topic.ODOMETRY

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._fusion, self._drivers = Fusion(settings), DriverChecks(settings)
        self._forwards = settings.px4.forward_mocap and self._fusion.uses_mocap
        self._gauge = self._fusion.cable.load.gauge
        news = {*self._fusion.placing.also_hears, *[Topic.LOCAL_POSITION] * settings.estimator.without_mocap}
        self.inputs = (*self._fusion.streams, Topic.CONTROL_MODE, *self._gauge.inputs, *sorted(news))
        self.inputs += (Topic.MISSION,) * settings.reference.flies_mission
        self.inputs += tuple(topic for topic in DriverChecks.inputs if topic not in self.inputs)
        self.outputs = (Topic.STATE, Topic.HEALTH, Topic.PAYLOAD_ODOMETRY, *[Topic.VISUAL_ODOMETRY] * self._forwards)
        self._last_step: int | None = None
        self._newest_us: dict[int, int] = {}  # by its entry in STATE
        self._slow_step = 0
        self._forwarded_at = 0

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.MISSION:
            step = message.values[MISSION.step] * message.values[MISSION.active]
            if step in (Step.LOAD, Step.LEAN, Step.HAUL):
                self._fusion.cable.expect_another_weight()
            elif step in (Step.TOUCH_DOWN, Step.HOLD_OUT):
                self._fusion.cable.expect_support()
            return
        if (stream := self._fusion.streams.get(topic)) is None:
            if (message := self._drivers.read(topic, stamped(message, now))) is not None:
                self._hear_news(topic, message)
            return
        if topic in (Topic.ODOMETRY, Topic.IMU):
            newest_us = message.timestamp
            stamp = 1000 * ((topic == Topic.ODOMETRY and message.timestamp_sample) or newest_us)
        else:
            message = message if message.stamp else stamped(message, now)
            newest_us, stamp = message.stamp // 1000, message.stamp
        self._newest_us[_NEWEST_ENTRY[topic]] = newest_us
        if (message := self._drivers.read(topic, message)) is not None:
            stream.add(stamp, message, now)

    def _hear_news(self, topic: str, message: Any) -> None:
        fusion = self._fusion
        if topic == Topic.LOCAL_POSITION and math.isfinite(message.epv):
            fusion.cable.height_error = message.epv
        if topic in self._gauge.inputs:
            self._gauge.receive(message)
        elif topic == Topic.CONTROL_MODE:
            fusion.px4.frame.steering = message.flag_armed and message.flag_control_offboard_enabled
            fusion.cable.steered = fusion.px4.frame.steering
            fusion.cable.may_fly = message.flag_armed
        elif topic in fusion.placing.also_hears:
            fusion.placing.hear(topic, message)

    def request(self, service: str, now: int) -> tuple[bool, str]:
        fusion = self._fusion
        if fusion.px4.frame.steering:
            return False, "the length must not jump in offboard flight: release first"
        if Topic.ENCODER in fusion.streams and fusion.streams[Topic.ENCODER].age(now) > _LATE:
            return False, "; ".join(self._drivers.refusals()) or f"no encoder on {Topic.ENCODER}"
        fusion.declare_length(self.settings.winch.home_length)
        return True, f"the cable is now taken to be {fusion.cable.length.paid_out:.3g} m long"

    def step(self, now: int) -> None:
        state = self._fusion.step(now, dt := watched_time(self._last_step, now))
        self._last_step = now
        self._drivers.step(dt, state)
        if state is not None:
            self._mark_refused(state)
            for entry, newest_us in self._newest_us.items():
                state[entry] = newest_us
            self.send(Topic.STATE, Sample(now, np.fromiter(state, float, STATE.size)))
        if self._forwards:
            self._forward_mocap(now)
        if abs(now - self._slow_step) >= _SLOW_PERIOD_NS:
            self._slow_step = now
            self._report(now, state)

    def _mark_refused(self, state: list[float]) -> None:
        """Such a driver keeps a flight from beginning, and ends one that cannot do without it."""
        state[STATE.encoder_correction] = self._drivers.encoder_correction
        for sensor in self._drivers.refused():
            state[HEALTH_ENTRIES[list(ALL_SENSORS).index(sensor)]] = Health.INVALID
            if sensor not in CABLE_SENSORS:
                state[STATE.worst_health] = max(state[STATE.worst_health], Health.INVALID)
            if sensor not in CABLE_SENSORS or not self._drivers.has_flown:
                state[STATE.ready] = False

    def _report(self, now: int, state: list[float] | None) -> None:
        fusion = self._fusion
        if state is not None:
            position, velocity = state[STATE.payload_position], state[STATE.payload_velocity]
            covariance, frame = fusion.filter.payload_covariance(), self.settings.reference.frame
            self.send(Topic.PAYLOAD_ODOMETRY, PayloadOdometry(now, frame, position, velocity, covariance))
        health = dict.fromkeys(ALL_SENSORS, Health.GOOD) | fusion.health()
        health |= dict.fromkeys(self._drivers.refused(), Health.INVALID)
        entries = {f"health_{name}": verdict for name, verdict in health.items()} | fusion.learnt()
        entries["cable"] = fusion.cable.state
        self.send(Topic.HEALTH, Sample(now, np.array([entries.get(name, 0.0) for name in HEALTH.names], float)))
        problems = (self._drivers.refusals() or self._problems(health)) + self._drivers.warnings()
        ready = state is not None and state[STATE.ready]
        text = "; ".join(problems) or ("tracking" if ready else "settling")
        if ready and fusion.placing.by_pull and self.settings.estimator.source != "vehicle":
            text += "; the swing is now estimated without a sensor, and less accurately"
        self.announce(now, Level.WARN if problems else Level.OK, text, lambda: self._values(now))

    def _forward_mocap(self, now: int) -> None:
        """Only poses that passed the outlier test go on, and they are stamped on PX4's clock."""
        if (fix := self._fusion.placing.vehicle_pose) is None or fix[0] <= self._forwarded_at:
            return
        self._forwarded_at, position, orientation = fix
        stamp_us = (self._forwarded_at - self._fusion.streams[Topic.ODOMETRY].clock_offset) // 1000
        attitude = frames.swap_attitude_enu_flu_ned_frd(orientation)
        self.send(
            Topic.VISUAL_ODOMETRY,
            VehicleOdometry(0, stamp_us, FRAME_NED, frames.swap_enu_ned(position), attitude, 0, _UNKNOWN, _UNKNOWN, 0),
        )

    def _problems(self, health: dict[str, Health]) -> list[str]:
        fusion = self._fusion
        causes = {"odometry": fusion.px4.problem, "encoder": fusion.drum.problem} | fusion.placing.problems()
        problems = [
            f"no usable {SENSOR_NAMES[name]} on {ALL_SENSORS[name]}: {causes.get(name) or VERDICTS[verdict]}"
            if name in PAYLOAD_SENSORS
            else f"nothing usable on {ALL_SENSORS[name]}: {causes.get(name) or VERDICTS[verdict]}"
            for name, verdict in health.items()
            if verdict > Health.BRIDGED
        ]
        if fusion.uses_mocap and not fusion.px4.frame.aligned and Health.SILENT not in health.values():
            problems.append(
                "the vehicle's orientation in mocap is not PX4's: check its body axes and `estimator.mocap_up`"
            )
        load = fusion.cable.load
        if load.weighed and fusion.cable.swings and not 1 / _MISTOLD < load.weight / load.nominal < _MISTOLD:
            way = "lighter" if load.weight < load.nominal else "heavier"
            problems.append(f"the payload is far {way} than `payload.mass`: weigh it, and set that")
        if not fusion.cable.length.known:
            problems.append("the encoder has no zero: let the payload hang in view of mocap, or call zero_encoder")
        return problems

    def _values(self, now: int) -> dict[str, str]:
        fusion = self._fusion
        values = {
            "cable": fusion.cable.state.name.lower(),
            "PX4 resets": str(fusion.px4.frame.resets),
            "encoder jumps": str(fusion.drum.jumps),
        }
        for topic, stream in fusion.streams.items():
            age = "never heard" if stream.age(now) == NEVER else f"age {stream.age(now):.3f} s"
            values[topic] = (
                f"{age}, {stream.rejected} rejected, clock offset {stream.clock_offset / SECOND:.3f} s, "
                f"{stream.health.name.lower()}"
            )
        for name, value in fusion.learnt().items():
            unit, size = LEARNT[name]
            values[f"learnt {name.replace('_', ' ')}"] = f"{value / size:.2f} {unit}"
        return values


class TruthRelay(Component):
    """Stands in for the estimator when `estimator.source` is `truth`."""

    name = "estimator"
    inputs = (Topic.NOISY_TRUTH,)
    outputs = (Topic.STATE,)
    trigger = Topic.NOISY_TRUTH

    def step(self, now: int) -> None:
        if (truth := self.latest.pop(Topic.NOISY_TRUTH, None)) is not None:
            self.send(Topic.STATE, truth)
        self.announce(now, Level.OK, "passing on the simulation's true state")
