"""What all plugins share: typed settings of their own, under `SECTION.NAME`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, ClassVar

from pydantic import ValidationError
from pydantic_core import PydanticUndefined

from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Key, Section, keys_of, nested

_KIND_OF = {kind.section: name for name, kind in registry.KINDS.items()}


class Plugin:
    """`Settings` declares what `self.settings` holds."""

    Settings: ClassVar[type[Section]] = Section

    def __init__(self, settings: Any) -> None:
        self.settings = settings


@contextmanager
def blaming(kind: str, name: str) -> Iterator[None]:
    """Around a plugin's code before flight: whatever it raises becomes one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the {kind} `{name}` raised {registry.blame(error)}.") from None


def prefix_of(kind: str, name: str) -> str:
    return f"{registry.KINDS[kind].section}.{name}."


def owner_of(key: str) -> tuple[str, str] | None:
    """The kind and name of the plugin that a key would belong to."""
    section, name, leaf, *_ = *key.split("."), "", ""
    return (_KIND_OF[section], name) if section in _KIND_OF and leaf else None


def keys_of_plugin(kind: str, name: str) -> dict[str, Key]:
    """None for one of ours, whose settings are in the schema, or for one that is not installed."""
    if name in registry.built_in(kind) or not registry.exists(kind, name):
        return {}
    return _keys(registry.plugin(kind, name).Settings, prefix_of(kind, name))


@cache
def _keys(section: Any, prefix: str) -> dict[str, Key]:
    if not (isinstance(section, type) and issubclass(section, Section)):
        raise InputError(f"the settings under `{prefix[:-1]}` must be declared as a subclass of api.Section.")
    keys = {key.name: key for key in keys_of(section, prefix)}
    for key in keys.values():
        if key.default is PydanticUndefined or not isinstance(key.default, int | float | str | tuple):
            raise InputError(f"`{key.name}` needs a default in its plugin: a number, a tuple of them, a bool or text.")
    return keys


def section_of(kind: str, name: str, values: Mapping[str, Any]) -> Any:
    """A plugin's `Settings`, from dotted keys. It may have validators of its own."""
    prefix = prefix_of(kind, name)
    own = {key.removeprefix(prefix): value for key, value in values.items() if key.startswith(prefix)}
    try:
        return registry.plugin(kind, name).Settings.model_validate(nested(own))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"`{(prefix + '.'.join(map(str, first['loc']))).rstrip('.')}`: {first['msg']}.") from None


def _is_real(value: Any) -> bool:
    return (
        all(isinstance(entry, float) for entry in value) and bool(value)
        if isinstance(value, tuple)
        else isinstance(value, float)
    )


def numbers_of(section: Section) -> list[float]:
    """Its real numbers in a row. Compiled code reads them at run time; the other settings are compiled in."""
    numbers: list[float] = []
    for _, value in section:
        if isinstance(value, Section):
            numbers += numbers_of(value)
        elif _is_real(value):
            numbers += value if isinstance(value, tuple) else [value]
    return numbers


def with_symbols(section: Section, vector: Any) -> Section:
    """With the entries of a symbolic vector in place of `numbers_of`."""
    symbols, at = {}, 0
    for name, value in section:
        if isinstance(value, Section):
            symbols[name], at = with_symbols(value, vector[at:]), at + len(numbers_of(value))
        elif _is_real(value):
            size = len(value) if isinstance(value, tuple) else 1
            symbols[name], at = vector[at : at + size], at + size
    return section.model_copy(update=symbols)
