"""The controller's side of safety: it finds the events, and does what their table says."""

import math
from collections.abc import Iterator

import numpy as np

from varcable_ros.autopilot.link import STATUS_TIMEOUT, Px4Link
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.drives.link import Link
from varcable_ros.flight.guidance import Guidance
from varcable_ros.guest.guest import guest_of
from varcable_ros.layout import Array
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, Phase
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Cable, Contact, Health
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.safety.envelope import Envelope
from varcable_ros.safety.events import Event, Reaction, Stage
from varcable_ros.safety.give_way import GiveWay
from varcable_ros.safety.payload_watch import PathWatch, contact_event
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision import checks
from varcable_ros.supervision.circumstances import Circumstances
from varcable_ros.supervision.supervisor import Supervisor

STATE_LATE = 0.1  # s
_FAST = 2.5  # m/s, from which the vehicle law stops in half the way of the payload law
_AT_REST = 0.1  # m/s
_EMPTY_TIME, _HELD_TIME = 1.0, 4.0  # s of giving way, after which these are no passing contact
_AGAIN_TIME = 5.0  # s after going on, within which another contact is the same obstacle


class Reactions:
    def __init__(
        self,
        settings: Settings,
        control: ControlStep,
        guidance: Guidance,
        supervisor: Supervisor,
        link: Px4Link,
        winch: Link,
    ) -> None:
        self._settings, self._control, self._guidance = settings, control, guidance
        self._supervisor, self._link, self._winch = supervisor, link, winch
        self.state_silence = math.inf  # s; the controller keeps it
        self._envelope, self._path = Envelope(settings), PathWatch(settings)
        self._guest = guest_of(settings, control)
        self._circumstances = Circumstances()
        supervisor.circumstances = self._circumstances.remark
        self._watched: tuple[int, Mode] | None = None
        self._contact: Event | None = None  # what is being given way to
        self.goes_on = False  # once the payload is free, or the hold has come to rest
        self._went_on_at: int | None = None
        self._touched_at = math.inf  # the payload's height at a contact that may not be over

    def refusals(self, now: int) -> Iterator[str]:
        state = self._control.state
        if not self._supervisor.signals_offboard:
            self._circumstances.clear()
        yield from self._winch.refusals(now)
        if self.state_silence > STATE_LATE or not state[STATE.ready]:
            yield "the estimator is not ready"
        elif (mode := self._guidance.offered_mode(now)) is None:
            yield "the reference node offers no path" + ", and the hook is empty" * (
                state.item(STATE.cable) == Cable.EMPTY
            )
        else:
            yield from checks.flight_problems(state, mode, self._settings, self._supervisor.phase in IN_CONTROL)
            if mode == Mode.PAYLOAD and not self._link.armed:
                yield "PX4 is disarmed and this path starts in the air: take off first"
            touched = state[STATE.contact] in (Contact.HELD, Contact.SUPPORTED) and not self._guidance.expects_ground
            if mode == Mode.PAYLOAD and touched and self._supervisor.phase not in IN_CONTROL:
                yield "the payload is held or supported: let it hang freely"

    def engage(self, refusals: list[str], now: int) -> tuple[bool, str]:
        """Among obstacles a hold brakes along the way that was checked, which a new motion would leave."""
        if refusals or not self._is_braking_among_obstacles:
            return self._supervisor.engage(refusals, now)
        self.goes_on = True
        return True, "going on along the path, once at rest"

    @property
    def _is_braking_among_obstacles(self) -> bool:
        guidance = self._guidance
        holds = self._supervisor.phase == guidance.phase == Phase.HOLDING and guidance.giving_way is None
        return holds and guidance.brakes_among_obstacles and math.hypot(*self._control.setpoint[1, :3]) > _AT_REST

    def watch_inputs(self, now: int) -> None:
        """In every step while engaging or in control."""
        self._circumstances.watch(self._control.state, now)
        if self.state_silence > self._settings.safety.odometry_timeout:
            self._react(Event.ESTIMATOR_SILENT)
        elif fault := checks.sensor_fault(self._control.state, self._settings):
            self._react(Event.SENSOR_FAULT, fault)
        elif now - self._link.status_at > STATUS_TIMEOUT * SECOND:
            self._react(Event.PX4_SILENT, Topic.VEHICLE_STATUS)
        elif found := self._winch.fault(now, self._circumstances.awake_since):
            self._react(*found)
        elif event := self._guidance.watch(now):
            self._react(event)

    def watch_flight(self, stamp: int) -> None:
        """In every control step, once the setpoint is known and before the law runs."""
        control, guidance, phase = self._control, self._guidance, self._supervisor.phase
        if phase == Phase.FLYING and self._watched != (guidance.origin, control.mode):
            self._watched, self._contact = (guidance.origin, control.mode), None
            self._envelope.reset()
            self._path.reset()
        if self._guest:  # our law flies every hold, and whatever is near the ground
            self._guest.invite(phase == Phase.FLYING and self._stage == Stage.CARRYING)
        if self._settings.reference.start == "step" or phase not in IN_CONTROL:
            return
        if self.goes_on and guidance.giving_way is None and not self._is_braking_among_obstacles:
            self.goes_on = False
            self._go_on(stamp)
        state = control.state.tolist()
        if self._envelope.is_tilted(state) and (state[STATE.by_pull] or control.mode == Mode.VEHICLE):
            self._react(Event.TILTED, f"{math.degrees(frames.tilt(state[STATE.attitude])):.0f}°")
        elif control.mode == Mode.PAYLOAD:
            self._watch_payload(state, stamp)
        elif self._envelope.is_leaving(control.state, control.setpoint):
            self._react(Event.LEAVING, f"{self._contact.text()}, and " if self._contact else "")
        elif guidance.giving_way is not None and self._contact is not None:
            self._watch_contact(guidance.giving_way, state, stamp)

    def allows(self, command: list[float], stamp: int) -> bool:
        """Whether the law's result may be sent."""
        control, crossed = self._control, ""
        if self._guest and (fault := self._guest.new_fault()):
            self._react(Event.LAW_FAILED, self._guest.name, fault)
        if self._settings.controller.law == "paper":
            wanted = control.demand[DEMAND.direction_desired]
            crossed = checks.crossed_barrier(control.state, control.setpoint, wanted, self._settings)
        if command[COMMAND.finite] and not crossed:
            return True
        if self._supervisor.phase in IN_CONTROL:
            when = f"at t = {(stamp - self._guidance.origin) / SECOND:.2f} s"
            self._react(*((Event.BARRIER, crossed, when) if crossed else (Event.NOT_FINITE, when)))
        return False

    def winch_demand(self, pull: float) -> Array:
        state = self._control.state.tolist()  # NumPy's scalars are slow, above all beside an enum
        values = (
            self._supervisor.phase in IN_CONTROL and self._guidance.phase != Phase.IDLE,
            pull / self._settings.winch.pull_per_ampere,
            self._control.settled_tension,
            state[STATE.encoder_zero],
            state[STATE.ready] and self.state_silence <= STATE_LATE,
            state[ENCODER_HEALTH] > Health.BRIDGED,
            state[STATE.length],
            state[STATE.length_rate],
            self._control.hoisting.speed,
            self._guidance.giving_way is not None,
        )
        return np.array(values, float)

    @property
    def _stage(self) -> Stage:
        if self._control.mode == Mode.VEHICLE:
            return Stage.HOVERING
        return Stage.NEAR_GROUND if self._guidance.expects_ground else Stage.CARRYING

    def _react(self, event: Event, *details: str) -> bool:
        """False if the table says to do nothing."""
        reaction, supervisor, text = event.reaction(self._stage), self._supervisor, event.text(*details)
        if reaction == Reaction.HOLD:
            self.goes_on &= self._guidance.giving_way is not None
            supervisor.hold(text, Level.ERROR)
        elif reaction == Reaction.GIVE_WAY and self._control.adaptive:
            self._contact, self.goes_on = event, supervisor.phase == Phase.FLYING
            supervisor.hold(text + self._circumstances.remark(of_bodies=True), Level.WARN)
            giving_way = self._guidance.give_way(brakes=event in (Event.HOOK_EMPTY, Event.SLACK, Event.SUPPORTED))
            giving_way.was_gripped_at(min(self._path.gripped_at, self._touched_at))
        elif reaction != Reaction.NONE:  # only the adaptive law comes with a vehicle law
            supervisor.fail(text)
        return reaction != Reaction.NONE

    def _watch_payload(self, state: list[float], stamp: int) -> None:
        control, guidance = self._control, self._guidance
        mass = control.estimates.item(ESTIMATES.payload_mass)
        breach = (
            self._envelope.breach(state, control.setpoint, control.lean_allowed, mass) if control.adaptive else None
        )
        if is_over := self._went_on_at is None or stamp - self._went_on_at > _AGAIN_TIME * SECOND:
            self._touched_at = math.inf
        for event in (contact_event(state), breach, self._path.event(state, control.setpoint)):
            if event is not None and self._react(event):
                self.goes_on &= is_over
                return
        fast = guidance.phase == Phase.HOLDING and math.hypot(*control.setpoint[1, :2]) > _FAST
        if fast and control.adaptive and not guidance.brakes_among_obstacles:
            guidance.give_way(brakes=True).only_brake()

    def _watch_contact(self, giving_way: GiveWay, state: list[float], stamp: int) -> None:
        present = contact_event(state)
        if present == Event.HOOK_EMPTY and giving_way.age > _EMPTY_TIME:
            self.goes_on, giving_way.lifts = False, False  # whoever hooks a load on must not be flown off with
            self._stay(present)
        elif giving_way.is_free and not giving_way.way_is_clear:
            if giving_way.age > _HELD_TIME and giving_way.way_is_blocked:
                self.goes_on = False
                self._stay(Event.BLOCKED)
        elif giving_way.is_free and self.goes_on:
            if self._go_on(stamp):
                self._went_on_at, self._touched_at = stamp, giving_way.touched_at
        elif giving_way.age > _HELD_TIME and present == Event.PULLED and giving_way.is_jammed:
            self._react(Event.JAMMED)
        elif giving_way.age > _HELD_TIME and present == Event.SLACK:
            self._stay(present)
        elif giving_way.age > _HELD_TIME and not (giving_way.is_raised and (self.goes_on or giving_way.way_is_blocked)):
            seen = self._settings.estimator.source == "mocap" and not state[STATE.by_pull]
            frozen = ", unless the mocap of the payload is frozen" * seen
            self._stay(Event.SNAGGED, ", unless the winch is jammed" if giving_way.drum_stands else frozen)

    def _go_on(self, stamp: int) -> bool:
        return self._supervisor.engage([*self._link.problems(stamp), *self.refusals(stamp)], stamp)[0]

    def _stay(self, event: Event, *details: str) -> None:
        if self._supervisor.level < Level.ERROR or event != self._contact:
            self._contact = event
            self._supervisor.hold(f"{event.text(*details)}. {event.value.remedy}", Level.ERROR)
