"""The ways and the places that a mission was given, by its settings and in flight."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.reading import tasks_from_text
from varcable_ros.itinerary.task import Task
from varcable_ros.itinerary.true_places import true_place
from varcable_ros.judge.history import History, norm
from varcable_ros.layout import Array

_STREAM_TIME, _STREAM_SPACING = 1e9, 1.0  # ns within which a place continues a deck's way, and m between those kept
_SHARES = (0.25, 0.5, 0.75)


@dataclass
class Itinerary:
    legs: list[tuple[Array, Array]] = field(default_factory=list)
    via: list[Array] = field(default_factory=list)
    stops: list[Array] = field(default_factory=list)  # where the payload may come down
    dips: list[Array] = field(default_factory=list)  # likewise, but it is carried there as over level ground


def itinerary_of(
    history: History,
    places: Sequence[tuple[int, Array]],
    lists: Sequence[tuple[int, str]],
    turns: Sequence[int],
    may_turn_home: bool,
) -> Itinerary:
    """`turns` are the stamps at which it was told to skip a task or to come home."""
    settings, body, found = history.settings, history.body, Itinerary()
    ground, start = settings.mission.ground_height, body.payload_position[history.start]
    home = np.array([*body.vehicle_position[history.start, :2], ground])

    def vehicle_at(stamp: int) -> Array:
        return np.asarray(body.vehicle_position[min(int(np.searchsorted(history.stamps, stamp)), len(history.t) - 1)])

    def add(tasks: Sequence[Task], here: Array) -> None:
        for task in tasks:
            if task.point is None and not task.home:
                continue
            there = true_place(task.point, settings) if task.point else home
            there = np.array([*here[:2], there[2]]) if task.vertical else there
            {"go": found.via, "dip": found.dips}.get(task.kind, found.stops).append(there)
            found.legs.append((here, here := there))

    found.legs.append((home, start if body.attached[history.start] else home))
    try:
        add(configured_tasks(settings), found.legs[0][1])
    except InputError:  # the file did not travel with the bag
        add([Task("deliver").at(settings.mission.destination)], start)
    for stamp, text in lists:
        with suppress(InputError):
            add(tasks_from_text(text, "", settings), vehicle_at(stamp))
    planned, rides = list(found.legs), _add_places(found, places, start)
    if rides or turns or may_turn_home:
        found.stops.append(home)
    goals = [*found.via, *found.dips, *found.stops]
    found.legs += [(vehicle_at(stamp), goal) for stamp in turns for goal in goals]
    if turns:  # a skip joins the ends of what it leaves out
        found.legs += [(stop, found.stops[-1]) for stop in found.stops] + list(pairwise(found.via))
    if may_turn_home or settings.reference.kind == "tasks":  # as it does when a task fails
        found.legs += [(stop, last) for stop in found.stops + found.dips for last in (home, planned[-1][1])]
    if may_turn_home:
        found.legs += [(one + share * (other - one), home) for one, other in planned for share in _SHARES]
    found.legs += [(place, home) for place in rides]
    return found


def _add_places(found: Itinerary, places: Sequence[tuple[int, Array]], start: Array) -> list[Array]:
    """Each may be flown to from any other, or from along the way. Gives those that lie on the way of a deck."""
    first, rides, last = (found.stops or [start])[0], [], None
    for index, (stamp, place) in enumerate(places):
        streams = index > 0 and stamp - places[index - 1][0] < _STREAM_TIME
        streams &= float(norm(place - places[index - 1][1])) < _STREAM_SPACING
        if streams and last is not None:
            if norm(place - last) < _STREAM_SPACING and index < len(places) - 1:
                continue
            found.legs += [(last, place), (start, place)]
            rides.append(place)
        else:
            ways = [start + share * (first - start) for share in _SHARES]
            found.legs += [(before, place) for before in (start, *found.stops, *ways)]
        found.stops.append(last := place)
    return rides
