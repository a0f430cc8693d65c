"""The per-user build cache. An entry is named by its content, and counts only once it is complete."""

import fcntl
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from varcable_ros.errors import SetupError

_COMPLETE = ".complete"
_DEBIAN_PACKAGES = {"cc": "build-essential", "c++": "build-essential", "make": "make", "cmake": "cmake"}


def cache_root() -> Path:
    if chosen := os.environ.get("VARCABLE_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "varcable_ros"


def entry_path(name: str, content: Sequence[str]) -> Path:
    digest = hashlib.sha256("\0".join([platform.machine(), *content]).encode()).hexdigest()
    return cache_root() / f"{name}-{digest[:16]}"


def is_complete(folder: Path) -> bool:
    return (folder / _COMPLETE).exists()


def cached(name: str, content: Sequence[str], build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled for this content. Builds it first if need be."""
    folder = entry_path(name, content)
    if is_complete(folder):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        # The kernel drops the lock when its holder dies, so an interrupted build blocks nobody.
        with open(f"{folder}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not is_complete(folder):
                _fill(name, folder, build)
    except OSError as error:
        raise SetupError(
            f"cannot write the build cache {folder.parent}: {error.strerror}. "
            "Set VARCABLE_CACHE to a writable folder with free space."
        ) from None
    return folder


def _fill(name: str, folder: Path, build: Callable[[Path], None]) -> None:
    print(f"building {name} (once) ...", file=sys.stderr, flush=True)
    started = time.monotonic()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    build(folder)
    for library in folder.rglob("*.so"):  # a vehicle may lose power at any time
        with open(library, "rb") as file:
            os.fsync(file.fileno())
    (folder / _COMPLETE).touch()
    print(f"built {name} in {time.monotonic() - started:.0f} s", file=sys.stderr, flush=True)


def find_tool(name: str) -> str:
    """The path of a build tool, honouring CC and CXX."""
    wanted = os.environ.get({"cc": "CC", "c++": "CXX"}.get(name, ""), name)
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if found := shutil.which(wanted, path=search):
        return found
    kind = {"cc": "C compiler", "c++": "C++ compiler"}.get(name, "build tool")
    raise SetupError(
        f"the {kind} `{wanted}` is not on PATH. On Debian or Ubuntu: sudo apt install {_DEBIAN_PACKAGES[name]}"
    )


def run_build(command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> None:
    """Run one build step with its output in `build.log`."""
    log = folder / "build.log"
    with open(log, "a") as output:
        status = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        ).returncode
    if status != 0:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-8:])
        raise SetupError(f"`{Path(command[0]).name}` failed. The full output is in {log}; it ends:\n{tail}")
