"""Hovers. As a list's first task, it takes off first."""

from varcable_ros.messages.mission import Step
from varcable_ros.mission.situation import Situation
from varcable_ros.mission.tasks.moves import either_way


def step_for(now: Situation) -> Step:
    return either_way(now, Step.STAY, Step.STAY)
