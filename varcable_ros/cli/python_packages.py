"""Finds a Python package that is installed twice, as by apt and by pip, and would be imported half from each."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

from varcable_ros.errors import SetupError


def _installed_twice() -> Iterator[Distribution]:
    """Of each, the copy that comes first on the path."""
    copies = defaultdict(list)
    for copy in distributions():
        copies[re.sub(r"[-_.]+", "-", copy.metadata["Name"] or "").lower()].append(copy)
    return (found[0] for found in copies.values() if len(found) > 1)


def _strays(package: Distribution) -> Iterator[tuple[str, str]]:
    """Its folders that are taken from elsewhere. A `.pth` file can import one before the path is searched."""
    for name in {file.parts[0] for file in package.files or ()}:
        places = [Path(place).resolve() for place in getattr(sys.modules.get(name), "__path__", ())]
        if places and Path(str(package.locate_file(name))).resolve() not in places:
            yield name, str(places[0].parent)


def require_whole_packages() -> None:
    for package in _installed_twice():
        for name, elsewhere in _strays(package):
            raise SetupError(
                f"{package.name} is installed twice: it comes from {package.locate_file('')}, but its {name} from "
                f"{elsewhere}. Make the virtual environment anew without --system-site-packages, as docs/install.md "
                "says."
            )
