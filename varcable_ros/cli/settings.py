import json
from argparse import Namespace
from collections.abc import Iterable
from itertools import groupby

from varcable_ros.cli.common import say, tell
from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Key
from varcable_ros.settings.plugins import keys_of_plugin
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.validation import expectation

_INTRODUCTION = """# Settings

`varcable settings` prints this page from the schema, and adds the settings of your plugins.
The same keys serve ROS parameters, parameter files, scenarios and `--set`; [files](files.md) has the formats.
Units are SI, the world is ENU and the body FLU.
A key marked *live* can [change in flight](first-flight.md#changing-gains-in-flight).
`initial`, `plant` and `fault` describe the simulated world, and real flight ignores them."""


def _table(heading: str, keys: Iterable[Key]) -> list[str]:
    rows = [
        f"| `{key.name}` | `{json.dumps(key.default)}` | {expectation(key, installed=False)} | "
        f"{key.help}{' (*live*)' * key.live} |"
        for key in keys
    ]
    return ["", f"## {heading}", "", "| Key | Default | Takes | Meaning |", "| --- | --- | --- | --- |", *rows]


def markdown() -> str:
    sections = groupby(KEYS.values(), lambda key: key.name.partition(".")[0] if "." in key.name else "general")
    return "\n".join([_INTRODUCTION, *(line for section, keys in sections for line in _table(section, keys))])


def run(options: Namespace) -> int:
    defaults, lines = Settings().flat(), [markdown()]
    for kind, name in registry.others():
        try:
            keys = keys_of_plugin(kind, name).values()
        except InputError as error:
            say(f"warning: {error}")
            continue
        defaults |= {key.name: key.default for key in keys}
        lines += _table(f"The {kind} `{name}`", keys)
    return tell(options, defaults, lines)
