"""The steps of a delivery as one table, and the step that a measured situation calls for.

In every step, a hold stops the motion and the gripper, and a fault holds or hands the vehicle to PX4.
Engaging after either asks `step_for`. docs/missions.md prints the table.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from varcable_ros.estimation.cable.length import HOME_DOUBT
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages.mission import Step
from varcable_ros.mission.legs import LOAD_RATE, Legs
from varcable_ros.mission.order import carry_height
from varcable_ros.mission.program import Leg, NotReadyError
from varcable_ros.mission.situation import CLEARANCE, LANDING_HEIGHT, Load, Situation
from varcable_ros.settings.schema import Settings

_PUSHED = 0.3  # m/s²
_LEANS_MAX = 5
_TRIES_MAX, _TOUCHES_MAX = 3, 2
_SUNK = 0.05  # m
_SETTLE_TIME = 2.0  # s for the mass estimate
_CALM_WAIT = 20.0  # s


class Action(Enum):
    """What a step does besides its motion."""

    NONE = ""
    OPEN = "opens the gripper"
    CLOSE = "closes the gripper"
    LAND = "calls `controller/land`"
    HOLD = "calls `controller/hold`"


@dataclass(frozen=True)
class Test:
    words: str
    holds: Callable[[Situation], bool]


@dataclass(frozen=True)
class Exit:
    """With no step `to`, the measured one follows. A `problem` that does not lead to STUCK ends the order."""

    when: Test
    to: Step | None
    problem: str = ""


@dataclass(frozen=True)
class Row:
    text: str
    leg: Callable[[Legs], Leg]
    needs: Test  # to enter and to stay; otherwise the measured step follows
    exits: tuple[Exit, ...]  # the first that applies
    patience: float | Callable[[Settings], float]  # s after the end of its motion, until it is stuck
    late: str  # the problem then; empty where an exit is sure to come first
    abort_goes_on: bool = False  # it already leads to the ground; otherwise an abort asks for the measured step
    action: Action = Action.NONE


def _stowed(now: Situation) -> bool:
    return now.overtime >= 0 and now.s.drum_length < now.stow_length + HOME_DOUBT


def _loading_time(settings: Settings) -> float:
    return (1 + 1.25 * settings.mission.payload_mass_max / settings.payload.mass) / LOAD_RATE


def _gripper_time(settings: Settings) -> float:
    return settings.gripper.travel_time + 4


def _waiting_time(settings: Settings) -> float:
    return settings.mission.wait_max


# fmt: off
ANY = Test("", lambda now: True)
HANGS = Test("cable not empty", lambda now: now.load != Load.NONE)
UNLOADED = Test("no payload hangs", lambda now: now.load != Load.HANGING)
EMPTY = Test("hook empty", lambda now: now.load == Load.NONE)
GROUNDED = Test("on plausible ground, not sinking",
    lambda now: now.on_plausible_ground and now.rise > -_SUNK - now.ground.doubt)
LET_GO = Test("payload still, on a slack cable, at plausible ground", lambda now: now.may_let_go)
SLACKENED = Test(LET_GO.words, lambda now: now.may_let_go and not now.tight)
OVER = Test("motion over", lambda now: now.overtime >= 0)
TAUT = Test("drum stalls on a taut cable", lambda now: now.taut)
REELED = Test("drum never stalls", lambda now: now.overtime >= 0 and now.behind < 0.05)
LIFTED = Test("payload lifts", lambda now: now.lifted)
HOISTED = Test("the light pull lifts the payload",
    lambda now: now.rise > CLEARANCE / 2 and now.in_reach and not now.felt)
ASLANT = Test("cable aslant, once", lambda now: now.aslant)
SLIDES = Test("payload slides, up to 5 times",
    lambda now: math.hypot(*now.push) > _PUSHED and len(now.leans) < _LEANS_MAX)
STRAINED = Test("pull at its limit", lambda now: now.r.pull > now.pull_max)
WEIGHED = Test("2 s at rest", lambda now: now.overtime >= _SETTLE_TIME)
HEAVY = Test("too heavy", lambda now: WEIGHED.holds(now) and now.mass > now.settings.mission.payload_mass_max)
AGAIN = Test("2 s at rest, after a touch", lambda now: WEIGHED.holds(now) and bool(now.touches))
BOUND = Test("a destination", lambda now: now.order.destination is not None)
LIFTED_BOUND = Test("motion over, with a destination", lambda now: OVER.holds(now) and BOUND.holds(now))
CALM = Test("a lull, or 20 s", lambda now: now.overtime >= 0 and (now.calm or now.overtime > _CALM_WAIT))
LANDED = Test("touch at plausible ground", lambda now: now.touched and now.on_plausible_ground)
MISSED = Test("touch beside the place, twice at most",
    lambda now: LANDED.holds(now) and now.astray and len(now.touches) < _TOUCHES_MAX)
TIGHT = Test("too little slack, up to 3 times",
    lambda now: now.overtime >= 0 and now.tight and now.repeats < _TRIES_MAX)
CAUGHT = Test("touch elsewhere", lambda now: now.touched)
MOVED = Test("gripper confirms", lambda now: now.jaws == Jaws.DONE)
JAMMED = Test("gripper fails", lambda now: now.jaws == Jaws.FAILED)
STOWED = Test("hook stowed", _stowed)
FETCHING = Test("hook stowed, with a payload to fetch", lambda now: _stowed(now) and now.order.pick_up is not None)
OVER_FETCHING = Test("motion over, in a fetch", lambda now: OVER.holds(now) and now.order.pick_up is not None)
WORD = Test("`reference/grab`", lambda now: now.order.word)
NO_WORD = Test("`mission.wait_max`", lambda now: now.overtime > now.settings.mission.wait_max)

NO_PAYLOAD = "there is no payload on the hook"
NO_GROUND = "no ground within `mission.ground_range` of where it was expected"
_SNAG = "the payload has snagged, or rests on something above the ground (`mission.ground_range`)"
NOT_OPENED = "the gripper does not confirm that it opened"
NOT_CLOSED = "the gripper does not confirm that it closed"
_NO_ORDER = "no destination came within `mission.wait_max`"
_WINCH = "the winch does not follow: it is jammed, or has more friction than `winch.friction`"
_IMMOVABLE = "the payload is too heavy to lift (`mission.payload_mass_max`), or has snagged"
_LIGHT = "the payload is far lighter than `payload.mass`"
_STILL_ON = "the payload is still on the hook: the gripper is stuck, the hook has snagged, or the winch is jammed"
# The payload law winds up on a payload that stands, so a second try lifts it as the first did.
_TOUCHES = Exit(MISSED, Step.LOAD), Exit(LANDED, Step.SLACKEN), Exit(CAUGHT, Step.STUCK, _SNAG)

TABLE = {
    Step.TAKE_OFF: Row("taking off", Legs.take_off, UNLOADED,
        (Exit(OVER_FETCHING, Step.FREE), Exit(OVER, Step.TAKE_UP)), 1, ""),
    Step.TAKE_UP: Row("taking up the slack", Legs.take_up, ANY,
        (Exit(HOISTED, Step.STUCK, _LIGHT), Exit(TAUT, Step.LOAD), Exit(REELED, None, NO_PAYLOAD)), 3, _WINCH),
    Step.LOAD: Row("loading the cable", Legs.load, HANGS,
        (Exit(SLIDES, Step.LEAN), Exit(ASLANT, Step.LEAN), Exit(LIFTED, Step.WEIGH),
         Exit(STRAINED, Step.SLACKEN, _IMMOVABLE)),
        _loading_time, "the payload does not lift"),
    Step.LEAN: Row("leaning into the wind", Legs.lean, HANGS, (Exit(OVER, Step.LOAD),), 1, ""),
    Step.WEIGH: Row("weighing", Legs.weigh, HANGS,
        (Exit(HEAVY, Step.LOWER, "the payload is too heavy at {mass:.2f} kg (`mission.payload_mass_max`)"),
         Exit(AGAIN, Step.LOWER), Exit(WEIGHED, Step.LIFT)), 3, ""),
    Step.LIFT: Row("lifting", Legs.lift, HANGS, (Exit(LIFTED_BOUND, Step.CARRY), Exit(OVER, Step.WAIT)), 1, ""),
    Step.CARRY: Row("carrying", Legs.carry, HANGS, (Exit(OVER, Step.LOWER),), 1, ""),
    Step.LOWER: Row("lowering", Legs.lower, HANGS, (*_TOUCHES, Exit(CALM, Step.TOUCH_DOWN)), _CALM_WAIT + 1, "", True),
    Step.TOUCH_DOWN: Row("touching down", Legs.touch_down, HANGS, _TOUCHES, 0.5, NO_GROUND, True),
    Step.SLACKEN: Row("slackening", Legs.slacken, GROUNDED, (Exit(SLACKENED, Step.RELEASE), Exit(TIGHT, Step.SLACKEN)),
        5, "the payload does not lie still on a slack cable", True),
    Step.RELEASE: Row("releasing", Legs.hover, LET_GO, (Exit(MOVED, Step.FREE), Exit(JAMMED, Step.STUCK, NOT_OPENED)),
        _gripper_time, NOT_OPENED, True, Action.OPEN),
    Step.FREE: Row("freeing the hook", Legs.take_up, ANY,
        (Exit(EMPTY, Step.REEL_IN), Exit(TAUT, Step.STUCK, _STILL_ON), Exit(HOISTED, Step.STUCK, _STILL_ON)),
        3, _WINCH, True),
    Step.REEL_IN: Row("reeling in", Legs.reel_in, EMPTY,
        (Exit(FETCHING, Step.OUTBOUND), Exit(STOWED, Step.APPROACH)), 8, _WINCH, True),
    Step.APPROACH: Row("approaching the landing place", Legs.approach, UNLOADED, (Exit(OVER, Step.LAND),), 1, "", True),
    Step.LAND: Row("landing", Legs.hover, UNLOADED, (), 3, "the controller does not hand over", True, Action.LAND),
    Step.OUTBOUND: Row("flying to the payload", Legs.outbound, UNLOADED, (Exit(OVER, Step.HOOK_DOWN),), 1, ""),
    Step.HOOK_DOWN: Row("letting the hook down", Legs.hook_down, UNLOADED, (Exit(OVER, Step.AWAIT_WORD),), 1, ""),
    Step.AWAIT_WORD: Row("waiting for the word", Legs.hover, UNLOADED,
        (Exit(WORD, Step.GRIP), Exit(NO_WORD, None, "nobody called `reference/grab` within `mission.wait_max`")),
        lambda settings: _waiting_time(settings) + 1, "", action=Action.OPEN),
    Step.GRIP: Row("gripping", Legs.hover, UNLOADED, (Exit(MOVED, None), Exit(JAMMED, Step.STUCK, NOT_CLOSED)),
        _gripper_time, NOT_CLOSED, action=Action.CLOSE),
    Step.WAIT: Row("waiting for a destination", Legs.wait, HANGS, (Exit(BOUND, None),), _waiting_time, _NO_ORDER),
    Step.STAND_BY: Row("standing by", Legs.hover, UNLOADED, (Exit(BOUND, None),), _waiting_time, _NO_ORDER),
    Step.STUCK: Row("stuck", Legs.stop, ANY, (), 3, "the controller does not hold", action=Action.HOLD),
}
# fmt: on


def step_for(now: Situation, flying: bool) -> Step:
    """From the measurements and the order alone. Unless `flying`, it raises where engaging should be refused."""
    order, load = now.order, now.load
    if now.standing and not flying:
        return _from_the_ground(now)
    if load == Load.HANGING:
        return _with_payload(now)
    if load == Load.UNCLEAR:
        raise NotReadyError(f"the payload {load.value} (`mission.ground_range`)")
    if order.ending and now.height < LANDING_HEIGHT / 2:
        return Step.LAND
    if order.pick_up is not None and now.is_above(order.pick_up):
        return Step.GRIP if order.word else Step.HOOK_DOWN
    if load == Load.NONE:
        return Step.REEL_IN if order.gripped_at is None else Step.TAKE_UP
    if order.pick_up is not None:
        return Step.FREE
    if order.ending or now.is_at(order.destination):
        return Step.SLACKEN
    return Step.TAKE_OFF if order.destination is not None or order.lifts else Step.STAND_BY


def _from_the_ground(now: Situation) -> Step:
    order = now.order
    if order.ending or not order.places:
        raise NotReadyError("waiting on the ground for a destination, or for a payload to fetch")
    if order.pick_up is None and not now.in_reach:
        raise NotReadyError("no payload lies within the cable's reach: hook one on, or send a place to fetch it from")
    if order.pick_up is not None and now.felt:  # only reeling in from above shows that the hook is empty
        return Step.TAKE_OFF
    if order.pick_up is not None and now.in_reach:
        raise NotReadyError("a payload lies within the cable's reach, and may be on the hook: take it away first")
    return Step.TAKE_OFF if order.pick_up is None else Step.OUTBOUND


def _with_payload(now: Situation) -> Step:
    order, payload = now.order, now.s.payload_position
    if order.ending or (now.hangs_over(order.destination) and not order.via):
        return Step.LOWER
    ground = now.expected_ground(payload)
    height = payload[2] - ground.height
    if height < ground.range + now.clearance:
        return Step.WEIGH
    if height < carry_height(now.settings) / 2:
        return Step.LIFT
    return Step.WAIT if order.destination is None else Step.CARRY
