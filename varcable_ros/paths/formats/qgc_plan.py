"""A QGroundControl plan as waypoints of the payload, and as the destination of a delivery."""

import json
import re
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.paths.fixes import Fix, checked_fix
from varcable_ros.settings.text import remark

# MAVLink's MAV_CMD and MAV_FRAME.
_WAYPOINT, _LOITER_TIME, _RETURN, _LAND, _TAKEOFF, _DELAY, _SPEED, _GRIPPER = 16, 19, 20, 21, 22, 93, 178, 211
_ABOVE_SEA, _ABOVE_HOME, _ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
_NAMES = {
    _WAYPOINT: "Waypoint",
    17: "Loiter",
    18: "Loiter (turns)",
    _LOITER_TIME: "Loiter (time)",
    _RETURN: "Return To Launch",
    _LAND: "Land",
    _TAKEOFF: "Takeoff",
    31: "Loiter (altitude)",
    82: "Spline waypoint",
    84: "VTOL takeoff",
    85: "VTOL land",
    _DELAY: "Delay until",
    115: "Wait for Yaw",
    177: "Jump to item",
    _SPEED: "Change speed",
    183: "Set servo",
    187: "Set actuator",
    189: "Land start",
    195: "Region of interest",
    197: "Cancel ROI",
    205: "Control Mount",
    206: "Camera trigger distance",
    _GRIPPER: "Gripper Mechanism",
    530: "Set camera mode",
    2000: "Start image capture",
    2500: "Start video capture",
    3000: "VTOL Transition",
    42600: "Winch",
}
_MARK = re.compile(r'"fileType"\s*:')


