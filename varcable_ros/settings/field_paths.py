"""How settings name a driver's message type and its fields."""

import re

_STEP = r"[a-z][a-z0-9_]*(\[\d{1,2}\])?"


def is_message_type(text: str) -> bool:
    return bool(re.fullmatch(r"[a-z][a-z0-9_]*/msg/[A-Z][A-Za-z0-9]*", text))


def is_field_path(text: str) -> bool:
    return bool(re.fullmatch(rf"{_STEP}(\.{_STEP})*", text))


def steps(path: str) -> list[tuple[str, int | None]]:
    """`motors[1].angle` gives ("motors", 1) and ("angle", None)."""
    parts = (part.rstrip("]").partition("[") for part in path.split("."))
    return [(name, int(index) if index else None) for name, _, index in parts]


def assignments(text: str) -> dict[str, str]:
    """From `control_mode=1 input_mode=1`."""
    return dict(word.partition("=")[::2] for word in text.replace(",", " ").split())
