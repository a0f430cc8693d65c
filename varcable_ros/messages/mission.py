"""What the mission says of itself."""

from dataclasses import dataclass
from enum import IntEnum

from varcable_ros.layout import Layout


class Step(IntEnum):
    """Of a mission. mission/steps.py says what each one does."""

    NONE = 0  # also for a path or goals
    TAKE_OFF = 1
    TAKE_UP = 2
    LOAD = 3
    WEIGH = 4
    LIFT = 5
    CARRY = 6
    LOWER = 7
    TOUCH_DOWN = 8
    SLACKEN = 9
    RELEASE = 10
    FREE = 11
    REEL_IN = 12
    APPROACH = 13
    LAND = 14
    OUTBOUND = 15
    HOOK_DOWN = 16
    AWAIT_WORD = 17
    GRIP = 18
    WAIT = 19
    STAND_BY = 20
    STUCK = 21
    LEAN = 22
    STAY = 23
    DIP = 24
    SINK = 25
    SOAK = 26
    HAUL = 27
    HOLD_OUT = 28


# In these the payload is expected to meet ground, water or hands.
NEAR_GROUND = (Step.WEIGH, Step.LOWER, Step.TOUCH_DOWN, Step.DIP, Step.SOAK, Step.HOLD_OUT)


@dataclass(slots=True)
class Text:
    """A list of tasks as a person writes it, or the reference's memo of its orders."""

    text: str


MISSION = Layout(
    gripper=1,  # 1 once a release is confirmed, −1 if it fails
    step=1,  # a Step: the one under way, or else the one that engaging would begin with
    active=1,  # the controller is flying it
    progress=1,  # of the step's motion or of the path, from 0 to 1
    time_left=1,  # s of that motion
    has_destination=1,
    destination="xyz",
    delivered=1,  # payloads put down at their destination since the node started
    withdrawn=1,  # the path last offered must not be flown any more
    standing=1,  # the vehicle is on the ground
    task=1,  # the present one's number in its list, from 1
    tasks=1,  # in that list, with the landing
)