class _Item(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    type: Literal["SimpleItem"]
    command: int
    frame: int
    params: list[float | None] = Field(min_length=7, max_length=7)
    autoContinue: bool = True


@dataclass
class Plan:
    entries: list[dict[str, Any]] = field(default_factory=list)  # as a list of waypoints has them
    destination: Fix | None = None


def is_plan(name: str, text: str) -> bool:
    return name.lower().endswith(".plan") or _MARK.search(text) is not None


def read_plan(source: str, text: str, delivers: bool) -> Plan:
    reader = _Reader(delivers)
    for number, raw in enumerate(_items(source, text), 1):
        if isinstance(raw, dict) and raw.get("type") == "ComplexItem":
            kind = str(raw.get("complexItemType"))[:40]
            raise InputError(f"{source}, item {number}: the pattern `{kind}` is not supported. Use waypoints.")
        try:
            item = _Item.model_validate(raw)
        except ValidationError as error:
            key = next(iter(error.errors()[0]["loc"]), "type")
            raise InputError(
                f"{source}, item {number}: `{key}` is missing or wrong. Save the plan again with QGroundControl."
            ) from None
        reader.take(item, f"{source}, item {number} ({_NAMES.get(item.command, f'MAV_CMD {item.command}')})")
    plan = reader.finished(source)
    ending = ", then down at {:.7f}, {:.7f}".format(*plan.destination) if plan.destination else ""
    remark(f"{source}: a QGroundControl plan; {len(plan.entries)} waypoints of the payload{ending}")
    return plan


def _items(source: str, text: str) -> list[Any]:
    try:
        tree = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON ({error}). Save the plan again with QGroundControl.") from None
    mission = tree.get("mission") if isinstance(tree, dict) and tree.get("fileType") == "Plan" else None
    if not isinstance(mission, dict) or not isinstance(items := mission.get("items"), list):
        raise InputError(f"{source}: this is no plan with a mission. Save one from QGroundControl's Plan view.")
    fence = tree.get("geoFence")
    if isinstance(fence, dict) and any(fence.get(shape) for shape in ("circles", "polygons", "polygon")):
        remark(f"{source}: its geofence is not read. Upload it to PX4, and set `safety.geofence_min` and `_max`")
    return items


class _Reader:
    def __init__(self, delivers: bool) -> None:
        self._delivers, self._plan = delivers, Plan()
        self._last: Fix | None = None
        self._speed: float | None = None

    def take(self, item: _Item, where: str) -> None:
        command, first = item.command, item.params[0] or 0.0
        if command in (_LAND, _GRIPPER) and not self._delivers:
            raise InputError(f"{where}: only `reference.kind: delivery` does that. Delete it, or fly a delivery.")
        if command == _RETURN or (self._plan.destination and command != _GRIPPER):
            ending = "A delivery lands beside its payload" if self._delivers else "A path ends at its last waypoint"
            raise InputError(f"{where}: it is not flown. {ending}, so delete the item.")
        if not item.autoContinue:
            raise InputError(f"{where}: `autoContinue` is off, but a path cannot wait for a word. Give a hold time.")
        if command in (_WAYPOINT, _LOITER_TIME, _TAKEOFF):
            if command != _TAKEOFF or any(item.params[4:6]):
                self._add(_place(item, where), 0.0 if command == _TAKEOFF else first)
        elif command == _DELAY and first >= 0 and self._plan.entries:
            self._plan.entries[-1] |= {"wait": self._plan.entries[-1]["wait"] + first, "stop": True}
        elif command == _SPEED and first in (0, 1):  # 2 and 3 are rates of climb and descent
            speed = item.params[1] or -1.0
            self._speed = speed if speed > 0 else None if speed == -2 else self._speed
        elif command == _LAND:
            self._land(item, where)
        elif command == _GRIPPER and not item.params[1]:
            self._plan.destination = self._plan.destination or self._below_last(where)
        else:
            raise InputError(
                f"{where}: it is not supported. A plan may hold Takeoff, Waypoint, Loiter (time), a Delay in seconds "
                "after a waypoint, a change of the ground speed, and in a delivery Land and a gripper's release."
            )

    def _add(self, fix: Fix, wait: float) -> None:
        self._last = fix
        vertical = {"height": fix.height} if fix.altitude is None else {"altitude": fix.altitude}
        place = {"latitude": fix.latitude, "longitude": fix.longitude, **vertical}
        self._plan.entries.append(place | {"wait": wait, "stop": wait > 0, "speed": self._speed})

    def _land(self, item: _Item, where: str) -> None:
        """As PX4 does, it flies level to the place. The item's altitude is the ground's, and 0 means none."""
        if not any(item.params[4:6]):
            self._plan.destination = self._below_last(where)
            return
        ground = _place(item, where)
        self._plan.destination = ground._replace(altitude=ground.altitude or None)
        if self._last is not None:
            self._add(self._last._replace(latitude=ground.latitude, longitude=ground.longitude), 0.0)

    def _below_last(self, where: str) -> Fix:
        if self._last is None:
            raise InputError(f"{where}: no waypoint says where. Add one.")
        return Fix(self._last.latitude, self._last.longitude)

    def finished(self, source: str) -> Plan:
        if self._plan.destination is None:
            below = self._below_last(source)
            self._plan.destination = below if self._delivers else None
        return self._plan


def _place(item: _Item, where: str) -> Fix:
    latitude, longitude, altitude = item.params[4:]
    if latitude is None or longitude is None or altitude is None or not (latitude or longitude):
        raise InputError(f"{where}: it lacks latitude, longitude or altitude. Put it on the map.")
    if item.frame not in (*_ABOVE_SEA, *_ABOVE_HOME):
        frame = "the terrain frame" if item.frame in _ABOVE_TERRAIN else f"MAV_FRAME {item.frame}"
        raise InputError(
            f"{where}: {frame} is not supported. Choose Relative To Launch, AMSL or Calculated Above Terrain."
        )
    fix = Fix(latitude, longitude, altitude) if item.frame in _ABOVE_SEA else Fix(latitude, longitude, None, altitude)
    return checked_fix(fix, where)
