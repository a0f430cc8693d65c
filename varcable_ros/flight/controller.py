"""The controller: state, reference and plan in; PX4 setpoints and the winch's demand out."""

from typing import Any

import numpy as np

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.entry import ENTRIES
from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.drives.drive import drive_of
from varcable_ros.flight.guidance import Guidance
from varcable_ros.flight.reactions import STATE_LATE, Reactions
from varcable_ros.flight.stick_guidance import StickGuidance
from varcable_ros.layout import Array
from varcable_ros.messages import px4
from varcable_ros.messages.piloting import WinchOrder
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, READY, REPORT, Phase
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.status import Level, Note
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.keeper import MemoKeeper
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision.supervisor import Supervisor

_STEP_MAX = 0.3  # s, the longest gap between states that the adaptation integrates over
_PATIENCE = 8.0  # s after start-up, until a reason not to engage becomes a warning


class Controller(Component):
    name = "controller"
    services = ("engage", "hold", "release", "resume", "land")
    live_sections = ("controller.",)
    trigger = Topic.STATE

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._sends_rates = settings.px4.setpoint == "rates"
        setpoint_topics = (Topic.RATES,) if self._sends_rates else (Topic.THRUST, Topic.TORQUE)
        self._winch = winch = drive_of(settings).link(settings, send)
        self._link = Px4Link(settings, send)
        self._entry = entry = ENTRIES[settings.px4.entry](settings, send, self._link)
        self._supervisor = Supervisor(settings, self._link)
        self._control = ControlStep(settings)
        guidance = StickGuidance if settings.reference.kind == "sticks" else Guidance
        self._guidance = guidance(settings, self._control, self._supervisor)
        self.inputs = (*PX4_INPUTS, *entry.inputs, *winch.inputs, *guidance.inputs, Topic.STATE)
        self.outputs = (*setpoint_topics, *entry.outputs, Topic.VEHICLE_COMMAND, *winch.outputs, Topic.REPORT)
        self._memo = MemoKeeper(send)
        if settings.reference.flies_mission:
            self.inputs, self.outputs = (Topic.MEMO, *self.inputs), (*self.outputs, Topic.MEMO_KEPT)
        if settings.mavlink.url:
            self.inputs, self.outputs = (*self.inputs, Topic.WINCH_ORDER), (*self.outputs, Topic.WINCH_ANSWER)
        self._reactions = Reactions(settings, self._control, self._guidance, self._supervisor, self._link, winch)
        self._pull = 0.0
        self._first_step = self._state_stamp = 0
        self._last_step: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic in self._guidance.inputs:
            self._guidance.receive(topic, message, now)
        elif topic == Topic.MEMO:
            self._memo.receive(message)
        elif topic in self._winch.inputs:
            self._winch.receive(topic, message, now)
        elif topic in self._entry.inputs:
            self._entry.receive(topic, message, now)
        elif not self._link.receive(topic, message, now):
            super().receive(topic, message, now)

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        self._control.configure(settings)

    def assume_sent(self, wrench: Array) -> None:
        """For replay, where the vehicle was given the recorded command and not ours."""
        self._control.sent[:] = wrench

    def request(self, service: str, now: int) -> tuple[bool, str]:
        before, answer = self._supervisor.phase, self._answer(service, now)
        if before in IN_CONTROL and self._supervisor.phase not in (before, Phase.FLYING):
            self._send_report(self._state_stamp, now)  # ahead of the answer, or the reference could accept an abort
        return answer

    def _answer(self, service: str, now: int) -> tuple[bool, str]:
        if service == "hold":
            self._reactions.goes_on = False
            return self._supervisor.hold("asked to hold", Level.OK)
        if service == "release":
            return self._supervisor.release("released on request")
        if service == "land":
            carries = self._control.mode == Mode.PAYLOAD or (
                self._guidance.giving_way is not None and self._control.state[STATE.cable] != Cable.EMPTY
            )
            if carries and self._supervisor.phase in IN_CONTROL:
                return False, "a payload hangs on the cable: put it down first"
            return self._supervisor.release("landing under PX4", modes.LAND)
        if service == "resume" and self._supervisor.phase != Phase.HOLDING:  # unlike engage, it never takes over
            return False, "the controller is not holding"
        return self._reactions.engage(self._refusals(now), now)

    def step(self, now: int) -> None:
        supervisor, reactions, state = self._supervisor, self._reactions, self.latest.get(Topic.STATE)
        if state is not None and (state.stamp == self._state_stamp or not np.isfinite(state.values).all()):
            state = None
        dt, self._last_step = watched_time(self._last_step, now), now
        reactions.state_silence = 0.0 if state else reactions.state_silence + dt
        if state:
            self._control.state[:] = state.values
        if self._entry.is_offered and self._link.offboard and self._link.armed and not supervisor.signals_offboard:
            supervisor.take_over(self._refusals(now), now)
        if supervisor.signals_offboard:
            reactions.watch_inputs(now)
        supervisor.step(now)
        if state:
            self._take_state(state.stamp)
        if not supervisor.sends_setpoints:
            self._guidance.phase = Phase.IDLE
        self._entry.step(now, supervisor.signals_offboard, lambda: not self._refusals(now))
        self._winch.ask(reactions.winch_demand(self._pull), now, dt)
        if state or (reactions.state_silence > STATE_LATE and not supervisor.sends_setpoints):
            self._send_report(self._state_stamp if state else now, now)
        self._memo.step()
        self._announce(now)
        if (note := self.latest.pop(Topic.WINCH_ORDER, None)) is not None:
            self._answer_winch_order(note)

    def _answer_winch_order(self, note: Note) -> None:
        if (order := WinchOrder.of(note.content)) is not None:
            self.send(Topic.WINCH_ANSWER, Note({"number": order.number, "refusal": self._wind(order)}))

    def _wind(self, order: WinchOrder) -> str:
        if isinstance(self._guidance, StickGuidance):
            return self._guidance.wind(order)
        return "the path sets the cable's length"

    def _refusals(self, now: int) -> list[str]:
        return [*self._link.problems(now), *self._entry.problems(), *self._reactions.refusals(now)]

    def _take_state(self, stamp: int) -> None:
        dt = min(max((stamp - self._state_stamp) / SECOND, 0.0), _STEP_MAX)
        self._state_stamp, pull = stamp, self._winch.applied_pull(self._control.state)
        if not self._supervisor.sends_setpoints:
            self._control.observe(dt, pull, self._link.armed)
            return
        self._guidance.steer(stamp, pull)
        self._reactions.watch_flight(stamp)
        command = self._control.run(dt, pull, self._guidance.pull_limit)
        if self._reactions.allows(command, stamp):
            self._send_setpoints(command)

    def _send_setpoints(self, command: list[float]) -> None:
        self._pull = command[COMMAND.pull]
        thrust = px4.single_precision((0.0, 0.0, -command[COMMAND.thrust]))
        if self._sends_rates:
            roll, pitch, yaw = px4.single_precision(command[COMMAND.rates_frd])
            self.send(Topic.RATES, px4.VehicleRatesSetpoint(roll, pitch, yaw, thrust))
        else:  # the torque triggers PX4's allocation, so the thrust goes first
            sampled = int(self._control.state[STATE.odometry_stamp_us])
            self.send(Topic.THRUST, px4.VectorSetpoint(sampled, thrust))
            self.send(Topic.TORQUE, px4.VectorSetpoint(sampled, px4.single_precision(command[COMMAND.torque_frd])))

    def _send_report(self, stamp: int, now: int) -> None:
        control, guidance = self._control, self._guidance
        # Flying is reported once the setpoints belong to it.
        phase = self._supervisor.phase
        if phase == Phase.FLYING or (phase == Phase.HOLDING and guidance.phase == Phase.IDLE):
            phase = guidance.phase
        flight_time = (stamp - guidance.origin) / SECOND if guidance.origin else 0.0
        parts = (
            (phase, control.mode, flight_time, guidance.gripper),
            control.setpoint.ravel(),
            control.demand[DEMAND.direction_desired.start :],
            control.tension,
            control.sent,
            (self._pull,),
            control.estimates,
            control.gains,
            (phase == Phase.HOLDING and not self._refusals(now),),
        )
        values = np.concatenate(parts)
        assert len(values) == REPORT.size
        self.send(Topic.REPORT, Sample(stamp, values))

    def _announce(self, now: int) -> None:
        supervisor = self._supervisor
        self._first_step = self._first_step or now
        if supervisor.phase != Phase.IDLE:
            text = supervisor.phase.name.lower() + (supervisor.reason and f": {supervisor.reason}")
            if self._entry.is_offered and not supervisor.signals_offboard:  # what the switch would do
                refusals = self._refusals(now)
                news = "; ".join(refusal for refusal in refusals if refusal not in text)
                text += "; not ready" + (news and f": {news}") if refusals else f"; {READY}"
            self.announce(now, supervisor.level, text)
        elif refusals := self._refusals(now):
            overdue = now - self._first_step > _PATIENCE * SECOND
            self.announce(now, Level.WARN if overdue else Level.OK, "not ready: " + "; ".join(refusals))
        elif remark := self._entry.remark():
            self.announce(now, Level.WARN, f"{READY}, but {remark}", self._fallback)
        else:
            self.announce(now, Level.OK, READY, self._fallback)

    def _fallback(self) -> dict[str, str]:
        mode = self._link.fallback
        return {"hands back to": mode.name} if mode else {}
