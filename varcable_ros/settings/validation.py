"""Turns dotted keys and raw values into `Settings`, or into a message that says what to write instead."""

import json
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Key, nested
from varcable_ros.settings.piloting import piloting_relations
from varcable_ros.settings.plugins import keys_of_plugin, owner_of, prefix_of
from varcable_ros.settings.relations import relations
from varcable_ros.settings.schema import FORMAT_VERSION, KEYS, Settings

_SECTIONS = {name.rsplit(".", 1)[0] for name in KEYS if "." in name}
# A ROS parameter cannot hold a list of records, so these are kept as text.
_RECORDS = ("reference.waypoints", "vehicle.layout", "plant.sticks", "safety.obstacles", "mission.tasks")


def nearest(word: str, known: Iterable[str]) -> str:
    return get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0)[0]


def expectation(key: Key, installed: bool = True) -> str:
    """What a key takes, in words."""
    if get_origin(key.annotation) is Literal:
        return "one of " + ", ".join(get_args(key.annotation))
    if key.chooses:
        known = registry.names(key.chooses) if installed else registry.built_in(key.chooses)
        return f"{'any' if ' ' in key.default else 'one'} of {', '.join(known)}, or the name of an installed plugin"
    if key.bounds is None:
        plain = {bool: "true or false", int: "a whole number", float: "a number", tuple: "a list"}
        return plain.get(get_origin(key.annotation) or key.annotation, "text")
    count = len(get_args(key.annotation))
    listed = "a list of numbers" if ... in get_args(key.annotation) else f"a list of {count} numbers"
    kind = listed if count else "a whole number" if key.annotation is int else "a number"
    return f"{kind} from {key.bounds[0]:g} to {key.bounds[1]:g} {key.unit}".strip()


def check_format(version: Any, source: str) -> None:
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{source}: its format is {version}, and this release reads up to {FORMAT_VERSION}. Upgrade varcable_ros."
        )


def dotted(tree: Mapping[str, Any], source: str, prefix: str = "") -> dict[str, Any]:
    """Raw values under dotted keys, from nested or dotted ones."""
    values: dict[str, Any] = {}
    for part, value in tree.items():
        name = prefix + part
        nests = isinstance(value, Mapping) and value and name not in KEYS
        for leaf, raw in (dotted(value, source, f"{name}.") if nests else {name: value}).items():
            if leaf in values:
                raise InputError(f"{source}: `{leaf}` is set twice. Keep one of them.")
            values[leaf] = raw
    return values


def checked_values(tree: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Typed values under dotted keys, from nested or dotted ones."""
    values = {}
    for name, raw in dotted(tree, source).items():
        if name in KEYS:
            values[name] = _typed(KEYS[name], raw, source)
        elif name not in _SECTIONS:
            values[name] = _typed(_plugins_key(name, source), raw, source)
        elif raw not in ("", {}):
            example = next(known for known in KEYS if known.startswith(f"{name}."))
            raise InputError(f"{source}: `{name}` is a section. Set a key in it, such as `{example}`.")
    return values


def _plugins_key(name: str, source: str) -> Key:
    owner = owner_of(name)
    own = keys_of_plugin(*owner) if owner else {}
    if name in own:
        return own[name]
    same_end = [known for known in KEYS if known.endswith(f".{name}")]
    absent = f" No {owner[0]} `{owner[1]}` is installed." if owner and not registry.exists(*owner) else ""
    raise InputError(
        f"{source}: `{name}` is not a setting. Did you mean `{nearest(name, own or same_end or KEYS)}`?{absent}"
    )


@cache
def _adapter(annotation: Any) -> TypeAdapter:
    return TypeAdapter(annotation, config=ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False))


def _is_installed(key: Key, text: str) -> bool:
    """Some keys take several names, or none."""
    names = (" " in key.default and text.split()) or [text]
    return text == key.default or all(registry.exists(key.chooses, name) for name in names)


def _typed(key: Key, raw: Any, source: str) -> Any:
    if key.name in _RECORDS and isinstance(raw, list):
        return json.dumps(raw)
    if key.name == "reference.destination_fix" and isinstance(raw, list):
        return ", ".join(map(str, raw))
    try:
        value = _adapter(key.annotation).validate_python(raw)
        numbers = value if isinstance(value, tuple) else (value,)
        if key.bounds is None:
            if not key.chooses or _is_installed(key, value):
                return value
        elif not isinstance(raw, bool) and all(key.bounds[0] <= number <= key.bounds[1] for number in numbers):
            return value
    except ValidationError:
        pass
    shown = ("[" + ", ".join(map(str, raw)) + "]" if isinstance(raw, list) else str(raw))[:60]
    hint = " Write decimals with a point." if re.fullmatch(r"[-+]?\d+,\d+", shown) else ""
    raise InputError(f"{source}: `{key.name}` is `{shown}`, but takes {expectation(key)}.{hint}")


def _with_fixed_cable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without a winch no length can be asked for, so a plain number there says how long the cable is."""
    fixed, length, home = {"cable.length": "fixed"}, str(values.get("cable.length")), KEYS["winch.home_length"]
    if re.fullmatch(r"\s*\d+\.?\d*\s*", length) and values.get(home.name, home.default) == home.default:
        fixed[home.name] = _typed(home, length, "`cable.length`")
    return {**values, **fixed}


def _with_plugins(settings: Settings, given: Mapping[str, Any]) -> Settings:
    """The defaults of those that are chosen are filled in, so that a bag holds them."""
    installed = [chosen for chosen in settings.plugins if registry.exists(*chosen)]
    for kind, name in installed:
        if (taken := prefix_of(kind, name)[:-1]) in KEYS or taken in _SECTIONS:
            raise InputError(f"the {kind} `{name}` has the name of our setting `{taken}`. Rename its entry point.")
    listed = settings.estimator.cable_sensors.split()
    if len(rivals := {name for name in listed if name == "joint" or name not in registry.built_in("sensor")}) > 1:
        raise InputError(
            f"`estimator.cable_sensors` has {' and '.join(sorted(rivals))}, which would share `topics.cable_joint`. "
            "Keep one of them."
        )
    defaults = {name: key.default for chosen in installed for name, key in keys_of_plugin(*chosen).items()}
    settings = settings.model_copy(update={"of_plugins": tuple(sorted((defaults | dict(given)).items()))})
    for chosen in installed:
        settings.section_of(*chosen)
    return settings


def build_settings(values: Mapping[str, Any]) -> Settings:
    """From values that `checked_values` returned."""
    if values.get("winch.drive") == "none":
        values = _with_fixed_cable(values)
    elif values.get("reference.kind") == "sticks":  # the pilot winds
        values = {**values, "cable.length": "fixed"}
    settings = Settings.model_validate(nested({name: value for name, value in values.items() if name in KEYS}))
    theirs = {name: tuple(v) if isinstance(v, list) else v for name, v in values.items() if name not in KEYS}
    if theirs or settings.plugins:
        settings = _with_plugins(settings, theirs)
    for holds, complaint in (*relations(settings), *piloting_relations(settings)):
        if not holds:
            raise InputError(complaint)
    return settings


def changed(settings: Settings, changes: Mapping[str, Any], source: str = "settings") -> Settings:
    return build_settings(settings.flat() | checked_values(changes, source))
