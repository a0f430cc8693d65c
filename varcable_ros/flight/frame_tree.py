"""Vehicle, anchor and payload in tf's tree (REP 105), around whatever frames others publish."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from varcable_ros.layout import Numbers
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Sample
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_LEVEL = (1.0, 0.0, 0.0, 0.0)
_ECHOES = 1000  # of our own transforms, which come back to us; more than a subscription holds


@dataclass(frozen=True)
class Transform:
    stamp: int
    parent: str
    child: str
    translation: Numbers
    rotation_wxyz: Numbers

    def then(self, below: "Transform") -> "Transform":
        shift = np.add(self.translation, frames.rotate(self.rotation_wxyz, below.translation)).tolist()
        rotation = frames.multiply(self.rotation_wxyz, below.rotation_wxyz)
        return Transform(self.stamp, self.parent, below.child, shift, rotation)

    def inverse(self) -> "Transform":
        back = frames.inverse(self.rotation_wxyz)
        return Transform(self.stamp, self.child, self.parent, [-x for x in frames.rotate(back, self.translation)], back)


class FrameTree:
    """A frame has one parent. So a frame that anyone else gives a parent is theirs from then on."""

    def __init__(self, settings: Settings, namespace: str) -> None:
        self._world, self._anchor_offset = settings.reference.frame, settings.vehicle.anchor
        names = settings.frames.in_namespace(namespace)
        self._vehicle, self._anchor, self._payload = names.vehicle, names.anchor, names.payload
        self._others: dict[str, Transform] = {}
        self._sent: deque[tuple[int, str, str, tuple[float, ...]]] = deque(maxlen=_ECHOES)

    @property
    def given_up(self) -> list[str]:
        return [frame for frame in (self._vehicle, self._anchor, self._payload) if frame in self._others]

    def hear(self, transform: Transform) -> None:
        if _mark(transform) not in self._sent:
            self._others[transform.child] = transform

    def transforms(self, state: Sample) -> list[Transform]:
        s, stamp = STATE.split(state.values.tolist()), state.stamp
        vehicle = Transform(stamp, self._world, self._vehicle, s.vehicle_position, s.attitude)
        # If another node publishes odom to base_link, our part is map to odom.
        for link in self._ancestry(self._vehicle):
            vehicle = vehicle.then(link.inverse())
        wanted = (
            vehicle,
            Transform(stamp, self._vehicle, self._anchor, self._anchor_offset, _LEVEL),
            Transform(stamp, self._world, self._payload, s.payload_position, _LEVEL),
        )
        taken = {"", self._world, *self._others, *(link.parent for link in self._ancestry(self._world))}
        ours = [transform for transform in wanted if transform.parent and transform.child not in taken]
        ours = [
            transform for transform in ours if np.isfinite([*transform.translation, *transform.rotation_wxyz]).all()
        ]
        self._sent.extend(map(_mark, ours))
        return ours

    def _ancestry(self, frame: str) -> Iterator[Transform]:
        for _ in self._others:  # bounded, as others' frames may run in a circle
            if frame in self._others:
                yield (link := self._others[frame])
                frame = link.parent


def _mark(transform: Transform) -> tuple[int, str, str, tuple[float, ...]]:
    return transform.stamp, transform.parent, transform.child, tuple(transform.translation)
