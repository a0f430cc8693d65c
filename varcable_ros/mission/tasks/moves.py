"""What several tasks have in common: bringing a payload, putting it down, and flying with an empty hook."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.order import carry_height
from varcable_ros.mission.situation import Load, Situation


def lifting(now: Situation) -> Step | None:
    """Until the payload hangs at the height for carrying, or where a `go` has taken it."""
    order, payload = now.order, now.s.payload_position
    if now.load == Load.NONE:
        return Step.REEL_IN if order.gripped_at is None else Step.TAKE_UP
    if now.load == Load.RESTING:
        return Step.TAKE_OFF
    if now.under_way:
        return None
    ground = now.expected_ground(payload)
    if payload[2] - ground.height < ground.range + now.clearance:
        return Step.WEIGH
    return Step.LIFT if payload[2] - ground.height < carry_height(now.settings) / 2 else None


def stowing(now: Situation) -> Step | None:
    """Until the hook is known to be empty, and is out of the way."""
    return Step.FREE if now.load == Load.RESTING else None if now.stowed else Step.REEL_IN


def either_way(now: Situation, laden: Step, empty: Step) -> Step:
    """For a task that goes on with a payload as well as without."""
    order = now.order
    if now.load == Load.HANGING or order.needs_payload or order.gripped_at is not None:
        return lifting(now) or laden
    return Step.TAKE_OFF if now.load == Load.RESTING and not order.fetching else stowing(now) or empty


def putting_down(now: Situation) -> Step:
    """Where the payload is."""
    return {Load.HANGING: Step.LOWER, Load.RESTING: Step.SLACKEN}.get(now.load, Step.REEL_IN)


def bringing(now: Situation) -> Step:
    """To the place where the present task wants the payload, and down there."""
    place = now.destination
    if now.hangs_over(place) if now.load == Load.HANGING else now.load == Load.RESTING and now.is_at(place):
        return putting_down(now)
    return lifting(now) or Step.CARRY
