"""Moves a weight with a winch of which neither the signs nor the strength are known."""

from varcable_ros.model.dynamics import GRAVITY

CREEP = 0.08  # m/s
_GROWTH = 0.35  # 1/s, of the effort while the drum stands and should creep
_SEED = 0.05  # of the expected effort, from which it grows
_DAMPING_SPEED = 0.9  # m/s of error that doubles the effort
_MOVED = 0.003  # m


class Hoist:
    """Efforts are in the newtons that the settings promise, and count in the direction `push` of the command.

    Every gain is in proportion to the effort that is needed. So it suits a bare drum and a hanging weight alike,
    however wrong the told force per ampere is.
    """

    def __init__(self, expected: float, limit: float) -> None:
        self._seed, self.limit = _SEED * expected, limit
        self.push = 1
        self.counting = 0  # the sign of the travel under a positive command, once that has been seen
        self.level = 0.0  # the slow part of the effort
        self.friction = 0.0  # as a share of it, fed forward
        self.height = self.speed = 0.0  # in the direction of `push`

    def sense(self, travel: float, rate: float) -> None:
        """`travel` counts from the start."""
        if not self.counting and self.level and abs(travel) > _MOVED:
            self.counting = self.push if travel > 0 else -self.push
        self.height, self.speed = self.push * self.counting * travel, self.push * self.counting * rate

    def turn_round(self) -> None:
        self.push, self.level, self.height, self.speed = -self.push, 0.0, -self.height, -self.speed

    def effort(self, dt: float, speed: float, acceleration: float = 0.0) -> float:
        lack = speed - self.speed
        self.level += _GROWTH * (self.level + self._seed) * max(-3.0, min(1.0, lack / CREEP)) * dt
        self.level = max(0.0, min(self.limit, self.level))
        sliding = max(-1.0, min(1.0, 4 * speed / CREEP))
        share = 1 + acceleration / GRAVITY + self.friction * sliding + lack / _DAMPING_SPEED
        return max(0.0, min(self.limit, self.level * share))
