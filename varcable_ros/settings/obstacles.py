"""What stands in the way, as `safety.obstacles` lists it: boxes and upright cylinders."""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from varcable_ros.errors import InputError
from varcable_ros.settings.fields import Vector
from varcable_ros.settings.text import parse_yaml

OBSTACLES_MAX = 500
_REACH = 1e5  # m, as for the geofence
_EXAMPLES = "{min: [1, -1, 0], max: [2, 1, 3]} or {centre: [4, 0], radius: 0.5, top: 3}"


class Block(NamedTuple):
    """A box along the world's axes."""

    low: Vector
    high: Vector


class Cylinder(NamedTuple):
    """It is upright, and has no lower end."""

    centre: tuple[float, float]
    radius: float
    top: float


Obstacle = Block | Cylinder


@lru_cache(maxsize=8)
def obstacles_of(text: str) -> tuple[Obstacle, ...]:
    """`text` is a list as JSON or YAML, since a ROS parameter cannot hold records."""
    if not text.strip():
        return ()
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError):
        entries = parse_yaml(text, "`safety.obstacles`")
    if not isinstance(entries, list) or len(entries) > OBSTACLES_MAX:
        raise InputError(f"`safety.obstacles` takes a list of at most {OBSTACLES_MAX}, each like {_EXAMPLES}.")
    return tuple(_obstacle(entry, f"`safety.obstacles`, obstacle {place}") for place, entry in enumerate(entries, 1))


def _obstacle(entry: Any, source: str) -> Obstacle:
    keys = {"centre" if key == "center" else key: value for key, value in entry.items()} if type(entry) is dict else {}

    def numbers(key: str, count: int) -> Any:
        values = keys[key] if count > 1 else [keys[key]]
        try:
            if isinstance(values, list) and len(values) == count and all(abs(float(v)) <= _REACH for v in values):
                return tuple(map(float, values))
        except (TypeError, ValueError, OverflowError):
            pass
        wanted = f"a list of {count} numbers" if count > 1 else "a number"
        raise InputError(f"{source}: `{key}` takes {wanted} from {-_REACH:g} to {_REACH:g} m.")

    if keys.keys() == {"min", "max"}:
        block = Block(numbers("min", 3), numbers("max", 3))
        if any(low > high for low, high in zip(*block, strict=True)):
            raise InputError(f"{source}: `min` must not exceed `max` on any axis.")
        return block
    if keys.keys() == {"centre", "radius", "top"}:
        cylinder = Cylinder(numbers("centre", 2), *numbers("radius", 1), *numbers("top", 1))
        if cylinder.radius <= 0:
            raise InputError(f"{source}: `radius` must be positive.")
        return cylinder
    raise InputError(f"{source}: write a box or a cylinder, like {_EXAMPLES}.")
