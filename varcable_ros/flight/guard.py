"""The winch guard: the only sender of winch current, which holds the length whenever the controller does not."""

import math
from typing import Any

from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.estimation.drum import Drum
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_HOLD_AFTER = 0.12  # s without a demand; braking a running drum for a shorter stall would do more harm than good
_ENCODER_TIMEOUT = 0.1  # s


class Guard(Component):
    name = "guard"
    inputs = (*PX4_INPUTS, Topic.ENCODER, Topic.WINCH_DEMAND)
    outputs = (Topic.WINCH_COMMAND, Topic.VEHICLE_COMMAND)
    trigger = Topic.WINCH_DEMAND

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._link = Px4Link(settings, send)
        self._drum = Drum(settings.winch)
        self._servo = WinchServo(settings)
        self._demand = [0.0] * WINCH_DEMAND.size
        self._demand_silence = math.inf
        self._encoder_silence = math.inf
        self._zero: float | None = None
        self._held: tuple[str, float] | None = None  # by which sensor, and where
        self._tripped = ""
        self._load_known = False
        self._last_step: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if not self._link.receive(topic, message, now):
            self.latest[topic] = message

    def step(self, now: int) -> None:
        dt = watched_time(self._last_step, now)
        self._last_step = now
        self._read_inputs(dt)
        link, winch = self._link, self.settings.winch
        active, flying = bool(self._demand[WINCH_DEMAND.active]), link.offboard and link.armed
        controlling = active and flying and self._demand_silence < _HOLD_AFTER
        abandoned = active and flying and self._demand_silence > self.settings.safety.controller_timeout
        if abandoned:  # PX4 would repeat the last motor commands until its own, longer, time-out
            link.hand_back(now)
        self._tripped = (self._tripped or self._limit_broken()) if controlling else self._tripped * active

        if controlling and not self._tripped:
            self._held = None
            current, level, text = self._demand[WINCH_DEMAND.current], Level.OK, "passing the controller's current"
        else:
            pull, level, text = self._hold(dt)
            current = pull / winch.pull_per_ampere
        if self._tripped:
            level, text = Level.ERROR, f"holding the length: {self._tripped}"
        elif active and self._demand_silence > self.settings.safety.controller_timeout:
            level, text = Level.ERROR, "holding the length: the controller has stopped, and PX4 was asked to take over"
        current = max(-winch.current_max, min(winch.current_max, current))
        self.send(Topic.WINCH_COMMAND, WinchCommand(current * winch.command_scale))
        self.announce(now, level, text)

    def _read_inputs(self, dt: float) -> None:
        self._demand_silence += dt
        self._encoder_silence += dt
        if (encoder := self.latest.pop(Topic.ENCODER, None)) is not None and self._drum.read(encoder):
            self._encoder_silence = 0.0
        if not self._load_known:  # a guard that starts in flight must not let go
            airborne = self._link.armed
            self._servo.load += airborne * self.settings.payload.mass * GRAVITY
            self._load_known = airborne or self._link.status is not None
        if (message := self.latest.pop(Topic.WINCH_DEMAND, None)) is None:
            return
        demand = message.values.tolist()
        if math.isfinite(sum(demand)):
            if demand[WINCH_DEMAND.active]:
                change = demand[WINCH_DEMAND.load] - self._demand[WINCH_DEMAND.load]
                self._servo.load = demand[WINCH_DEMAND.load] if self._held is None else self._servo.load + change
            if demand[WINCH_DEMAND.zero_known]:
                self._zero = demand[WINCH_DEMAND.encoder_zero]
            self._demand, self._demand_silence = demand, 0.0

    def _limit_broken(self) -> str:
        winch, rate = self.settings.winch, self._drum.rate
        if abs(rate) > winch.speed_max:
            return "the drum exceeded `winch.speed_max`"
        if self._zero is not None:
            stop = self._zero + self._drum.travel + rate * abs(rate) / (2 * winch.acceleration_max)
            if (stop > winch.length_max and rate > 0) or (stop < winch.length_min and rate < 0):
                return "the drum was about to leave `winch.length_min` to `.length_max`"
        return ""

    def _hold(self, dt: float) -> tuple[float, Level, str]:
        demand = self._demand
        if self._encoder_silence < _ENCODER_TIMEOUT and not demand[WINCH_DEMAND.encoder_failed]:
            sensor, length, rate = "encoder", self._drum.travel, self._drum.rate
        elif (
            self.settings.estimator.source != "onboard"
            and demand[WINCH_DEMAND.zero_known]
            and self._demand_silence < _HOLD_AFTER
        ):
            sensor, length, rate = "mocap", demand[WINCH_DEMAND.length], demand[WINCH_DEMAND.length_rate]
        else:
            self._held = None
            return self._servo.load, Level.WARN, f"nothing usable on {Topic.ENCODER}: keeping the last holding current"
        if self._held is None or self._held[0] != sensor:
            self._held = sensor, length
        pull = self._servo.pull(length - self._held[1], rate, dt)
        return pull, Level.OK if sensor == "encoder" else Level.WARN, f"holding the length by {sensor}"
