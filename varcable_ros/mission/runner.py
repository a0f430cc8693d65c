"""Runs the table of steps on an order, and does what each step asks of gripper and controller."""

from dataclasses import replace
from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.choice import make_gripper
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.layout import Array
from varcable_ros.messages.mission import Step
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.services import CALL, Call
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.mission.deck import Ride
from varcable_ros.mission.fixed_cable_legs import FixedCableLegs
from varcable_ros.mission.halt import slowing_down
from varcable_ros.mission.legs import Legs
from varcable_ros.mission.navigator import Navigator
from varcable_ros.mission.program import Leg, Program
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.steps import ALWAYS, TABLE, Action, Exit, step_for
from varcable_ros.paths.motion import Motion
from varcable_ros.settings.schema import Settings

HOLD, LAND, RESUME = (f"controller/{service}" for service in ("hold", "land", "resume"))
PUTTING_DOWN = (Step.TOUCH_DOWN, Step.SLACKEN, Step.RELEASE)
_CALL_PERIOD_NS = SECOND // 2
_SURPRISES_MAX = 4  # steps in one task whose need may fail, so that they cannot go round in a circle
_LINK_LIVE = 0.1  # s
_TRYING_AGAIN = (Step.LOAD, Step.LEAN, Step.WEIGH, Step.LOWER, Step.TOUCH_DOWN)
_UNDER_WAY = (Step.CARRY, Step.STAY, Step.WAIT)
_TO_THE_DECK = (Step.CARRY, Step.LOWER, Step.TOUCH_DOWN, Step.HOLD_OUT)
_ON_THE_DECK = (Step.SLACKEN, Step.RELEASE, Step.FREE)


