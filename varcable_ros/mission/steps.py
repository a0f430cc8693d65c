"""The steps of a mission as one table, and the step that a measured situation calls for.

In every step, a hold stops the motion and the gripper, and a fault holds or hands the vehicle to PX4.
Engaging after either asks `step_for`. docs/steps.md prints the table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from varcable_ros.itinerary.entries import WAIT_MAX
from varcable_ros.messages.mission import Step
from varcable_ros.mission import notes
from varcable_ros.mission import signs as on
from varcable_ros.mission.legs import LOAD_RATE, Legs
from varcable_ros.mission.notes import NO_PAYLOAD, Note
from varcable_ros.mission.program import Leg, NotReadyError
from varcable_ros.mission.signs import CALM_WAIT, Sign
from varcable_ros.mission.situation import LANDING_HEIGHT, Load, Situation
from varcable_ros.mission.tasks import deliver, dip, fetch, go, land, moves, wait
from varcable_ros.settings.schema import Settings

_TASKS = {"go": go, "deliver": deliver, "fetch": fetch, "dip": dip, "wait": wait, "land": land}


class Action(Enum):
    """What a step does besides its motion."""

    NONE = ""
    OPEN = "opens the gripper"
    CLOSE = "closes the gripper"
    COUNT = "counts the time"
    LAND = "calls `controller/land`"
    HOLD = "calls `controller/hold`"


@dataclass(frozen=True)
class Exit:
    """With no step `to`, the measured one follows. A `problem` that does not lead to STUCK leaves only the landing."""

    when: Sign
    to: Step | None
    problem: str = ""
    then: Note | None = None


@dataclass(frozen=True)
class Row:
    text: str
    leg: Callable[[Legs], Leg]
    needs: Sign  # to enter and to stay; otherwise the measured step follows
    exits: tuple[Exit, ...]  # the first that applies
    patience: float | Callable[[Settings], float]  # s after the end of its motion, until it is stuck
    late: str  # the problem then; empty where an exit is sure to come first
    abort_goes_on: bool = False  # it already leads to the ground; otherwise an abort asks for the measured step
    action: Action = Action.NONE
    first: tuple[Exit, ...] = ()  # these apply even if its need fails


def _loading_time(settings: Settings) -> float:
    return (1 + 1.25 * settings.mission.payload_mass_max / settings.payload.mass) / LOAD_RATE


def _gripper_time(settings: Settings) -> float:
    return settings.gripper.travel_time + 4


def _waiting_time(settings: Settings) -> float:
    return settings.mission.wait_max


def _after_waiting(settings: Settings) -> float:
    return settings.mission.wait_max + 1


# fmt: off
NO_GROUND = "no ground within `mission.ground_range` of where it was expected"
_SNAG = "the payload has snagged, or rests on something above the ground (`mission.ground_range`)"
NOT_OPENED = "the gripper does not confirm that it opened"
NOT_CLOSED = "the gripper does not confirm that it closed"
_NO_ORDER = "no destination came within `mission.wait_max`"
_WINCH = "the winch does not follow: it is jammed, or has more friction than `winch.friction`"
_IMMOVABLE = "the payload is too heavy to lift (`mission.payload_mass_max`), or has snagged"
_HEAVY = "the payload is too heavy at {now.mass:.2f} kg (`mission.payload_mass_max`)"
_LIGHT = "the payload is far lighter than `payload.mass`"
_STILL_ON = "the payload is still on the hook: the gripper is stuck, the hook has snagged, or the winch is jammed"
_NO_WORD = "nobody called `reference/grab` within `mission.wait_max`"
_NO_HANDS = "nobody took the payload within `mission.wait_max`"

ALWAYS = (
    Exit(on.BLOCKED, Step.STUCK, "{now.obstacle}"),
    Exit(on.CIRCLING, Step.STUCK, "the task begins again and again, and gets no further"),
)
# The payload law winds up on a payload that stands, so a second try lifts it as the first did.
_TOUCHES = (Exit(on.MISSED, Step.LOAD, then=notes.touched), Exit(on.LANDED, Step.SLACKEN, then=notes.lies_here),
    Exit(on.CAUGHT, Step.STUCK, _SNAG))
_DECK = (Exit(on.DECK_LOST, None, then=notes.misplaced),
    Exit(on.DECK_LEAVES, Step.STUCK, "the destination is moving out of the geofence"))
_HOOK = (Exit(on.SNAGGED, Step.STUCK, "the empty hook has snagged on something"),)
_WET = Exit(on.LIGHTER & on.DRY, Step.SINK, then=notes.wetted)

TABLE = {
    Step.TAKE_OFF: Row("taking off", Legs.take_off, on.UNLOADED,
        (Exit(on.OVER & on.FETCHING, Step.FREE), Exit(on.OVER, Step.TAKE_UP)), 1, ""),
    Step.TAKE_UP: Row("taking up the slack", Legs.take_up, on.ANY,
        (Exit(on.HOISTED, Step.STUCK, _LIGHT), Exit(on.TAUT, Step.LOAD, then=notes.taken_up),
         Exit(on.REELED & on.NEEDED, None, NO_PAYLOAD, notes.left), Exit(on.REELED, None)), 3, _WINCH),
    Step.LOAD: Row("loading the cable", Legs.load, on.HANGS,
        (Exit(on.SLIDES, Step.LEAN), Exit(on.ASLANT, Step.LEAN), Exit(on.LIFTED, Step.WEIGH),
         Exit(on.STRAINED, Step.SLACKEN, _IMMOVABLE, notes.immovable)), _loading_time, "the payload does not lift"),
    Step.LEAN: Row("leaning into the wind", Legs.lean, on.HANGS, (Exit(on.OVER, Step.LOAD, then=notes.leant),), 1, ""),
    Step.WEIGH: Row("weighing", Legs.weigh, on.HANGS,
        (Exit(on.HEAVY, Step.LOWER, _HEAVY, notes.left), Exit(on.WEIGHED & on.AGAIN, Step.LOWER),
         Exit(on.WEIGHED, Step.LIFT, then=notes.weighed)), 3, ""),
    Step.LIFT: Row("lifting", Legs.lift, on.HANGS,
        (Exit(on.NEARLY & on.FLYING_ON, None, then=notes.lifted), Exit(on.OVER, None, then=notes.lifted)), 1, ""),
    Step.CARRY: Row("carrying", Legs.carry, on.HANGS,
        (Exit(on.NEARLY & on.TO_GROUND, Step.LOWER, then=notes.passed),
         Exit(on.NEARLY & on.TO_DIP, Step.DIP, then=notes.passed), Exit(on.OVER, None, then=notes.passed)),
        1, "", first=_DECK),
    Step.LOWER: Row("lowering", Legs.lower, on.HANGS,
        (*_TOUCHES, Exit(on.OVER & on.FOR_HANDS, Step.HOLD_OUT), Exit(on.CALM & on.FOR_GROUND, Step.TOUCH_DOWN)),
        CALM_WAIT + 1, "", True, first=_DECK),
    Step.TOUCH_DOWN: Row("touching down", Legs.touch_down, on.HANGS,
        (*_TOUCHES, Exit(on.BOTTOM, Step.STUCK, NO_GROUND, notes.misplaced)), 1, "", True, first=_DECK),
    Step.HOLD_OUT: Row("holding the payload out", Legs.hold_out, on.HANGS,
        (Exit(on.TAKEN, Step.SLACKEN, then=notes.lies_here), Exit(on.NOBODY, None, _NO_HANDS)),
        _after_waiting, "", first=_DECK),
    Step.SLACKEN: Row("slackening", Legs.slacken, on.GROUNDED,
        (Exit(on.SLACKENED, Step.RELEASE), Exit(on.TIGHT, Step.SLACKEN)),
        5, "the payload does not lie still on a slack cable", True),
    Step.RELEASE: Row("releasing", Legs.hover, on.LET_GO,
        (Exit(on.MOVED, Step.FREE, then=notes.released), Exit(on.JAMMED, Step.STUCK, NOT_OPENED)),
        _gripper_time, NOT_OPENED, True, Action.OPEN),
    Step.FREE: Row("freeing the hook", Legs.free, on.ANY,
        (Exit(on.EMPTY, Step.REEL_IN, then=notes.emptied), Exit(on.TAUT, Step.STUCK, _STILL_ON),
         Exit(on.HOISTED, Step.STUCK, _STILL_ON)), 3, _WINCH, True),
    Step.REEL_IN: Row("reeling in", Legs.reel_in, on.EMPTY,
        (Exit(on.STOWED, None, then=notes.emptied),), 8, _WINCH, True, first=_HOOK),
    Step.APPROACH: Row("approaching the landing place", Legs.approach, on.UNLOADED,
        (Exit(on.OVER, Step.LAND, then=notes.arrived),), 1, "", True, first=_HOOK),
    Step.LAND: Row("landing", Legs.hover, on.UNLOADED, (), 3, "the controller does not hand over", True, Action.LAND),
    Step.OUTBOUND: Row("flying with an empty hook", Legs.outbound, on.UNLOADED,
        (Exit(on.OVER & on.STRAIGHT & on.TO_FETCH, Step.HOOK_DOWN),
         Exit(on.NEARLY & on.STRAIGHT & on.TO_LAND, Step.APPROACH), Exit(on.OVER, None, then=notes.passed)),
        1, "", first=_HOOK),
    Step.HOOK_DOWN: Row("letting the hook down", Legs.hook_down, on.UNLOADED, (Exit(on.OVER, Step.AWAIT_WORD),), 1, ""),
    Step.AWAIT_WORD: Row("waiting for `reference/grab`", Legs.hover, on.UNLOADED,
        (Exit(on.WORD, Step.GRIP), Exit(on.NOBODY, None, _NO_WORD, notes.left)), _after_waiting, "",
        action=Action.OPEN),
    Step.GRIP: Row("gripping", Legs.hover, on.UNLOADED,
        (Exit(on.MOVED & on.MISSING, None, NO_PAYLOAD), Exit(on.MOVED, None, then=notes.gripped),
         Exit(on.JAMMED, Step.STUCK, NOT_CLOSED)), _gripper_time, NOT_CLOSED, action=Action.CLOSE),
    Step.DIP: Row("dipping", Legs.dip, on.HANGS, (_WET, Exit(on.OVER, Step.SOAK)), 1, ""),
    Step.SINK: Row("sinking the payload", Legs.sink, on.HANGS,
        (Exit(on.AFLOAT, Step.SOAK), Exit(on.OVER, Step.SOAK)), 1, ""),
    Step.SOAK: Row("holding the dip", Legs.stay, on.HANGS,
        (_WET, Exit(on.WAITED & on.DRY, Step.LIFT, then=notes.soaked), Exit(on.WAITED, Step.HAUL, then=notes.soaked)),
        2 * WAIT_MAX, "", action=Action.COUNT),
    Step.HAUL: Row("hauling the payload out", Legs.haul, on.HANGS,
        (Exit(on.HAULED, Step.LIFT, then=notes.hauled),), 15, _IMMOVABLE),
    Step.STAY: Row("hovering", Legs.stay, on.ANY,
        (Exit(on.WAITED, None, then=notes.waited),), 2 * WAIT_MAX, "", action=Action.COUNT),
    Step.WAIT: Row("waiting for a destination", Legs.wait, on.HANGS, (Exit(on.BOUND, None),), _waiting_time, _NO_ORDER),
    Step.STAND_BY: Row("standing by", Legs.hover, on.UNLOADED, (Exit(on.BOUND, None),), _waiting_time, _NO_ORDER),
    Step.STUCK: Row("stuck", Legs.stop, on.ANY, (), 3, "the controller does not hold", action=Action.HOLD),
}
# fmt: on


def step_for(now: Situation, flying: bool) -> Step:
    """From the measurements and the order alone. Unless `flying`, it raises where engaging should be refused."""
    order, load = now.order, now.load
    if now.standing and not flying:
        return _from_the_ground(now)
    if order.surface is not None and load != Load.NONE:
        return dip.step_in_water(now)
    if load == Load.UNCLEAR:
        raise NotReadyError(f"the payload {load.value} (`mission.ground_range`)")
    if now.lands_next and load != Load.HANGING and now.height < LANDING_HEIGHT / 2:
        return Step.LAND
    if order.leaves or (order.ending and load != Load.NONE):
        return moves.putting_down(now)
    return Step(_TASKS[order.task.kind].step_for(now))


def _from_the_ground(now: Situation) -> Step:
    order = now.order
    if order.ending or not order.is_bound or (order.task.home and order.given_up):
        awaited = "a list of tasks, " * (now.settings.reference.kind == "tasks" and not order.task.deck)
        raise NotReadyError(f"waiting on the ground for {awaited}a destination, or for a payload to fetch")
    if order.needs_payload and not now.in_reach:
        raise NotReadyError("no payload lies within the cable's reach: hook one on, or send a place to fetch it from")
    if order.fetching and now.in_reach and not now.unseen:
        raise NotReadyError("a payload lies within the cable's reach, and may be on the hook: take it away first")
    # Without mocap, only reeling in from above shows that the hook is empty.
    return Step.TAKE_OFF if now.in_reach or now.unseen else Step.OUTBOUND
