"""Takes the operator's orders for a mission: lists of tasks, destinations, pick-ups and calls."""

from dataclasses import replace
from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.errors import InputError
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.reading import tasks_from_text
from varcable_ros.itinerary.task import LAND_AT_HOME, LAND_HERE, Task, check_sequence, numbered, without_first
from varcable_ros.layout import Array
from varcable_ros.messages.mission import Step
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.services import ANSWER, CALL, Call
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.chart import Chart
from varcable_ros.mission.checks import check_carry, check_order, check_place, refusal
from varcable_ros.mission.memo import Memo
from varcable_ros.mission.order import BLANK, Order, carry_height
from varcable_ros.mission.program import Leg, NotReadyError
from varcable_ros.mission.reserves import Reserves
from varcable_ros.mission.runner import HOLD, LAND, PUTTING_DOWN, RESUME, Runner
from varcable_ros.mission.situation import Load
from varcable_ros.mission.steps import NOT_CLOSED, NOT_OPENED, TABLE, step_for
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

_SAME_PLACE = 1e-3  # m
_NOTICE_NS = 5 * SECOND
_RESTLESS = 12  # new destinations in a row, none of them reached
_HEADING_THERE = (Step.CARRY, Step.LOWER, Step.OUTBOUND)
_ON_THE_WAY = (*_HEADING_THERE, Step.APPROACH, Step.HOOK_DOWN, Step.AWAIT_WORD, Step.STAY)
_LETTING_GO = (Step.SLACKEN, Step.RELEASE, Step.FREE)
_PICKING_UP = (Step.GRIP, Step.TAKE_OFF, Step.TAKE_UP, Step.LOAD, Step.LEAN, Step.WEIGH)


