"""Scenarios and parameter files: finding, layering and writing them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from varcable_ros.errors import InputError, SetupError
from varcable_ros.settings.node_sections import is_wrapped, node_sections, vehicle_values
from varcable_ros.settings.schema import FORMAT_VERSION, Settings
from varcable_ros.settings.text import parse_yaml, read_yaml
from varcable_ros.settings.validation import build_settings, check_format, checked_values, nearest

_EXTENDS_MAX = 8


def config_folder() -> Path:
    """`config/` of a checkout, or its copy under the prefix that pip or colcon installed to."""
    parents = Path(__file__).resolve().parents
    for folder in (parents[2] / "config", *(parent / "share/varcable_ros/config" for parent in parents)):
        if (folder / "scenarios").is_dir():
            return folder
    raise SetupError("the package's config folder is missing. Install varcable_ros again.")


def built_in_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_folder() / "scenarios").glob("*.yaml"))}


def find_scenario(name: str, beside: Path = Path()) -> Path:
    built_in = built_in_scenarios()
    if name in built_in:
        return built_in[name]
    if "/" in name or name.lower().endswith((".yaml", ".yml")) or (beside / name[:200]).is_file():
        return beside / name
    raise InputError(
        f"`{name}` is neither a built-in scenario nor a file. Did you mean `{nearest(name, built_in)}`? "
        f"Built in: {', '.join(built_in)}."
    )


def load_settings(
    scenario: str | Path | None = None,
    configs: Sequence[str | Path] = (),
    changes: Mapping[str, Any] | None = None,
    in_process: bool = True,
    namespace: str = "",
) -> Settings:
    """Defaults, then the scenario, then each parameter file, then `changes` under dotted keys.

    A file's `sim:` section applies only to a flight `in_process`. `namespace` chooses the vehicle in a ROS file.
    """
    values = file_values(find_scenario(str(scenario)), in_process, namespace) if scenario is not None else {}
    return build_settings(values | layered_values(configs, changes or {}, in_process, namespace))


def layered_values(
    configs: Sequence[str | Path], changes: Mapping[str, Any], in_process: bool, namespace: str = ""
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for config in configs:
        values |= file_values(Path(config), in_process, namespace)
    return values | _with_absolute_file(checked_values(changes, "--set"), Path())


def parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as payload.mass=2.5.")
        parsed = parse_yaml(value, f"--set {key}")
        changes[key.strip()] = "" if parsed is None else parsed
    return changes


def file_values(path: Path, in_process: bool, namespace: str = "", depth: int = 0) -> dict[str, Any]:
    if depth > _EXTENDS_MAX:
        raise InputError(f"{path}: `extends` runs in a circle, or deeper than {_EXTENDS_MAX} files.")
    tree, source = read_yaml(path), str(path)
    if not isinstance(tree, dict) or not tree:
        raise InputError(f"{path}: it holds no settings. Write lines such as `duration: 20`.")
    check_format(tree.pop("format", FORMAT_VERSION), source)
    base, sim_only = tree.pop("extends", ""), {} if is_wrapped(tree.get("sim")) else tree.pop("sim", {})
    if not isinstance(base, str) or not isinstance(sim_only, dict):
        raise InputError(f"{path}: `extends` takes the name of a scenario, and `sim` takes settings.")
    inherited = file_values(find_scenario(base, path.parent), in_process, namespace, depth + 1) if base else {}
    if is_wrapped(tree):
        own = vehicle_values(list(node_sections(tree, source)), namespace, source, rehearsal=in_process)
    else:
        own = checked_values(tree, source)
    for_sim = checked_values(sim_only, source)
    return inherited | _with_absolute_file(own | (for_sim if in_process else {}), path.parent)


def _with_absolute_file(values: dict[str, Any], beside: Path) -> dict[str, Any]:
    if values.get("reference.file"):
        values["reference.file"] = str((beside / values["reference.file"]).absolute())
    return values


class _Dumper(yaml.SafeDumper):
    """Quotes every text, or ROS would read the formula `2` as a number."""

    def represent_mapping(self, tag: str, mapping: Any, flow_style: Any = None) -> Any:
        node = super().represent_mapping(tag, mapping, flow_style=False)
        for _, value in node.value:
            if value.tag.endswith(":str"):
                value.style = '"'
        return node


def write_parameter_file(path: Path, values: Mapping[str, Any], comment: str) -> None:
    """A file that both `--config` and ROS's `--params-file` load."""
    tree = {"/**": {"ros__parameters": {"format": FORMAT_VERSION, **values}}}
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    text = yaml.dump(tree, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=10**9)
    path.write_text(header + text, encoding="utf-8")
