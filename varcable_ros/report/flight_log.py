"""The part of a flight that reports are made from, gathered live or from a bag."""

from array import array
from typing import Any

import numpy as np

from varcable_ros.layout import Array, Layout
from varcable_ros.messages import REPORT, SOLVE, STATE, TRUTH, Status, Topic
from varcable_ros.settings.schema import Settings

_LAYOUTS = {Topic.TRUTH: TRUTH, Topic.STATE: STATE, Topic.REPORT: REPORT, Topic.SOLVES: SOLVE}


class Series:
    """Samples of one topic, packed as they come."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._stamps = array("q")
        self._values = bytearray()

    def __len__(self) -> int:
        return len(self._stamps)

    def append(self, stamp: int, values: Array) -> None:
        self._stamps.append(stamp)
        self._values += values.tobytes()

    @property
    def stamps(self) -> Array:
        return np.array(self._stamps, np.int64)

    @property
    def values(self) -> Array:
        """A row per sample."""
        return np.frombuffer(bytes(self._values)).reshape(-1, self.layout.size)


class FlightLog:
    TOPICS = (*_LAYOUTS, Topic.STATUS, Topic.OUTCOME)

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.series = {topic: Series(layout) for topic, layout in _LAYOUTS.items()}
        self.events: list[Status] = []
        self.outcome: dict[str, str] | None = None
        self.warnings: list[str] = []
        self._last_text: dict[str, str] = {}

    def add(self, topic: str, message: Any, now: int) -> None:
        if topic in self.series:
            self.series[topic].append(message.stamp, message.values)
        elif topic == Topic.OUTCOME:
            self.outcome = self.outcome or message.content
        elif topic == Topic.STATUS and self._last_text.get(message.node) != message.text:
            self._last_text[message.node] = message.text
            self.events.append(message)
