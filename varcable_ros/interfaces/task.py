"""The interface of a kind of task."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.plugins import Plugin
from varcable_ros.settings.schema import Settings

_TASKS_MAX = 1000


class Task(Plugin):
    """It stands for a list of our own tasks, which are then checked, planned and judged as if written by hand."""

    def tasks(self, entry: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
        """From its entry in the list, such as `{"survey": [0, 0, 2], "width": 4}`. Raise InputError for a bad one."""
        raise NotImplementedError("a task needs the method `tasks`")


def _with_numbers(value: Any) -> Any:
    """Our YAML reader leaves every value as text."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    if isinstance(value, str):
        with suppress(ValueError):
            return {"true": True, "false": False}[value] if value in ("true", "false") else float(value)
    return value


def expanded(entry: dict[str, Any], source: str, settings: Settings) -> list[Any]:
    """Every entry of a list passes through here, and comes out as entries of our own kinds."""
    ours = entry.keys() & registry.built_in("task").keys() - {"wait"}
    names = {} if ours or entry.keys() == {"wait"} else {name.lower(): name for name in registry.names("task")}
    if (name := next((names[key] for key in entry if key in names and key != "wait"), None)) is None:
        return [entry]
    given = {name if key == name.lower() else key: _with_numbers(value) for key, value in entry.items()}
    try:
        tasks = list(islice(settings.make("task", name).tasks(given), _TASKS_MAX + 1))
        tasks = json.loads(json.dumps(tasks, default=lambda array: array.tolist()))
    except InputError as error:
        raise InputError(f"{source} ({name}): {error}") from None
    except Exception as error:
        raise InputError(f"{source}: the task `{name}` raised {registry.blame(error)}. Check the entry.") from None
    if len(tasks) > _TASKS_MAX:
        raise InputError(f"{source}: the task `{name}` stands for over {_TASKS_MAX} tasks. Make it smaller.")
    return tasks
