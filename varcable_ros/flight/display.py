"""Markers and paths for RViz and Foxglove."""

from collections import deque

from varcable_ros.component import Component, Send
from varcable_ros.layout import Numbers
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Scene
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

_PATH_EVERY = 5  # steps
_TRAIL_POINTS = 240


class Display(Component):
    name = "display"
    period_ns = SECOND // 10
    inputs = (Topic.REFERENCE, Topic.STATE, Topic.REPORT)
    outputs = (Topic.MARKERS, Topic.PATH_AHEAD, Topic.PATH_FLOWN)

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self._trail: deque[Numbers] = deque(maxlen=_TRAIL_POINTS)
        self._steps = 0

    def step(self, now: int) -> None:
        if any(topic not in self.latest for topic in self.inputs):
            return
        s, frame = STATE.split(self.latest[Topic.STATE].values.tolist()), self.settings.reference.frame
        target = self.latest[Topic.REPORT].values[REPORT.setpoint][:3].tolist()
        self.send(Topic.MARKERS, Scene(now, frame, s.vehicle_position, s.attitude, s.payload_position, target))
        self._steps += 1
        if self._steps % 2:
            self._trail.append(s.payload_position)
        if self._steps % _PATH_EVERY == 0:
            self.send(Topic.PATH_FLOWN, Positions(now, frame, list(self._trail)))
            self.send(Topic.PATH_AHEAD, Positions(now, frame, self.latest[Topic.REFERENCE].values[:, :3].tolist()))
