"""Every event of a flight, its words for the operator, and the reaction to it. docs/failures.md prints this table."""

from enum import Enum
from typing import NamedTuple


class Reaction(Enum):
    NONE = "-"
    HOLD = "holds"
    GIVE_WAY = "gives way"
    HAND_BACK = "hands back"


class Stage(Enum):
    CARRYING = "Carrying"  # the payload law flies
    NEAR_GROUND = "Near the ground"  # likewise, in a step of a delivery that expects to meet it
    HOVERING = "Vehicle law"  # for a slack cable, or while giving way


class Row(NamedTuple):
    words: str  # what has happened
    remedy: str
    reactions: tuple[Reaction, Reaction, Reaction]  # by Stage


_NONE, _HOLD, _GIVE_WAY, _HAND_BACK = Reaction
_ALWAYS_HAND_BACK = (_HAND_BACK,) * 3
_WITH_PAYLOAD, _IN_THE_AIR = (_GIVE_WAY, _GIVE_WAY, _NONE), (_GIVE_WAY, _NONE, _NONE)
_LAND, _ENGAGE = "Land under PX4", "Free it, or call `reference/jettison`"
_WAIT = "Wait: the flight goes on once its way is clear"


class Event(Enum):
    """`{}` in the words stands for a detail."""

    # fmt: off
    ESTIMATOR_SILENT = Row("the estimator has stopped", _LAND, _ALWAYS_HAND_BACK)
    SENSOR_FAULT = Row("{}", _LAND, _ALWAYS_HAND_BACK)
    PX4_SILENT = Row("nothing from PX4 on {}", _LAND, _ALWAYS_HAND_BACK)
    GUARD_SILENT = Row("the winch guard has stopped", _LAND, _ALWAYS_HAND_BACK)
    GUARD_TRIPPED = Row("the guard has taken the winch: {}", _LAND, _ALWAYS_HAND_BACK)
    NOT_FINITE = Row("the control law gave a number that is not finite {}", _LAND, _ALWAYS_HAND_BACK)
    LAW_FAILED = Row("the law `{}` {}, and `adaptive` has taken over", "Call `controller/resume` to go on with it",
        (_HOLD,) * 3)
    BARRIER = Row("the cable {} crossed the paper's barrier {}", "Use `controller.law: adaptive`", _ALWAYS_HAND_BACK)
    TILTED = Row("the vehicle has tilted by {}", _LAND, _ALWAYS_HAND_BACK)
    LEAVING = Row("{}the vehicle is moving away from where it should be", _LAND, (_NONE, _NONE, _HAND_BACK))
    REFERENCE_SILENT = Row("the reference has stopped", "Start it again, and engage", (_HOLD,) * 3)
    GENERATOR_SILENT = Row("the generator has stopped, or keeps failing", "Start it again, and engage", (_HOLD,) * 3)
    HOOK_EMPTY = Row("the hook is empty: the payload has dropped off, or was taken", "Land", _WITH_PAYLOAD)
    SLACK = Row("the cable is slack: the payload is supported, or has dropped off and the hook is empty",
        "Climb, or land", _IN_THE_AIR)
    SUPPORTED = Row("the payload is supported, has snagged on its way down, or has become lighter", _WAIT, _IN_THE_AIR)
    PULLED = Row("the payload is pulled or lifted, or has snagged and is held", _WAIT, _IN_THE_AIR)
    LATE_DRUM = Row("the drum answers late: the encoder lags, or the payload is held", _WAIT, _WITH_PAYLOAD)
    ENVELOPE = Row("the payload is pulled or held, has snagged, or a gust has struck: the path is no longer safe",
        _WAIT, _WITH_PAYLOAD)
    ADRIFT = Row("the payload is pulled far off its path", _WAIT, _WITH_PAYLOAD)
    SNAGGED = Row("the payload has snagged: it is held away from its path{}", _ENGAGE, _WITH_PAYLOAD)
    JAMMED = Row("the winch is jammed: the payload moves freely, and the drum does not follow", _LAND,
        _ALWAYS_HAND_BACK)
    BLOCKED = Row("the payload hangs clear of what held or supported it, but that may still be in its way",
        "Look, and call `controller/resume`", _WITH_PAYLOAD)
    # fmt: on

    def reaction(self, stage: Stage) -> Reaction:
        return self.value.reactions[list(Stage).index(stage)]

    def text(self, *details: str) -> str:
        return self.value.words.format(*details, "")


def events_table() -> str:
    """As Markdown."""
    head = ["Event", "The operator reads", *(stage.value for stage in Stage), "What to do"]
    rows = [
        [
            f"`{event.name}`",
            event.text("…", "…"),
            *(way.value for way in event.value.reactions),
            event.value.remedy or "-",
        ]
        for event in Event
    ]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (head, ["---"] * len(head), *rows))