class Delivery(Runner):
    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self.inputs = (Topic.TASKS, Topic.MEMO_KEPT, *self._gripper.inputs)
        self.outputs = (Topic.MEMO, *self._gripper.outputs)
        self.clients = (*self._gripper.clients, HOLD, LAND, RESUME)
        self._now.order = Order(configured_tasks(settings) or BLANK, from_settings=True)
        self._landing = LAND_AT_HOME if settings.reference.kind == "tasks" else LAND_HERE
        self._memo, self._recalls = Memo(send), False
        self._chart: Chart | None = None
        self._next: Array | None = None  # a destination that came too late for this payload
        self._list: str | None = None  # that has been sent, until it is read
        self._last_list = ""
        self._latest_report = REPORT.pack()
        self._armed: bool | None = None
        self._checked: tuple[Any, ...] = ()
        self._shortage, self._notice = "", (0, "")
        self._pose_time = self._changes = 0
        self._resumes = self._retried = self._left_open = False
        self._closes: bool | None = None  # what the operator has asked of the gripper, until it is done

    def check(self, state: Array) -> None:
        """Nothing is checked twice, since it is asked with every offer."""
        order, start = self._now.order, state[STATE.payload_position]
        if (key := (*start.round(), order.tasks)) != self._checked:
            check_order(order, start, self._settings, self._now.room, carries=not self._now.order.flown)
            self._checked = key

    def receive(self, topic: str, message: Any, now: int) -> bool:
        if topic == ANSWER and message.call.service in (HOLD, LAND, RESUME):
            if message.call.service == RESUME and not message.success:
                self._stuck = f"the controller refuses to go on: {message.text}"
        elif topic == Topic.TASKS:
            self._list = message.text
        elif topic == Topic.MEMO_KEPT:
            self._memo.answer = message
        else:
            if topic == Topic.REPORT:  # a request may come before our next step
                self._latest_report = message.values
            elif topic in (Topic.DESTINATION, Topic.DESTINATION_FIX):  # a stamp by another clock is of no use
                self._pose_time = message.stamp if abs(message.stamp - now) < SECOND else now
            return self._gripper.receive(topic, message, now)
        return True

    def observe(self, now: int, state: Array, report: Array, armed: bool | None) -> None:
        situation = self._now
        if self._phase is None and report[REPORT.phase] != Phase.IDLE:  # this node has restarted
            self._recalls, situation.order = True, Order()
        if self._recalls and (recalled := self._memo.recall(now)) is not None:
            situation.order, self._recalls = recalled, False
        if self._now.order.flown and armed is False:
            self._end_flight()
        super().observe(now, state, report, armed)
        self._armed = armed
        if not self._recalls:
            self._find_home()
            self._take_list()
            situation.order.over_water |= any(task.kind == "dip" for task in situation.order.tasks)
            if self._phase != Phase.IDLE:
                self._memo.write(situation.order, now)
        if self._closes is not None:
            self._work_for_operator(self._closes)
        self._left_open &= not armed
        if self._resumes and not self._reconsider:  # the new offer has gone out
            self._resumes = False
            if self._phase == Phase.HOLDING:
                self._send(CALL, Call(LAND if situation.standing and situation.order.given_up else RESUME))
        self._describe()

    def _find_home(self) -> None:
        """Where the vehicle last stood disarmed, or else below where it first flew for us."""
        now, order = self._now, self._now.order
        if now.armed and (order.home is not None or self._phase not in IN_CONTROL):
            return
        x, y, z = now.s.vehicle_position.tolist()
        order.home = x, y, self._settings.mission.ground_height if now.armed else z - self._settings.vehicle.leg_height
        seen = not (now.armed or now.unseen) and now.in_reach
        order.parked = tuple(now.s.payload_position.tolist()) if seen else None

    def _describe(self) -> None:
        super()._describe()
        at, notice = self._notice
        if notice and self._time - at < _NOTICE_NS:
            self.level, self.text = max(self.level, Level.WARN), f"{self.text}; {notice}"

    def _work_for_operator(self, close: bool) -> None:
        may_move = not self._armed and (close or self._link_is_live)
        jaws = self._gripper.move(close, self._time) if may_move else Jaws.FAILED
        self._closes = close if jaws == Jaws.MOVING else None
        self._stuck = (NOT_CLOSED if close else NOT_OPENED) * (jaws == Jaws.FAILED)
        self._left_open &= not (close and jaws == Jaws.DONE)

    def relocate(self, chart: Chart) -> None:
        self._chart, order = chart, self._now.order
        self._now.room = replace(self._now.room, zones=chart.zones)
        self._next = chart.moved(self._next)
        if order.ending or self._now.ride or (self._following and self._step in PUTTING_DOWN):
            return
        before, order.tasks = order.tasks, chart.relocated(order.tasks)
        ahead = slice(len(order.via) + 1)
        self._reconsider |= self._following and self._step in _HEADING_THERE and order.tasks[ahead] != before[ahead]

    def heed(self, reserves: Reserves) -> None:
        self._now.height_error = reserves.height_error
        self._shortage = reserves.shortage(self._now, self._step)
        if self._shortage and self._phase in IN_CONTROL:
            self._end_with(LAND_HERE, self._shortage)
        elif self._step not in (*PUTTING_DOWN, Step.FREE) and (why := reserves.calls_home(self._now)):
            self._end_with(LAND_AT_HOME, why)

    def _end_flight(self) -> None:
        now = self._now
        tasks = numbered([Task("deliver").at(self._next), self._landing])
        now.order, self._next, now.ground.spot = Order(tasks, delivered=now.order.delivered), None, None
        self._retried = False
        self._stuck, self._last_list, self._opened = "", "", Jaws.MOVING

    def preview(self, state: Array) -> Leg:
        now = self._now
        self._step, self._reconsider = Step.NONE, False
        if problem := self._gripper.problem(self._time):
            raise InputError(problem)
        if problem is None or self._armed is None or self._closes is not None or self._recalls:
            raise NotReadyError("waiting for PX4 and the gripper")
        if self._left_open and not now.order.fetching:
            raise NotReadyError("the gripper is open: put the payload in, and call `reference/grab`")
        if self._shortage and now.standing:
            raise refusal(f"{self._shortage}.", self._settings)
        step = step_for(now, flying=False)
        try:
            if not now.order.ending:
                self.check(state)
            leg = self._begin(step, 0.0, None)
        except InputError as error:
            if self._stuck:  # that is the cause, and must stay on show
                raise NotReadyError(str(error)) from None
            raise
        self._describe()
        return leg

    # Topics

    def _take_list(self) -> None:
        if self._list is None:
            return
        text, self._list = self._list, None
        try:
            if text != self._last_list:  # a publisher may repeat it, and must not make it start again
                self._fly(tasks_from_text(text, "its text", self._settings))
                self._last_list, self._notice = text, (0, "")
        except InputError as error:
            self._notice = self._time, f"{Topic.TASKS} refused: {error}"

    def _fly(self, tasks: tuple[Task, ...]) -> None:
        now = self._now
        if any(task.point and task.point.fix for task in tasks):
            if self._chart is None:
                raise InputError("PX4 has no global position yet. Send it again once it has.")
            self._chart.check_tasks(tasks)
            tasks = self._chart.relocated(tasks)
        if self._step == Step.LAND and now.armed:
            raise InputError("this flight is ending; send it again after the landing.")
        letting_go = now.order.leaves or (self._following and self._step in _LETTING_GO)
        if now.armed:
            check_sequence(tasks, "its text", not letting_go and now.laden)
        order = self._anew(tasks)
        check_order(
            order, now.s.payload_position if now.laden else now.s.vehicle_position, self._settings, now.room, False
        )
        if letting_go and now.armed:  # that is finished first
            delivers = now.order.task.kind == "deliver"
            order.tasks = (replace(now.order.task if delivers else Task("deliver"), number=0), *tasks)
            order.leaves = now.order.leaves or not delivers
        order.flown &= self._phase in IN_CONTROL or not now.standing  # or disarming would end this list too
        now.order, self._retried = order, False
        self._reconsider |= self._following and not letting_go and self._step not in _PICKING_UP

    def _anew(self, tasks: tuple[Task, ...]) -> Order:
        """What is known of home, ground and payload carries over."""
        order = replace(self._now.order, from_settings=False, leaves=False, given_up="")
        order.go_on(tasks)
        return order

    def deliver_to(self, place: Array) -> str:
        now, order, task = self._now, self._now.order, self._now.order.next_delivery
        check_place(task or Task("deliver"), place, "its place", self._settings, now.room)
        now.deck.hear(place, self._pose_time / SECOND)
        late = task is order.task and self._following and self._step in (*PUTTING_DOWN, Step.HOLD_OUT)
        if now.deck.streams:
            if task is not None and not now.ride and not (late and not now.deck.moves):
                order.swap(task, replace(task.at(place), deck=True))
                self._reconsider |= self._following and self._rides(self._step)
            if task is not None and now.deck.moves and not order.over_water:
                order.over_water = True
                if order.tasks[-1].point is None:  # there is no landing beside it
                    order.swap(order.tasks[-1], replace(order.tasks[-1], home=True))
            return ""
        if task is None or late:
            if _same(place, order.site if task is None else task.place):
                return ""
            self._next = place
            why = "this one is already being put down" if late else "this flight has no delivery left"
            return f"the destination is kept for the next payload, since {why}"
        if not _same(place, task.place):
            self._redirect(task, place)
        order.from_settings = False
        restless = self._changes >= _RESTLESS
        return "the destination keeps changing: a deck must send its pose at least twice a second" * restless

    def _redirect(self, task: Task, place: Array) -> None:
        now, order, settings = self._now, self._now.order, self._settings
        start = now.s.payload_position.copy() if order.pick_up is None else order.pick_up
        start[2] = max(start[2], place[2] + carry_height(settings))
        check_carry([Waypoint(position=tuple(place + [0, 0, carry_height(settings)]))], start, settings)
        if order.stop is task and settings.reference.kind == "delivery":  # its waypoints led to the old place
            order.tasks = order.tasks[len(order.via) :]
        heading_there = order.stop is task and (self._step in (Step.CARRY, Step.LOWER) or bool(now.touches))
        order.swap(task, task.at(place))
        self._reconsider |= self._following and heading_there
        self._changes = (self._changes + 1) * (self._following and heading_there)

    def fetch_from(self, place: Array) -> None:
        now, order = self._now, self._now.order
        check_place(Task("fetch"), place, "its place", self._settings, now.room)
        if _same(place, order.pick_up):
            return
        if order.given_up or (self._following and self._step == Step.LAND):
            raise InputError("this flight is ending; send it again after the landing.")
        if order.word or (not now.standing and now.load != Load.NONE and order.pick_up is None):
            raise InputError("the hook is not empty.")
        delivery = None if order.from_settings else order.next_delivery
        tasks = numbered([Task("fetch").at(place), delivery or Task("deliver").at(self._next), self._landing])
        now.order, self._next = self._anew(tasks), None
        self._reconsider |= self._following and self._step in _ON_THE_WAY

    # Services

    def abort(self, why: str = "aborted") -> tuple[bool, str]:
        """Over water it comes home first. Called again, it puts the payload down all the same."""
        order = self._now.order
        turns_back = order.over_water and not (order.given_up and order.task.home)
        return self._end_with(LAND_AT_HOME if turns_back else LAND_HERE, why)

    def home(self) -> tuple[bool, str]:
        if self._now.order.task.kind == "land" and self._now.order.task.home and self._following:
            return True, "already coming home"
        return self._end_with(LAND_AT_HOME, "called home")

    def _cannot_go_on(self) -> str:
        """Why a call in flight would come to nothing."""
        report = REPORT.split(self._latest_report)
        following = self._following and report.phase == Phase.FLYING
        if report.phase not in IN_CONTROL:
            return "the controller is not flying"
        if not (following or (report.phase == Phase.HOLDING and report.may_resume)):
            return "the controller holds and cannot go on; `controller/engage` says why"
        unclear = not following and self._step == Step.NONE
        return "it is not clear what the cable bears: let the pilot land" * unclear

    def _end_with(self, landing: Task, why: str) -> tuple[bool, str]:
        now, holding, stuck = self._now, self._latest_report[REPORT.phase] == Phase.HOLDING, bool(self._stuck)
        if stuck and self._retried and self._latest_report[REPORT.phase] in IN_CONTROL:
            return False, f"{self._stuck}, also after an abort: let the pilot land"
        if problem := self._cannot_go_on():
            return False, problem
        row = TABLE[self._step]
        if landing.home:
            goes_on = self._step in (*_LETTING_GO, Step.REEL_IN, Step.LAND)
        else:
            goes_on = row.abort_goes_on and not (now.order.task.hands and self._step == Step.LOWER)
        goes_on &= self._following and not holding
        now.order.leaves |= goes_on and self._step in _LETTING_GO
        now.order.cut_short(why, landing)
        if goes_on:
            return True, f"already {row.text}, which leads to the landing"
        self._reconsider, self._resumes, self._retried = True, holding, self._retried or stuck
        if landing.home:
            return True, "coming home" + ", since there may be water below; call again to land here" * (
                why == "aborted"
            )
        return True, "landing" if now.load == Load.NONE else "leaving the payload on the ground below, then landing"

    def skip(self) -> tuple[bool, str]:
        """Also on the ground and in a hold, which it does not end."""
        order, task = self._now.order, self._now.order.task
        if task.kind == "land":
            return False, "only the landing is left"
        if order.leaves or order.word or (self._following and self._step in _LETTING_GO):
            return False, f"{task} is nearly done, and the gripper may have moved"
        if not self._now.armed and task.kind in ("deliver", "fetch") and self._settings.reference.kind == "delivery":
            return False, "there would be nothing left to fly"
        order.go_on(without_first(order.tasks))
        if order.tasks[-1].point is None:  # `here` meant the place of a task that may now be left out
            order.swap(order.tasks[-1], replace(order.tasks[-1], home=order.tasks[-1].home or len(order.tasks) == 1))
        self._reconsider |= self._following and (self._step not in _PICKING_UP or self._step == Step.GRIP)
        return True, f"skipped {task}; next is {order.task}"

    def grab(self) -> tuple[bool, str]:
        if self._following and self._step == Step.AWAIT_WORD and not self._reconsider:
            if self._now.load == Load.NONE and not self._now.unseen:  # it would be reeled in as an empty hook
                return False, "mocap sees no payload within the cable's reach: it must be `mocap.payload_body`"
            self._now.order.word = True
            return True, "closing the gripper, then lifting"
        if not self._is_parked:
            return False, "the gripper closes on request only while disarmed, or while a fetch waits with its hook down"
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


def _same(place: Array, other: Any) -> bool:
    return other is not None and bool(np.abs(place - other).max() < _SAME_PLACE)
