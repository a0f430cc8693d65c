"""What the people at a mission's places tell the flight code."""

from typing import Any

from varcable_ros.component import Send
from varcable_ros.settings.schema import Settings


class GroundCrew:
    """The operator lists `inputs`, `outputs` and `clients` as its own, and offers it every message."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    clients: tuple[str, ...] = ()

    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings, self._send = settings, send

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a message that is not for the crew."""
        return False

    def step(self, now: int) -> None:
        """In every step of the operator."""
