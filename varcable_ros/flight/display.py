"""Markers and paths for RViz and Foxglove."""

from collections import deque

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.layout import Numbers
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Scene
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.paths.outlines import fence_edges, solid_edges
from varcable_ros.paths.surroundings import FAR, Surroundings
from varcable_ros.settings.schema import Settings

_PATH_EVERY = 5  # steps
_OUTLINES_EVERY = 20
_IN_SIGHT = np.full(3, 500.0)  # m from the origin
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
        self._world = world = Surroundings.of(settings)
        edges = {"obstacles": solid_edges(world), "geofence": fence_edges(world, -_IN_SIGHT, _IN_SIGHT)}
        self._outlines = {name: ends.reshape(-1, 3) for name, ends in edges.items() if len(ends)}

    def step(self, now: int) -> None:
        if any(topic not in self.latest for topic in self.inputs):
            return
        s, frame = STATE.split(self.latest[Topic.STATE].values.tolist()), self.settings.reference.frame
        target = self.latest[Topic.REPORT].values[REPORT.setpoint][:3].tolist()
        bodies, world = np.array([[s.payload_position], [s.vehicle_position]]), self._world
        gap = float(min(world.obstacle_gaps(*bodies).min(), world.fence_gaps(*bodies).min()))
        # Viewers keep a marker until it is replaced, so the outlines need not come every time.
        outlines = self._outlines if self._steps % _OUTLINES_EVERY == 0 else {}
        scene = Scene(now, frame, s.vehicle_position, s.attitude, s.payload_position, target, outlines)
        scene.clearance = min(gap, FAR) if self._outlines else None
        self.send(Topic.MARKERS, scene)
        self._steps += 1
        if self._steps % 2:
            self._trail.append(s.payload_position)
        if self._steps % _PATH_EVERY == 0:
            self.send(Topic.PATH_FLOWN, Positions(now, frame, list(self._trail)))
            self.send(Topic.PATH_AHEAD, Positions(now, frame, self.latest[Topic.REFERENCE].values[:, :3].tolist()))
