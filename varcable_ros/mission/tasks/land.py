"""Lands at a place, at home or here. A payload that is still on the hook is put down beside that first."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.tasks.moves import bringing, putting_down, stowing


def step_for(now: Situation) -> Step:
    if now.load == Load.NONE and now.order.gripped_at is None:
        return stowing(now) or (Step.APPROACH if now.near_landing else Step.OUTBOUND)
    return putting_down(now) if now.load == Load.RESTING and now.near_landing else bringing(now)
