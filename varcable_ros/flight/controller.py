"""The controller: state, reference and plan in; PX4 setpoints and winch current out."""

import math
from typing import Any

import numpy as np

from varcable_ros.autopilot import link as px4_link
from varcable_ros.autopilot.link import PX4_INPUTS, Px4Link
from varcable_ros.component import Component, Send, watched_time
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.layout import Array
from varcable_ros.messages import px4
from varcable_ros.messages.reference import REFERENCE, Errand, Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.setpoints import Setpoints, measured_motion
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision import checks
from varcable_ros.supervision.checks import CableFault, CableWatch
from varcable_ros.supervision.supervisor import Supervisor

_STATE_LATE = 0.1  # s
_STEP_MAX = 0.3  # s, the longest gap between states that the adaptation integrates over
_NODE_TIMEOUT = 1.0  # s, for reference, generator and guard
_SIGNAL_PERIOD_NS = SECOND // 25
_PATIENCE = 8.0  # s after start-up, until a reason not to engage becomes an error


def starts_smoothly(settings: Settings, simulated: bool) -> bool:
    """The paper's simulations start with a step in the error. Nothing else does."""
    return settings.controller.law == "adaptive" or not simulated or settings.initial.state != "waiting"


class Controller(Component):
    name = "controller"
    services = ("engage", "hold", "release")
    live_sections = ("controller.",)
    inputs = (*PX4_INPUTS, Topic.COMMAND_ACK, Topic.WINCH_COMMAND, Topic.REFERENCE, Topic.PLAN, Topic.STATE)
    trigger = Topic.STATE

    def __init__(self, settings: Settings, send: Send, simulated: bool) -> None:
        super().__init__(settings, send, simulated)
        self._sends_rates = settings.px4.setpoint == "rates"
        setpoint_topics = (Topic.RATES,) if self._sends_rates else (Topic.THRUST, Topic.TORQUE)
        self.outputs = (*setpoint_topics, Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND, Topic.WINCH_DEMAND, Topic.REPORT)
        self._link = Px4Link(settings, send)
        self._supervisor = Supervisor(settings, self._link)
        self._control = ControlStep(settings)
        self._setpoints = Setpoints(settings)
        self._watch = CableWatch(settings)
        self._joined = starts_smoothly(settings, simulated)
        self._acted_phase = Phase.IDLE
        self._reference: Trajectory | None = None
        self._cable_fault: CableFault | None = None
        self._pull_limit = math.inf
        self._pull = 0.0
        self._first_step: int | None = None
        self._origin = self._state_stamp = self._signalled_at = self._needs_plans_since = 0
        self._last_step: int | None = None
        self._state_silence = 0.0
        self._landed = False

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.PLAN:
            self._setpoints.offer_plan(message, self._state_stamp)
        if not self._link.receive(topic, message, now):
            super().receive(topic, message, now)

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        self._control.configure(settings)

    def assume_sent(self, wrench: Array) -> None:
        """For replay, where the vehicle was given the recorded command and not ours."""
        self._control.sent[:] = wrench

    def request(self, service: str, now: int) -> tuple[bool, str]:
        if service == "hold":
            return self._supervisor.hold("asked to hold", Level.OK)
        if service == "release":
            return self._supervisor.release("released on request")
        return self._supervisor.engage(self._refusals(now), now)

    def step(self, now: int) -> None:
        supervisor, state = self._supervisor, self.latest.get(Topic.STATE)
        fresh = state is not None and state.stamp != self._state_stamp and bool(np.isfinite(state.values).all())
        self._state_silence = 0.0 if fresh else self._state_silence + watched_time(self._last_step, now)
        self._last_step = now
        if fresh and state is not None:
            self._control.state[:] = state.values
        if supervisor.signals_offboard:
            self._watch_inputs(now)
        supervisor.step(now)
        if fresh and state is not None:
            if supervisor.sends_setpoints:
                self._fly(state.stamp, now)
            self._state_stamp = state.stamp
        if not supervisor.sends_setpoints:
            self._acted_phase = Phase.IDLE
        if supervisor.signals_offboard and abs(now - self._signalled_at) >= _SIGNAL_PERIOD_NS:
            self._signalled_at = now
            self.send(Topic.OFFBOARD_MODE, px4.OffboardControlMode(self._sends_rates, not self._sends_rates))
        self._send_winch_demand(now)
        if fresh or (self._state_silence > _STATE_LATE and not supervisor.sends_setpoints):
            self._send_report(self._state_stamp if fresh else now)
        self._announce(now)

    def _refusals(self, now: int) -> list[str]:
        state, reference = self.latest.get(Topic.STATE), self.latest.get(Topic.REFERENCE)
        refusals = list(checks.px4_problems(self._link, self.settings, state is not None, now))
        if self.silence(Topic.WINCH_COMMAND, now) > _NODE_TIMEOUT:
            refusals.append("the winch guard is not running")
        if self._supervisor.phase == Phase.HOLDING and self._cable_fault is not None:
            refusals.append(f"{self._cable_fault.value}: release first")
        if state is None or self._state_silence > _STATE_LATE or not state.values[STATE.ready]:
            refusals.append("the estimator is not ready")
        elif reference is None or reference.stamp != 0 or self.silence(Topic.REFERENCE, now) > _NODE_TIMEOUT:
            refusals.append("the reference node offers no path")
        else:
            mode = Mode(int(reference.values[0, REFERENCE.mode]))
            refusals += checks.flight_problems(state.values, mode, self.settings)
            if mode == Mode.PAYLOAD and not self._link.armed and not self.simulated:
                refusals.append("PX4 is disarmed and this path starts in the air: take off first")
        return refusals

    def _watch_inputs(self, now: int) -> None:
        supervisor = self._supervisor
        if self._state_silence > self.settings.safety.odometry_timeout:
            supervisor.fail("the estimator has stopped")
        elif fault := checks.sensor_fault(self._control.state, self.settings):
            supervisor.fail(fault)
        elif now - self._link.status_at > checks.STATUS_TIMEOUT * SECOND:
            supervisor.fail(f"nothing from PX4 on {Topic.VEHICLE_STATUS}")
        elif self.silence(Topic.WINCH_COMMAND, now) > _NODE_TIMEOUT / 2:
            supervisor.fail("the winch guard has stopped")
        elif supervisor.phase == Phase.ENGAGING:
            self._landed = not self._link.armed
        elif supervisor.phase == self._acted_phase == Phase.FLYING:
            needs_plans = self._control.mode == Mode.PAYLOAD and self.settings.cable.from_generator
            if self.silence(Topic.REFERENCE, now) > _NODE_TIMEOUT:
                supervisor.hold("the reference has stopped", Level.ERROR)
            elif (
                needs_plans
                and min(self.silence(Topic.PLAN, now), (now - self._needs_plans_since) / SECOND) > _NODE_TIMEOUT
            ):
                supervisor.hold("the generator has stopped, or keeps failing", Level.ERROR)

    def _applied_pull(self) -> float:
        winch = self.settings.winch
        return float(self.latest[Topic.WINCH_COMMAND].value / winch.command_scale * winch.pull_per_ampere)

    def _fly(self, stamp: int, now: int) -> None:
        control, phase = self._control, self._supervisor.phase
        if phase != self._acted_phase:
            self._enter(phase, stamp)
        elif phase == Phase.FLYING and self.latest[Topic.REFERENCE] is not self._reference:
            self._take_reference(stamp)
        self._setpoints.fill(control.setpoint, stamp)
        if (knot := self._setpoints.knot(stamp)) is not None:
            self._pull_limit = knot[REFERENCE.pull_limit]
            if knot[REFERENCE.errand]:
                self._run_errand(Errand(int(knot[REFERENCE.errand])), now)
        if self._joined and control.mode == Mode.PAYLOAD and phase in IN_CONTROL:
            self._watch_cable(stamp)

        dt = min(max((stamp - self._state_stamp) / SECOND, 0.0), _STEP_MAX)
        command = control.run(dt, self._applied_pull(), self._pull_limit)
        fault = "" if command[COMMAND.finite] else "the control law gave a number that is not finite"
        if self.settings.controller.law == "paper":
            fault = (
                checks.barrier_fault(
                    control.state, control.setpoint, control.demand[DEMAND.direction_desired], self.settings
                )
                or fault
            )
        if not fault:
            self._send_setpoints(command)
        elif self._supervisor.phase in IN_CONTROL:
            self._supervisor.fail(f"{fault} at t = {(stamp - self._origin) / SECOND:.2f} s")

    def _enter(self, phase: Phase, stamp: int) -> None:
        control = self._control
        if phase == Phase.FLYING:
            self._origin = stamp - stamp % PERIOD_NS
            mode = Mode(int(self.latest[Topic.REFERENCE].values[0, REFERENCE.mode]))
            if self._acted_phase == Phase.IDLE:
                self._cable_fault = None
                control.start(mode, self._applied_pull(), self._landed and mode == Mode.VEHICLE)
            self._start_reference(mode, stamp)
        elif self._acted_phase == Phase.IDLE:  # told to stop before the first step
            control.start(control.mode, self._applied_pull(), landed=False)
            self._setpoints = Setpoints(self.settings)
            self._setpoints.stop(measured_motion(control.state, control.mode), control.mode, stamp)
        elif self._acted_phase == Phase.FLYING:
            self._setpoints.fill(control.setpoint, stamp)
            self._setpoints.stop(control.setpoint.copy(), control.mode, stamp)
        self._acted_phase = phase

    def _anchored_reference(self) -> Trajectory:
        reference: Trajectory = self.latest[Topic.REFERENCE]
        self._reference = reference
        return reference.anchored(self._origin)

    def _start_reference(self, mode: Mode, stamp: int) -> None:
        control = self._control
        if mode != control.mode:
            control.switch(mode, float(control.tension[0]))
        self._setpoints.start(
            self._anchored_reference(), mode, measured_motion(control.state, mode), stamp, self._joined
        )
        self._needs_plans_since = stamp
        self._watch.reset()

    def _take_reference(self, stamp: int) -> None:
        mode = Mode(int(self.latest[Topic.REFERENCE].values[0, REFERENCE.mode]))
        if mode == self._control.mode:
            self._setpoints.update_reference(self._anchored_reference(), stamp)
        else:
            self._start_reference(mode, stamp)

    def _run_errand(self, errand: Errand, now: int) -> None:
        if errand == Errand.LAND:
            self._supervisor.release("landing under PX4", px4_link.LAND)
        elif errand == Errand.HOLD:
            self._supervisor.hold("the mission cannot go on", Level.ERROR)
        elif self._link.results.get(px4.COMMAND_GRIPPER) != px4.ACCEPTED:
            self._link.insist(px4_link.OPEN_GRIPPER, now)

    def _watch_cable(self, stamp: int) -> None:
        control = self._control
        if (fault := self._watch.fault(control.state.tolist(), control.setpoint)) is None:
            return
        self._cable_fault = fault
        if fault in (CableFault.ENCODER_FROZEN, CableFault.WINCH_STUCK) or not control.adaptive:
            self._supervisor.fail(fault.value)
            return
        # The vehicle hovers by itself. The winch gives way above the last known weight, so a snag cannot drag it down.
        weight = control.settled_tension
        control.switch(
            Mode.VEHICLE, self.settings.payload.hook_mass * GRAVITY if fault == CableFault.DROPPED else weight
        )
        if fault == CableFault.DROPPED:
            control.skip_fade()
        self._pull_limit = 1.3 * weight
        self._supervisor.hold(fault.value, Level.ERROR)
        self._acted_phase = Phase.HOLDING
        present, overhead = measured_motion(control.state, Mode.VEHICLE), None
        if fault == CableFault.SNAGGED:  # the vehicle is swinging down round the snag: stop that, and go back above it
            present[1] = 0
            overhead = control.state[STATE.payload_position] + (0, 0, control.state[STATE.length])
        self._setpoints.stop(present, Mode.VEHICLE, stamp, overhead)
        self._setpoints.fill(control.setpoint, stamp)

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

    def _send_winch_demand(self, now: int) -> None:
        state: Array = self._control.state
        values = (
            self._supervisor.phase in IN_CONTROL and self._acted_phase != Phase.IDLE,
            self._pull / self.settings.winch.pull_per_ampere,
            self._control.settled_tension,
            state[STATE.encoder_zero],
            state[STATE.ready] and self._state_silence <= _STATE_LATE,
            self._cable_fault == CableFault.ENCODER_FROZEN,
            state[STATE.length],
            state[STATE.length_rate],
        )
        self.send(Topic.WINCH_DEMAND, Sample(now, np.array(values, float)))

    def _send_report(self, stamp: int) -> None:
        control, result = self._control, self._link.results.get(px4.COMMAND_GRIPPER, px4.IN_PROGRESS)
        gripper = 0 if result == px4.IN_PROGRESS else 1 if result == px4.ACCEPTED else -1
        # A phase is reported once the setpoints belong to it.
        phase = self._acted_phase if self._supervisor.phase in IN_CONTROL else self._supervisor.phase
        flight_time = (stamp - self._origin) / SECOND if self._origin else 0.0
        parts = (
            (phase, control.mode, flight_time, gripper),
            control.setpoint.ravel(),
            control.demand[DEMAND.direction_desired.start :],
            control.tension,
            control.sent,
            (self._pull,),
            control.estimates,
            control.gains,
        )
        values = np.concatenate(parts)
        assert len(values) == REPORT.size
        self.send(Topic.REPORT, Sample(stamp, values))

    def _announce(self, now: int) -> None:
        supervisor = self._supervisor
        plant_is_starting = self.simulated and self._link.status is None and Topic.STATE not in self.latest
        if self._first_step is None or plant_is_starting:
            self._first_step = now
        if supervisor.phase != Phase.IDLE:
            self.announce(
                now, supervisor.level, supervisor.phase.name.lower() + (supervisor.reason and f": {supervisor.reason}")
            )
            return
        refusals, overdue = self._refusals(now), now - self._first_step > _PATIENCE * SECOND
        if not refusals:
            self.announce(now, Level.OK, "ready to engage")
            if self.simulated:
                supervisor.engage(refusals, now)
        elif overdue and self.simulated:
            supervisor.fail("; ".join(refusals))
        else:
            self.announce(now, Level.ERROR if overdue else Level.OK, "not ready: " + "; ".join(refusals))
