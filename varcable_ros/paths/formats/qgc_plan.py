"""A QGroundControl plan as the entries of a list of tasks, or as waypoints where no mission is flown."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.model.geodesy import Origin
from varcable_ros.paths.fixes import GeoPoint, checked_fix
from varcable_ros.paths.formats import qgc_items as mav
from varcable_ros.paths.formats.geofence import Zone, breach, located, read_zones
from varcable_ros.paths.formats.qgc_items import Item
from varcable_ros.settings.text import remark

_MARK = re.compile(r'"fileType"\s*:')
_PLACES = (mav.WAYPOINT, mav.SPLINE, mav.LOITER, mav.LOITER_TURNS, mav.LOITER_TIME, mav.LOITER_ALTITUDE)
_RELEASE = 0  # of GRIPPER_ACTIONS
_BY_LENGTH, _LOCK, _DELIVER, _HOLD, _RETRACT, _LOAD_PAYLOAD = 1, 3, 4, 5, 6, 9  # of WINCH_ACTIONS
_LOITER_TIME = 3600.0  # s, the longest wait
_SAME_PLACE = 2e-6  # degrees


@dataclass
class QgcPlan:
    entries: list[dict[str, Any]] = field(default_factory=list)  # as a list of waypoints has them
    tasks: list[dict[str, Any]] = field(default_factory=list)  # as `mission.tasks` has them
    zones: list[Zone] = field(default_factory=list)


def is_plan(name: str, text: str) -> bool:
    return name.lower().endswith(".plan") or _MARK.search(text) is not None


def read_plan(source: str, text: str, kind: str) -> QgcPlan:
    """`kind` is `reference.kind`."""
    tree = mav.plan_tree(source, text)
    reader = _Reader(kind, _planned_home(tree["mission"]))
    for item in mav.items_of(source, tree["mission"]["items"]):
        reader.take(item)
    tasks, zones = reader.finished(source), read_zones(tree.get("geoFence"), source)
    if zones:
        origin = Origin(*reader.way[0][:2], 0.0)
        way = [origin.to_enu(*fix[:2], 0) for fix in reader.way]
        if problem := breach(located(zones, lambda fix: origin.to_enu(*fix[:2], 0)), way, 0.0):
            raise InputError(f"{source}: the way {problem}. Lead it round by waypoints, also before a Return.")
    kinds = [next(iter(task)) for task in tasks]
    counts = ", ".join(f"{kinds.count(name)} {name}" for name in dict.fromkeys(kinds))
    remark(f"{source}: a QGroundControl plan; {counts}" + f"; zones of its geofence: {len(zones)}" * bool(zones))
    for what, numbers in reader.skipped.items():
        remark(f"{source}: skipped item{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}: {what}")
    return QgcPlan(_as_waypoints(tasks), tasks, zones)


def _planned_home(mission: dict[str, Any]) -> GeoPoint | None:
    with suppress(InputError, LookupError, TypeError, ValueError, OverflowError):
        return checked_fix(GeoPoint(*map(float, mission["plannedHomePosition"][:2])), "")
    return None


def _written(fix: GeoPoint) -> dict[str, float]:
    vertical = {"height": fix.height} if fix.altitude is None else {"altitude": fix.altitude}
    return {"latitude": fix.latitude, "longitude": fix.longitude, **vertical}


def _as_waypoints(tasks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    for task in tasks:
        if "go" in task and not (entries and task["go"].items() <= entries[-1].items()):
            entries.append(task["go"] | {"wait": 0.0, "stop": task["stop"], "speed": task["speed"]})
        elif list(task) == ["wait"] and entries:
            entries[-1] |= {"wait": min(entries[-1]["wait"] + task["wait"], _LOITER_TIME), "stop": True}
    return entries


class _Reader:
    """A payload that is still on the hook where the plan lands is delivered there."""

    def __init__(self, kind: str, home: GeoPoint | None) -> None:
        self._kind, self._home = kind, home
        self._tasks: list[dict[str, Any]] = []
        self.way: list[GeoPoint] = []  # of the vehicle, as seen from above
        self.skipped: dict[str, dict[int, None]] = {}
        self._last: GeoPoint | None = None  # the waypoint; None on the ground
        self._speed: float | None = None
        self._loaded: bool | None = None  # until an item tells
        self._paid_out = 0.0  # m, by Winch items at this waypoint
        self._landing: Item | None = None  # which ends the flight, unless another take-off follows
        self._returned = False

    def take(self, item: Item) -> None:
        command = item.command
        if command in mav.IDLE:
            self._skip(item, item.name)
        elif command in mav.OUTPUTS:
            self._skip(item, f"{item.name}; if it works the gripper, use a Gripper item in its place")
        elif self._returned:
            self._skip(item, "it comes after Return To Launch")
        elif command in (mav.LAND, mav.RETURN, mav.GRIPPER, mav.WINCH) and self._kind not in ("delivery", "tasks"):
            raise item.refusal("only `reference.kind: delivery` or `tasks` does that. Set one, or delete the item.")
        elif command in (mav.TAKEOFF, *_PLACES):
            self._fly_to(item)
        elif command in (mav.DELAY, mav.CONDITION_DELAY):
            if item.param(1) < 0:
                raise item.refusal("it waits for a time of day, which a flight cannot. Give it in seconds.")
            self._wait(item.param(1))
        elif command == mav.SPEED:
            self._change_speed(item)
        elif command == mav.LAND:
            self._land(item)
        elif command == mav.RETURN:
            self._returned = self._landing is None
            self.way += [self._home] if self._home and self._returned else []
        elif command == mav.GRIPPER:
            self._hand_over(item, releases=item.param(2) == _RELEASE)
        elif command == mav.WINCH:
            self._winch(item)
        else:
            raise item.refusal("a multicopter with a winch cannot do that. Delete the item.")
        if not item.raw.autoContinue and command in _PLACES:
            self._wait(_LOITER_TIME)

    def _skip(self, item: Item, what: str) -> None:
        self.skipped.setdefault(what, {})[item.number] = None

    def _change_speed(self, item: Item) -> None:
        if item.param(1) not in (0, 1):
            self._skip(item, "a rate of climb or descent")
        elif item.param(2) > 0 or item.param(2) == -2:
            self._speed = min(max(item.param(2), 0.01), 30.0) if item.param(2) > 0 else None

    def _go(self, fix: GeoPoint, vertical: bool = False) -> None:
        self._tasks.append({"go": _written(fix), "vertical": vertical, "stop": vertical, "speed": self._speed})
        self._last, self._paid_out = fix, 0.0
        self.way.append(fix)

    def _fly_to(self, item: Item) -> None:
        """PX4 leaves the ground straight up, to the altitude of the first item that has one."""
        if self._landing is not None:
            self._skip(self._landing, "a landing on the way; the winch does the work, and the vehicle stays up")
        here = self.way[-1] if self.way else self._home
        fix, from_the_ground, self._landing = item.fix(here), self._last is None, None
        if from_the_ground or item.command == mav.TAKEOFF:
            self._go(fix if here is None else fix._replace(latitude=here[0], longitude=here[1]), vertical=True)
        if item.has_place:
            self._go(fix)
        if item.command in (mav.WAYPOINT, mav.SPLINE, mav.LOITER_TIME, mav.LOITER):
            self._wait(_LOITER_TIME if item.command == mav.LOITER else item.param(1))

    def _wait(self, seconds: float) -> None:
        if seconds > 0 and self._paid_out > 0:
            self._tasks[-1]["wait"] += seconds
        elif seconds > 0 and self._landing is None:
            self._tasks.append({"wait": min(seconds, _LOITER_TIME)})

    def _land(self, item: Item) -> None:
        """As PX4 does, it flies level to the place, and takes no notice of the item's altitude."""
        if self._last is None:
            raise item.refusal("the vehicle has not taken off. Put a Takeoff before it.")
        place = item.on_the_ground() if item.has_place else self._last
        if max(abs(place[0] - self._last[0]), abs(place[1] - self._last[1])) > _SAME_PLACE:
            self._go(self._last._replace(latitude=place.latitude, longitude=place.longitude))
        self._landing, self._last = item, None

    def _below(self) -> dict[str, float]:
        return _written(GeoPoint(*self.way[-1][:2]))

    def _hand_over(self, item: Item, releases: bool, descends: bool = True) -> None:
        """What the hook did while the vehicle stood at the start is the crew's business."""
        if not self.way or self._loaded == (not releases):
            self._loaded = self._loaded if self.way else not releases
            self._skip(item, "the hook is " + ("empty" if releases else "loaded") + " by then")
            return
        if self._paid_out > 0:  # the cable was paid out for this, and not for a dip
            self._tasks.pop()
            self._paid_out, descends = 0.0, False
        self._tasks.append({"deliver": self._below(), "descend": descends} if releases else {"fetch": self._below()})
        self._loaded = not releases

    def _winch(self, item: Item) -> None:
        action, length, last = item.param(2), item.param(3), self._last
        if action in (_DELIVER, _LOAD_PAYLOAD):
            self._hand_over(item, releases=action == _DELIVER, descends=False)
        elif action == _BY_LENGTH and length > 0 and last is not None:
            self._paid_out += length
            key = "height" if last.altitude is None else "altitude"
            place = _written(last) | {key: _written(last)[key] - self._paid_out}
            self._tasks.append({"dip": place, "wait": 0.0, "descend": False})
            if self._paid_out > length:  # a deeper stage takes the place of one that did not wait
                self._tasks[-2:-1] = [dip for dip in self._tasks[-2:-1] if dip["wait"]]
        elif action in (_BY_LENGTH, _RETRACT):
            self._paid_out = 0.0  # every task reels in by itself
        elif action in (_LOCK, _HOLD):
            self._skip(item, "the winch holds by itself")
        else:
            raise item.refusal(
                f"its action {action:g} would leave the cable to itself. Use Deliver, Load payload, a relative "
                "length, or Retract."
            )

    def finished(self, source: str) -> list[dict[str, Any]]:
        if not self.way:
            raise InputError(f"{source}: no item says where to fly. Add a waypoint.")
        tasks, is_open = self._tasks, not (self._landing or self._returned)
        dips = any("dip" in task for task in tasks)
        if self._loaded is not False and not dips and (self._landing or (is_open and self._kind == "delivery")):
            tasks.append({"deliver": self._below()})
        if self._kind not in ("delivery", "tasks"):
            return tasks
        if self._returned or (is_open and (self._kind == "tasks" or dips)):
            return [*tasks, {"land": "home"}]
        return [*tasks, {"land": "here" if "deliver" in tasks[-1] else self._below()}]
