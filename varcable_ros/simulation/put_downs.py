"""How each payload of a simulated mission was put down, from the truth."""

from collections.abc import Iterator
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.itinerary.true_places import true_place
from varcable_ros.layout import Array
from varcable_ros.messages.mission import MISSION, Step
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.sites import deck_position

_GOING_DOWN = (Step.LOWER, Step.TOUCH_DOWN, Step.HOLD_OUT)
_STOWING = (
    Step.NONE,
    *_GOING_DOWN,
    Step.LOAD,
    Step.LEAN,
    Step.WEIGH,
    Step.SLACKEN,
    Step.RELEASE,
    Step.FREE,
    Step.REEL_IN,
)
_SAME_PLACE = 10.0  # m, within which what the flight code aims for is taken for a place of the settings


def put_downs(
    settings: Settings, t: Array, body: SimpleNamespace, times: Array, mission: Array
) -> list[dict[str, Any]]:
    """`body` has TRUTH's entries at the times `t`, and `mission` a MISSION row for each of `times`."""
    steps, found, ground = mission[:, MISSION.step] * mission[:, MISSION.active], [], _ground(settings)
    for first, last in _descents(steps):
        span = slice(*np.searchsorted(t, [times[first], times[last] if last < len(times) else np.inf]))
        borne = (body.clearance[span] <= 0) | (body.payload_position[span, 2] <= ground)
        borne = borne if borne.any() else body.supported[span] > 0
        if not borne.any() or not (touch := span.start + int(borne.argmax())):
            continue
        rest, plant = span.stop - 1, settings.plant
        told = mission[max(int(np.searchsorted(times, t[touch])) - 1, 0)]
        place, velocity = _aim(settings, told), np.zeros(3)
        if np.hypot(*(body.payload_position[touch] - deck_position(plant, t[touch]))[:2]) < plant.deck_radius:
            velocity = (deck_position(plant, t[touch]) - deck_position(plant, t[touch] - PERIOD)) / PERIOD
            place = deck_position(plant, t[rest]) if velocity.any() else place
        altitude = body.vehicle_position[span.start : touch + 1, 2] - body.payload_position[touch, 2]
        weight = settings.payload.mass * plant.payload_mass_scale * GRAVITY
        figures = {
            "miss": np.linalg.norm(body.payload_position[rest, :2] - place[:2]),
            "touchdown_speed": np.linalg.norm(body.payload_velocity[touch - 1] - velocity),
            "lowest_altitude": altitude.min(),
            "altitude_change": np.abs(altitude - altitude[0]).max(),
            "peak_tension_over_weight": body.tension_peak.max() / weight,
            "drop_time": t[rest] - t[span.start],
        }
        if told[MISSION.has_destination] or settings.reference.kind == "delivery":
            found.append({name: float(value) for name, value in figures.items()})
    return found


def _ground(settings: Settings) -> float:
    """For a bag from before the truth told of contact."""
    return settings.mission.ground_height + settings.plant.ground_height_error


def _descents(steps: Array) -> Iterator[tuple[int, int]]:
    """From the start of each lowering until the hook is stowed, or the payload is taken up again."""
    first = None
    for index, step in enumerate([*steps.tolist(), Step.LAND]):
        if first is None and step in _GOING_DOWN:
            first = index
        elif first is not None and step not in _STOWING:
            yield first, index
            first = None


def _aim(settings: Settings, told: Array) -> Array:
    """A place in latitude and longitude is where it truly is, and not where the flight code has found it."""
    aim = told[MISSION.destination] if told[MISSION.has_destination] else np.array(settings.mission.destination)
    with suppress(InputError):  # the plan did not travel with the bag
        for task in configured_tasks(settings):
            if task.kind == "deliver" and task.point and task.point.fix and told[MISSION.task] in (0, task.number):
                place = true_place(task.point, settings)
                aim = place if np.linalg.norm(place - aim) < _SAME_PLACE or not told[MISSION.has_destination] else aim
    return np.asarray(aim)
