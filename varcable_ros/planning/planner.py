"""One generator step: roll out, set parameters, solve, read out."""

import math
from collections.abc import Callable

import numpy as np

from varcable_ros.interfaces.cost import cost_numbers
from varcable_ros.layout import Array
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.native.acados import COMPLEMENTARITY, AcadosSolver, ProblemArrays
from varcable_ros.native.active_set import ActiveSet
from varcable_ros.native.kernel import Kernel, compile_function
from varcable_ros.planning.convex_form import chosen_form
from varcable_ros.planning.problem import Form, limit_parameters, weight_parameters
from varcable_ros.settings.schema import Settings

_INTERVAL_MIN_NS = 1_000_000
_BOUND_TOLERANCE = 1e-5


class Planner:
    """Knots lie on a grid that is fixed in time, and only the first interval shrinks.

    The last plan then meets the next problem's bounds at the very same instants, so it stays feasible.
    Its active bounds nearly always lead straight to the next optimum. Where they do not, acados solves the QP.
    """

    def __init__(
        self,
        settings: Settings,
        form: Callable[[int], Form] | None = None,
        always_acados: bool = False,
        complementarity: float = COMPLEMENTARITY,
    ) -> None:
        steps = settings.generator.steps
        chosen = form(steps) if form else chosen_form(settings)
        self._stages = stages = Kernel(compile_function(chosen.prepare, hot=True))
        arrays = ProblemArrays(*(getattr(stages, name) for name in ProblemArrays._fields))
        self._solver = AcadosSolver(chosen.problem, arrays, complementarity)
        self._active_set = self._first_guess = None
        if chosen.first_guess is not None:
            inputs = {name: getattr(stages, name) for name in chosen.prepare.name_in()}
            self._first_guess = Kernel(compile_function(chosen.first_guess), x=self._solver.x, **inputs)
        if chosen.riccati_stage is not None and not always_acados:
            self._active_set = ActiveSet(chosen.problem, chosen.riccati_stage, self._solver.x, self._solver.u, arrays)
        self.acados_solves = 0
        self._interval_ns = nanoseconds(settings.generator.horizon / steps)
        self._grid = np.arange(-1, steps + 1) * (self._interval_ns / SECOND)
        self._first_knot: int | None = None
        self._reference_times = self._midpoints = np.zeros(0)
        self.weights: Array = stages.weights
        self.weights[:] = weight_parameters(settings)
        stages.limits[:] = limit_parameters(settings)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Takes the settings of another package's cost."""
        if hasattr(self._stages, "cost_numbers"):
            self._stages.cost_numbers[:] = cost_numbers(settings)

    def start_time(self, earliest: int) -> int:
        """Skips ahead to the next knot rather than leave a vanishing first interval."""
        remaining = -earliest % self._interval_ns
        return earliest + remaining if remaining < _INTERVAL_MIN_NS else earliest

    def forget(self) -> None:
        self._first_knot = None

    def solve(
        self,
        stamp: int,
        state: Array,
        report: Array,
        reference: Trajectory,
        start: int,
        L_t: Array,
        iterations: int = 1,
    ) -> Trajectory | None:
        """The plan that begins with L_t at `start`, or None if acados fails.

        `state` and the controller's `report` are from `stamp`. One iteration solves the convex form exactly,
        unless an altitude term is at work; then each step refines the last.
        """
        stages, solver = self._stages, self._solver
        first_knot, into_interval = divmod(start, self._interval_ns)
        times = stages.times
        np.add(self._grid, (start - into_interval - stamp) / SECOND, times)
        times[0], times[1] = 0.0, (start - stamp) / SECOND
        along = times + (stamp - reference.stamp) / SECOND
        if reference.times is not self._reference_times:
            self._reference_times, self._midpoints = reference.times, (reference.times[:-1] + reference.times[1:]) / 2
        knots = self._midpoints.searchsorted(along)
        reference.values.take(knots, 0, stages.knots, "clip")
        np.subtract(along, reference.times[knots], stages.since_knots)
        stages.state[:], stages.report[:], stages.L_t[:] = state, report, L_t[:5]
        stages.run()

        if self._first_knot is None:
            solver.x[:], solver.u[:] = stages.start, 0
            if self._first_guess is not None:
                self._first_guess.run()
        elif first_knot > self._first_knot:
            solver.x[:-1], solver.u[:-1] = solver.x[1:], solver.u[1:]
            if self._active_set is not None:
                self._active_set.shift(min(first_knot - self._first_knot, len(times)))
        self._first_knot = first_knot
        for _ in range(iterations - 1):
            self._iterate()
        if (values := self._iterate()) is None:
            self.forget()
            return None
        return Trajectory(start, times[1:] - times[1], values)

    def _iterate(self) -> Array | None:
        stages, solver, active_set = self._stages, self._solver, self._active_set
        if active_set is not None and active_set.solve():
            return active_set.plan.copy()
        if not math.isfinite(stages.parameters.sum() + stages.start.sum()):  # it would stay in acados's multipliers
            return None
        self.acados_solves += 1
        status = solver.iterate()
        values = np.empty((len(solver.u), 6))
        values[:, :5], values[:, 5] = solver.x[:, -5:], solver.u
        # acados also reports success when the QP ran out of iterations, so the plan itself is checked.
        slack = np.minimum(values[1:, :5] - stages.lower[1:], stages.upper[1:] - values[1:, :5]).min()
        within = slack > -_BOUND_TOLERANCE and np.abs(solver.u).max() < stages.input_bounds[1] + 1e-3
        return values if status == 0 and within else None
