"""The winch guard: it commands the winch's driver, and holds the length whenever the controller does not."""

import math
from typing import Any

from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.drives.drive import drive_of
from varcable_ros.drives.keeper import Lookout
from varcable_ros.messages.drivers import WinchCommand, stamped
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import GUARD_REPORT, GUARD_STATUS, LASTING_TRIPS, TRIPS, WINCH_DEMAND, GuardState, Trip
from varcable_ros.preflight.drum_joint import DrumJoint
from varcable_ros.settings.schema import Settings

_HOLD_AFTER = 0.12  # s without a demand; braking a running drum for a shorter stall would do more harm than good
_CORRECTING_TIME = 1.0  # s
_BY_SPEED = (Trip.SPEED, Trip.RANGE)
_TRIP_WAIT = 0.15  # s; a drum that has lost its payload overspeeds before the controller has given way


class Guard(Component):
    name = "guard"
    inputs = (*PX4_INPUTS, Topic.ENCODER, Topic.STATE, Topic.WINCH_DEMAND)
    outputs = (Topic.WINCH_COMMAND, Topic.GUARD_REPORT, Topic.VEHICLE_COMMAND)
    trigger = Topic.WINCH_DEMAND

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._link = Px4Link(settings, send)
        self._lookout, self._joint = Lookout(settings), DrumJoint(settings.winch)
        self._keeper = drive_of(settings).keeper(settings, self._lookout)
        self._demand, self._demand_silence = [0.0] * WINCH_DEMAND.size, math.inf
        self._tripped, self._tripped_for = Trip.NONE, 0.0
        self._corrected_for = 0.0
        self._reported = 0, (Trip.NONE, GuardState.LISTENING)
        self._last_step: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.ENCODER:  # each one, since the topic may have another publisher
            if believed := self._joint.read(stamped(message, now)):
                self._lookout.note_encoder(believed)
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
            excused = (
                self._demand[WINCH_DEMAND.gives_way] and self._tripped_for < _TRIP_WAIT and self._tripped in _BY_SPEED
            )
            self._tripped = (Trip.NONE if excused else self._tripped) or keeper.trip or self._limit_broken()
        self._tripped_for = (self._tripped_for + dt) * bool(self._tripped)
        trip = Trip.NONE if self._tripped in _BY_SPEED and self._tripped_for < _TRIP_WAIT else self._tripped

        if controlling and not self._tripped:
            command, state = keeper.follow(self._demand, dt), GuardState.FOLLOWING
        else:
            command, state = keeper.hold(dt, bool(self._tripped))
        level, text = GUARD_STATUS[state]
        if trip:
            level, text = Level.ERROR, f"{text if level == Level.ERROR else 'holding the length'}: {TRIPS[trip]}"
        elif abandoned:
            level, text = Level.ERROR, "holding the length: the controller has stopped, and PX4 was asked to take over"
        self._command(command)
        if self._reported[1] != (trip, state) or now - self._reported[0] >= keeper.report_period_ns:
            self._reported = now, (trip, state)
            report = GUARD_REPORT.pack(tripped=trip, holding=state != GuardState.FOLLOWING, state=state)
            self.send(Topic.GUARD_REPORT, Sample(now, report))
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
        if (state := self._finite(Topic.STATE)) and (correction := state[STATE.encoder_correction]):
            if correction / self._joint.correction < 1 / 1.5:  # all that it has said was far too much, or reversed
                lookout.forget_drum()
                self._keeper.forget_drum()
            if correction != self._joint.correction:
                self._keeper.note_correction(correction)
            self._joint.correction = correction
        # A refused encoder keeps the estimator from being ready, but mocap's length is soon sound again.
        self._corrected_for = (self._corrected_for + dt) * (self._joint.correction != 1)
        by_mocap = state is not None and state[STATE.length_measured] and self._corrected_for > _CORRECTING_TIME
        if state is None or not (state[STATE.ready] or by_mocap):
            return
        self._keeper.note_state(state)
        lookout.note_state(state)

    def _read_demand(self, dt: float) -> None:
        self._demand_silence += dt
        if (demand := self._finite(Topic.WINCH_DEMAND)) is not None:
            self._keeper.note_demand(demand)
            self._demand, self._demand_silence = demand, 0.0

    def _limit_broken(self) -> Trip:
        """A drum that gives way is moved from outside. The keeper still stops it short of the winch."""
        winch, rate, length = self.settings.winch, self._lookout.drum.rate, self._lookout.length
        if self._demand[WINCH_DEMAND.gives_way]:
            return Trip.RANGE if self._lookout.spare_cable < 0 < rate else Trip.NONE
        if abs(rate) > winch.speed_max:
            return Trip.SPEED
        if length is not None:
            stop = length + rate * abs(rate) / (2 * winch.acceleration_max)
            if (stop > winch.length_max and rate > 0) or (stop < winch.length_min and rate < 0):
                return Trip.RANGE
        return Trip.NONE
