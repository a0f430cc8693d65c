"""Refuses a path that the vehicle cannot fly, with the time and the reason."""

from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.flatness import along_path, lean
from varcable_ros.model.rotors import BODY_RATE_MAX, level_thrust_max
from varcable_ros.model.symbolic import join
from varcable_ros.paths.motion import Motion, winch_pace
from varcable_ros.settings.schema import Settings

_STEP = 0.05  # s
THRUST_SHARE = 0.9  # of full thrust; the rest is for attitude and feedback
TILT_SHARE = 0.85  # of `controller.tilt_max`; the rest is for wind and feedback
RATE_MAX = 0.5 * BODY_RATE_MAX  # likewise
CORRIDOR_MARGIN = 0.15  # m that the generator keeps from floor and ceiling

_NEEDS = Layout(lift="xyz", vehicle="xyz", thrust=1, tilt=1, rate=1)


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


@cache
def _needs_function() -> ca.Function:
    setpoint, masses = ca.SX.sym("setpoint", 4, ORDERS), ca.SX.sym("masses", 2)
    path = along_path(setpoint, masses[0], masses[1])
    needs = join(
        _NEEDS,
        lift=path.lift,
        vehicle=path.vehicle,
        thrust=ca.norm_2(path.thrust),
        tilt=ca.fmax(lean(path.thrust), lean(path.lift)),
        rate=ca.norm_2(path.turning),
    )
    return ca.Function("needs", [ca.vec(setpoint), masses], [needs])


def _needs(values: Array, settings: Settings) -> SimpleNamespace:
    """_NEEDS, with a column for each time."""
    columns = values.reshape(len(values), -1).T
    return _NEEDS.split(_needs_function()(columns, [settings.vehicle.mass, settings.payload.mass]).full())


def _efforts(needs: SimpleNamespace, settings: Settings) -> Iterator[tuple[Any, str]]:
    """The conditions that a slower flight may meet."""
    yield (
        needs.lift[2] < settings.controller.tension_min * GRAVITY,
        "it accelerates downward so hard that the cable would go slack. Slow the vertical motion.",
    )
    thrust_max = THRUST_SHARE * level_thrust_max(settings)
    yield (
        needs.thrust > thrust_max,
        f"it needs more thrust than the {thrust_max:.0f} N that the rotors can spare (`vehicle.rotor_thrust_max`). "
        "Slow it, shorten the cable or lighten the payload.",
    )
    pull_max = settings.winch.pull_max
    yield (
        settings.payload.mass * np.linalg.norm(needs.lift, axis=0) > pull_max,
        f"it needs more tension than the winch's {pull_max:.0f} N (`winch.current_max`). Lighten the payload.",
    )
    tilt_max, rate_max = TILT_SHARE * settings.controller.tilt_max, RATE_MAX
    yield (
        needs.tilt > tilt_max,
        f"it tilts vehicle or cable by more than the {np.degrees(tilt_max):.0f}° that `controller.tilt_max` can spare, "
        f"and by {np.degrees(needs.tilt.max()):.0f}° at most.",
    )
    yield (
        needs.rate > rate_max,
        f"it needs a body rate of more than the {rate_max:g} rad/s that PX4 can spare, "
        f"and of {needs.rate.max():.1f} rad/s at most.",
    )


def _slower(values: Array, settings: Settings) -> str:
    """The fastest pace, in whole per cent, at which the same path needs no more than the vehicle has."""
    flyable, too_fast = 0, 100
    while too_fast - flyable > 1:
        pace = (flyable + too_fast) // 2
        slowed = values * (pace / 100) ** np.arange(ORDERS)[:, None]
        if any(fails.any() for fails, _ in _efforts(_needs(slowed, settings), settings)):
            too_fast = pace
        else:
            flyable = pace
    if not flyable:
        return ""
    slowdown = np.ceil(1e4 * settings.reference.slowdown / flyable) / 100
    in_formulas = f", or in formulas, write {flyable / 100:g}*t for t" * (settings.reference.kind == "formula")
    return f" At {flyable} % of its speed it would do: set `reference.slowdown: {slowdown:g}`{in_formulas}."


def _conditions(motion: Motion, times: Array, settings: Settings, length: float) -> Iterator[tuple[Any, str]]:
    values = motion.sample(times)
    yield (
        ~np.isfinite(values).all(axis=(1, 2)),
        "a formula or one of its derivatives is not finite. Avoid poles and roots of zero.",
    )

    winch = settings.winch
    shortest, longest = _length_range(motion, times, values, settings, length)
    yield (
        shortest > longest + 1e-9,
        "no cable length within reach keeps the vehicle between the leg's floor and ceiling. "
        "Widen them, move the payload's path, or leave more time before the leg.",
    )
    if settings.cable.from_generator:
        cable = np.clip(values[:, 0, 3] if motion.planned else length, shortest, longest)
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

    values[:, 0, 3] = cable
    needs = _needs(values, settings)
    efforts = list(_efforts(needs, settings))
    advice = _slower(values, settings) if any(fails.any() for fails, _ in efforts) else ""
    yield from ((fails, reason + advice) for fails, reason in efforts)
    if motion.planned:  # it keeps the fence with room to spare, or leads back in
        return
    vehicle = needs.vehicle.T
    if settings.cable.from_generator:  # which reels in for the fence's top
        vehicle[:, 2] -= cable - shortest
    for body, position in (("payload", values[:, 0, :3]), ("vehicle", vehicle)):
        outside = (position < settings.safety.geofence_min) | (position > settings.safety.geofence_max)
        yield (
            outside.any(axis=1),
            f"the {body} leaves the geofence. Move the path, or `safety.geofence_min` and `_max`.",
        )
