"""Places in latitude and longitude, as people write them."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from varcable_ros.errors import InputError

_ALIASES = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude", "alt": "altitude"}
_KEYS = ("latitude", "longitude", "altitude", "height")
_ANGLES = {"latitude": (90, "NS"), "longitude": (180, "EW")}
_HEIGHT_MAX = 9000.0  # m

_NUMBER = r"\d+(?:\.\d*)?"
# As 47.3977, -8.5°, 47.3977 N, N 47° 23.86' or 47°23'51.9"N.
_ANGLE = (
    rf"(?:([NSEW])\s*)?([-+]?)({_NUMBER})(?:\s*[°º](?:\s*({_NUMBER})\s*['′’](?:\s*({_NUMBER})\s*(?:[\"″”]|''))?)?)?"
    r"(?(1)|(?:\s*([NSEW]))?)"
)


class GeoPoint(NamedTuple):
    """In degrees. It lies at `altitude` above mean sea level, or without one at `height` above the take-off ground."""

    latitude: float
    longitude: float
    altitude: float | None = None
    height: float = 0.0


def fix_key(word: str) -> str | None:
    """Which part of a fix this word names."""
    word = _ALIASES.get(word, word)
    return word if word in _KEYS else None


def checked_fix(fix: GeoPoint, source: str) -> GeoPoint:
    for name, (limit, _) in _ANGLES.items():
        if not abs(value := getattr(fix, name)) <= limit:
            raise InputError(f"{source}: the {name} is {value:g}, but takes degrees from -{limit} to {limit}.")
    if not abs(fix.altitude or fix.height) <= _HEIGHT_MAX:
        raise InputError(f"{source}: it lies at {fix.altitude or fix.height:g} m. Give the height in metres.")
    return fix


def _degrees(parts: tuple[str | None, ...], name: str, source: str) -> float:
    before, sign, degrees, minutes, seconds, after = parts
    side, sides = before or after, _ANGLES[name][1]
    if side and (side not in sides or sign):
        raise InputError(f"{source}: the {name} takes either a sign or {' or '.join(sides)}. Latitude comes first.")
    if max(float(minutes or 0), float(seconds or 0)) >= 60:
        raise InputError(f"{source}: the minutes and seconds of the {name} must be under 60.")
    size = float(degrees or 0) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign == "-" or side == sides[1] else size


def _value(raw: Any, name: str, source: str) -> float:
    text = str(raw).strip()[:100]
    if name in _ANGLES and (found := re.fullmatch(_ANGLE, text.upper())):
        return _degrees(found.groups(), name, source)
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    example = "degrees, such as 47.397742" if name in _ANGLES else "a number of metres"
    raise InputError(f"{source}: `{name}` is `{text[:40]}`, but takes {example}.")


def fix_from_keys(values: Mapping[str, Any], source: str) -> GeoPoint:
    """From the parts that `fix_key` names."""
    if not set(_ANGLES) <= set(values) or ("altitude" in values) == ("height" in values):
        raise InputError(
            f"{source}: give `latitude`, `longitude`, and either `altitude` above mean sea level or `height` above "
            "the ground at the take-off."
        )
    numbers = {name: _value(raw, name, source) for name, raw in values.items()}
    return checked_fix(GeoPoint(**numbers), source)


def parse_fix(text: str, source: str) -> GeoPoint:
    """Latitude and longitude, and then perhaps the altitude above mean sea level."""
    gap = r"(?:\s*[,;]\s*|\s+)"
    second = _ANGLE.replace("(?(1)", "(?(7)")
    bare = text.strip()[:200].strip("[]() ").upper()
    found = re.fullmatch(rf"{_ANGLE}{gap}{second}(?:{gap}([-+]?{_NUMBER})\s*M?)?", bare)
    # `47,4` may be one number with a decimal comma, and whole degrees name no place to a metre.
    if not found or not re.search("[.°º]", bare):
        raise InputError(
            f"{source} is `{text[:60]}`, but takes latitude and longitude in degrees with a decimal point, and then "
            "the altitude if it is known, such as `47.39774, 8.54559, 488`."
        )
    parts = found.groups()
    latitude, longitude = _degrees(parts[:6], "latitude", source), _degrees(parts[6:12], "longitude", source)
    return checked_fix(GeoPoint(latitude, longitude, float(parts[12]) if parts[12] else None), source)
