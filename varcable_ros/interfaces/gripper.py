"""The interface of a gripper."""

from collections.abc import Sequence

from varcable_ros.settings.plugins import Plugin


class Gripper(Plugin):
    def outputs(self, close: bool) -> Sequence[tuple[float, float]]:
        """Pairs of an output from −1 to 1 and the seconds that it is held. The last stays. Asked before flight."""
        raise NotImplementedError("a gripper needs the method `outputs`")
