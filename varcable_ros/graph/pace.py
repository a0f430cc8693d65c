"""How a simulation's time runs."""

from collections.abc import Mapping
from enum import Enum

from varcable_ros.errors import InputError

PACE_FILE = "pace.json"  # among the logs


class Pace(Enum):
    PATIENT = "patient"  # in real time, but waiting for a computer that falls behind
    WALL_CLOCK = "wall-clock"  # in real time, whatever comes of it
    LOCKSTEP = "lockstep"  # one node after another, repeatably

    @staticmethod
    def chosen(lockstep: bool, wall_clock: bool) -> "Pace":
        if lockstep and wall_clock:
            raise InputError("lockstep and the wall clock exclude each other. Choose one.")
        return Pace.LOCKSTEP if lockstep else Pace.WALL_CLOCK if wall_clock else Pace.PATIENT


def pace_in_words(figures: Mapping[str, float]) -> str:
    return f"simulated time waited {figures['waited']:.1f} s for this computer, over {figures['planned']:.0f} s"
