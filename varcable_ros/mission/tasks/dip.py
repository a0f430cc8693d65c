"""Lowers the payload to a height or into water, waits, and lifts it again.

The payload law needs a weight that it knows. So from where the payload gets lighter until it is out again, the vehicle
hovers by its own law and the winch keeps to a length.
"""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.mission.tasks.moves import lifting


def step_for(now: Situation) -> Step:
    if now.load != Load.HANGING or not now.hangs_over(now.destination):
        return lifting(now) or Step.CARRY
    return Step.LIFT if now.order.dipped else Step.DIP


def step_in_water(now: Situation) -> Step:
    """Whatever the task has become meanwhile."""
    order = now.order
    return Step.HAUL if order.dipped or order.hauls or not now.hangs_over(now.destination) else Step.SINK
