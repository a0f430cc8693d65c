"""What decides where to go: a program turns the flight so far into the next leg."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import UNBOUNDED, Errand, Mode, Positions
from varcable_ros.messages.status import Level
from varcable_ros.paths.limits import join_bounds
from varcable_ros.paths.motion import Corridor, Curve, Motion, stop_from
from varcable_ros.paths.waypoints import Route, Waypoint, parse_waypoints, plan_route
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.text import parse_yaml, read_yaml


@dataclass(frozen=True)
class Leg:
    motion: Motion
    mode: Mode = Mode.PAYLOAD
    weights: Sequence[float] = (-1.0, -1.0, -1.0)
    pull_limit: float = UNBOUNDED  # N, at the motion's start
    pull_limit_rate: float = 0.0
    errand: Errand = Errand.NONE


class Program(Protocol):
    """Time counts from the controller's last engagement. Refusals are raised as InputError."""

    @property
    def level(self) -> Level: ...

    @property
    def text(self) -> str: ...

    def preview(self, state: Array) -> Leg:
        """The leg to fly if the controller engaged now."""

    def update(self, t: float, leg: Leg, state: Array, report: Array) -> Leg:
        """The leg from `t` on: the same one, or one that joins it."""

    def pause(self, t: float) -> None: ...

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg: ...

    def abort(self) -> tuple[bool, str]: ...


def configured_waypoints(settings: Settings) -> list[Waypoint]:
    reference = settings.reference
    if reference.file and reference.waypoints:
        raise InputError("both `reference.file` and `reference.waypoints` are set. Empty one of them with ''.")
    if reference.file:
        return parse_waypoints(read_yaml(Path(reference.file)), reference.file)
    if reference.waypoints:
        return parse_waypoints(parse_yaml(reference.waypoints, "reference.waypoints"), "reference.waypoints")
    return []


def route_motion(
    present: Array, waypoints: Sequence[Waypoint], length: Curve, t: float, settings: Settings, pendulum: float
) -> tuple[Motion, Route]:
    """Through the waypoints, while the present motion dies away.

    The vehicle leads a payload by L·ẍ/g, so the longer the `pendulum`, the more gently the path must bend.
    """
    reference = settings.reference
    rest, _ = stop_from(present, join_bounds(settings, pendulum))
    spacing = max(0.3, math.sqrt(0.05 * pendulum * reference.acceleration_max))
    route = plan_route(rest[0, :3], waypoints, reference.speed_max, reference.acceleration_max, spacing)
    return Motion(route.path, length, t, Corridor.of(route)).joined(present, t, settings, pendulum), route


def remaining_waypoints(route: Route, elapsed: float) -> list[Waypoint]:
    return list(route.waypoints[min(int(np.searchsorted(route.arrivals, elapsed)), len(route.waypoints) - 1) :])
