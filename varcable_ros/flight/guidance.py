"""The controller's side of the reference: the setpoint of each step, and the changes between phases and modes."""

import math
from typing import Any

from varcable_ros.control.step import ControlStep
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.mission import MISSION, NEAR_GROUND
from varcable_ros.messages.reference import REFERENCE, Confinement, Mode
from varcable_ros.messages.report import Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.heading import Turn
from varcable_ros.mission.setpoints import Setpoints, measured_motion
from varcable_ros.safety.clutch import heaviest_weight
from varcable_ros.safety.events import Event
from varcable_ros.safety.give_way import GiveWay
from varcable_ros.settings.schema import Settings
from varcable_ros.supervision.supervisor import Supervisor

_NODE_TIMEOUT = 1.0  # s, for reference and generator
_TURN_STEP_MAX = 0.05  # s
_NEW_ZERO = 0.03  # m in one step


class Guidance:
    inputs: tuple[str, ...] = (Topic.MISSION, Topic.REFERENCE, Topic.PLAN)

    def __init__(self, settings: Settings, control: ControlStep, supervisor: Supervisor) -> None:
        self._settings, self._control, self._supervisor = settings, control, supervisor
        self._setpoints, self._turn = Setpoints(settings), Turn(settings.mission)
        self.phase = Phase.IDLE  # the one that the setpoints belong to
        self.origin = 0  # when the controller last engaged
        self.pull_limit = math.inf
        self.gripper = self._zero = 0.0
        self._withdrawn = self._standing = self.expects_ground = False
        self.giving_way: GiveWay | None = None  # it then makes the setpoint
        self._offered: Trajectory | None = None
        self._followed: Trajectory | None = None
        self._offered_at = self._planned_at = self._stamp = 0

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.PLAN:
            self._setpoints.offer_plan(message, self._stamp)
            self._planned_at = now
        elif topic == Topic.REFERENCE:
            self._offered, self._offered_at = message, now
        else:
            self.gripper, self.expects_ground = (
                message.values[MISSION.gripper],
                message.values[MISSION.step] in NEAR_GROUND,
            )
            self._withdrawn, self._standing = (bool(message.values[i]) for i in (MISSION.withdrawn, MISSION.standing))

    def offered_mode(self, now: int) -> Mode | None:
        """Of the path that engaging would fly, if there is one."""
        if self._offered is None or self._offered.stamp != 0 or now - self._offered_at > _NODE_TIMEOUT * SECOND:
            return None
        return None if self._withdrawn else Mode(int(self._offered.values[0, REFERENCE.mode]))

    def watch(self, now: int) -> Event | None:
        if self._supervisor.phase == Phase.ENGAGING and self.offered_mode(now) is None:
            self._supervisor.release("the reference no longer offers a path")
        if not self._supervisor.phase == self.phase == Phase.FLYING:
            return None
        needs_plans = self._control.mode == Mode.PAYLOAD and self._settings.cable.from_generator
        if now - self._offered_at > _NODE_TIMEOUT * SECOND:
            return Event.REFERENCE_SILENT
        return Event.GENERATOR_SILENT if needs_plans and now - self._planned_at > _NODE_TIMEOUT * SECOND else None

    def steer(self, stamp: int, applied_pull: float) -> None:
        """Fills the control step's setpoint."""
        dt = min(max((stamp - self._stamp) / SECOND, 0.0), _TURN_STEP_MAX)
        phase, self._stamp = self._supervisor.phase, stamp
        zero = float(self._control.state[STATE.encoder_zero])
        shift, self._zero = zero - self._zero, zero
        if phase == self.phase and self._control.mode == Mode.VEHICLE and abs(shift) > _NEW_ZERO:
            self._setpoints.shift_length(shift, stamp)
        if phase != self.phase:
            self._enter(phase, stamp, applied_pull)
        elif phase == Phase.FLYING and self._offered is not self._followed:
            self._follow(stamp, anew=False)
        if self.giving_way is not None:
            self._fill_giving_way(self.giving_way, dt)
            return
        self._setpoints.fill(self._control.setpoint, stamp)
        if (knot := self._setpoints.knot(stamp)) is not None:
            self.pull_limit = knot[REFERENCE.pull_limit]
        wanted = knot[REFERENCE.heading] if knot is not None and knot[REFERENCE.turns] else None
        self._control.heading[0] = self._turn.step(float(self._control.heading[0]), wanted, dt)

    @property
    def brakes_among_obstacles(self) -> bool:
        return self._setpoints.confinement == Confinement.OBSTACLES

    def give_way(self, brakes: bool) -> GiveWay:
        """From this step on."""
        control, state = self._control, self._control.state.tolist()
        weight = state[STATE.weight] or min(control.settled_tension, heaviest_weight(self._settings))
        weight += control.estimates.item(ESTIMATES.winch_friction)
        self.phase, self.giving_way = Phase.HOLDING, GiveWay(self._settings, state, control.setpoint, weight, brakes)
        control.give_way()
        self._fill_giving_way(self.giving_way, 0.0)
        return self.giving_way

    def _fill_giving_way(self, giving_way: GiveWay, dt: float) -> None:
        giving_way.fill(self._control.setpoint, self._control.state.tolist(), dt)
        self.pull_limit = giving_way.pull_limit

    def _enter(self, phase: Phase, stamp: int, applied_pull: float) -> None:
        control = self._control
        if phase == Phase.FLYING or self.phase == Phase.IDLE:
            self.giving_way = None
        if self.phase == Phase.IDLE:
            self._turn = Turn(self._settings.mission)
        if phase == Phase.FLYING:
            assert self._offered is not None
            self.origin = stamp - stamp % PERIOD_NS
            mode = Mode(int(self._offered.values[0, REFERENCE.mode]))
            if self.phase == Phase.IDLE:
                disarmed, hovers = self._supervisor.from_ground, mode == Mode.VEHICLE
                control.start(mode, applied_pull, hovers and (disarmed or self._standing), hovers and disarmed)
            self._follow(stamp, anew=True)
        elif self.phase == Phase.IDLE:  # told to stop before the first step
            control.start(control.mode, applied_pull)
            self._setpoints = Setpoints(self._settings)
            self._setpoints.stop(measured_motion(control.state, control.mode), control.mode, stamp)
        elif self.phase == Phase.FLYING:
            self._setpoints.fill(control.setpoint, stamp)
            self._setpoints.stop(control.setpoint.copy(), control.mode, stamp)
        self.phase = phase

    def _follow(self, stamp: int, anew: bool) -> None:
        assert self._offered is not None
        control, self._followed = self._control, self._offered
        reference, mode = self._offered.anchored(self.origin), Mode(int(self._offered.values[0, REFERENCE.mode]))
        if not anew and mode == control.mode:
            self._setpoints.update_reference(reference, stamp)
            return
        if switched := mode != control.mode or (control.adaptive and control.adaptation.touched):
            control.switch(mode, float(control.tension[0]))
        joined = self._settings.reference.start != "step"
        self._setpoints.start(reference, mode, measured_motion(control.state, mode, switched), stamp, joined)
        self._planned_at = stamp
