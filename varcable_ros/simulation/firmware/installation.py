"""Finds the user's PX4 build and agent, and says what is wrong with them before anything starts."""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from varcable_ros.errors import InputError, SetupError
from varcable_ros.native.cache import cached, find_tool, run_build

LOOPBACK, AGENT_CLOCK = "loopback", "agent_clock"

_AGENTS = ("MicroXRCEAgent", "micro-xrce-dds-agent")
_GUIDE = "see docs/px4-in-the-loop.md"


@dataclass(frozen=True)
class Installation:
    build: Path
    agent: Path

    @staticmethod
    def find(folder: str, agent: str | None) -> "Installation":
        """`folder` is the SITL build folder, or the checkout that holds it."""
        given = Path(folder).expanduser()
        builds = (given, given / "build/px4_sitl_default")
        build = next((build for build in builds if os.access(build / "bin/px4", os.X_OK)), None)
        if build is None or not (build / "etc/init.d-posix/rcS").is_file():
            raise InputError(
                f"{folder} is no SITL build of PX4: it lacks bin/px4 or etc/init.d-posix/rcS. Give the folder "
                f"build/px4_sitl_default of a built PX4 checkout; {_GUIDE}."
            )
        names = [os.path.expanduser(agent)] if agent else _AGENTS
        if (program := next(filter(None, map(shutil.which, names)), None)) is None:
            where = f"{agent} is no program" if agent else f"{_AGENTS[0]} is not on PATH"
            raise InputError(f"{where}. Name the Micro XRCE-DDS agent with --agent, or agent:=; {_GUIDE}.")
        if find_spec("pymavlink") is None:
            raise SetupError('flying real PX4 needs pymavlink: pip install ".[px4]" in the varcable_ros checkout.')
        for name in (LOOPBACK, AGENT_CLOCK):
            preloaded_library(name)
        return Installation(build.absolute(), Path(program).absolute())

    @property
    def release(self) -> str | None:
        """Such as `1.17`, if the build folder still says."""
        header = self.build / "src/lib/version/build_git_version.h"
        found = re.search(r'PX4_GIT_TAG_STR\s+"v(\d+\.\d+)', header.read_text()) if header.is_file() else None
        return found[1] if found else None


def chosen_firmware(folder: str | None, agent: str | None) -> Installation | None:
    if agent and not folder:
        raise InputError("an agent goes with real PX4. Give its build folder too, with --px4 or px4:=.")
    return Installation.find(folder, agent) if folder else None


def preloaded_library(name: str) -> Path:
    source, library = Path(__file__).with_name(f"{name}.c"), f"libvarcable_{name}.so"

    def build(folder: Path) -> None:
        run_build([find_tool("cc"), "-fPIC", "-shared", str(source), "-o", library], folder)

    return cached(name, [source.read_text(), library], build) / library


def preloading(environment: Mapping[str, str], *names: str) -> dict[str, str]:
    """The libraries are found by their folders, since LD_PRELOAD cannot take a path with a space."""
    libraries = [preloaded_library(name) for name in names]
    added = {"LD_PRELOAD": [one.name for one in libraries], "LD_LIBRARY_PATH": [str(one.parent) for one in libraries]}
    return {**environment} | {
        variable: ":".join(filter(None, [environment.get(variable), *parts])) for variable, parts in added.items()
    }
