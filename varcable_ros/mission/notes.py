"""What the end of a step changes in the order, and in what is known of the ground."""

from collections.abc import Callable
from dataclasses import dataclass

from varcable_ros.itinerary.task import LAND_HERE
from varcable_ros.mission.situation import Load, Situation

NO_PAYLOAD = "there is no payload on the hook"


@dataclass(frozen=True)
class Note:
    words: str
    apply: Callable[[Situation], None]


def _noting(words: str) -> Callable[[Callable[[Situation], None]], Note]:
    return lambda apply: Note(words, apply)


@_noting("notes the ground")
def lies_here(now: Situation) -> None:
    now.ground.spot, now.leans, now.order.gripped_at = now.s.payload_position.copy(), [], None


@_noting("notes the ground")
def taken_up(now: Situation) -> None:
    if now.load == Load.RESTING:
        lies_here.apply(now)


@_noting("notes the ground")
def leant(now: Situation) -> None:
    if now.unseen:
        now.ground.spot = now.s.payload_position.copy()


@_noting("notes the touch")
def touched(now: Situation) -> None:
    lies_here.apply(now)
    now.touches.append(float(now.s.payload_position[2]))


@_noting("the payload stays")
def left(now: Situation) -> None:
    now.order.leaves = True


@_noting("the payload stays")
def immovable(now: Situation) -> None:
    lies_here.apply(now)
    left.apply(now)


@_noting("ends a fetch")
def weighed(now: Situation) -> None:
    if now.order.task.kind == "fetch":
        now.order.finish()


@_noting("ends a dip")
def lifted(now: Situation) -> None:
    now.under_way = True
    if now.order.dipped:
        now.order.finish()


@_noting("ends the waypoints")
def passed(now: Situation) -> None:
    if now.order.via:
        now.order.go_on(now.order.tasks[len(now.order.via) :])


@_noting("forgets the place")
def misplaced(now: Situation) -> None:
    order = now.order
    if order.task.kind == "deliver":
        order.swap(order.task, order.task.at(None))


@_noting("counts a delivery")
def released(now: Situation) -> None:
    now.order.delivered += now.order.task.kind == "deliver" and not now.order.leaves
    now.order.leaves = True


@_noting("ends a delivery")
def emptied(now: Situation) -> None:
    order = now.order
    if order.leaves and order.task.kind == "deliver":
        order.finish()
    elif order.needs_payload and not order.leaves:
        order.cut_short(NO_PAYLOAD)
    order.leaves, order.lifts, order.surface, order.hauls = False, False, None, False


@_noting("ends the fetch")
def gripped(now: Situation) -> None:
    order = now.order
    now.ground.spot = now.s.payload_position.copy() if now.load == Load.RESTING else None
    order.gripped_at = order.task.point.position if now.unseen and order.task.point else None
    order.lifts = True
    order.finish()


@_noting("lands here")
def arrived(now: Situation) -> None:
    now.order.cut_short("", LAND_HERE)


@_noting("ends the wait")
def waited(now: Situation) -> None:
    now.order.finish()


@_noting("notes the surface")
def wetted(now: Situation) -> None:
    now.order.surface = float(now.s.payload_position[2])


@_noting("has dipped")
def soaked(now: Situation) -> None:
    now.order.dipped = True


@_noting("forgets the surface")
def hauled(now: Situation) -> None:
    now.order.surface, now.order.hauls = None, False
