"""Writes an installable package with a working plugin and its test."""

import re
import shlex
from argparse import Namespace
from pathlib import Path
from string import Template

from varcable_ros.cli.common import tell
from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.plugins import prefix_of
from varcable_ros.settings.schema import KEYS

_TEMPLATES = Path(registry.__file__).with_name("templates")
_FIRST_FLIGHTS = {
    "law": "varcable compare field --law adaptive --law $name",
    "cost": "varcable sim paper-sim1-test3 --set generator.cost=$name",
    "drive": "varcable sim field --set winch.drive=$name",
    "sensor": "varcable sim field --set estimator.source=onboard --set estimator.cable_sensors=$name",
    "gripper": "varcable sim delivery --set gripper.kind=$name",
    "path": "varcable sim example.yaml",
    "task": "varcable sim example.yaml",
}


def _check_name(kind: str, name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]{0,38}[A-Za-z0-9])?", name):
        raise InputError(f"`{name[:60]}` cannot name a {kind}. Use up to 40 letters, digits and `_`, a letter first.")
    prefix = prefix_of(kind, name)
    if name in registry.built_in(kind) or any(f"{key}.".startswith(prefix) for key in KEYS):
        raise InputError(f"`{name}` is the name of a {kind} or a setting of ours. Choose another.")


def _files(kind: str, name: str, template: str) -> tuple[dict[str, str], dict[str, str]]:
    """Text by path, and the words that were put in."""
    word = name.lower().replace("-", "_")
    module = f"varcable_{kind}_{word}"
    words = {
        "kind": kind,
        "name": name,
        "module": module,
        "package": module.replace("_", "-"),
        "Class": word.title().replace("_", "") + kind.title() + "Plugin" * (word == "python"),
        "group": registry.group(kind),
        "prefix": prefix_of(kind, name),
        "command": Template(_FIRST_FLIGHTS[kind]).substitute(name=name),
    }
    places = {"plugin.py": f"{module}/__init__.py", "test.py": f"test_{module}.py"}
    sources = sorted([*_TEMPLATES.glob("*.in"), *(_TEMPLATES / template).glob("*.in")])
    texts = {source.stem: Template(source.read_text(encoding="utf-8")).substitute(words) for source in sources}
    return {places.get(file, file): text for file, text in texts.items()}, words


def run(options: Namespace) -> int:
    kind, name = options.kind, options.name
    if options.python and kind != "law":
        raise InputError("--python is for a law. Leave it out.")
    _check_name(kind, name)
    files, words = _files(kind, name, "python_law" if options.python else kind)
    out = Path(options.out or words["package"])
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Choose another folder with --out.")
    if taken := [file for file in files if (out / file).exists()]:
        raise InputError(f"{out / taken[0]} exists, and nothing was written. Choose another folder with --out.")
    for file, text in files.items():
        (out / file).parent.mkdir(parents=True, exist_ok=True)
        (out / file).write_text(text, encoding="utf-8")
    code = out / words["module"] / "__init__.py"
    result = {"kind": kind, "name": name, "package": words["package"], "folder": str(out), "files": sorted(files)}
    steps = [f"cd {shlex.quote(str(out))}", "pip install -e .", "pytest", words["command"]]
    return tell(options, result, [f"wrote the {kind} `{name}`: {code}", "Next:", *(f"  {step}" for step in steps)])
