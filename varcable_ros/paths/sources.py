"""The path that the `reference` settings name, shifted and slowed as they say."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, UNBOUNDED
from varcable_ros.paths.fixes import GeoPoint, parse_fix
from varcable_ros.paths.formats import geographic, qgc_plan
from varcable_ros.paths.formats.sheet import Sheet
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.motion import Curve
from varcable_ros.paths.timed_csv import CSV_BYTES_MAX, Format, read_table, read_timed_path
from varcable_ros.paths.waypoints import WAYPOINTS_MAX, Waypoint, parse_waypoints
from varcable_ros.settings.reference import Reference
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.text import parse_yaml, read_text, read_yaml

_YAML_LIST = re.compile(r"^ *(- |[\[{]|waypoints:)", re.MULTILINE)
_OTHER_MAPS = re.compile(r"\s*(?:(QGC WPL)|(?:<\?xml[^>]*>\s*)?<(?:kml|gpx))")
_TRACED = 0.3  # m; a table's points that lie closer trace a curve, and are no places to stop


@dataclass(frozen=True)
class _Placed:
    curve: Curve
    offset: Array
    slowdown: float

    @property
    def duration(self) -> float:
        return self.curve.duration * self.slowdown

    def sample(self, times: Array) -> Array:
        values = self.curve.sample(times / self.slowdown) / self.slowdown ** np.arange(ORDERS)[:, None]
        values[:, 0] += self.offset
        return np.asarray(values)


def configured_curve(settings: Settings) -> Curve | None:
    """The payload's path, where the settings fix it as a function of time."""
    reference = settings.reference
    curve: Curve | None = None
    if reference.kind == "formula" and reference.x:
        curve = FormulaPath({f"reference.{axis}": getattr(reference, axis) for axis in "xyz"})
    elif reference.kind == "csv":
        if not reference.file:
            raise InputError("`reference.kind: csv` needs the table's path in `reference.file`.")
        file, chosen = Path(reference.file), _format(settings)
        if _on_the_map(reference) is None and read_table(file, reference.columns, chosen).times is not None:
            curve = read_timed_path(file, reference.columns, reference.smoothing, chosen)
    if curve is None or (reference.slowdown == 1 and not any(reference.offset)):
        return curve
    return _Placed(curve, np.array(reference.offset), reference.slowdown)


def configured_waypoints(settings: Settings) -> list[Waypoint]:
    reference = settings.reference
    if reference.file and reference.waypoints:
        raise InputError("both `reference.file` and `reference.waypoints` are set. Empty one of them with ''.")
    if reference.file:
        plan = _on_the_map(reference)
        waypoints = parse_waypoints(plan.entries if plan else _entries(reference, _format(settings)), reference.file)
    elif reference.waypoints:
        waypoints = parse_waypoints(parse_yaml(reference.waypoints, "reference.waypoints"), "reference.waypoints")
    elif reference.kind == "waypoints":
        raise InputError("`reference.kind: waypoints` needs `reference.waypoints` or `reference.file`.")
    else:
        return []
    return [placed(waypoint, reference) for waypoint in waypoints]


def configured_fixes(settings: Settings) -> tuple[GeoPoint | None, list[GeoPoint]]:
    """`reference.destination_fix`, and the waypoints that the settings give in latitude and longitude."""
    reference = settings.reference
    destination = parse_fix(text, "`reference.destination_fix`") if (text := reference.destination_fix) else None
    if destination and reference.kind != "delivery":
        raise InputError("`reference.destination_fix` needs `reference.kind: delivery`.")
    if reference.kind not in ("waypoints", "delivery") and not (reference.kind == "csv" and _on_the_map(reference)):
        return None, []
    return destination, [waypoint.fix for waypoint in configured_waypoints(settings) if waypoint.fix]


def configured_plan(settings: Settings) -> qgc_plan.QgcPlan | None:
    """If `reference.file` is one of QGroundControl's."""
    plan = _on_the_map(settings.reference)
    return plan if plan and plan.tasks else None


def _on_the_map(reference: Reference) -> qgc_plan.QgcPlan | None:
    """What `reference.file` holds, if it is a plan or a table in latitude and longitude."""
    if not reference.file or reference.columns or reference.format:
        return None
    return _read_map(reference.file, read_text(Path(reference.file), CSV_BYTES_MAX), reference.kind)


@lru_cache(maxsize=2)  # several parts of one flight ask for the same file
def _read_map(source: str, text: str, kind: str) -> qgc_plan.QgcPlan | None:
    if other := _OTHER_MAPS.match(text):
        name = "a `QGC WPL` list" if other[1] else "KML or GPX"
        raise InputError(f"{source}: this is {name}. Load it in QGroundControl and save a plan, or write a table.")
    if qgc_plan.is_plan(source, text):
        return qgc_plan.read_plan(source, text, kind)
    entries = None if _YAML_LIST.search(text) else geographic.read_entries(Sheet(source, text))
    return None if entries is None else qgc_plan.QgcPlan(entries)


def _format(settings: Settings) -> Format:
    name = settings.reference.format
    return (name, settings.section_of("path", name)) if name else None


def _entries(reference: Reference, chosen: Format) -> object:
    path = Path(reference.file)
    if (
        reference.kind != "csv"
        and not chosen
        and (path.suffix.lower() in (".yaml", ".yml", ".json") or _YAML_LIST.search(read_text(path, CSV_BYTES_MAX)))
    ):
        return read_yaml(path)
    points = read_table(path, reference.columns, chosen).positions
    if len(points) > WAYPOINTS_MAX:
        axes = reference.columns if reference.columns.count(",") == 2 else "x,y,z"
        raise InputError(
            f"{path}: it has no time, and its {len(points)} rows are too many for waypoints. Name a time column in "
            f"`reference.columns`, as in `1,{axes}`, or give the rate of the rows there, as in `100 Hz,{axes}`."
        )
    gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    stop = not len(gaps) or bool(np.median(gaps) > _TRACED)
    return [{"position": point, "stop": stop} for point in points.tolist()]


def placed(waypoint: Waypoint, reference: Reference) -> Waypoint:
    if waypoint.fix and any(reference.offset):
        raise InputError("`reference.offset` cannot shift a place in latitude and longitude. Set it to [0, 0, 0].")
    slowdown, rise = reference.slowdown, reference.offset[2]
    changes = {
        "position": tuple(np.add(waypoint.position, reference.offset).tolist()),
        "floor": waypoint.floor + rise * (waypoint.floor > -UNBOUNDED),
        "ceiling": waypoint.ceiling + rise * (waypoint.ceiling < UNBOUNDED),
    }
    if slowdown != 1:
        changes |= {
            "speed": min(waypoint.speed or np.inf, reference.speed_max) / slowdown,
            "acceleration": min(waypoint.acceleration or np.inf, reference.acceleration_max) / slowdown**2,
            "wait": waypoint.wait * slowdown,
        }
    return waypoint.model_copy(update=changes)
