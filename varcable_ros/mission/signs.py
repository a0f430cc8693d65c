"""The signs that the table of steps goes by, each with its words for the manual."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from varcable_ros.grippers.gripper import Jaws
from varcable_ros.messages.state import Cable, Contact
from varcable_ros.mission.situation import CLEARANCE, Load, Situation
from varcable_ros.model.dynamics import GRAVITY

CALM_WAIT = 20.0  # s
_PUSHED = 0.3  # m/s²
_DRIFT = 0.1  # m by which that push may hold a hanging payload aside, before leaning pays
_LEANS_MAX = 5
_TRIES_MAX, _TOUCHES_MAX = 3, 2
_STEPS_MAX = 60
_SUNK, _SUNK_IN_HANDS = 0.05, 0.2  # m
_SETTLE_TIME = 2.0  # s for the mass estimate
_SURELY_LIGHT = 0.85  # of `mission.payload_mass_max`
_ROUNDED = 0.4  # m by which the corners of lift, carry and lowering are cut
_BRAKING = 2.7  # s before its end, at which a descent can still go on without a stop
_LAST_TOUCH = 0.5  # s after the descent has ended
_FOLLOWS = 0.05  # m by which the drum may lag


@dataclass(frozen=True)
class Sign:
    words: str
    holds: Callable[[Situation], bool]

    def __and__(self, other: "Sign") -> "Sign":
        return Sign(f"{self.words}, {other.words}", lambda now: self.holds(now) and other.holds(now))


def _before(*kinds: str) -> Sign:
    """The task that the waypoints lead to has its place, and they all were on this leg."""

    def holds(now: Situation) -> bool:
        stop = now.order.stop
        return stop.kind in kinds and now.order.place_of(stop) is not None and (bool(now.ride) or not stop.deck)

    return Sign(f"to {' or '.join(kinds)}", holds)


def _flying_on(now: Situation) -> bool:
    following = now.order.tasks[now.order.dipped]
    return now.order.place_of(following) is not None and not following.vertical


def _slides(now: Situation) -> bool:
    push = math.hypot(*now.push)
    matters = push > _PUSHED and push / GRAVITY * now.s.length > _DRIFT
    return matters and now.may_set_down and len(now.leans) < _LEANS_MAX


def _weighed(now: Situation) -> bool:
    light = now.mass < _SURELY_LIGHT * now.settings.mission.payload_mass_max and not now.touches
    return now.overtime >= _SETTLE_TIME or (light and now.age >= _SETTLE_TIME)


def _hauled(now: Situation) -> bool:
    """The estimator weighs it anew in this step. Without one, as on the true state, the contact is unknown."""
    out = now.overtime >= 0 and now.behind < 2 * _FOLLOWS and now.load == Load.HANGING
    return bool(out and now.s.contact in (Contact.FREE, Contact.UNKNOWN))


def _grounded(now: Situation) -> bool:
    """Under a drum that holds, nothing sinks without pulling. An unseen payload seems to, until the slack is felt."""
    stays = now.rise > -(_SUNK_IN_HANDS if now.in_hands else _SUNK) - now.ground.doubt
    return now.on_plausible_ground and (stays or (now.unseen and now.settings.winch.sets_length and not now.bearing))


def _calm(now: Situation) -> bool:
    return (now.overtime >= -_BRAKING * (not now.touches) and now.calm) or now.overtime > CALM_WAIT


# fmt: off
ANY = Sign("", lambda now: True)
HANGS = Sign("cable not empty", lambda now: now.load != Load.NONE)
UNLOADED = Sign("no payload hangs", lambda now: now.load != Load.HANGING)
EMPTY = Sign("hook empty", lambda now: now.load == Load.NONE)
SNAGGED = Sign("the empty hook bears a load", lambda now: now.load == Load.HANGING or now.bearing)
GROUNDED = Sign("on plausible ground, not sinking", _grounded)
LET_GO = Sign("payload still, on a slack cable, at plausible ground", lambda now: now.may_let_go)
SLACKENED = Sign(LET_GO.words, lambda now: now.may_let_go and not now.tight)
OVER = Sign("motion over", lambda now: now.arrived)
NEARLY = Sign("motion nearly over", lambda now: now.arrived or now.left < _ROUNDED)
TAUT = Sign("drum stalls on a taut cable", lambda now: now.taut)
REELED = Sign("drum never stalls", lambda now: now.overtime >= 0 and now.behind < _FOLLOWS)
NEEDED = Sign("with a payload expected", lambda now: now.order.needs_payload or now.order.gripped_at is not None)
LIFTED = Sign("payload lifts", lambda now: now.lifted)
HOISTED = Sign("the take-up tension lifts the payload",
    lambda now: now.rise > CLEARANCE / 2 and now.in_reach and not (now.unseen or (now.in_hands and now.order.leaves)))
ASLANT = Sign("cable aslant, once", lambda now: now.aslant)
SLIDES = Sign("payload slides, up to 5 times", _slides)
STRAINED = Sign("pull at its limit", lambda now: now.r.pull > now.pull_max)
WEIGHED = Sign("weight known", _weighed)
HEAVY = Sign("too heavy", lambda now: _weighed(now) and now.mass > now.settings.mission.payload_mass_max)
AGAIN = Sign("after a touch", lambda now: bool(now.touches))
BOUND = Sign("a destination", lambda now: now.order.is_bound)
CALM = Sign("calm air, or 20 s", _calm)
FOR_HANDS = Sign("for hands", lambda now: now.in_hands and not now.order.ending)
FOR_GROUND = Sign("not for hands", lambda now: not FOR_HANDS.holds(now))
BOTTOM = Sign("no touch", lambda now: now.overtime > _LAST_TOUCH)
FLYING_ON = Sign("with a place to fly to", _flying_on)
LANDED = Sign("touch at plausible ground", lambda now: now.touched and now.on_plausible_ground)
MISSED = Sign("touch beside the place, twice at most",
    lambda now: LANDED.holds(now) and now.astray and len(now.touches) < _TOUCHES_MAX)
TAKEN = Sign("somebody takes the weight", lambda now: (now.taken or now.touched) and now.on_plausible_ground)
TIGHT = Sign("too little slack, up to 3 times",
    lambda now: now.overtime >= 0 and now.tight and now.repeats < _TRIES_MAX)
CAUGHT = Sign("touch elsewhere",  # a payload that slides off what it has met is never still
    lambda now: now.touched or (now.s.cable == Cable.SLACK and not now.on_plausible_ground))
MOVED = Sign("gripper confirms", lambda now: now.jaws == Jaws.DONE)
MISSING = Sign("no payload in reach", lambda now: now.load == Load.NONE and not now.unseen)
JAMMED = Sign("gripper fails", lambda now: now.jaws == Jaws.FAILED)
STOWED = Sign("hook stowed", lambda now: now.arrived and now.stowed)
FETCHING = Sign("in a fetch", lambda now: now.order.fetching)
STRAIGHT = Sign("with no waypoints", lambda now: not now.routed)
WORD = Sign("`reference/grab`", lambda now: now.order.word)
NOBODY = Sign("`mission.wait_max`", lambda now: now.overtime > now.settings.mission.wait_max)
WAITED = Sign("the task's time is up", lambda now: now.arrived and now.order.waited >= now.order.task.wait)
DRY = Sign("still dry", lambda now: now.order.surface is None)
LIGHTER = Sign("payload gets lighter", lambda now: now.lighter)
AFLOAT = Sign("cable slack", lambda now: now.s.cable == Cable.SLACK)
HAULED = Sign("payload hangs freely above the water", _hauled)
TO_GROUND, TO_DIP, TO_FETCH, TO_LAND = _before("deliver", "land"), _before("dip"), _before("fetch"), _before("land")
DECK_LOST = Sign("a moving destination falls silent", lambda now: now.deck_is_lost)
DECK_LEAVES = Sign("it heads out of the geofence", lambda now: bool(now.ride) and now.deck_is_leaving)
BLOCKED = Sign("obstacles leave no way", lambda now: bool(now.obstacle))
CIRCLING = Sign(f"over {_STEPS_MAX} steps in one task", lambda now: now.steps > _STEPS_MAX)
# fmt: on
