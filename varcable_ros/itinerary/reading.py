"""A list of tasks from what a person has written."""

import json
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.interfaces.task import expanded
from varcable_ros.itinerary.entries import FORMS, Entry
from varcable_ros.itinerary.task import LAND_AT_HOME, Task, check_sequence, numbered
from varcable_ros.plugins import registry
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.text import parse_yaml
from varcable_ros.settings.validation import nearest

TASKS_MAX = 2000
_EXAMPLE = "`- deliver: [20, 5, 0]`"


def tasks_from_text(text: str, source: str, settings: Settings) -> tuple[Task, ...]:
    try:
        tree = json.loads(text)
    except (ValueError, RecursionError):
        tree = parse_yaml(text, source)
    return tasks_from(tree, source, settings)


def tasks_from(tree: Any, source: str, settings: Settings) -> tuple[Task, ...]:
    """A list that does not end with a landing comes home."""
    for key in ("mission", "tasks"):
        tree = tree[key] if isinstance(tree, dict) and list(tree) == [key] else tree
    if not isinstance(tree, list) or not 0 < len(tree) <= TASKS_MAX:
        raise InputError(f"{source}: expected a list of 1 to {TASKS_MAX} tasks, each like {_EXAMPLE}.")
    tasks: list[Task] = []
    for raw in tree:
        where = f"{source}, task {len(tasks) + 1}"
        for entry in expanded(_keys(raw, where), where, settings):
            tasks += _read(_keys(entry, where), where, settings.mission.ground_height)
    whole = numbered([*tasks, *[LAND_AT_HOME] * (not tasks or tasks[-1].kind != "land")])
    check_sequence(whole, source)
    return whole


def _keys(raw: Any, where: str) -> dict[str, Any]:
    if not isinstance(raw, dict) or not raw:
        raise InputError(f"{where}: write a task as its kind and a value, like {_EXAMPLE} or `- land: home`.")
    return {str(key).lower(): value for key, value in raw.items()}


def _read(keys: dict[str, Any], where: str, ground: float) -> list[Task]:
    kind = next((name for name in FORMS if name in keys), None)
    known = (kind, *FORMS[kind].options) if kind else ()
    if (unknown := next((key for key in keys if key not in known), None)) is None and kind:
        return FORMS[kind].read(Entry(kind, keys, f"{where} ({kind})", ground))
    name, kinds = str(unknown)[:40], registry.names("task")
    if kind in (None, "wait"):
        raise InputError(f"{where}: `{name}` is none of {', '.join(kinds)}. Did you mean `{nearest(name, kinds)}`?")
    if name in FORMS:
        raise InputError(f"{where}: it has both `{kind}` and `{name}`. Give each a line that begins with `-`.")
    takes = ", ".join(f"`{option}`" for option in known[1:]) or "no other"
    raise InputError(f"{where}: `{name}` is not a key of `{kind}`, which takes {takes}.")
