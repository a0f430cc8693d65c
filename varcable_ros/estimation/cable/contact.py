"""What touches the payload, as one table of transitions. `cable_estimator.py` gathers the evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from varcable_ros.messages.state import Contact

FREE, HELD, SUPPORTED, SLACK, EMPTY = Contact.FREE, Contact.HELD, Contact.SUPPORTED, Contact.SLACK, Contact.EMPTY
TAUT = (FREE, HELD, SUPPORTED)
STEADY_TIME = 0.3  # s


@dataclass(slots=True)
class Evidence:
    pushed: bool = False  # an outside force pushes the payload aside, or pulls it down
    lighter: bool = False  # the cable bears clearly less than the weight
    hangs: bool = False  # it bears the weight again, or the payload has left the height at which it did not
    unloaded: bool = False  # it bears no more than the hook
    parted: bool = False  # and mocap sees the slack
    vanished: bool = False  # the load went at once, and the hook has leapt up
    beyond_reach: bool = False  # the payload is further away than the cable is long
    gripped: bool = False  # the cable pulls on something
    straight: bool = False  # and mocap sees it at the length that it had measured before


class Transition(NamedTuple):
    sources: tuple[Contact, ...]
    target: Contact
    holds: Callable[[Evidence], bool]
    dwell: float = 0.0  # s for which it must hold


# The first that applies.
TRANSITIONS = (
    Transition((*TAUT, SLACK), EMPTY, lambda e: e.vanished or e.beyond_reach),
    Transition(TAUT, SLACK, lambda e: e.parted),
    Transition(TAUT, SLACK, lambda e: e.unloaded, STEADY_TIME),
    Transition((FREE, HELD), SUPPORTED, lambda e: e.lighter, 0.05),
    Transition((FREE,), HELD, lambda e: e.pushed, 0.05),
    Transition((HELD,), FREE, lambda e: not e.pushed, STEADY_TIME),
    Transition((SUPPORTED,), FREE, lambda e: e.hangs),
    Transition((SUPPORTED,), FREE, lambda e: True, 30.0),
    Transition((SLACK,), SUPPORTED, lambda e: e.straight),
    Transition((SLACK, EMPTY), SUPPORTED, lambda e: e.gripped, STEADY_TIME),
)

_FROM = {
    state: [(index, *row[1:]) for index, row in enumerate(TRANSITIONS) if state in row.sources] for state in Contact
}


class ContactMachine:
    def __init__(self) -> None:
        self.state = self._timed = Contact.UNKNOWN
        self._held_for = [0.0] * len(TRANSITIONS)

    def next(self, evidence: Evidence, dt: float) -> Contact | None:
        """The state to enter, if a transition is due."""
        held_for, state = self._held_for, self.state
        if state != self._timed:
            self._timed, held_for[:] = (
                state,
                [t * (state in row.sources) for t, row in zip(held_for, TRANSITIONS, strict=True)],
            )
        for index, target, holds, dwell in _FROM[state]:
            held_for[index] = held = held_for[index] + dt if holds(evidence) else 0.0
            if held > dwell:
                return target
        return None
