"""Named numbers, as our own nodes send them. World ENU, body FLU, SI units."""

from dataclasses import dataclass

from varcable_ros.layout import Array


@dataclass(slots=True)
class Sample:
    """Values at one time, in the layout of their topic."""

    stamp: int
    values: Array


@dataclass(slots=True)
class Trajectory:
    """One row of values per knot. `times` count seconds from `stamp`."""

    stamp: int
    times: Array
    values: Array

    def anchored(self, engaged: int) -> "Trajectory":
        """A reference stamped 0 starts when the controller engages."""
        return self if self.stamp else Trajectory(engaged, self.times, self.values)
