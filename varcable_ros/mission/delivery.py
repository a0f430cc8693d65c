"""The one owner of a delivery: it takes the orders, runs the step table, and works the gripper."""

from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.grippers.kinds import make_gripper
from varcable_ros.layout import Array
from varcable_ros.messages.mission import Step
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.services import ANSWER, CALL, Call
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.fixed_cable_legs import FixedCableLegs
from varcable_ros.mission.legs import Legs
from varcable_ros.mission.order import Order, carry_height, check_carry, check_place
from varcable_ros.mission.program import Leg, NotReadyError, Program
from varcable_ros.mission.reserves import Reserves
from varcable_ros.mission.routes import remaining_waypoints
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.steps import NO_GROUND, NOT_CLOSED, NOT_OPENED, TABLE, Action, step_for
from varcable_ros.paths.sources import configured_waypoints
from varcable_ros.paths.waypoints import Route
from varcable_ros.settings.schema import Settings

HOLD, LAND, RESUME = (f"controller/{service}" for service in ("hold", "land", "resume"))
_CALL_PERIOD_NS = SECOND // 2
_SURPRISES_MAX = 4  # steps in one engagement whose condition may fail, so that they cannot go round in a circle
_LINK_LIVE = 0.1  # s
_SAME_PLACE = 1e-3  # m
_PUTTING_DOWN = (Step.TOUCH_DOWN, Step.SLACKEN, Step.RELEASE)
_TRYING_AGAIN = (Step.LOAD, Step.LEAN, Step.WEIGH, Step.LOWER, Step.TOUCH_DOWN)
_HOOK_FREE = (Step.REEL_IN, Step.APPROACH, Step.OUTBOUND)
_UNDER_WAY = (Step.CARRY, Step.LOWER, Step.APPROACH, Step.OUTBOUND, Step.HOOK_DOWN, Step.AWAIT_WORD)


