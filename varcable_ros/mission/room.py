"""Whether obstacles and fences leave room to winch or to land at a place, and where else they do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.mission.ground import apart
from varcable_ros.paths.chain import rest_time
from varcable_ros.paths.formats.geofence import Zone, breach, intrusion
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.surroundings import Surroundings, cramped
from varcable_ros.settings.schema import Settings

_STEP, _POINTS_MAX = 0.25, 120  # m between the places that are looked at
_SAMPLE_TIME, _SAMPLES_MAX = 0.1, 5000  # s, along a motion
_RINGS, _BEARINGS = 0.5 * 1.4 ** np.arange(14), np.arange(12) * math.tau / 12  # m and rad
_ROOMY = 0.5  # m that are added to the margin where we are free to choose the place
_CHORD = 0.05  # m by which a smooth motion may be nearer than the straight way that was allowed


def line(start: Numbers, end: Numbers) -> Array:
    return np.linspace(start, end, min(2 + int(math.dist(start, end) / _STEP), _POINTS_MAX))


@dataclass(frozen=True)
class Room:
    """Each question is answered with what is in the way, or with nothing. `zones` are those of a plan's geofence."""

    world: Surroundings
    zones: Sequence[Zone]

    @staticmethod
    def of(settings: Settings, zones: Sequence[Zone]) -> "Room":
        return Room(Surroundings.for_planning(settings), zones)

    @property
    def _kept(self) -> float:
        return self.world.vehicle_radius + self.world.margin

    def capped(self, height: float) -> float:
        """A vehicle that is there already may be a little nearer to the fence's top than a plan would."""
        return min(height, float(self.world.fence.high[2]) - self._kept)

    def to_hang(self, payload: Array, vehicle: Array) -> str:
        """At each of these pairs of places."""
        if zone := intrusion(self.zones, vehicle, self._kept):
            return f"the vehicle {zone}"
        return cramped(self.world, payload, vehicle)

    def to_winch(self, place: Numbers, deepest: float, top: float) -> str:
        """The vehicle stays at the height `top`."""
        column = line((*place[:2], deepest), (*place[:2], max(top - 2 * self.world.size, deepest)))
        return self.to_hang(column, np.tile((*place[:2], top), (len(column), 1)))

    def to_land(self, place: Numbers, ground: float, top: float) -> str:
        column = line((*place[:2], ground), (*place[:2], top))
        return self.to_hang(column, column)

    def on_the_way(self, corners: Sequence[Numbers]) -> str:
        """Only the zones count, since obstacles are flown round."""
        return breach(self.zones, corners, self._kept)

    def along(self, motion: Motion, t: float, swings: bool) -> str:
        """Likewise, for a motion that rounds its corners or makes a detour. If it `swings`, the vehicle leans in."""
        if not self.zones:
            return ""
        end = max(rest_time(motion), t)
        values = motion.sample(np.linspace(t, end, min(2 + int((end - t) / _SAMPLE_TIME), _SAMPLES_MAX)))
        places = np.vstack([values[:, 0, :3], self.world.vehicle_at(values)]) if swings else values[:, 0]
        kept = min(self._kept, *(float(zone.gaps(places[:1])[0]) for zone in self.zones))
        return intrusion(self.zones, places, kept - _CHORD)

    def nearest(
        self, place: Numbers, lack: Callable[["Room", Array], str], not_near: tuple[Numbers, float] | None = None
    ) -> Array:
        """x and y of this place if nothing is lacking there, or if it is everywhere. Otherwise of one nearby.

        `not_near` is a place and a distance. The other is then as near to that place as the distance allows.
        """
        wanted = np.array(place[:2], float)
        if not lack(self, wanted):
            return wanted
        middle = wanted if not_near is None else np.array(not_near[0][:2])
        others = middle + (_RINGS[:, None, None] * np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)]))
        for room in (replace(self, world=replace(self.world, margin=self.world.margin + _ROOMY)), self):
            for other in others.reshape(-1, 2):
                free = not_near is None or apart(other, not_near[0]) >= not_near[1]
                if free and not lack(room, other):
                    return np.asarray(other)
        return wanted
