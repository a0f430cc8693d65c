"""Where the rotors are: PX4's generic airframes in its motor order, or the user's own list."""

import json
import math
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array

ROTORS_MAX = 12  # as in PX4
_SHARE_MIN = 0.2  # of the mean command in hover; below it PX4 no longer desaturates by a rotor
_EXAMPLE = "{x: 0.3, y: -0.3, spin: ccw}"


class Rotor(NamedTuple):
    """Its thrust is along the body's z axis."""

    x: float  # m, forward
    y: float  # m, left
    spin: int  # +1 is anticlockwise seen from above
    strength: float = 1.0  # its full force over `vehicle.rotor_thrust_max`


def _on_a_circle(bearings: tuple[float, ...], spins: tuple[int, ...]) -> list[Rotor]:
    """Bearings are in degrees, clockwise from the nose."""
    return [
        Rotor(round(math.cos(math.radians(bearing)), 12), round(-math.sin(math.radians(bearing)), 12), spin)
        for bearing, spin in zip(bearings, spins, strict=True)
    ]


_UPPER_FOUR = [Rotor(1, -1, 1), Rotor(1, 1, -1), Rotor(-1, 1, 1), Rotor(-1, -1, -1)]
_LOWER_FOUR = [Rotor(1, 1, 1), Rotor(1, -1, -1), Rotor(-1, -1, 1), Rotor(-1, 1, -1)]
# In units of `vehicle.rotor_offset`.
NAMED_LAYOUTS = {
    "x": [Rotor(1, -1, 1), Rotor(-1, 1, 1), Rotor(1, 1, -1), Rotor(-1, -1, -1)],
    "plus": _on_a_circle((90, 270, 0, 180), (1, 1, -1, -1)),
    "hexa_x": _on_a_circle((90, 270, 330, 150, 30, 210), (-1, 1, -1, 1, 1, -1)),
    "octo_x": _on_a_circle((22.5, 202.5, 67.5, 157.5, 337.5, 247.5, 292.5, 112.5), (-1, -1, 1, 1, 1, 1, -1, -1)),
    "octo_coaxial": _UPPER_FOUR + _LOWER_FOUR,
}


def effect_flu(rotors: list[Rotor], drag_ratio: float) -> Array:
    """Thrust and torque in rows, for a newton asked of each rotor in columns."""
    x, y, spin, strength = np.array(rotors, float).T
    return np.asarray(strength * np.array([np.ones(len(rotors)), y, -x, -drag_ratio * spin]))


def rotors_of(layout: str, offset: tuple[float, float]) -> list[Rotor]:
    """`layout` is a name, or a list as JSON, since a ROS parameter cannot hold records."""
    if layout in NAMED_LAYOUTS:
        return [Rotor(x * offset[0], y * offset[1], spin) for x, y, spin, _ in NAMED_LAYOUTS[layout]]
    try:
        entries = json.loads(layout)
    except (ValueError, RecursionError):
        entries = None
    if not isinstance(entries, list):
        raise InputError(
            f"`vehicle.layout` is `{layout[:60]}`, but takes one of {', '.join(NAMED_LAYOUTS)}, or a list of rotors "
            f"such as {_EXAMPLE}."
        )
    if not 4 <= len(entries) <= ROTORS_MAX:
        raise InputError(f"`vehicle.layout` lists {len(entries)} rotors, but takes 4 to {ROTORS_MAX}.")
    rotors = [_rotor(entry, f"`vehicle.layout`, rotor {place}") for place, entry in enumerate(entries, 1)]
    _check_authority(rotors)
    return rotors


def _rotor(entry: Any, source: str) -> Rotor:
    if not isinstance(entry, dict) or not {"x", "y", "spin"} <= entry.keys() <= set(Rotor._fields):
        raise InputError(f"{source}: give `x`, `y`, `spin` and at most `strength` besides, as in {_EXAMPLE}.")
    if (spin := str(entry["spin"]).lower()) not in ("cw", "ccw"):
        raise InputError(f"{source}: `spin` is `{spin[:20]}`, but takes cw or ccw, as seen from above.")

    def number(name: str, low: float, high: float, unit: str = "") -> float:
        try:
            if low <= (value := float(entry.get(name, 1.0))) <= high:
                return value
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(
            f"{source}: `{name}` is `{str(entry[name])[:20]}`, but takes a number from {low:g} to {high:g}{unit}."
        )

    return Rotor(
        number("x", -3, 3, " m"), number("y", -3, 3, " m"), 1 if spin == "ccw" else -1, number("strength", 0.2, 5)
    )


def _check_authority(rotors: list[Rotor]) -> None:
    reach = max(0.02, *(math.hypot(rotor.x, rotor.y) for rotor in rotors))
    effect = effect_flu(rotors, reach) / [[1], [reach], [reach], [reach]]
    if np.linalg.cond(effect) > 30:
        raise InputError(
            "`vehicle.layout`: these rotors cannot give thrust, roll, pitch and yaw independently. Check their "
            "places, and that neighbours spin opposite ways."
        )
    hover = np.linalg.pinv(effect)[:, 0]
    if hover.min() < _SHARE_MIN * hover.mean():
        raise InputError(
            f"`vehicle.layout`: to hover level, rotor {hover.argmin() + 1} would idle or have to pull down. Measure "
            "`x` and `y` from the centre of mass, and check each `spin`."
        )
