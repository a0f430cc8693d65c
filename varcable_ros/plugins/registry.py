"""From a kind and a name to a class, by entry points. A plugin is imported only once something names it."""

import hashlib
import sys
import traceback
from configparser import ConfigParser
from contextlib import suppress
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from varcable_ros.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_PACKAGE = __name__.partition(".")[0]
_DIGESTED = 2**20  # bytes of each file


class Kind(NamedTuple):
    section: str  # of the settings; a plugin's own are under `section.NAME`
    base: str  # the class that its plugins derive from


KINDS = {
    "law": Kind("controller", "varcable_ros.control.law:Law"),
    "cost": Kind("generator", "varcable_ros.interfaces.cost:Cost"),
    "drive": Kind("winch", "varcable_ros.interfaces.drive:Drive"),
    "sensor": Kind("estimator", "varcable_ros.interfaces.sensor:Sensor"),
    "gripper": Kind("gripper", "varcable_ros.interfaces.gripper:Gripper"),
    "path": Kind("reference", "varcable_ros.interfaces.path_format:PathFormat"),
    "task": Kind("mission", "varcable_ros.interfaces.task:Task"),
}


def group(kind: str) -> str:
    return f"{_PACKAGE}.{kind}s"


@cache
def built_in(kind: str) -> dict[str, str]:
    table = ConfigParser()
    table.read(Path(__file__).with_name("built_in.ini"), encoding="utf-8")
    return dict(table[group(kind)]) if table.has_section(group(kind)) else {}


@cache
def _entry_points(search_path: tuple[str, ...]) -> list["EntryPoint"]:
    """Those of other packages. Reading them takes a while, which a flight on our own parts is spared."""
    from importlib.metadata import entry_points

    found = entry_points()
    return [e for kind in KINDS for e in found.select(group=group(kind)) if e.module.partition(".")[0] != _PACKAGE]


def _installed(kind: str, name: str | None = None) -> list["EntryPoint"]:
    return [e for e in _entry_points(tuple(sys.path)) if e.group == group(kind) and name in (None, e.name)]


def names(kind: str) -> list[str]:
    """Ours first. No package can take one of their names."""
    return list(dict.fromkeys([*built_in(kind), *sorted(entry.name for entry in _installed(kind))]))


def others() -> list[tuple[str, str]]:
    """Kind and name of every plugin that another package has installed."""
    return [(kind, name) for kind in KINDS for name in names(kind) if name not in built_in(kind)]


def exists(kind: str, name: str) -> bool:
    return name in built_in(kind) or bool(_installed(kind, name))


def _resolve(target: str) -> Any:
    module, _, attributes = target.partition(":")
    return reduce(getattr, attributes.split("."), import_module(module))


def plugin(kind: str, name: str) -> Any:
    """Its class."""
    if name in built_in(kind):
        return _resolve(built_in(kind)[name])
    if not (entries := _installed(kind, name)):
        raise InputError(
            f"the {kind} `{name[:60]}` is not installed. Install it, or choose one of {', '.join(names(kind))}."
        )
    if len(entries) > 1:
        packages = " and ".join(sorted(_package_of(entry)[0] for entry in entries))
        raise InputError(f"the packages {packages} both have a {kind} `{name}`. Uninstall one of them.")
    base, whose = _resolve(KINDS[kind].base), f"the {kind} `{name}` of {_package_of(entries[0])[0]}"
    try:
        found = entries[0].load()
    except (Exception, SystemExit) as error:
        raise InputError(f"{whose} cannot be imported: {blame(error)}.") from None
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{whose} is {entries[0].value}, which must be a subclass of api.{base.__name__}.")
    return found


def _package_of(entry: "EntryPoint") -> tuple[str, str]:
    return (entry.dist.name, entry.dist.version) if entry.dist else (entry.module, "")


def provenance(kind: str, name: str) -> dict[str, str]:
    """Of another package's plugin. An editable install keeps its version, so a digest of its files is noted too."""
    found = {"kind": kind, "name": name}
    for entry in _installed(kind, name)[:1]:
        found["package"], found["version"] = _package_of(entry)
        if kind == "drive":  # for whoever opens the bag without it
            found["takes"] = plugin(kind, name).takes
        with suppress(OSError, KeyError, TypeError):
            found["digest"] = _digest(Path(str(sys.modules[entry.module].__file__)), entry.module)
    return found


def _digest(source: Path, module: str) -> str:
    """Of the module; or of the package that holds it, with such files as a policy's weights."""
    in_package = source.stem == "__init__" or "." in module
    files = sorted(source.parent.rglob("*")) if in_package else [source]
    digest = hashlib.sha256()
    for file in files:
        if file.is_file() and "__pycache__" not in file.parts:
            with file.open("rb") as opened:
                digest.update(opened.read(_DIGESTED))
    return digest.hexdigest()[:12]


def blame(error: BaseException) -> str:
    """What a plugin raised and where, on one line."""
    libraries = (f"/{_PACKAGE}/", "/casadi/", "/numpy/", "/importlib/", "<frozen ")
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not any(p in f.filename for p in libraries)]
    place = f" in {Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else ""
    return f"{type(error).__name__}{place}: {' '.join(str(error).split())[:200]}".rstrip(":. ")
