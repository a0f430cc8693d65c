"""Lets the empty hook down to a payload, and closes the gripper on `reference/grab`."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.tasks.moves import stowing


def step_for(now: Situation) -> Step:
    if now.load == Load.HANGING:  # it was fetched while the pilot flew
        return Step.WEIGH
    if now.is_above(now.order.pick_up):
        return Step.GRIP if now.order.word else Step.HOOK_DOWN
    return stowing(now) or Step.OUTBOUND
