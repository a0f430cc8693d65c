"""The interface of a cable sensor."""

from collections.abc import Sequence
from typing import ClassVar

from varcable_ros.settings.plugins import Plugin


class Sensor(Plugin):
    """Its driver publishes any numbers as the positions of a `JointState`. Directions are FLU, from the anchor."""

    noise: ClassVar[float] = 0.006  # rad, where the estimator's learning starts

    def direction(self, numbers: Sequence[float], length: float) -> Sequence[float] | None:
        """A vector of any size towards the payload, or None if the numbers show none."""
        raise NotImplementedError("a sensor needs the method `direction`")

    def numbers(self, direction: Sequence[float], length: float) -> Sequence[float]:
        """For the simulator: what the driver publishes for this unit vector."""
        raise NotImplementedError("a sensor needs the method `numbers` to be simulated")
