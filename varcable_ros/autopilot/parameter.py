"""One PX4 parameter that the settings call for."""

from typing import NamedTuple


class Parameter(NamedTuple):
    name: str
    value: int | float  # the type is PX4's
    why: str
    fits: tuple[float, float] | None = None  # the range that will do, if more than `value` does
    optional: bool = False  # a vehicle's file may lack it

    def accepts(self, value: float) -> bool:
        low, high = self.fits or (self.value, self.value)
        return low - 1e-3 <= value <= high + 1e-3
