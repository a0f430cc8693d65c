"""Turns dotted keys and raw values into `Settings`, or into a message that says what to write instead."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.settings.fields import Key
from varcable_ros.settings.schema import KEYS, Settings

_SECTIONS = {name.rsplit(".", 1)[0] for name in KEYS if "." in name}


def nearest(word: str, known: Iterable[str]) -> str:
    return get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0)[0]


def expectation(key: Key) -> str:
    """What a key takes, in words."""
    if get_origin(key.annotation) is Literal:
        return "one of " + ", ".join(get_args(key.annotation))
    if key.bounds is None:
        return "true or false" if key.annotation is bool else "text"
    count = len(get_args(key.annotation))
    kind = f"a list of {count} numbers" if count else "a whole number" if key.annotation is int else "a number"
    return f"{kind} from {key.bounds[0]:g} to {key.bounds[1]:g} {key.unit}".strip()


def checked_values(tree: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Typed values under dotted keys, from nested or dotted ones."""
    values: dict[str, Any] = {}
    for name, raw in _flatten(tree, "", source):
        if name in values:
            raise InputError(f"{source}: `{name}` is set twice. Keep one of them.")
        values[name] = _typed(KEYS[name], raw, source)
    return values


def _flatten(tree: Mapping[str, Any], prefix: str, source: str) -> Iterator[tuple[str, Any]]:
    for part, value in tree.items():
        name = prefix + part
        if name in KEYS:
            yield name, value
        elif isinstance(value, Mapping) and value:
            yield from _flatten(value, f"{name}.", source)
        elif name not in _SECTIONS:
            same_end = [known for known in KEYS if known.endswith(f".{name}")]
            raise InputError(f"{source}: `{name}` is not a setting. Did you mean `{nearest(name, same_end or KEYS)}`?")
        elif value not in ("", {}):
            example = next(known for known in KEYS if known.startswith(f"{name}."))
            raise InputError(f"{source}: `{name}` is a section. Set a key in it, such as `{example}`.")


@cache
def _adapter(annotation: Any) -> TypeAdapter:
    return TypeAdapter(annotation, config=ConfigDict(coerce_numbers_to_str=True))


def _typed(key: Key, raw: Any, source: str) -> Any:
    if key.name == "reference.waypoints" and isinstance(raw, list):
        return json.dumps(raw)  # a ROS parameter cannot hold a list of records
    try:
        value = _adapter(key.annotation).validate_python(raw)
        numbers = value if isinstance(value, tuple) else (value,)
        if key.bounds is None:
            return value
        if not isinstance(raw, bool) and all(key.bounds[0] <= number <= key.bounds[1] for number in numbers):
            return value
    except ValidationError:
        pass
    shown = ("[" + ", ".join(map(str, raw)) + "]" if isinstance(raw, list) else str(raw))[:60]
    hint = " Write decimals with a point." if re.fullmatch(r"[-+]?\d+,\d+", shown) else ""
    raise InputError(f"{source}: `{key.name}` is `{shown}`, but takes {expectation(key)}.{hint}")


def build_settings(values: Mapping[str, Any]) -> Settings:
    """From values that `checked_values` returned."""
    tree: dict[str, Any] = {}
    for name, value in values.items():
        *sections, leaf = name.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[leaf] = value
    settings = Settings.model_validate(tree)
    for holds, complaint in _relations(settings):
        if not holds:
            raise InputError(complaint)
    return settings


def changed(settings: Settings, changes: Mapping[str, Any], source: str = "settings") -> Settings:
    return build_settings(settings.flat() | checked_values(changes, source))


def is_ros_name(name: str) -> bool:
    return name.isascii() and all(part.isidentifier() for part in name.removeprefix("/").split("/"))


def _relations(s: Settings) -> Iterator[tuple[bool, str]]:
    """What must hold between settings."""
    winch, generator = s.winch, s.generator
    yield winch.length_min < winch.length_max, "`winch.length_min` must be below `winch.length_max`."
    yield (
        generator.length_min + 0.1 <= generator.length_max,
        "`generator.length_min` must be at least 0.1 m below `generator.length_max`.",
    )
    yield (
        not s.cable.from_generator
        or (winch.length_min <= generator.length_min and generator.length_max <= winch.length_max),
        f"`generator.length_min` and `.length_max` must lie within the drum's range, {winch.length_min:g} to "
        f"{winch.length_max:g} m (`winch.length_min`, `.length_max`).",
    )
    yield generator.altitude_min <= generator.altitude_max, "`generator.altitude_min` must not exceed `.altitude_max`."
    yield (
        0.005 <= generator.horizon / generator.steps <= 0.2,
        "`generator.horizon` over `generator.steps` must give intervals of 0.005 to 0.2 s.",
    )
    yield winch.encoder_scale != 0, "`winch.encoder_scale` must not be 0."
    yield winch.command_scale != 0, "`winch.command_scale` must not be 0."
    yield (
        all(low < high for low, high in zip(s.safety.geofence_min, s.safety.geofence_max, strict=True)),
        "`safety.geofence_min` must be below `safety.geofence_max` on every axis.",
    )
    yield (
        is_ros_name(s.px4.namespace.rstrip("/") or "root"),
        "`px4.namespace` must be a ROS namespace, such as `/px4_1`.",
    )
    for name, topic in s.topics:
        yield is_ros_name(topic), f"`topics.{name}` must be a ROS topic name: letters, digits, `_` and `/`."
    yield (
        s.plant.cable_stiffness == 0 or winch.drum_mass * s.plant.winch_inertia_scale >= 0.02,
        "`plant.cable_stiffness` needs a drum with inertia. Raise `winch.inertia` to at least "
        f"{0.02 * winch.drum_radius**2 / s.plant.winch_inertia_scale:.2g} kg m², or set the stiffness to 0.",
    )
    yield (
        not s.plant.ground or s.plant.cable_stiffness > 0,
        "`plant.ground` needs a cable that can go slack. Set `plant.cable_stiffness`, for example to 20000.",
    )
    yield s.initial.state != "landed" or s.plant.ground, "`initial.state: landed` needs `plant.ground: true`."
    if s.reference.kind == "formula":
        formulas = s.reference.x, s.reference.y, s.reference.z
        yield all(formulas) or not any(formulas), "`reference.x`, `.y` and `.z` go together. Set all three."
        yield (
            not (s.reference.file or s.reference.waypoints),
            "`reference.file` or `.waypoints` is set, but `reference.kind` is formula. Set it to waypoints or csv.",
        )
    if s.reference.kind == "delivery":
        yield s.controller.law == "adaptive", "A delivery needs `controller.law: adaptive`, which weighs the payload."
        yield s.cable.from_generator, "A delivery needs `cable.length: generator`."
        yield (
            s.estimator.source != "onboard",
            "A delivery needs `estimator.source: mocap`: `onboard` cannot see a payload on a slack cable.",
        )
        yield (
            generator.length_min + 0.1
            < s.mission.carry_length
            <= s.mission.winching_altitude
            < generator.length_max - 0.6,
            "A delivery needs `generator.length_min` + 0.1 m < `mission.carry_length` ≤ `mission.winching_altitude` "
            "< `generator.length_max` − 0.6 m.",
        )
        yield s.mission.stow_length > winch.length_min, "`mission.stow_length` must exceed `winch.length_min`."
