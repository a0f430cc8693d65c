"""The controller's side of a drive."""

from collections.abc import Iterator
from typing import Any, ClassVar

from varcable_ros.component import Send
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.winch import GUARD_REPORT, LASTING_TRIPS, TRIPS, Trip
from varcable_ros.safety.events import Event
from varcable_ros.settings.schema import Settings

_GUARD_TIMEOUT = 0.5  # s


class Link:
    """To no winch at all."""

    inputs: ClassVar[tuple[str, ...]] = ()
    outputs: ClassVar[tuple[str, ...]] = ()

    def __init__(self, settings: Settings, send: Send) -> None:
        self._winch, self._send = settings.winch, send

    def receive(self, topic: str, message: Any, now: int) -> None:
        """One of `inputs`."""

    def applied_pull(self, state: Array) -> float:
        return float(state[STATE.tension])

    def refusals(self, now: int) -> Iterator[str]:
        yield from ()

    def fault(self, now: int, awake_since: int) -> tuple[Event, str] | None:
        """With its detail."""
        return None

    def ask(self, demand: Array, now: int, dt: float) -> None:
        """Once in each step, with WINCH_DEMAND."""


class GuardedLink(Link):
    """To a winch, through the guard."""

    inputs: ClassVar[tuple[str, ...]] = (Topic.GUARD_REPORT,)
    outputs: ClassVar[tuple[str, ...]] = (Topic.WINCH_DEMAND,)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._heard_at = 0
        self._trip = Trip.NONE

    def receive(self, topic: str, message: Any, now: int) -> None:
        self._heard_at = now
        if topic == Topic.GUARD_REPORT:
            self._trip = Trip(int(message.values[GUARD_REPORT.tripped]))

    def refusals(self, now: int) -> Iterator[str]:
        if now - self._heard_at > _GUARD_TIMEOUT * SECOND:
            yield "the winch guard is not running"
        if self._trip in LASTING_TRIPS:
            yield TRIPS[self._trip]

    def fault(self, now: int, awake_since: int) -> tuple[Event, str] | None:
        if now - max(self._heard_at, awake_since) > _GUARD_TIMEOUT * SECOND:
            return Event.GUARD_SILENT, ""
        if self._trip:
            return Event.GUARD_TRIPPED, TRIPS[self._trip]
        return None

    def ask(self, demand: Array, now: int, dt: float) -> None:
        self._send(Topic.WINCH_DEMAND, Sample(now, demand))
