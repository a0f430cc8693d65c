"""How each built-in task is written, as in `{dip: [4, 0, -1], wait: 10}`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.itinerary.task import LAND_AT_HOME, LAND_HERE, Task
from varcable_ros.paths.fixes import fix_key, parse_fix
from varcable_ros.paths.waypoints import Waypoint, parse_waypoints
from varcable_ros.plugins import registry

WAIT_MAX = 3600.0  # s
_REACH = 1e5  # m, as for the geofence
_OF_WAYPOINTS = ("speed", "acceleration", "stop", "floor", "ceiling")


@dataclass(frozen=True)
class Entry:
    """Its values are text, as YAML has them, or numbers."""

    kind: str
    keys: dict[str, Any]
    source: str
    ground: float  # `mission.ground_height`

    def word(self, *known: str) -> str:
        """The value if it is one of these, and nothing if it is meant as a place."""
        value = self.keys[self.kind]
        if not isinstance(value, str) or any(map(str.isdigit, value)):
            return ""
        if (word := value.strip().lower()) in known:
            return word
        choices = ", ".join(f"`{name}`" for name in known)
        raise InputError(f"{self.source}: `{word[:20]}` is no place. Write {choices} or a position such as [4, 2, 0].")

    def point(self, on_the_ground: bool = False) -> Waypoint:
        """A place `on_the_ground` may leave its height out."""
        place = self.keys[self.kind]
        if isinstance(place, str) and any(map(str.isdigit, place)):
            fix = parse_fix(place, f"{self.source}: the place")
            place = {"lat": fix.latitude, "lon": fix.longitude} | ({"alt": fix.altitude} if fix.altitude else {})
        if on_the_ground and isinstance(place, list) and len(place) == 2:
            place = [*place, self.ground]
        elif on_the_ground and isinstance(place, dict):
            parts = {fix_key(str(key).lower()) or str(key).lower() for key in place}
            place = place | (
                {"height": 0} if parts == {"latitude", "longitude"} else {"z": self.ground} if parts == {*"xy"} else {}
            )
        options = {key: self.keys[key] for key in _OF_WAYPOINTS if key in self.keys}
        try:
            point = parse_waypoints([{"position": place, **options}], "")[0]
        except InputError as error:
            problem = str(error).partition(": ")[2].replace("`position`", f"`{self.kind}`")
            raise InputError(f"{self.source}: {problem}") from None
        if max(map(abs, point.position)) > _REACH:
            raise InputError(f"{self.source}: the place is over {_REACH / 1000:g} km away. Give it in metres.")
        return point

    def wait(self) -> float:
        with suppress(TypeError, ValueError, OverflowError):
            if 0 <= (seconds := float(self.keys.get("wait", 0))) <= WAIT_MAX:
                return seconds
        raise InputError(f"{self.source}: `wait` takes a number from 0 to {WAIT_MAX:.0f} s.")

    def flag(self, key: str, default: bool) -> bool:
        try:
            return TypeAdapter(bool).validate_python(self.keys[key]) if key in self.keys else default
        except ValidationError:
            raise InputError(f"{self.source}: `{key}` takes true or false.") from None


def _go(entry: Entry) -> list[Task]:
    task = Task("go", entry.point(), vertical=entry.flag("vertical", False))
    return [task, *[Task("wait", wait=entry.wait())] * bool(entry.wait())]


def _deliver(entry: Entry) -> list[Task]:
    if str(entry.keys.get("into", "hands")).lower() != "hands":
        raise InputError(f"{entry.source}: `into` takes `hands`. Leave it out to put the payload on a surface.")
    task = Task("deliver", hands="into" in entry.keys, descends=entry.flag("descend", True))
    if entry.word("deck"):
        return [replace(task, deck=True)]
    return [replace(task, point=entry.point(on_the_ground=not task.hands))]


def _fetch(entry: Entry) -> list[Task]:
    return [Task("fetch", entry.point(on_the_ground=True))]


def _dip(entry: Entry) -> list[Task]:
    return [Task("dip", entry.point(), entry.wait(), descends=entry.flag("descend", True))]


def _wait(entry: Entry) -> list[Task]:
    return [Task("wait", wait=entry.wait())]


def _land(entry: Entry) -> list[Task]:
    named = {"home": LAND_AT_HOME, "here": LAND_HERE}
    return [named.get(entry.word(*named)) or Task("land", entry.point(on_the_ground=True))]


@dataclass(frozen=True)
class Form:
    read: Callable[[Entry], list[Task]]
    options: tuple[str, ...] = ()


GO = Form(_go, ("wait", "vertical", *_OF_WAYPOINTS))
DELIVER = Form(_deliver, ("into", "descend"))
FETCH = Form(_fetch)
DIP = Form(_dip, ("wait", "descend"))
LAND = Form(_land)
WAIT = Form(_wait)
FORMS: dict[str, Form] = {name: registry.plugin("task", name) for name in registry.built_in("task")}
