"""The part of a flight that reports are made from, gathered live or from a bag."""

import math
from array import array
from typing import Any

import numpy as np

from varcable_ros.judge.orders import Orders
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.reference import SOLVE
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import HEALTH, STATE
from varcable_ros.messages.status import Status
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.paths.fixes import GeoPoint
from varcable_ros.settings.schema import Settings

_LAYOUTS = {
    Topic.TRUTH: TRUTH,
    Topic.STATE: STATE,
    Topic.REPORT: REPORT,
    Topic.SOLVES: SOLVE,
    Topic.HEALTH: HEALTH,
    Topic.MISSION: MISSION,
}

_PLACES = (Topic.GOAL, Topic.GOAL_PATH, Topic.PICK_UP, Topic.DESTINATION)
_STREAM_STEP = 0.3  # m between the places of a stream that the judge is told
_FIXES = (Topic.PICK_UP_FIX, Topic.DESTINATION_FIX)

# Five minutes at the full rate. A longer recording is thinned, so that memory does not grow with it.
RECORDED_SAMPLES_MAX = 30_000


class Series:
    """Samples of one topic, packed as they come. At `limit` samples, every other one is let go."""

    def __init__(self, layout: Layout, limit: int | None = None) -> None:
        self.layout = layout
        self.spacing_ns = 0  # one sample is kept in each stretch this long
        self._limit = limit
        self._stamps = array("q")
        self._values = bytearray()

    def __len__(self) -> int:
        return len(self._stamps)

    def append(self, stamp: int, values: Array) -> None:
        if self.spacing_ns and stamp // self.spacing_ns == self._stamps[-1] // self.spacing_ns:
            return
        self._stamps.append(stamp)
        self._values += values.tobytes()
        if self._limit is not None and len(self) >= self._limit:
            self.spacing_ns = 2 * (self.spacing_ns or PERIOD_NS)
            kept = np.diff(self.stamps // self.spacing_ns, prepend=-1) != 0
            self._stamps, self._values = array("q", self.stamps[kept].tolist()), bytearray(self.values[kept].tobytes())

    @property
    def stamps(self) -> Array:
        return np.array(self._stamps, np.int64)

    @property
    def values(self) -> Array:
        """A row per sample."""
        return np.frombuffer(bytes(self._values)).reshape(-1, self.layout.size)


class FlightLog:
    TOPICS = (*_LAYOUTS, Topic.STATUS, Topic.OUTCOME, Topic.REQUESTS, Topic.TASKS, Topic.SETPOINT, *_PLACES, *_FIXES)

    def __init__(self, settings: Settings, limit: int | None = None) -> None:
        self.settings = settings
        self.series = {
            topic: Series(layout, None if topic == Topic.SOLVES else limit) for topic, layout in _LAYOUTS.items()
        }
        self.events: list[Status] = []
        self.orders = Orders()
        self.outcome: dict[str, str] | None = None
        self.warnings: list[str] = []
        self._last_text: dict[str, str] = {}

    def add(self, topic: str, message: Any, now: int) -> None:
        if topic in self.series:
            self.series[topic].append(message.stamp, message.values)
        elif topic == Topic.OUTCOME:
            self.outcome = self.outcome or message.content
        elif topic == Topic.STATUS:
            self._take_status(message)
        elif topic == Topic.REQUESTS:
            self.orders.calls.append((message.content.get("stamp", now), message.content.get("service")))
        elif topic == Topic.TASKS:
            if all(text != message.text for _, text in self.orders.lists[-1:]):
                self.orders.lists.append((now, message.text))
        elif topic == Topic.SETPOINT:
            last = [place for _, place in self.orders.places[-1:] if not isinstance(place, GeoPoint)]
            if all(math.dist(place, message.position) > _STREAM_STEP for place in last):
                self._take_places(now, [tuple(message.position)])
        elif topic in _PLACES:
            self._take_places(now, [tuple(point) for point in message.points])
        elif topic in _FIXES:
            self._take_places(now, [GeoPoint(message.latitude, message.longitude)])

    def _take_places(self, now: int, places: list[Any]) -> None:
        """A publisher may repeat its order many times a second."""
        known = [place for _, place in self.orders.places[-len(places) :]]
        if places != known and all(
            np.isfinite(place[:2] if isinstance(place, GeoPoint) else place).all() for place in places
        ):
            self.orders.places += [(now, place) for place in places]

    def _take_status(self, status: Status) -> None:
        if self._last_text.get(status.node) != status.text:
            self._last_text[status.node] = status.text
            self.events.append(status)
