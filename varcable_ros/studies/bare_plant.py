"""The plant with no flight code: PX4's rate loop, the winch's drive, and a path to measure it against."""

from collections import deque

import casadi as ca
import numpy as np

from varcable_ros.control.closed_loop import model_state
from varcable_ros.errors import InputError
from varcable_ros.guest.policy import ACTION
from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.truth import TRUTH
from varcable_ros.mission.path_program import timed_position
from varcable_ros.model.dynamics import MODEL
from varcable_ros.model.rotors import BODY_RATE_MAX, ROTORS, rotor_parameters, setpoint_from_wrench
from varcable_ros.model.symbolic import clip, join, symbols
from varcable_ros.native.kernel import Kernel, compiled, function
from varcable_ros.paths.blend import advance, gentle_blend
from varcable_ros.paths.formula import FormulaPath
from varcable_ros.paths.limits import join_bounds
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.mechanics import INPUT, PHYSICS
from varcable_ros.simulation.world import World

_RETURN_RATE = 2.0  # 1/s, of a drum that is told a speed
_CHUNK, _STRIDE = 500, 5  # steps of the path that are made at once, and from each of its samples
_BETWEEN = np.array([advance(np.eye(ORDERS), step * PERIOD) for step in range(_STRIDE)])


@compiled
def model_state_function() -> ca.Function:
    truth, t = symbols(TRUTH, "truth")
    state = join(STATE, **{name: getattr(t, name) for name in STATE.entries if name in TRUTH.entries})
    return function("true_model_state", {"truth": truth}, {"state": model_state(state)})


@compiled
def _setpoint_function() -> ca.Function:
    (demand, d), (rotor_vector, rotors) = symbols(ACTION, "demand"), symbols(ROTORS, "rotors")
    inputs, u = symbols(INPUT, "inputs")
    thrust = setpoint_from_wrench(ca.vertcat(ca.fmax(d.thrust, 0) / u.thrust_scale, 0, 0, 0), rotors)[0]
    setpoint = ca.vertcat(clip(thrust, 0, 1), clip(d.rates, -BODY_RATE_MAX, BODY_RATE_MAX) * ca.DM([1, -1, -1]))
    return function("rates_setpoint", {"demand": demand, "rotors": rotor_vector, "inputs": inputs}, {"sent": setpoint})


class _Path:
    """The setpoint of each step, joined smoothly from rest as the flight code would."""

    def __init__(self, settings: Settings, start: Array) -> None:
        if (position := timed_position(settings)) is None or settings.initial.state == "landed":
            raise InputError(
                "the bare plant needs a start in the air and a path in time: `reference.x`, `.y` and `.z`, or a CSV "
                "table. Try the scenario `field`."
            )
        length = settings.cable.length if settings.cable.is_formula else str(settings.initial.cable_length)
        self._curves = position, FormulaPath({"cable.length": length})
        offset = -self._asked(np.zeros(1))[0]
        offset[0] += start
        self._blend = gentle_blend(offset * (settings.reference.start != "step"), join_bounds(settings, start[3]))
        self._first, self._rows = 0, np.zeros(0)

    def _asked(self, times: Array) -> Array:
        return np.concatenate([curve.sample(times) for curve in self._curves], axis=2)

    def at(self, step: int) -> Array:
        if step - self._first >= len(self._rows):
            times = (step + np.arange(_CHUNK)) * PERIOD
            asked = (_BETWEEN @ self._asked(times[::_STRIDE])[:, None]).reshape(_CHUNK, ORDERS, 4)
            self._first, self._rows = step, asked + self._blend.sample(times)
        row: Array = self._rows[step - self._first]
        return row


class BarePlant:
    """Write `demand`, an ACTION in SI units, and call `step`. The other arrays are views that stay current.

    What the flight code would learn is simply given: the true masses, thrust scale and mean wind.
    """

    def __init__(self, settings: Settings) -> None:
        weather = np.random.default_rng(np.random.SeedSequence(settings.seed).spawn(1)[0])
        self._winch, self._faults, self._world = settings.winch, settings.faults, World(settings, weather)
        self._world.arm(True)
        machine, plant = self._world.machine, settings.plant
        self.truth: Array = machine.truth
        self._sending = Kernel(_setpoint_function(), inputs=machine.inputs, rotors=rotor_parameters(settings))
        self.demand: Array = self._sending.demand
        p = PHYSICS.split(machine.physics)
        self.model = MODEL.pack(
            m_Q=p.vehicle_mass,
            m_L=p.payload_mass,
            J=p.inertia,
            d_L=machine.inputs[INPUT.payload_force],
            d_Q=plant.vehicle_wind_force,
        )
        self._path = _Path(settings, np.array([*self.truth[TRUTH.payload_position], self.truth[TRUTH.length]]))
        self.setpoint, self.steps = np.zeros((ORDERS, 4)), 0
        self.setpoint[:] = self._path.at(0)
        self._delay, self._last_step = round(plant.command_delay / PERIOD), round(settings.duration / PERIOD)
        self._under_way: deque[tuple[list[float], float]] = deque()
        self._first_length = self.setpoint.item(0, 3)
        self._stretch = self._first_length - self.truth.item(TRUTH.drum_length)

    @property
    def t(self) -> float:
        return self.steps * PERIOD

    @property
    def over(self) -> bool:
        return self.steps >= self._last_step

    def _winch_command(self) -> float:
        """A drive that sets the length follows the path's, as it does in flight."""
        winch = self._winch
        if not winch.sets_length:
            return self.demand.item(ACTION.tension) / winch.pull_per_ampere * winch.command_scale
        length, rate = self.setpoint[:2, 3].tolist()
        if winch.takes == "position":
            return (length - self._first_length) * winch.command_per_metre
        error = length - self._stretch - self.truth.item(TRUTH.drum_length)
        return float(rate + _RETURN_RATE * error) * winch.command_per_metre

    def step(self) -> None:
        world = self._world
        self.steps += 1
        t = self.steps * PERIOD
        world.begin_step(t, [fault.kind for fault in self._faults if fault.active(t)] if self._faults else ())
        self._sending.run()
        self._under_way.append((self._sending.sent.tolist(), self._winch_command()))
        if len(self._under_way) > self._delay:
            setpoint, command = self._under_way.popleft()
            world.set_setpoint(True, setpoint)
            world.drive.take(command)
        world.advance(PERIOD)
        self.setpoint[:] = self._path.at(self.steps)
