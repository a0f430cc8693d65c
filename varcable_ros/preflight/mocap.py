"""Motion capture: its unit and its up axis."""

import math

from varcable_ros.layout import Numbers
from varcable_ros.messages.drivers import Pose
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.preflight.check import Check, nearest
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.estimator import MOCAP_UNITS
from varcable_ros.settings.schema import Settings

_ROOM, _TOUCHING = 30.0, 0.02  # m between the two bodies
_PLUMB = math.cos(0.5)
_MOVE, _MOVE_TIME = 0.08, 1.5  # m by PX4's velocity, within so many s
_SCALE_MAX = 5.0  # PX4's velocity may be poor, but units differ tenfold
_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "-x": (-1, 0, 0), "-y": (0, -1, 0), "-z": (0, 0, -1)}


def _axis_along(vector: Numbers) -> str:
    """Empty if it points between them."""
    least = _PLUMB * math.hypot(*vector)
    return next(
        (name for name, axis in _AXES.items() if sum(map(math.prod, zip(axis, vector, strict=True))) > least), ""
    )


def _from(start: Numbers, end: Numbers) -> list[float]:
    return [to - at for at, to in zip(start, end, strict=True)]


class MocapCheck(Check):
    """A hanging payload shows which way is down. From the ground, the first 8 cm of the climb do."""

    sensors = ("mocap_vehicle", "mocap_payload")

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        told = self._told = settings.estimator
        self._metres = MOCAP_UNITS[told.mocap_unit]
        self._markers = {
            Topic.MOCAP_VEHICLE: Marker(told.vehicle_marker, told.vehicle_marker_rotation),
            Topic.MOCAP_PAYLOAD: Marker(told.payload_marker, told.payload_marker_rotation),
        }
        self._poses: dict[str, Pose] = {}
        self._agreed = self._moved_wrongly = False
        self._start: Numbers = ()
        self._rise, self._level, self._moving_for = 0.0, 0j, 0.0

    def read(self, topic: str, message: Pose) -> Pose:
        if any(message.position) and math.isfinite(sum(message.position)):  # a hidden body may be all zeros
            self._poses[topic] = message
            self._rig.note(topic, 0.0)
        return message

    def step(self, dt: float) -> None:
        rig = self._rig
        if math.isnan(rig.reading(Topic.MOCAP_VEHICLE) + rig.reading(Topic.MOCAP_PAYLOAD)):
            self._start = ()
            return
        if rig.wants_distance:
            rig.note("distance", self._cable_length())
        if self._agreed or self._moved_wrongly:
            return
        vehicle, payload = (self._poses[topic].position for topic in self._markers)
        if not rig.has_flown:
            up = _axis_along(_from(payload, vehicle)) if rig.aloft else ""
            self.refusal = self._unit_by_distance(math.dist(vehicle, payload)) or self._axis_problem(up, "the cable")
            self._agreed = up == self._told.mocap_up and not self.refusal
        if not self._agreed:
            self._agreed = rig.carries and not self.refusal
            self._watch_climb(vehicle, dt)

    def _cable_length(self) -> float:
        ends = []
        for topic, marker in self._markers.items():
            pose = self._poses[topic]
            swap = frames.z_up_from_y_up if self._told.mocap_up == "y" else tuple
            x, y, z = (self._metres * axis for axis in swap(pose.position))
            orientation = frames.normalised((pose.orientation_wxyz[0], *swap(pose.orientation_wxyz[1:])))
            ends.append(marker.carrier((x, y, z), orientation))
        (vehicle, attitude), (payload, _) = ends
        anchor = frames.rotate(attitude or (1, 0, 0, 0), self._settings.vehicle.anchor)
        return math.dist(_from(vehicle, payload), anchor)

    def _unit_by_distance(self, apart: float) -> str:
        home, metres = self._settings.winch.home_length, apart * self._metres
        if not apart or _TOUCHING < metres < max(_ROOM, 3 * home):
            return ""
        return self._unit_problem(max(home, 1.0) / apart, f"vehicle and payload are {metres:.4g} m apart")

    def _unit_problem(self, metres: float, evidence: str) -> str:
        likely = nearest(metres, list(MOCAP_UNITS.values()))
        unit = next(name for name, size in MOCAP_UNITS.items() if size == likely)
        return f"{evidence}, so `estimator.mocap_unit` is likely {unit}" * (likely != self._metres)

    def _axis_problem(self, up: str, evidence: str) -> str:
        if up in ("", self._told.mocap_up):
            return ""
        if up in ("y", "z"):
            return f"by {evidence} its {up} axis points up, so `estimator.mocap_up` is likely {up}"
        swapped = ", unless the two bodies are swapped" * (up == f"-{self._told.mocap_up}" and evidence == "the cable")
        return f"by {evidence} its {up} axis points up{swapped}; stream z or y up, and set `estimator.mocap_up` to that"

    def _watch_climb(self, vehicle: Numbers, dt: float) -> None:
        rig = self._rig
        if not (self._start and rig.armed and self._moving_for < _MOVE_TIME and math.isfinite(self._rise)):
            self._start, self._rise, self._level, self._moving_for = vehicle, 0.0, 0j, 0.0
        self._level += complex(*rig.velocity[:2]) * dt
        self._rise, self._moving_for = self._rise + rig.velocity[2] * dt, self._moving_for + dt
        if not self._rise > max(_MOVE, 4 * abs(self._level)):
            return
        move, self._start = _from(self._start, vehicle), ()
        up, scale = _axis_along(move), math.hypot(*move) * self._metres / self._rise
        if scale > _SCALE_MAX:
            problem = self._unit_problem(self._metres / scale, f"it climbs {scale:.0f} times as fast as PX4")
        elif scale > 0.5:  # PX4's height also drifts while the vehicle stands
            problem, self._agreed = self._axis_problem(up, "the climb"), up == self._told.mocap_up and not self.refusal
        else:
            return
        if problem:
            self.refusal, self._moved_wrongly = problem, True
