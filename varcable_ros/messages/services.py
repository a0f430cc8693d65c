"""Calls of `std_srvs/Trigger` services. A component sends a `Call` as it would a message, and receives the `Answer`."""

from dataclasses import dataclass

CALL, ANSWER = "call", "answer"  # in the place of a topic


@dataclass(frozen=True, slots=True)
class Call:
    service: str
    probe: bool = False  # only ask whether anybody serves it


@dataclass(frozen=True, slots=True)
class Answer:
    call: Call
    success: bool
    text: str


def absence(call: Call) -> Answer:
    return Answer(call, False, f"nobody serves {call.service}")
