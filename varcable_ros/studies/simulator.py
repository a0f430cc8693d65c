"""A simulation that its user steps, reads and copies."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from varcable_ros.control.law import LawInput, RateDemand
from varcable_ros.errors import InputError, VarcableError
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.mission.path_program import timed_position
from varcable_ros.model.dynamics import MODEL
from varcable_ros.native.kernel import Kernel
from varcable_ros.native.snapshot import Copyable, copied
from varcable_ros.report.results import trace_columns
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.bare_plant import BarePlant, model_state_function
from varcable_ros.studies.length_steering import LengthSteering

ACTIONS = (None, "rates", "length")
_ROW = Layout(truth=TRUTH.size, reference="xyz", length_desired=1, phase=1, mode=1)


@cache
def _columns() -> tuple[list[str], Array]:
    """Those of trace.csv, and their places in _ROW: the trace of a flight whose numbers are those places."""
    places = np.arange(_ROW.size)[None]
    row = SimpleNamespace(**{name: places[:, index] for name, index in _ROW.index.items()})
    body = SimpleNamespace(**{name: places[:, index] for name, index in TRUTH.index.items()})
    track: Any = SimpleNamespace(**vars(row), t=body.t, body=body, control=row, is_truth=True)
    columns = trace_columns(track)
    return list(columns), np.concatenate(list(columns.values()))


class ClosedLoop:
    """The flight code on the plant, from the moment at which it engages. The arrays are views that stay current."""

    def __init__(self, settings: Settings, steers_length: bool) -> None:
        if steers_length and not (settings.winch.turns and settings.reference.kind in ("formula", "csv", "waypoints")):
            raise InputError("to steer the length takes a winch and a path. Try the scenario `field`.")
        self._simulation = simulation = Simulation(
            changed(settings, {"cable.length": "generator"}) if steers_length else settings
        )
        self.truth, self.report = np.zeros(TRUTH.size), np.zeros(REPORT.size)
        self.setpoint, self.outcome = self.report[REPORT.setpoint].reshape(ORDERS, 4), ""
        self._path = timed_position(settings)  # while the payload is joining it
        simulation.listen([Topic.TRUTH, Topic.REPORT, Topic.OUTCOME], self._hear)
        if steers_length:
            del simulation.components["generator"]
        while not (self.report[REPORT.phase] == Phase.FLYING or self.truth[TRUTH.running]):
            simulation.tick()
            if self.over:
                raise VarcableError(self.outcome)
        self.steering = LengthSteering(settings, self.setpoint.item(0, 3)) if steers_length else None

    def _hear(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.OUTCOME:
            self.outcome = message.content["reason"]
        else:
            (self.truth if topic == Topic.TRUTH else self.report)[:] = message.values

    @property
    def over(self) -> bool:
        return self._simulation.referee.over

    @property
    def model(self) -> Array:
        e = ESTIMATES.split(np.concatenate([np.atleast_1d(self.report[REPORT.index[n]]) for n in ESTIMATES.entries]))
        inertia = np.multiply(self._simulation.settings.vehicle.inertia, e.inertia_scale)
        return MODEL.pack(m_Q=e.vehicle_mass, m_L=e.payload_mass, J=inertia, d_L=e.payload_force, d_Q=e.vehicle_force)

    def _asked(self) -> Array:
        """As in trace.csv: the user's own path in place of the smooth join to it."""
        if self._path is not None and self.report[REPORT.phase] == Phase.FLYING:
            asked: Array = self._path.sample(np.array([self.truth[TRUTH.reference_time]]))[0, 0]
            if math.dist(asked, self.setpoint[0, :3]) > 1e-3:
                return asked
            self._path = None
        return self.setpoint[0, :3]

    def row(self) -> Array:
        phase, mode = self.report[REPORT.phase], self.report[REPORT.mode]
        reference = self._asked() if phase in IN_CONTROL and mode == Mode.PAYLOAD else [math.nan] * 3
        return np.concatenate([self.truth, reference, (self.setpoint[0, 3], phase, mode)])

    def step(self) -> None:
        if self.steering is not None:
            self._simulation.send(Topic.PLAN, self.steering.plan(self._simulation.now))
        self._simulation.tick()
        if self._path is not None and self._simulation.now % 100_000_000 == 0:  # so that the join's end is seen
            self._asked()


class Simulator(Copyable):
    """`action` is what `step` takes: nothing, a RateDemand for the bare plant ("rates"), or a length ("length")."""

    def __init__(
        self,
        scenario: str | Path,
        changes: Mapping[str, Any] | None = None,
        *,
        configs: Sequence[str | Path] = (),
        action: str | None = None,
    ) -> None:
        if action not in ACTIONS:
            raise InputError(f"`action` is {action!r}, but takes one of {', '.join(map(repr, ACTIONS))}.")
        settings = load_settings(scenario, configs, changes)
        self._flight = BarePlant(settings) if action == "rates" else ClosedLoop(settings, action == "length")
        self._view = Kernel(model_state_function(), truth=self._flight.truth)

    def step(self, action: Any = None) -> None:
        """By 10 ms."""
        flight = self._flight
        if isinstance(flight, BarePlant):
            flight.demand[:] = _checked_demand(action)
        elif action is not None:
            if flight.steering is None or not isinstance(action, int | float | np.number) or not math.isfinite(action):
                raise InputError('`step` takes a finite length, and only from a Simulator with action="length".')
            flight.steering.wanted = float(action)
        flight.step()

    @property
    def over(self) -> bool:
        """`duration` has passed, or the flight has ended as `varcable sim` would end it."""
        return self._flight.over

    @property
    def state(self) -> dict[str, float]:
        """The columns of trace.csv. Thrust, torque, tension and current are means over the last step."""
        flight, (names, places) = self._flight, _columns()
        if isinstance(flight, BarePlant):
            row = np.concatenate([flight.truth, flight.setpoint[0], (Phase.FLYING, Mode.PAYLOAD)])
            row[TRUTH.t], row[TRUTH.armed], row[TRUTH.offboard] = flight.t, 1, 1
        else:
            row = flight.row()
        return dict(zip(names, row[places].tolist(), strict=True))

    @property
    def situation(self) -> LawInput:
        """What a law in Python would be given, but with the true state."""
        self._view.run()
        return LawInput(self._view.state.copy(), self._flight.setpoint.copy(), self._flight.model.copy())

    def copy(self) -> "Simulator":
        """It goes on to the same bits, and shares nothing with this one."""
        return copied(self)


def _checked_demand(action: Any) -> list[float]:
    try:
        roll, pitch, yaw = action.rates
        numbers = [float(number) for number in (action.thrust, roll, pitch, yaw, action.tension)]
    except (AttributeError, TypeError, ValueError):
        numbers = [math.nan]
    if not math.isfinite(sum(numbers)):
        raise InputError(f"the bare plant takes a {RateDemand.__name__}(thrust, rates, tension) of finite numbers.")
    return numbers
