"""The simulated gripper's jaws, whoever works them."""

from varcable_ros.messages.time import SECOND

OPENING_TIME = 0.5  # s


class SimulatedJaws:
    def __init__(self) -> None:
        self.stuck = False
        self._opening_since: int | None = None

    def drive(self, close: bool, now: int) -> None:
        self._opening_since = None if close else self._opening_since or now

    def are_open(self, now: int) -> bool:
        return not self.stuck and self._opening_since is not None and now - self._opening_since >= OPENING_TIME * SECOND
