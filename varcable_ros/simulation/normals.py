"""Standard normal numbers, drawn ahead: asking NumPy for a few in each step costs more than using them."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

TwoVectors = Annotated[Any, 6]


class Normals:
    """Noise of size zero uses up none."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._ahead: list[float] = []  # the next one last

    def one(self) -> float:
        if not self._ahead:
            self._ahead = self._random.standard_normal(4096)[::-1].tolist()
        return self._ahead.pop()

    def vectors(self, deviations: Sequence[float]) -> list[float]:
        """Three for each."""
        ahead, rest = self._ahead, len(self._ahead) - 3 * len(deviations)
        if rest > 0 and all(deviations):
            drawn = ahead[: rest - 1 : -1]
            del ahead[rest:]
            return drawn
        if not any(deviations):
            return [0.0] * 3 * len(deviations)
        return [self.one() if deviation else 0.0 for deviation in deviations for _ in "xyz"]

    def added_to(self, vector: Any, deviation: float) -> Any:
        if not deviation:
            return vector
        (x, y, z), (a, b, c) = vector, self.vectors((deviation,))
        return x + deviation * a, y + deviation * b, z + deviation * c
