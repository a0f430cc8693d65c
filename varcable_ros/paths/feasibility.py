"""Refuses a path that the vehicle cannot fly, with the time and the reason."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.motion import Motion, winch_pace
from varcable_ros.settings.schema import Settings

_STEP = 0.05  # s
_THRUST_SHARE = 0.9  # of full thrust; the rest is for attitude and feedback
CORRIDOR_MARGIN = 0.15  # m that the generator keeps from floor and ceiling


def check_motion(motion: Motion, start: float, end: float, settings: Settings, length: float) -> None:
    """`length` is the cable's at `start`."""
    times = np.linspace(start, end, min(30_000, 3 + int((end - start) / _STEP)))
    with np.errstate(all="ignore"):
        problems = [
            (times[np.argmax(fails)], reason)
            for fails, reason in _conditions(motion, times, settings, length)
            if fails.any()
        ]
    if problems:
        time, reason = min(problems, key=lambda problem: problem[0])
        raise InputError(f"the path is refused: at t = {time - start:.2f} s {reason}")


def _length_range(
    motion: Motion, times: Array, values: Array, settings: Settings, length: float
) -> tuple[Array, Array]:
    """The lengths that are within reach at each time and keep the vehicle in its corridor."""
    if settings.cable.from_generator:
        travel = winch_pace(settings) * (times - times[0]) + CORRIDOR_MARGIN
        shortest = np.maximum(settings.generator.length_min, length - travel)
        longest = np.minimum(settings.generator.length_max, length + travel)
        floor, ceiling = motion.altitude_bounds(times, settings)
        floor, ceiling = floor + CORRIDOR_MARGIN, ceiling - CORRIDOR_MARGIN
    else:
        shortest = longest = values[:, 0, 3]
        floor, ceiling = motion.corridor.at(times - motion.start)
    return np.maximum(shortest, floor - values[:, 0, 2]), np.minimum(longest, ceiling - values[:, 0, 2])


def _conditions(motion: Motion, times: Array, settings: Settings, length: float) -> Iterator[tuple[Any, str]]:
    values = motion.sample(times)
    yield (
        ~np.isfinite(values).all(axis=(1, 2)),
        "a formula or one of its derivatives is not finite. Avoid poles and roots of zero.",
    )

    lift = values[:, 2, :3] + [0, 0, GRAVITY]
    yield (
        lift[:, 2] < settings.controller.tension_min * GRAVITY,
        "it accelerates downward so hard that the cable would go slack. Slow the vertical motion.",
    )

    winch = settings.winch
    shortest, longest = _length_range(motion, times, values, settings, length)
    yield (
        shortest > longest + 1e-9,
        "no cable length within reach keeps the vehicle between the leg's floor and ceiling. "
        "Widen them, move the payload's path, or leave more time before the leg.",
    )
    if settings.cable.from_generator:
        cable = np.clip(length, shortest, longest)
    else:
        cable = values[:, 0, 3]
        yield (
            (cable < winch.length_min) | (cable > winch.length_max),
            f"`cable.length` leaves the drum's range of {winch.length_min:g} to {winch.length_max:g} m. "
            "Change the formula.",
        )
        yield (
            (np.abs(values[:, 1, 3]) > winch.speed_max) | (np.abs(values[:, 2, 3]) > winch.acceleration_max),
            "`cable.length` changes faster than `winch.speed_max` or `winch.acceleration_max` allow. Slow it.",
        )

    # Flatness: the cable points along the payload's specific force, which places the vehicle.
    up_cable = lift / np.linalg.norm(lift, axis=1, keepdims=True)
    vehicle = values[:, 0, :3] + cable[:, None] * up_cable
    swing = np.gradient(np.gradient(up_cable, times, axis=0), times, axis=0)
    vehicle_lift = lift + cable[:, None] * swing + values[:, 2, 3:] * up_cable
    thrust = np.linalg.norm(settings.vehicle.mass * vehicle_lift + settings.payload.mass * lift, axis=1)
    thrust_max = _THRUST_SHARE * 4 * settings.vehicle.rotor_thrust_max
    yield (
        thrust > thrust_max,
        f"it needs more thrust than the {thrust_max:.0f} N that the rotors can spare (`vehicle.rotor_thrust_max`). "
        "Slow it, shorten the cable or lighten the payload.",
    )
    yield (
        settings.payload.mass * np.linalg.norm(lift, axis=1) > winch.pull_max,
        f"it needs more tension than the winch's {winch.pull_max:.0f} N (`winch.current_max`). Lighten the payload.",
    )
    for body, position in (("payload", values[:, 0, :3]), ("vehicle", vehicle)):
        outside = (position < settings.safety.geofence_min) | (position > settings.safety.geofence_max)
        yield (
            outside.any(axis=1),
            f"the {body} leaves the geofence. Move the path, or `safety.geofence_min` and `_max`.",
        )
