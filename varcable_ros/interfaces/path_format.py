"""The interface of a path's file format."""

from collections.abc import Sequence

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section
from varcable_ros.settings.plugins import Plugin


class PathFormat(Plugin):
    def rows(self, text: str) -> Sequence[Sequence[float]]:
        """Each is t, x, y, z in s and m, ENU; or x, y, z for waypoints. Raise InputError for a bad file."""
        raise NotImplementedError("a path format needs the method `rows`")


def rows_of(name: str, section: Section, source: str, text: str) -> Array:
    try:
        rows = np.array(list(registry.plugin("path", name)(section).rows(text)), float)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except Exception as error:
        raise InputError(f"{source}: the format `{name}` raised {registry.blame(error)}. Check the file.") from None
    if rows.ndim != 2 or rows.shape[1] not in (3, 4) or len(rows) < rows.shape[1] - 2 or not np.isfinite(rows).all():
        raise InputError(
            f"{source}: the format `{name}` must give finite rows: two or more of t, x, y, z, or some of x, y, z."
        )
    return rows
