"""Puts plugins where the registry finds them, in a scratch folder."""

import subprocess
import sys
from pathlib import Path

from varcable_ros.plugins import registry

WILD = {"law": {name.lower(): f"wild_laws:{name}" for name in ("Wild", "Singular", "Unwritten", "Unmade")}}


def pip_install(package, site):
    """Offline, and into `site` alone."""
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    done = subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", site, Path(package).resolve()],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return Path(site).resolve()


def declare(site, plugins, package="lab", version="1.0"):
    """The record that pip would leave, without its wait. `plugins` are `module:Class` by kind and name."""
    (record := Path(site, f"{package}-{version}.dist-info")).mkdir(parents=True, exist_ok=True)
    (record / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
    (record / "entry_points.txt").write_text(
        "".join(
            f"[{registry.group(kind)}]\n" + "".join(f"{name} = {target}\n" for name, target in named.items())
            for kind, named in plugins.items()
        )
    )
    return Path(site).resolve()
