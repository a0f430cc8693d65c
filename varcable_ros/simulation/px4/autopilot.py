"""What the plant needs of its PX4."""

from collections.abc import Callable, Container
from typing import Any, Protocol

from varcable_ros.messages.status import Level
from varcable_ros.settings.schema import Settings

Advance = Callable[[int], None]  # moves the world on to this time


class Autopilot(Protocol):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def armed(self) -> bool: ...

    @property
    def offboard(self) -> bool: ...

    @property
    def pilot_says(self) -> tuple[Level, str]: ...

    def configure(self, settings: Settings) -> None:
        """Takes another fault."""

    def receive(self, topic: str, message: Any, now: int) -> None:
        """A message from the companion computer."""

    def set_setpoint(self, is_rates: bool, values: tuple[float, ...], now: int) -> None: ...

    def sense(self, topic: str, message: Any) -> None:
        """The odometry and IMU that the simulated sensors make, for a PX4 that has none of its own."""

    def fly(self, now: int, faults: Container[str], advance: Advance) -> None:
        """Drives the motors through the control step that ends at `now`."""

    def publish(self, now: int, stamp_us: int, faults: Container[str]) -> None:
        """At the end of each step, also while the world stands still."""

    def take_over(self) -> None:
        """The pilot switches to `plant.autopilot.pilot_mode`."""
