"""Newton's method on a spline's control points and the time between them.

The cost is the logarithm of the duration plus the mean cost of the instants. Each instant depends on eight control
points only, so a step is one banded Cholesky solve, and its work grows in proportion to the path.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.paths.motion import Curve
from varcable_ros.paths.planner.conditions import INSTANT, MOTION_SIZE, figures, slopes
from varcable_ros.paths.spline import DEGREE, SplinePath, points_for, span_weights

SPACING_MIN = 0.08  # s
_WIDTH = 4 * (DEGREE + 1)  # coordinates that act on one span
_ORDER = np.arange(ORDERS)[:, None]
_POWERS = np.arange(1, 4)
_STRETCH_MAX = 0.25  # of the duration's logarithm in one step
_HALVINGS = 9
_FAR, _FAR_SHARE = 20.0, 2.4  # far beyond a limit the cost is quartic, and a step goes only a third of the way
_WORK_PER_STEP, _WORK_PER_INSTANT = 0.5, 0.014  # ms on a desktop computer

# Fills in the entries of INSTANT that depend on where the path now lies. It may renew the guide's pull only if told to.
Survey = Callable[[Array, Array, bool], None]


@dataclass(frozen=True)
class Stage:
    barrier: float
    softness: float
    steps: int
    tolerance: float  # of the cost's decrease


class Optimiser:
    """The spline begins with `present`, and ends at rest: at `goal`, or without one wherever is best.

    Unless it `winds`, only x, y and z are chosen, and the cable has the given `length`, or keeps the present one.
    """

    def __init__(
        self,
        present: Array,
        goal: Array | None,
        length: Curve | None,
        winds: bool,
        spans: int,
        spacing: float,
        density: int,
    ) -> None:
        self._present, self._length, self._spans, self.spacing = present, length, spans, spacing
        self.positions = (np.arange(spans * density) + 1.0) / density  # of the instants, in spans
        self._weights = span_weights((np.arange(density) + 1.0) / density, 1)[1]
        self._acting = np.arange(spans)[:, None] + np.arange(DEGREE + 1)
        self.points = np.tile(present[0], (spans + DEGREE, 1))
        self.points[:DEGREE] = points_for(present, spacing)
        if goal is not None:
            self.points[spans:, :3] = goal

        # The number of each coordinate's variable, or −1. The last points are all one, which is what rest means.
        free = np.ones((spans + 1, 4), bool)
        free[:DEGREE], free[spans, :3] = False, goal is None
        free[:, 3] &= winds
        numbers = np.where(free, free.cumsum().reshape(free.shape) - 1, -1)
        self._numbers, self._count = numbers[np.minimum(np.arange(spans + DEGREE), spans)], int(free.sum())
        self._local = local = self._numbers[self._acting].reshape(spans, _WIDTH)
        row, column = local[:, :, None], local[:, None, :]
        self._kept = np.flatnonzero((column >= 0) & (row >= column))
        self._band = ((row - column) * self._count + column).ravel()[self._kept]
        self.work = _WORK_PER_STEP + _WORK_PER_INSTANT * len(self.positions)

    @property
    def path(self) -> SplinePath:
        return SplinePath(self.points, self.spacing)

    def values(self) -> Array:
        """Indexed by instant, derivative, and x, y, z, L."""
        values = self._through_basis(self.points)
        if self._length is not None:
            values[:, :, 3:] = self._length.sample(self.positions * self.spacing)
        return values

    def fit(self, targets: Array, smoothing: float) -> None:
        """Least squares to a place for each instant, leaving out what is quicker than `smoothing` seconds."""
        weights = np.zeros((ORDERS, 4))
        weights[0], weights[4], weights[6] = 1, smoothing**8, (smoothing / 2) ** 12
        errors = self.values()
        errors[:, 0] -= targets
        hessians = np.broadcast_to(np.diag(weights.ravel()), (len(errors), MOTION_SIZE, MOTION_SIZE))
        (gradient,) = self._gathered((weights * errors)[None])
        self.points = self.points + np.append(self._solved(hessians, -gradient), 0)[self._numbers]

    def improve(self, instants: Array, survey: Survey, stage: Stage, timed: bool) -> Generator[float, None, None]:
        """Yields the work of each step. Unless `timed`, the duration is kept."""
        instants[:, INSTANT.barrier], instants[:, INSTANT.softness] = stage.barrier, stage.softness
        share = 1.0
        for _ in range(stage.steps):
            values, points, spacing = self.values(), self.points, self.spacing
            survey(values, instants, True)
            cost = self._cost(values, instants)
            try:
                moves, stretch, decrease = self._newton_step(values, instants, timed)
            except LinAlgError:
                return
            share = min(4 * share, _FAR_SHARE if decrease > _FAR else 1.0, _STRETCH_MAX / max(abs(stretch), 1e-9))
            for trials in range(1, _HALVINGS + 1):  # noqa: B007
                self.spacing = max(spacing * math.exp(share * stretch), min(SPACING_MIN, spacing))
                self.points = points + np.tensordot(share**_POWERS, moves, 1)
                self.points[:DEGREE] = points_for(self._present, self.spacing)
                survey(values := self.values(), instants, False)
                if (gain := cost - self._cost(values, instants)) > 0.05 * share * decrease:
                    break
                share /= 2.5
            else:
                self.points, self.spacing, decrease = points, spacing, 0.0
            yield self.work * (1 + trials / 4)
            if not decrease > stage.tolerance or gain < stage.tolerance / 50:
                return

    def _cost(self, values: Array, instants: Array) -> float:
        return math.log(self.spacing) + float(figures(values, instants)[:, 0].mean())

    def _through_basis(self, points: Array) -> Array:
        values = self._weights.reshape(-1, DEGREE + 1) @ points[self._acting]
        return np.asarray(values.reshape(-1, ORDERS, 4) / self.spacing**_ORDER)

    def _basis(self) -> Array:
        """From a span's coordinates to the motion at each of its instants."""
        scaled = self._weights / self.spacing**_ORDER
        return np.asarray(scaled[:, :, None, :, None] * np.eye(4)[:, None]).reshape(-1, MOTION_SIZE, _WIDTH)

    def _gathered(self, gradients: Array) -> Array:
        """Turns each of these gradients by the motion at the instants into one by the variables."""
        local = gradients.reshape(len(gradients), self._spans, -1) @ self._basis().reshape(-1, _WIDTH)
        return np.array([np.bincount(self._local.ravel() + 1, one.ravel(), self._count + 1)[1:] for one in local])

    def _solved(self, hessians: Array, right: Array) -> Array:
        basis = self._basis()
        half = hessians.reshape(self._spans, len(basis), MOTION_SIZE, MOTION_SIZE) @ basis
        local = basis.reshape(-1, _WIDTH).T @ half.reshape(self._spans, -1, _WIDTH)
        band = np.bincount(self._band, local.ravel()[self._kept], _WIDTH * self._count).reshape(_WIDTH, -1)
        band[0] = band[0] * (1 + 1e-11) + 1e-6
        return np.asarray(solveh_banded(band[: self._count], right, lower=True, check_finite=False))

    def _newton_step(self, values: Array, instants: Array, timed: bool) -> tuple[Array, float, float]:
        """Moves of the control points, the stretch of the spacing's logarithm, and the decrease that they promise.

        The moves go with the first, second and third power of the share of the step that is taken. The first
        control points change with the spacing, far from linearly, and the others must follow or the path would kink.
        """
        gradients, hessians = slopes(values, instants)
        count, moves = len(values), np.zeros((3, self._count + 1))
        if not timed:
            (gradient,) = self._gathered(gradients[None])
            moves[0, :-1] = self._solved(hessians, -gradient)
            return moves[:, self._numbers], 0.0, float(-gradient @ moves[0, :-1]) / count
        first_points = np.zeros((3, *self.points.shape))
        for power, points in enumerate(first_points, 1):
            points[:DEGREE] = points_for(_ORDER**power * self._present, self.spacing) / math.factorial(power)
        changes = np.array([self._through_basis(points) for points in first_points])
        changes[0] -= _ORDER * values
        if self._length is not None:
            changes[:, :, :, 3] = 0
            changes[0, :, :-1, 3] = values[:, 1:, 3] * (self.positions * self.spacing)[:, None]
        changes = changes.reshape(3, count, -1)
        curved = (changes.transpose(1, 0, 2) @ hessians).transpose(1, 0, 2)
        gradient, coupling, *_ = gathered = self._gathered(np.concatenate([gradients[None], curved]))
        move, *following = self._solved(hessians, -gathered.T).T
        slope = count + np.sum(gradients * changes[0])
        stiffness = max(np.sum(curved[0] * changes[0]) + coupling @ following[0], 0) + count
        stretch = max(-(slope + coupling @ move) / stiffness, min(math.log(SPACING_MIN / self.spacing), 0))
        moves[:, :-1] = following * stretch ** _POWERS[:, None]
        moves[0, :-1] += move
        return moves[:, self._numbers], stretch, float(-gradient @ moves[0, :-1] - slope * stretch) / count
