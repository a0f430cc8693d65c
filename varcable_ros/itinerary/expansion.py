"""The kinds of task that a list may name beside the built-in ones."""

from typing import Any

from varcable_ros.settings.schema import Settings


def other_kinds() -> list[str]:
    return []


def expanded(entry: dict[str, Any], source: str, settings: Settings) -> list[Any]:
    """Every entry passes through here, and comes out as entries of built-in kinds."""
    return [entry]
