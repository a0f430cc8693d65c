"""What a setting is made of: a default, a unit, a range and one line of help."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

Vector = tuple[float, float, float]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)


@dataclass(frozen=True)
class Key:
    name: str
    annotation: Any
    default: Any
    help: str
    unit: str
    bounds: tuple[float, float] | None
    live: bool  # may change in flight
    chooses: str = ""  # the kind of plugin that it names


def number(default: Any, unit: str, low: float, high: float, help: str, live: bool = False) -> Any:
    """A number, or a tuple of numbers, from `low` to `high`."""
    return Field(default, description=help, json_schema_extra={"unit": unit, "bounds": [low, high], "live": live})


def choice(default: Any, help: str) -> Any:
    return Field(default, description=help)


def plugin_name(kind: str, default: Any, help: str) -> Any:
    return Field(default, description=help, json_schema_extra={"chooses": kind})


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """From dotted keys."""
    tree: dict[str, Any] = {}
    for name, value in values.items():
        *sections, leaf = name.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[leaf] = value
    return tree


def keys_of(section: type[Section], prefix: str = "") -> Iterator[Key]:
    for name, field in section.model_fields.items():
        kind: Any = field.annotation
        if isinstance(field.default, Section):
            yield from keys_of(kind, f"{prefix}{name}.")
        elif not field.exclude:
            extra: Any = field.json_schema_extra or {}
            bounds = tuple(extra["bounds"]) if "bounds" in extra else None
            yield Key(
                prefix + name,
                kind,
                field.default,
                field.description or "",
                extra.get("unit", ""),
                bounds,
                extra.get("live", False),
                extra.get("chooses", ""),
            )