class Delivery(Program):
    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings, self._send = settings, send
        self._gripper = make_gripper(settings, send)
        self.inputs, self.outputs = self._gripper.inputs, self._gripper.outputs
        self.clients = (*self._gripper.clients, HOLD, LAND, RESUME)
        self._now = Situation(settings)
        self._now.order = Order(np.array(settings.mission.destination), configured_waypoints(settings), True)
        self._next: Array | None = None  # a destination that came too late for this payload
        self._step, self._stuck, self._shortage = Step.NONE, "", ""
        self._carry: tuple[Route, float] | None = None
        self._state, self._latest_report = STATE.pack(), REPORT.pack()
        self._phase: Phase | None = None
        self._armed: bool | None = None
        self._checked: tuple[float, ...] = ()
        self._time = self._called_at = self._surprises = self._delivered = 0
        self._following = self._flown = self._reconsider = self._resumes = self._retried = self._left_open = False
        self._closes: bool | None = None  # what the operator has asked of the gripper, until it is done
        self._opened = Jaws.MOVING

    def check(self, state: Array) -> None:
        """Up to the destination. Nothing is checked twice, since it is asked with every offer."""
        order, settings = self._now.order, self._settings
        if order.destination is None:
            return
        start = (state[STATE.payload_position] if order.pick_up is None else order.pick_up).copy()
        start[2] = max(start[2], settings.mission.ground_height + carry_height(settings))
        if (key := (*start.round(), *order.destination)) != self._checked:
            check_carry(order, start, settings)
            check_place(order.destination, "`mission.destination`" if order.from_settings else "its place", settings)
            self._checked = key

    def receive(self, topic: str, message: Any, now: int) -> bool:
        if topic == ANSWER and message.call.service in (HOLD, LAND, RESUME):
            if message.call.service == RESUME and not message.success:
                self._stuck = f"the controller refuses to go on: {message.text}"
            return True
        if topic == Topic.REPORT:  # a request may come before our next step
            self._latest_report = message.values
        return self._gripper.receive(topic, message, now)

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        situation, phase = self._now, Phase(int(report[REPORT.phase]))
        if self._phase is None and phase != Phase.IDLE and situation.order.from_settings:
            situation.order = Order()  # this node has restarted, and the flight may have had other orders
        if self._flown and armed is False:
            self._end_flight()
        self._time, self._state, self._phase, self._armed = now, state, phase, armed
        situation.measure(now / SECOND, state, report, armed is not False)
        if self._closes is not None:
            self._work_for_operator(self._closes)
        self._left_open &= not armed
        if self._resumes and not self._reconsider:  # the new offer has gone out
            self._resumes = False
            if phase == Phase.HOLDING:
                self._send(CALL, Call(RESUME))
        self._describe()

    def _work_for_operator(self, close: bool) -> None:
        may_move = not self._armed and (close or self._link_is_live)
        jaws = self._gripper.move(close, self._time) if may_move else Jaws.FAILED
        self._closes = close if jaws == Jaws.MOVING else None
        self._stuck = (NOT_CLOSED if close else NOT_OPENED) * (jaws == Jaws.FAILED)
        self._left_open &= not (close and jaws == Jaws.DONE)

    @property
    def _link_is_live(self) -> bool:
        """A command sent into a stalled link would open the gripper later, wherever the payload is by then."""
        return bool(self._now.s.odometry_age < _LINK_LIVE)

    def relocate(self, chart: Chart) -> None:
        order, before = self._now.order, (self._now.order.places, self._now.order.via)
        self._next = chart.moved(self._next)
        if order.ending or (self._following and self._step in _PUTTING_DOWN):
            return
        order.destination, order.pick_up = chart.moved(order.destination), chart.moved(order.pick_up)
        order.via = chart.located(order.via)
        if self._following and self._step in (Step.CARRY, Step.LOWER, Step.OUTBOUND):
            self._reconsider |= order.via != before[1] or not all(map(_same, order.places, before[0]))

    def heed(self, reserves: Reserves) -> None:
        self._now.height_error = reserves.height_error
        self._shortage = reserves.shortage(self._now, self._step)
        if self._shortage and self._phase in IN_CONTROL:
            self.abort(self._shortage)

    def _end_flight(self) -> None:
        self._now.order, self._next, self._now.ground.spot = Order(self._next), None, None
        self._flown = self._retried = False
        self._stuck, self._opened = "", Jaws.MOVING

    def preview(self, state: Array) -> Leg:
        self._step, self._reconsider = Step.NONE, False
        if problem := self._gripper.problem(self._time):
            raise InputError(problem)
        if problem is None or self._armed is None or self._closes is not None:
            raise NotReadyError("waiting for PX4 and the gripper")
        if self._left_open and self._now.order.pick_up is None:
            raise NotReadyError("the gripper is open: put the payload in, and call `reference/grab`")
        if self._shortage and self._now.standing:
            raise InputError(f"the delivery is refused: {self._shortage}.")
        step = step_for(self._now, flying=False)
        try:
            if not self._now.order.ending:
                self.check(state)
            leg = self._begin(step, 0.0, None)
        except InputError as refusal:
            if self._stuck:  # that is the cause, and must stay on show
                raise NotReadyError(str(refusal)) from None
            raise
        self._describe()
        return leg

    def pause(self, t: float) -> None:
        self._leave(t)
        self._following = False

    def update(self, t: float, leg: Leg) -> Leg:
        if not self._following:
            self._following = self._flown = True
            self._stuck, self._surprises = "", 0
        self._now.overtime = t - leg.motion.end
        try:
            if (step := self._next_step()) is not None:
                self._leave(t)
                leg = self._begin(step, t, leg)
        except InputError as refusal:
            leg = self._begin(self._get_stuck(str(refusal)), t, leg)
        self._act()
        self._describe()
        return leg

    def _next_step(self) -> Step | None:
        now, row = self._now, TABLE[self._step]
        if self._reconsider:
            self._reconsider, self._stuck, now.touches = False, "", []
            return step_for(now, flying=True)
        if self._step in _HOOK_FREE and (now.load == Load.HANGING or now.bearing):
            return self._get_stuck("the empty hook has snagged on something")
        if not row.needs.holds(now):
            self._surprises += 1
            if self._surprises > _SURPRISES_MAX:
                return self._get_stuck(f"{row.text} needs: {row.needs.words}")
            return step_for(now, flying=True)
        for way in row.exits:
            if way.when.holds(now):
                if way.to == Step.STUCK:
                    return self._get_stuck(way.problem)
                if way.problem:
                    self._give_up(way.problem.format(mass=now.mass))
                self._complete(way.to)
                return way.to or step_for(now, flying=True)
        patience = row.patience(self._settings) if callable(row.patience) else row.patience
        return self._get_stuck(row.late) if now.overtime > patience else None

    def _complete(self, following: Step | None) -> None:
        """What a finished step changes in the order, and in what is known of the ground."""
        now, order = self._now, self._now.order
        if (self._step == Step.TAKE_UP and now.load == Load.RESTING) or following == Step.SLACKEN:
            now.ground.spot, now.leans, order.gripped_at = now.s.payload_position.copy(), [], None
        elif self._step in (Step.LOWER, Step.TOUCH_DOWN) and following == Step.LOAD:
            now.ground.spot, now.leans = now.s.payload_position.copy(), []
            now.touches.append(float(now.s.payload_position[2]))
        elif self._step == Step.LEAN and now.felt:
            now.ground.spot = now.s.payload_position.copy()
        elif self._step == Step.CARRY:
            order.via, self._carry = [], None
        elif self._step == Step.RELEASE:
            self._delivered += not order.ending
            order.ending = True
        elif self._step == Step.GRIP:
            now.ground.spot = now.s.payload_position.copy() if now.load == Load.RESTING else None
            order.gripped_at = order.pick_up if now.felt else None
            order.pick_up, order.word, order.lifts = None, False, True
            if now.load == Load.NONE and not now.felt:
                self._give_up("there is no payload on the hook")

    def _give_up(self, problem: str) -> None:
        order = self._now.order
        order.ending, order.given_up = True, order.given_up or problem
        order.pick_up = order.gripped_at = None

    def _get_stuck(self, problem: str) -> Step:
        if problem == NO_GROUND:  # the height that came with it is wrong
            self._now.order.destination = None
        self._stuck = problem
        return Step.STUCK

    def _leave(self, t: float) -> None:
        if self._step == Step.CARRY and self._carry is not None and self._now.order.via:
            via, left = self._now.order.via, len(remaining_waypoints(self._carry[0], t - self._carry[1])) - 1
            self._now.order.via = via[max(len(via) - left, 0) :]
        self._carry = None
        self._gripper.forget()

    def _begin(self, step: Step, t: float, earlier: Leg | None) -> Leg:
        if earlier is None or step not in _TRYING_AGAIN:
            self._now.touches = []
        legs = (Legs if self._settings.winch.turns else FixedCableLegs)(self._now, earlier, t, self._state)
        leg = TABLE[step].leg(legs)
        self._now.repeats = (self._now.repeats + 1) * (step == self._step)
        self._step, self._carry = step, (legs.route, leg.motion.start) if legs.route else None
        self._now.begin()
        return leg

    def _act(self) -> None:
        now, action = self._now, TABLE[self._step].action
        if action == Action.OPEN and self._link_is_live and (now.may_let_go or now.load == Load.NONE):
            self._opened = now.jaws = self._gripper.move(False, self._time)
        elif action == Action.CLOSE:
            self._opened, now.jaws = Jaws.MOVING, self._gripper.move(True, self._time)
        elif action == Action.LAND:
            self._call(LAND)
        elif action == Action.HOLD and now.overtime >= 0:
            self._call(HOLD)

    def _call(self, service: str) -> None:
        if abs(self._time - self._called_at) >= _CALL_PERIOD_NS:
            self._called_at = self._time
            self._send(CALL, Call(service))

    def _describe(self) -> None:
        problems = "; ".join(filter(None, [self._now.order.given_up, self._stuck]))
        if self._following:
            text = TABLE[self._step].text
        elif self._stuck:
            text = TABLE[Step.STUCK].text
        else:
            landing = self._flown and self._now.order.ending and self._now.load == Load.NONE
            text = "ready" + (f" for {TABLE[self._step].text}" if self._step and not landing else "")
        self.level, self.text = Level.ERROR if problems else Level.OK, text + (problems and f": {problems}")

    def progress(self) -> dict[str, Any]:
        now = self._now
        destination = None if now.order.given_up else now.order.destination
        return {
            "gripper": self._opened,
            "step": self._step,
            "has_destination": destination is not None,
            "destination": 0 if destination is None else destination,
            "delivered": self._delivered,
            "standing": now.standing,
        }

    def deliver_to(self, place: Array) -> str:
        now, order = self._now, self._now.order
        check_place(place, "its place", self._settings)
        if order.ending or (self._following and self._step in _PUTTING_DOWN):
            if not _same(place, order.destination):
                self._next = place
                return "the destination is kept for the next payload, since this one is already being put down"
        elif not _same(place, order.destination):
            start = now.s.payload_position.copy() if order.pick_up is None else order.pick_up.copy()
            start[2] = max(start[2], place[2] + carry_height(self._settings))
            check_carry(Order(place), start, self._settings)
            order.destination, order.via = place, []
            self._reconsider |= self._following and (self._step in (Step.CARRY, Step.LOWER) or bool(now.touches))
        order.from_settings = False
        return ""

    def fetch_from(self, place: Array) -> None:
        now, order = self._now, self._now.order
        check_place(place, "its place", self._settings)
        if _same(place, order.pick_up):
            return
        if order.given_up or (self._following and self._step == Step.LAND):
            raise InputError("this flight is ending; send it again after the landing.")
        if order.word or (not now.standing and now.load != Load.NONE and order.pick_up is None):
            raise InputError("the hook is not empty.")
        destination = self._next if order.ending or order.from_settings else order.destination
        now.order, self._next = Order(destination, pick_up=place), None
        self._reconsider |= self._following and self._step in _UNDER_WAY

    def abort(self, why: str = "aborted") -> tuple[bool, str]:
        now, report = self._now, REPORT.split(self._latest_report)
        holding, following = report.phase == Phase.HOLDING, self._following and report.phase == Phase.FLYING
        if report.phase not in IN_CONTROL:
            return False, "the controller is not flying"
        stuck = bool(self._stuck)
        if stuck and self._retried:
            return False, f"{self._stuck}, also after an abort: let the pilot land"
        if not (following or (holding and report.may_resume)):
            return False, "the controller holds and cannot go on; `controller/engage` says why"
        if not following and self._step == Step.NONE:
            return False, "it is not clear what the cable bears: let the pilot land"
        if following and TABLE[self._step].abort_goes_on and now.order.pick_up is None:
            self._give_up(why)
            return True, f"already {TABLE[self._step].text}, which leads to the landing"
        self._give_up(why)
        self._reconsider, self._resumes, self._retried = True, holding, self._retried or stuck
        return True, "landing" if now.load == Load.NONE else "leaving the payload on the ground below, then landing"

    def grab(self) -> tuple[bool, str]:
        if self._following and self._step == Step.AWAIT_WORD:
            self._now.order.word = True
            return True, "closing the gripper, then lifting"
        if not self._is_parked:
            return False, "the gripper closes on request only while disarmed, or while a fetch waits for the word"
        if self._closes is False:
            return False, "the gripper is still opening"
        return self._ask_gripper(close=True)

    def open(self) -> tuple[bool, str]:
        if not (self._is_parked and self._link_is_live):
            return False, "the gripper opens on request only while PX4 is heard to be disarmed"
        return self._ask_gripper(close=False)

    @property
    def _is_parked(self) -> bool:
        return self._armed is False and self._phase != Phase.ENGAGING

    def _ask_gripper(self, close: bool) -> tuple[bool, str]:
        if (problem := self._gripper.problem(self._time)) != "":
            return False, problem or "the gripper has not answered yet"
        self._gripper.forget()
        self._closes, self._opened = close, Jaws.MOVING
        self._left_open |= not close
        return True, f"{'closing' if close else 'opening'} the gripper"


def _same(place: Array, other: Array | None) -> bool:
    return other is not None and bool(np.abs(place - other).max() < _SAME_PLACE)
