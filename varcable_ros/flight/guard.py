"""The winch guard: it commands the winch's driver, and holds the length whenever the controller does not."""

import math
from typing import Any

from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.drives.keeper import Lookout
from varcable_ros.drives.kinds import KEEPERS
from varcable_ros.messages.drivers import WinchCommand, stamped
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Health
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import GUARD_REPORT, LASTING_TRIPS, TRIPS, WINCH_DEMAND, Trip
from varcable_ros.preflight.drum_joint import DrumJoint
from varcable_ros.settings.schema import Settings

_HOLD_AFTER = 0.12  # s without a demand; braking a running drum for a shorter stall would do more harm than good


class Guard(Component):
    name = "guard"
    inputs = (*PX4_INPUTS, Topic.ENCODER, Topic.STATE, Topic.WINCH_DEMAND)
    outputs = (Topic.WINCH_COMMAND, Topic.GUARD_REPORT, Topic.VEHICLE_COMMAND)
    trigger = Topic.WINCH_DEMAND

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._link = Px4Link(settings, send)
        self._lookout, self._joint = Lookout(settings), DrumJoint(settings.winch)
        self._keeper = KEEPERS[settings.winch.drive](settings, self._lookout)
        self._demand, self._demand_silence = [0.0] * WINCH_DEMAND.size, math.inf
        self._zero: float | None = None
        self._tripped = Trip.NONE
        self._reported = 0, (Trip.NONE, False)
        self._last_step: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.ENCODER:  # each one, since the topic may have another publisher
            if (believed := self._joint.read(stamped(message, now))) and self._lookout.drum.read(believed):
                self._lookout.encoder_silence = 0.0
        elif not self._link.receive(topic, message, now):
            self.latest[topic] = message

    def step(self, now: int) -> None:
        dt = watched_time(self._last_step, now)
        self._last_step = now
        self._read_state(dt)
        self._read_demand(dt)
        link, keeper = self._link, self._keeper
        self._lookout.armed = None if link.status is None else link.armed
        active, flying = bool(self._demand[WINCH_DEMAND.active]), link.offboard and link.armed
        controlling = active and flying and self._demand_silence < _HOLD_AFTER
        abandoned = active and self._demand_silence > self.settings.safety.controller_timeout
        if abandoned and flying:  # PX4 would repeat the last motor commands until its own, longer, time-out
            link.hand_back(now)
        if keeper.trip in LASTING_TRIPS or not active:
            self._tripped = keeper.trip
        elif controlling:
            self._tripped = self._tripped or keeper.trip or self._limit_broken()

        if holding := not controlling or bool(self._tripped):
            command, level, text = keeper.hold(dt, bool(self._tripped))
        else:
            command, level, text = keeper.follow(self._demand, dt), Level.OK, keeper.passing
        if self._tripped:
            doing = text if level == Level.ERROR else "holding the length"
            level, text = Level.ERROR, f"{doing}: {TRIPS[self._tripped]}"
        elif abandoned:
            level, text = Level.ERROR, "holding the length: the controller has stopped, and PX4 was asked to take over"
        self._command(command)
        if self._reported[1] != (self._tripped, holding) or now - self._reported[0] >= keeper.report_period_ns:
            self._reported = now, (self._tripped, holding)
            self.send(Topic.GUARD_REPORT, Sample(now, GUARD_REPORT.pack(tripped=self._tripped, holding=holding)))
        self.announce(now, level, text)
        self._lookout.encoder_silence += dt

    def close(self) -> None:
        self._command(self._keeper.farewell())

    def _command(self, value: float | None) -> None:
        if value is not None:
            self.send(Topic.WINCH_COMMAND, WinchCommand(value))

    def _finite(self, topic: str) -> list[float] | None:
        message = self.latest.pop(topic, None)
        values = None if message is None else message.values.tolist()
        return values if values and math.isfinite(sum(values)) else None

    def _read_state(self, dt: float) -> None:
        lookout = self._lookout
        lookout.state_silence += dt
        if state := self._finite(Topic.STATE):
            self._joint.correction = state[STATE.encoder_correction] or self._joint.correction
        if state is None or not state[STATE.ready]:
            return
        self._keeper.note_state(state)
        if state[ENCODER_HEALTH] == Health.GOOD and lookout.hears_encoder:
            self._zero = state[STATE.drum_length] - lookout.drum.travel
        lookout.last_state, lookout.state_silence = state, 0.0

    def _read_demand(self, dt: float) -> None:
        self._demand_silence += dt
        if (demand := self._finite(Topic.WINCH_DEMAND)) is not None:
            self._keeper.note_demand(demand)
            self._demand, self._demand_silence = demand, 0.0

    def _limit_broken(self) -> Trip:
        winch, drum = self.settings.winch, self._lookout.drum
        if abs(drum.rate) > winch.speed_max:
            return Trip.SPEED
        if self._zero is not None:
            stop = self._zero + drum.travel + drum.rate * abs(drum.rate) / (2 * winch.acceleration_max)
            if (stop > winch.length_max and drum.rate > 0) or (stop < winch.length_min and drum.rate < 0):
                return Trip.RANGE
        return Trip.NONE
