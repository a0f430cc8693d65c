"""The items of a QGroundControl plan in the order in which PX4 would run them, with patterns and jumps unrolled."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.paths.fixes import GeoPoint, checked_fix
from varcable_ros.paths.waypoints import WAYPOINTS_MAX

# MAVLink's MAV_CMD and MAV_FRAME.
WAYPOINT, LOITER, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKEOFF = range(16, 23)
LOITER_ALTITUDE, SPLINE, DELAY, CONDITION_DELAY, SPEED, GRIPPER, WINCH = 31, 82, 93, 112, 178, 211, 42600
_JUMP = 177
_ABOVE_SEA, _ABOVE_HOME, _ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
# These move neither vehicle nor payload.
IDLE = {
    115: "Wait for Yaw",
    189: "Land start",
    **dict.fromkeys((80, 195, 196, 198, 201), "Region of interest"),
    197: "Cancel ROI",
    **dict.fromkeys((200, 202, 203, 530, 531, 532, 534), "Camera control"),
    **dict.fromkeys((204, 205, 220, 1000, 1001), "Gimbal control"),
    **dict.fromkeys((206, 214, 260, 2003), "Camera trigger"),
    **dict.fromkeys((2000, 2001), "Image capture"),
    **dict.fromkeys((2500, 2501, 2502, 2503), "Video capture"),
}
# What these move depends on the wiring, and we cannot do it.
OUTPUTS = {181: "Set relay", 182: "Cycle relay", 183: "Set servo", 184: "Cycle servo", 187: "Set actuator"}
_NAMES = {
    WAYPOINT: "Waypoint",
    LOITER: "Loiter",
    LOITER_TURNS: "Loiter (turns)",
    LOITER_TIME: "Loiter (time)",
    RETURN: "Return To Launch",
    LAND: "Land",
    TAKEOFF: "Takeoff",
    LOITER_ALTITUDE: "Loiter (altitude)",
    SPLINE: "Spline waypoint",
    84: "VTOL takeoff",
    85: "VTOL land",
    DELAY: "Delay until",
    CONDITION_DELAY: "Delay",
    _JUMP: "Jump to item",
    SPEED: "Change speed",
    GRIPPER: "Gripper Mechanism",
    3000: "VTOL Transition",
    WINCH: "Winch",
    **IDLE,
    **OUTPUTS,
}
_SAVE_AGAIN = "Save the plan again with QGroundControl."


class _Simple(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    type: Literal["SimpleItem"]
    command: int
    frame: int
    params: list[float | None] = Field(min_length=7, max_length=7)
    autoContinue: bool = True
    doJumpId: int | None = None


@dataclass(frozen=True)
class Item:
    source: str
    number: int  # as QGroundControl lists it
    raw: _Simple

    @property
    def command(self) -> int:
        return self.raw.command

    @property
    def name(self) -> str:
        return _NAMES.get(self.command, f"MAV_CMD {self.command}")

    @property
    def where(self) -> str:
        return f"{self.source}, item {self.number} ({self.name})"

    def param(self, number: int) -> float:
        """Counted from 1, as MAVLink does."""
        return self.raw.params[number - 1] or 0.0

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")

    @property
    def has_place(self) -> bool:
        return bool(self.param(5) or self.param(6))

    def on_the_ground(self) -> GeoPoint:
        return checked_fix(GeoPoint(self.param(5), self.param(6)), self.where)

    def fix(self, otherwise: GeoPoint | None) -> GeoPoint:
        """An item without a place of its own is at the place `otherwise`."""
        place, altitude, frame = (
            self.on_the_ground() if self.has_place else otherwise,
            self.raw.params[6],
            self.raw.frame,
        )
        if place is None or altitude is None:
            lacks = "latitude and longitude" if place is None else "its altitude, as when terrain data were missing"
            raise self.refusal(f"it lacks {lacks}. Set that in QGroundControl.")
        if frame not in (*_ABOVE_SEA, *_ABOVE_HOME):
            name = "the terrain frame" if frame in _ABOVE_TERRAIN else f"MAV_FRAME {frame}"
            raise self.refusal(
                f"{name} is not supported, nor is it by PX4. Choose Relative To Launch, AMSL or Calculated Above "
                "Terrain."
            )
        heights = (altitude, 0.0) if frame in _ABOVE_SEA else (None, altitude)
        return checked_fix(GeoPoint(place.latitude, place.longitude, *heights), self.where)


def plan_tree(source: str, text: str) -> dict[str, Any]:
    try:
        tree = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON ({error}). {_SAVE_AGAIN}") from None
    mission = tree.get("mission") if isinstance(tree, dict) and tree.get("fileType") == "Plan" else None
    if not isinstance(mission, dict) or not isinstance(mission.get("items"), list):
        raise InputError(f"{source}: this is no plan with a mission. Save one from QGroundControl's Plan view.")
    return dict(tree)


def items_of(source: str, listed: list[Any]) -> Iterator[Item]:
    items = [item for number, raw in enumerate(listed, 1) for item in _simple_items(source, number, raw)]
    index, count, jumps = 0, 0, dict.fromkeys(range(len(items)), 0)
    while index < len(items):
        item, count = items[index], count + 1
        if count > 4 * WAYPOINTS_MAX:
            raise item.refusal(f"with its jumps, the plan has over {4 * WAYPOINTS_MAX} items. Repeat it less often.")
        if item.command != _JUMP:
            yield item
        elif item.param(2) < 0:
            raise item.refusal("it repeats for ever. Give it a number of repeats.")
        elif jumps[index] < item.param(2):
            jumps[index] += 1
            targets = [place for place, other in enumerate(items) if other.raw.doJumpId == item.param(1)]
            if not targets:
                raise item.refusal(f"there is no item {item.param(1):g} to jump to. Choose another.")
            index = targets[0] - 1
        index += 1


def _simple_items(source: str, number: int, raw: Any) -> Iterator[Item]:
    """A survey and a corridor scan carry their own waypoints."""
    inner = [raw]
    if isinstance(raw, dict) and raw.get("type") == "ComplexItem":
        transects = raw.get("TransectStyleComplexItem")
        if not (isinstance(transects, dict) and isinstance(inner := transects.get("Items", []), list) and inner):
            raise InputError(
                f"{source}, item {number}: the pattern `{str(raw.get('complexItemType'))[:40]}` is saved without "
                "its waypoints. Use a Survey or a Corridor Scan, saved by a recent QGroundControl, or waypoints."
            )
    for entry in inner:
        if isinstance(entry, dict) and all(isinstance(entry.get(key), list) for key in ("params", "coordinate")):
            entry = entry | {"params": entry["params"][:4] + entry["coordinate"]}  # as older releases save it
        try:
            yield Item(source, number, _Simple.model_validate(entry))
        except ValidationError as error:
            key = next(iter(error.errors()[0]["loc"]), "type")
            raise InputError(f"{source}, item {number}: `{key}` is missing or wrong. {_SAVE_AGAIN}") from None
