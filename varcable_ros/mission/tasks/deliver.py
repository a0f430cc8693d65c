"""Puts the payload on the ground, on a table or a deck, or into somebody's hands."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.tasks.moves import bringing, lifting


def step_for(now: Situation) -> Step:
    if now.order.is_bound:
        return bringing(now)
    return Step.STAND_BY if now.load == Load.RESTING and not now.order.lifts else lifting(now) or Step.WAIT
