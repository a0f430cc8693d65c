"""The controller's side of safety: why not to engage, what to do about a fault, and what the guard is told."""

import math
from collections.abc import Iterator

import numpy as np

from varcable_ros.autopilot.link import STATUS_TIMEOUT, Px4Link
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.drives.link import Link
from varcable_ros.flight.guidance import Guidance
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, Phase
from varcable_ros.messages.state import ENCODER_HEALTH, STATE, Health
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision import checks
from varcable_ros.supervision.checks import CableFault, CableWatch, LeavingWatch
from varcable_ros.supervision.circumstances import Circumstances
from varcable_ros.supervision.supervisor import Supervisor

STATE_LATE = 0.1  # s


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
        self._watch, self._leaving = CableWatch(settings), LeavingWatch(settings)
        self._circumstances = Circumstances()
        supervisor.circumstances = self._circumstances.remark
        self._watched: tuple[int, Mode] | None = None
        self._cable_fault: CableFault | None = None

    def refusals(self, now: int) -> Iterator[str]:
        state = self._control.state
        if not self._supervisor.signals_offboard:
            self._circumstances.clear()
        yield from self._winch.refusals(now)
        if self._supervisor.phase == Phase.HOLDING and self._cable_fault is not None:
            yield f"{self._cable_fault.value}: release first"
        if self.state_silence > STATE_LATE or not state[STATE.ready]:
            yield "the estimator is not ready"
        elif (mode := self._guidance.offered_mode(now)) is None:
            yield "the reference node offers no path"
        else:
            yield from checks.flight_problems(state, mode, self._settings, self._supervisor.phase in IN_CONTROL)
            if mode == Mode.PAYLOAD and not self._link.armed:
                yield "PX4 is disarmed and this path starts in the air: take off first"

    def watch_inputs(self, now: int) -> None:
        """In every step while engaging or in control."""
        supervisor = self._supervisor
        self._circumstances.watch(self._control.state, now)
        if self.state_silence > self._settings.safety.odometry_timeout:
            supervisor.fail("the estimator has stopped")
        elif fault := checks.sensor_fault(self._control.state, self._settings):
            supervisor.fail(fault)
        elif now - self._link.status_at > STATUS_TIMEOUT * SECOND:
            supervisor.fail(f"nothing from PX4 on {Topic.VEHICLE_STATUS}")
        elif fault := self._winch.fault(now, self._circumstances.awake_since, self._cable_fault == CableFault.DROPPED):
            supervisor.fail(fault)

    def watch_flight(self, stamp: int) -> None:
        """In every control step, once the setpoint is known and before the law runs."""
        control = self._control
        if self._supervisor.phase == Phase.FLYING and self._watched != (self._guidance.origin, control.mode):
            self._watched, self._cable_fault = (self._guidance.origin, control.mode), None
            self._watch.reset()
            self._leaving.reset()
        if self._settings.reference.start == "step" or self._supervisor.phase not in IN_CONTROL:
            return
        if control.state.item(STATE.by_pull) and (tilted := checks.tilt_fault(control.state, self._settings)):
            self._supervisor.fail(f"{tilted}: the swing that it feels is not the true one")
        elif control.mode != Mode.PAYLOAD:
            if self._leaving.is_leaving(control.state, control.setpoint):
                cause = f"{self._cable_fault.value}, and " if self._cable_fault else ""
                self._supervisor.fail(f"{cause}the vehicle is moving away from where it should be")
        elif fault := self._watch.fault(control.state.tolist(), control.setpoint):
            self._react(fault, stamp)

    def allows(self, command: list[float], stamp: int) -> bool:
        """Whether the law's result may be sent."""
        control = self._control
        fault = "" if command[COMMAND.finite] else "the control law gave a number that is not finite"
        if self._settings.controller.law == "paper":
            wanted = control.demand[DEMAND.direction_desired]
            fault = checks.barrier_fault(control.state, control.setpoint, wanted, self._settings) or fault
        if fault and self._supervisor.phase in IN_CONTROL:
            self._supervisor.fail(f"{fault} at t = {(stamp - self._guidance.origin) / SECOND:.2f} s")
        return not fault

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
        )
        return np.array(values, float)

    def _react(self, fault: CableFault, stamp: int) -> None:
        control, self._cable_fault = self._control, fault
        if fault == CableFault.WINCH_STUCK or not control.adaptive:
            self._supervisor.fail(fault.value)
            return
        # The vehicle hovers by itself. The winch gives way above the last known weight, so a snag cannot drag it down.
        weight = control.settled_tension
        control.adaptation.recall()
        control.switch(
            Mode.VEHICLE, self._settings.payload.hook_mass * GRAVITY if fault == CableFault.DROPPED else weight
        )
        if fault == CableFault.DROPPED:
            control.skip_fade()
        seen = self._settings.estimator.source == "mocap" and not control.state[STATE.by_pull]
        doubt = ", unless the mocap of the payload is frozen" * (seen and fault == CableFault.SNAGGED)
        self._supervisor.hold(fault.value + doubt, Level.ERROR)
        present, overhead = measured_motion(control.state, Mode.VEHICLE), None
        if fault == CableFault.SNAGGED:  # the vehicle is swinging down round the snag: stop that, and go back above it
            present[1] = 0
            overhead = control.state[STATE.payload_position] + (0, 0, control.state[STATE.length])
        self._guidance.hover(present, stamp, 1.3 * weight, overhead)