class Runner(Program):
    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings, self._send = settings, send
        self._gripper, self._now = make_gripper(settings, send), Situation(settings)
        self.navigator = Navigator(settings)
        self._step, self._stuck = Step.NONE, ""
        self._state = STATE.pack()
        self._phase: Phase | None = None
        self._time = self._called_at = self._surprises = 0
        self._following = self._reconsider = False
        self._opened = Jaws.MOVING
        self._beyond: int | None = None  # waypoints of this leg that come after those of the order's `via`
        self._detour: Motion | None = None  # the last one that was held against the zones
        self._riding: tuple[Leg, Leg] | None = None  # the leg in the deck's frame, and in the world

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        self._time, self._state, self._phase = now, state, Phase(int(report[REPORT.phase]))
        self._now.measure(now / SECOND, state, report, armed is not False)
        self._now.under_way &= self._phase in IN_CONTROL

    @property
    def _link_is_live(self) -> bool:
        """A command sent into a stalled link would open the gripper later, wherever the payload is by then."""
        return bool(self._now.s.odometry_age < _LINK_LIVE)

    def pause(self, t: float) -> None:
        self._gripper.forget()
        self._following, self._beyond, self._riding = False, None, None
        self._now.ride_on(None)

    def blocked(self, reason: str) -> None:
        self._now.obstacle = reason

    def update(self, t: float, leg: Leg) -> Leg:
        now = self._now
        if not self._following:
            self._following = now.order.flown = True
            self._stuck, self._surprises, now.steps, now.obstacle = "", 0, 0, ""
            self._reconsider |= self._rides(self._step)
        if self._riding and leg.motion is not self._riding[1].motion:
            now.obstacle = "an obstacle lies on the destination's way"
        elif leg.motion.planned and leg.motion is not self._detour:  # the planner does not know a plan's zones
            self._detour = leg.motion
            if self._step != Step.STUCK and (zone := now.room.along(leg.motion, t, leg.mode == Mode.PAYLOAD)):
                now.obstacle = f"the way round an obstacle {zone}: lead it by waypoints"
        own = self._riding[0] if self._riding else leg
        now.follow(own.motion, t)
        self._pass_waypoints(own, t)
        try:
            if now.ride and self._step in _TO_THE_DECK and not now.order.ending:
                now.chasing_speed()  # a deck may speed up at any time
            changes_course = self._reconsider and not self._riding
            if changes_course and (slowing := slowing_down(leg, t, self.navigator.clearance(leg))):
                leg = slowing
            elif (step := self._next_step()) is not None:
                leg = self._begin(step, t, leg)
        except InputError as refusal:
            leg = self._begin(self._get_stuck(str(refusal)), t, leg)
        if now.ride and self._riding and now.ride.advance(t):
            leg = self._in_the_world(self._riding[0], now.ride)
        self._act()
        self._describe()
        return leg

    def _pass_waypoints(self, leg: Leg, t: float) -> None:
        if self._beyond is not None and not self._reconsider and (via := self._now.order.via):
            passed = len(via) - max(len(leg.motion.remaining(t)) - self._beyond, 0)
            if passed > 0:
                self._now.order.go_on(self._now.order.tasks[passed:])

    def _next_step(self) -> Step | None:
        now, row = self._now, TABLE[self._step]
        if self._reconsider:
            self._reconsider, self._stuck, now.touches, now.steps = False, "", [], 0
            return step_for(now, flying=True)
        if self._step != Step.STUCK and (way := next((way for way in ALWAYS if way.when.holds(now)), None)):
            return self._take(way)
        if way := next((way for way in row.first if way.when.holds(now)), None):
            return self._take(way)
        if not row.needs.holds(now):
            self._surprises += 1
            if self._surprises > _SURPRISES_MAX:
                return self._get_stuck(f"{row.text} needs: {row.needs.words}")
            return step_for(now, flying=True)
        if way := next((way for way in row.exits if way.when.holds(now)), None):
            return self._take(way)
        patience = row.patience(self._settings) if callable(row.patience) else row.patience
        return self._get_stuck(row.late) if now.overtime > patience else None

    def _take(self, way: Exit) -> Step:
        now, count = self._now, len(self._now.order.tasks)
        problem = way.problem.format(now=now)
        if way.then is not None:
            way.then.apply(now)
        if way.to == Step.STUCK:
            return self._get_stuck(problem)
        if problem:
            now.order.cut_short(problem)
        if len(now.order.tasks) != count:
            self._surprises = now.steps = 0
        return way.to or step_for(now, flying=True)

    def _get_stuck(self, problem: str) -> Step:
        self._stuck, self._now.obstacle = problem, ""
        return Step.STUCK

    def _rides(self, step: Step) -> bool:
        now = self._now
        if now.ride and (step in _ON_THE_DECK or (now.order.ending and step in _TO_THE_DECK)):
            return True
        return now.bound_for_deck and step in (*_TO_THE_DECK, *_ON_THE_DECK)

    def _begin(self, step: Step, t: float, earlier: Leg | None) -> Leg:
        """`earlier` and the result are in the world's frame. Without `earlier` it is only an offer."""
        now, state = self._now, self._state
        self._gripper.forget()
        if earlier is None or step not in _TRYING_AGAIN:
            now.touches = []
        if earlier is None or not self._rides(step):
            self._riding = None
            now.ride_on(None)
        elif now.ride is None:
            now.ride_on(Ride(now.deck, self._time / SECOND, t))
        if now.ride:
            earlier, state = self._riding[0] if self._riding else earlier, state.copy()
            for body in ("vehicle", "payload"):
                for name, offset in zip(("position", "velocity"), now.ride.offset(t), strict=True):
                    state[STATE.index[f"{body}_{name}"]] -= offset
        legs = (Legs if self._settings.winch.turns else FixedCableLegs)(now, earlier, t, state)
        leg = TABLE[step].leg(legs)
        now.repeats, now.steps = (now.repeats + 1) * (step == self._step), now.steps + 1
        now.under_way = step in _UNDER_WAY or (now.under_way and step == Step.STUCK)
        self._step, self._beyond = step, legs.beyond
        now.routed = legs.beyond is not None
        now.begin()
        return self._in_the_world(leg, now.ride) if now.ride else leg

    def _in_the_world(self, leg: Leg, ride: Ride) -> Leg:
        self._riding = leg, replace(leg, motion=ride.in_the_world(leg.motion))
        return self._riding[1]

    def _act(self) -> None:
        now, action = self._now, TABLE[self._step].action
        if action == Action.OPEN and self._link_is_live and (now.may_let_go or now.load == Load.NONE):
            self._opened = now.jaws = self._gripper.move(False, self._time)
        elif action == Action.CLOSE:
            self._opened, now.jaws = Jaws.MOVING, self._gripper.move(True, self._time)
        elif action == Action.COUNT and now.arrived:
            now.order.waited += now.dt
        elif action == Action.LAND:
            self._call(LAND)
        elif action == Action.HOLD and now.overtime >= 0:
            self._call(HOLD)

    def _call(self, service: str) -> None:
        if abs(self._time - self._called_at) >= _CALL_PERIOD_NS:
            self._called_at = self._time
            self._send(CALL, Call(service))

    def _describe(self) -> None:
        order = self._now.order
        problems = "; ".join(filter(None, [order.given_up, self._stuck]))
        if self._following:
            text = TABLE[self._step].text
        elif self._stuck:
            text = TABLE[Step.STUCK].text
        else:
            landing = order.flown and order.ending and self._now.load == Load.NONE
            text = "ready" + (f" for {TABLE[self._step].text}" if self._step and not landing else "")
        if self._settings.reference.kind == "tasks" and self._step:
            text += f" (task {order.task.number} of {order.tasks[-1].number}: {order.task.kind})"
        self.level, self.text = Level.ERROR if problems else Level.OK, text + (problems and f": {problems}")

    def progress(self) -> dict[str, Any]:
        now, order = self._now, self._now.order
        delivery = next((task for task in order.tasks if task.kind == "deliver"), None)
        destination = None if delivery is None else delivery.place
        if now.ride:
            destination = now.deck.at(self._time / SECOND)[0]
        elif delivery is None and order.delivered and not order.given_up and order.site is not None:
            destination = np.array(order.site)
        return {
            "gripper": self._opened,
            "step": self._step,
            "has_destination": destination is not None,
            "destination": 0 if destination is None else destination,
            "delivered": order.delivered,
            "standing": now.standing,
            "task": order.task.number,
            "tasks": order.tasks[-1].number,
        }
