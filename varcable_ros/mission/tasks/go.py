"""Takes the payload to a point, or the vehicle if the hook is empty. Several in a row make one route."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Situation
from varcable_ros.mission.tasks.moves import either_way


def step_for(now: Situation) -> Step:
    return either_way(now, Step.CARRY, Step.OUTBOUND)
