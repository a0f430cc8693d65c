"""The winch guard: the only sender of winch current, which holds the length whenever the controller does not."""

import math
from typing import Any

from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.control.winch_servo import WinchServo
from varcable_ros.estimation.drum import Drum
from varcable_ros.messages.drivers import WinchCommand, stamped
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Health
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import GUARD_REPORT, TRIPS, WINCH_DEMAND, Trip
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision.doubtful_hold import DoubtfulHold
from varcable_ros.supervision.runaway import Runaway

_HOLD_AFTER = 0.12  # s without a demand; braking a running drum for a shorter stall would do more harm than good
_SENSOR_TIMEOUT = 0.1  # s, for the encoder and for the estimator
_LISTENING_TIME = 0.6  # s for the estimator to say what is on the cable, while the driver keeps its current
_SLIPPED = 0.02  # m from the held length
_JERKED = 0.15  # m, more than a falling hook pulls out
_RUNNING = 0.3  # m/s
_RUN_ON = 0.15  # m within which a drum that is reeling in comes to rest
_RECENT = 0.1  # s
_REPORT_PERIOD_NS = SECOND // 2


class Guard(Component):
    name = "guard"
    inputs = (*PX4_INPUTS, Topic.ENCODER, Topic.STATE, Topic.WINCH_DEMAND)
    outputs = (Topic.WINCH_COMMAND, Topic.GUARD_REPORT, Topic.VEHICLE_COMMAND)
    trigger = Topic.WINCH_DEMAND

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._link = Px4Link(settings, send)
        self._drum = Drum(settings.winch)
        self._servo = WinchServo(settings)
        self._runaway = Runaway(settings)
        self._hook_weight = settings.payload.hook_mass * GRAVITY
        self._demand, self._state = [0.0] * WINCH_DEMAND.size, [0.0] * STATE.size
        self._demand_silence = self._encoder_silence = self._state_silence = math.inf
        self._zero: float | None = None
        self._held: float | None = None  # the travel
        self._doubt: DoubtfulHold | None = None
        self._run_on = self._recent_rate = 0.0
        self._tripped = Trip.NONE
        self._load_known = False
        self._listened = 0.0
        self._reported = 0, (Trip.NONE, False)
        self._last_step: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.ENCODER:  # each one, since the topic may have another publisher
            if self._drum.read(stamped(message, now)):
                self._encoder_silence = 0.0
        elif not self._link.receive(topic, message, now):
            self.latest[topic] = message

    def step(self, now: int) -> None:
        dt = watched_time(self._last_step, now)
        self._last_step = now
        self._read_state(dt)
        self._read_demand(dt)
        link, winch = self._link, self.settings.winch
        active, flying = bool(self._demand[WINCH_DEMAND.active]), link.offboard and link.armed
        controlling = active and flying and self._demand_silence < _HOLD_AFTER
        abandoned = active and self._demand_silence > self.settings.safety.controller_timeout
        if abandoned and flying:  # PX4 would repeat the last motor commands until its own, longer, time-out
            link.hand_back(now)
        self._tripped = (self._tripped or self._limit_broken()) if controlling else Trip(self._tripped * active)
        self._tripped = Trip.WRONG_SIGN if self._runaway.found else self._tripped

        holding, current = not controlling or bool(self._tripped), None
        if not holding:
            self._held = self._doubt = None
            self._runaway.note_control(dt)
            current, level, text = self._demand[WINCH_DEMAND.current], Level.OK, "passing the controller's current"
        elif self._runaway.found:
            current = self._runaway.brake(self._drum.rate, self._servo.damping, dt) / winch.pull_per_ampere
        elif self._is_listening(dt):
            level, text = Level.OK, "leaving the current as it is, until it is known what the cable bears"
        else:
            pull, level, text = self._hold(dt)
            self._runaway.watch(self._drum.rate, pull, None if link.status is None else link.armed)
            current = pull / winch.pull_per_ampere
        if self._tripped:
            doing = "letting the drum go" if self._runaway.found else "holding the length"
            level, text = Level.ERROR, f"{doing}: {TRIPS[self._tripped]}"
        elif abandoned:
            level, text = Level.ERROR, "holding the length: the controller has stopped, and PX4 was asked to take over"
        if current is not None:
            current = max(-winch.current_max, min(winch.current_max, current))
            self.send(Topic.WINCH_COMMAND, WinchCommand(current * winch.command_scale))
        if self._reported[1] != (self._tripped, holding) or now - self._reported[0] >= _REPORT_PERIOD_NS:
            self._reported = now, (self._tripped, holding)
            self.send(Topic.GUARD_REPORT, Sample(now, GUARD_REPORT.pack(tripped=self._tripped, holding=holding)))
        self.announce(now, level, text)
        self._encoder_silence += dt

    def _finite(self, topic: str) -> list[float] | None:
        message = self.latest.pop(topic, None)
        values = None if message is None else message.values.tolist()
        return values if values and math.isfinite(sum(values)) else None

    def _read_state(self, dt: float) -> None:
        self._state_silence += dt
        if (state := self._finite(Topic.STATE)) is None or not state[STATE.ready]:
            return
        emptied = state[STATE.cable] == Cable.EMPTY != self._state[STATE.cable]
        if emptied or not self._load_known:
            self._servo.load, self._load_known = state[STATE.load], True
        if state[ENCODER_HEALTH] == Health.GOOD and self._encoder_silence < _SENSOR_TIMEOUT:
            self._zero = state[STATE.drum_length] - self._drum.travel
        self._state, self._state_silence = state, 0.0

    def _read_demand(self, dt: float) -> None:
        self._demand_silence += dt
        if (demand := self._finite(Topic.WINCH_DEMAND)) is None:
            return
        if demand[WINCH_DEMAND.active] and self._held is None and self._doubt is None:
            self._servo.load, self._load_known = demand[WINCH_DEMAND.load], True
        self._demand, self._demand_silence = demand, 0.0

    def _is_listening(self, dt: float) -> bool:
        """A guard that starts knows nothing of the load. Any guess would drop a payload or race an empty hook."""
        if self._encoder_silence < _SENSOR_TIMEOUT:
            self._listened += dt if abs(self._drum.rate) < _RUNNING else _LISTENING_TIME
        return not self._load_known and self._listened < _LISTENING_TIME

    def _limit_broken(self) -> Trip:
        winch, rate = self.settings.winch, self._drum.rate
        if abs(rate) > winch.speed_max:
            return Trip.SPEED
        if self._zero is not None:
            stop = self._zero + self._drum.travel + rate * abs(rate) / (2 * winch.acceleration_max)
            if (stop > winch.length_max and rate > 0) or (stop < winch.length_min and rate < 0):
                return Trip.RANGE
        return Trip.NONE

    def _hold(self, dt: float) -> tuple[float, Level, str]:
        state, drum = self._state if self._state_silence < _SENSOR_TIMEOUT else None, self._drum
        verdict = state[ENCODER_HEALTH] if state else Health.GOOD
        heard = self._encoder_silence < _SENSOR_TIMEOUT and verdict != Health.FROZEN
        if heard and verdict not in (Health.LATE, Health.DISPUTED):
            self._doubt = None
            if self._held is None:
                self._held, self._recent_rate = drum.travel, drum.rate
                self._run_on = drum.travel - _RUN_ON * (not self._tripped)
            if drum.rate < -_RUNNING / 3:  # pulling back to where the hold began would lower the payload
                self._held = min(self._held, max(drum.travel, self._run_on))
            else:
                self._run_on = self._held
            self._recent_rate += (drum.rate - self._recent_rate) * dt / (_RECENT + dt)
            self._catch(drum.travel - self._held, drum.rate, bool(state and state[STATE.cable] == Cable.TAUT))
            return self._servo.pull(drum.travel - self._held, drum.rate, dt), Level.OK, "holding the length by encoder"
        if self._doubt is None:
            self._held = self._held if verdict == Health.FROZEN else None  # if it revives, it was right all along
            self._servo.load = state[STATE.load] if state else self._servo.load
            self._doubt = DoubtfulHold(self.settings, self._servo.load)
        pull, witnesses = self._doubt.pull(state, (drum.travel, drum.rate) if heard else None, dt)
        if witnesses:
            return pull, Level.WARN, f"holding the length with care, by {' and '.join(witnesses)}"
        return pull, Level.WARN, f"nothing usable on {Topic.ENCODER}: bearing the load, so that friction holds"

    def _catch(self, slip: float, rate: float, taut: bool) -> None:
        """The servo is soft enough for a bare hook, so a load that comes or goes whole is met at once."""
        servo, weight = self._servo, self.settings.payload.mass * GRAVITY
        may_fly = self._link.armed or self._link.status is None  # on the bench it may be a hand that pulls
        empty = self._state_silence < _SENSOR_TIMEOUT and self._state[STATE.cable] == Cable.EMPTY
        jerked = slip > (_JERKED if empty else _SLIPPED) and rate > _RUNNING
        lifted = slip > _JERKED and rate > _RUNNING / 6 and not empty  # off the ground, by a pilot who climbs gently
        if (jerked or lifted) and servo.load < weight / 2 and may_fly:
            servo.load, self._load_known = weight, True
        elif rate < min(self._recent_rate, 0.0) - 2 * _RUNNING and not taut:  # no loaded drum gathers speed so fast
            servo.load = min(servo.load, self._hook_weight)
