import json
from argparse import Namespace
from itertools import groupby

from varcable_ros.cli.common import tell
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.validation import expectation

_INTRODUCTION = """# Settings

Generated from the schema by `varcable settings > docs/settings.md`.
The same keys serve ROS parameters, parameter files, scenarios and `--set`; [files](files.md) has the formats.
Units are SI, the world is ENU and the body FLU.
A key marked *live* can [change in flight](first-flight.md#changing-gains-in-flight).
`initial`, `plant` and `fault` describe the simulated world, and real flight ignores them."""


def markdown() -> str:
    lines, defaults = [_INTRODUCTION], Settings().flat()
    for section, keys in groupby(
        KEYS.values(), lambda key: key.name.partition(".")[0] if "." in key.name else "general"
    ):
        lines += ["", f"## {section}", "", "| Key | Default | Takes | Meaning |", "| --- | --- | --- | --- |"]
        lines += [
            f"| `{key.name}` | `{json.dumps(defaults[key.name])}` | {expectation(key)} | "
            f"{key.help}{' (*live*)' * key.live} |"
            for key in keys
        ]
    return "\n".join(lines)


def run(options: Namespace) -> int:
    return tell(options, Settings().flat(), [markdown()])
