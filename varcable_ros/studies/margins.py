"""Gain and delay margins of the adaptive law, from the flight code and the plant themselves, linearised in hover.

The loop is opened at the pitch command, torque or rate. The estimator is taken to be exact but for the gyro's lag, and
the lags, the payload's drop and a box's or cable's ringing to have been learnt.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from varcable_ros.control import adaptation, adaptive_law, ringing, swing_filter
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.step import ControlStep
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import ROTORS, matrix, rotor_parameters
from varcable_ros.settings.plant import Plant
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.machine import box_shape
from varcable_ros.simulation.mechanics import BODY, INPUT
from varcable_ros.simulation.true_state import true_state
from varcable_ros.simulation.world import World

LENGTHS = (0.5, 1.0, 2.0, 5.0, 10.0, 25.0)  # m
PAYLOADS: dict[str, dict[str, Any]] = {
    "point": {},
    "flat parcel": {"plant.payload_size": [0.4, 0.4, 0.1]},
    "tall box": {"plant.payload_size": [0.2, 0.2, 0.6]},
    "heavy cable": {"plant.cable_density": 0.0025},  # per kilogram of payload
}
GAIN_RANGE = 12.0  # dB, as far as the search goes
DELAY_RANGE = 0.15  # s, likewise

_KEPT = (
    "actuator_lag",
    "command_delay",
    "rate_loop",
    "odometry",
)  # of the scenario's plant; the rest is learnt or only disturbs
_SETTLING_STEPS = 250
_NUDGE = 1e-6
_GROWTH_MIN = 1e-3  # 1/s; anything slower is rounding
_SEARCH_STEPS = 5


@dataclass(frozen=True)
class Margins:
    """All are 0 for a loop that is unstable as it is."""

    less_gain: float  # dB
    more_gain: float  # dB
    delay: float  # s, beyond what has been learnt
    decay: float  # 1/s, of the slowest motion


def _latency(settings: Settings) -> float:
    return settings.plant.command_delay + settings.plant.odometry.gyro_lag


def _drop(settings: Settings) -> float:
    cable_share = settings.plant.cable_density * settings.initial.cable_length / settings.payload.mass
    return box_shape(settings.plant)[0] - settings.initial.cable_length * cable_share / 6


def _hovering(settings: Settings, length: float, payload: dict[str, Any]) -> Settings:
    plant = Plant(**{name: getattr(settings.plant, name) for name in _KEPT})
    changes = {
        "vehicle.anchor": [0.0, 0.0, settings.vehicle.anchor[2]],
        "vehicle.actuator_lag": min(plant.actuator_lag + _latency(settings), 0.15),
        "winch.friction": 0.0,
        "initial.state": "hovering",
        "initial.heading": 0.0,
        "initial.hooked": True,
        "initial.cable_length": length,
    }
    if "plant.cable_density" in payload:
        payload = {"plant.cable_density": min(payload["plant.cable_density"] * settings.payload.mass, 0.2)}
    bare = changed(settings.model_copy(update={"plant": plant}), payload)
    for key, value in changes.items():  # past the checks, since a length may be beyond this winch's range
        section, name = key.split(".")
        bare = bare.model_copy(update={section: getattr(bare, section).model_copy(update={name: value})})
    return bare


def _rate_lag(settings: Settings) -> float:
    """What PX4's rate loop delays a slow pitch setpoint by."""
    rotors, gains = ROTORS.split(rotor_parameters(settings)), settings.plant.rate_loop
    torque = abs(float((matrix(rotors.effect).T @ matrix(rotors.mix))[2, 2])) * rotors.force_max
    return float((settings.vehicle.inertia[1] / torque + gains.d[1]) / gains.p[1] + _latency(settings))


def _presence(settings: Settings) -> Array:
    """Full for the two tones next to each frequency at which this payload and cable ring."""
    length, (height, gyration) = settings.initial.cable_length, box_shape(settings.plant)
    frequencies = [math.sqrt(GRAVITY * height / gyration[1] * (1 + height / length))] * bool(height)
    if density := settings.plant.cable_density:
        frequencies += [n * math.pi / length * math.sqrt(settings.payload.mass * GRAVITY / density) for n in (1, 2)]
    tones = ringing.FREQUENCIES.full()
    return np.asarray((np.abs(np.log(np.divide(frequencies, tones))) < math.log(tones[1, 0] / tones[0, 0])).any(axis=1))


def _entries(layout: Layout, *names: str) -> list[int]:
    return [layout.names.index(name) for name in names]


class _Loop:
    """One control step and the plant's answer to it, as a function of their memory in the pitch plane."""

    def __init__(self, settings: Settings, gust_power: float) -> None:
        self._settings, self._rates = settings, settings.px4.setpoint == "rates"
        self._random = np.random.default_rng(0)
        self._world, self._control = world, control = World(settings, self._random), ControlStep(settings)
        body, learning, swing = world.machine.body, control.adaptation.kernel, control.swing.kernel
        self._gyro, self._gyro_share = np.zeros(1), PERIOD / (PERIOD + settings.plant.odometry.gyro_lag)
        world.arm(True)
        self._sense()
        control.setpoint[0] = *body[BODY.end_position], settings.initial.cable_length
        self._pull = float(body[BODY.pull])
        control.start(Mode.PAYLOAD, self._pull)
        mean = control.adaptation.belief.mean
        mean[adaptation.MEAN.rate_lag] = control.estimates[ESTIMATES.rate_lag] = _rate_lag(settings)
        presence = _presence(settings)
        for _ in range(_SETTLING_STEPS):  # the covariances settle, while the machine is held still
            control.run(PERIOD, self._pull)
            control.sent[0] = (settings.vehicle.mass * GRAVITY + self._pull) / control.estimates[ESTIMATES.thrust_scale]
            learning.alertness[adaptation.ALERTNESS.gustiness] = 0
            swing.memory[swing_filter.MEMORY.lack][-1] = _drop(settings)
            swing.memory[swing_filter.MEMORY.presence], swing.memory[swing_filter.MEMORY.gust_power] = (
                presence,
                gust_power,
            )
        plane = ["position_x", "velocity_x", "attitude_y", "body_rate_y", "end_position_x", "end_velocity_x"]
        plane += ["cargo_attitude_y", "cargo_rate_y"] * any(settings.plant.payload_size)
        plane += [f"{name}_{n}" for name in ("sag", "sag_rate") for n in (0, 3, 6)] * bool(settings.plant.cable_density)
        plane += [f"rotor_force_{n}" for n in range(len(settings.vehicle.rotors))]
        plane += ["rate_integral_y", "filtered_rate_y", "filtered_rate_change_y"] * self._rates
        learnt = ["vehicle_velocity_x", "body_rate_y", "vehicle_force_x", *["imbalance_y"] * (not self._rates)]
        seen = "vehicle_position_x", "attitude_y", "body_rate_y", "direction_x"
        heard = np.r_[np.ones(swing_filter.AXIS.tone.start), presence, presence]
        parts = [
            (body, _entries(BODY, *plane)),
            (control.sent, [2]),
            (self._gyro, [0]),
            (mean, _entries(adaptation.MEAN, *learnt)),
            (learning.pipeline, _entries(adaptation.PIPELINE, "midway_2", "delivered_2")),
            (learning.previous_state, _entries(STATE, *seen)),
            (swing.previous_state, _entries(STATE, *seen[:2])),
            (swing.memory, np.flatnonzero(heard).tolist()),
            (control.law.memory, _entries(adaptive_law.MEMORY, "wind_x")),
        ]
        self._cells = [(array, index) for array, indices in parts for index in indices]
        others = (
            learning.alertness,
            learning.swing,
            control.adaptation.belief.covariance,
            control.swing.belief.covariance,
        )
        self._hover = [(array, array.copy()) for array in (*(array for array, _ in parts), *others)]
        self._trim = world.machine.inputs.copy()
        self.size = len(self._cells)

    def _sense(self) -> None:
        body = self._world.machine.body
        body[BODY.cargo_position], body[BODY.cargo_velocity] = body[BODY.end_position], body[BODY.end_velocity]
        self._world.machine.advance(1e-12)
        self._control.state[:] = true_state(self._world.truth(), self._world, self._settings, self._random)
        rates = self._control.state[STATE.body_rate]
        rates[1] = self._gyro[0] = self._gyro[0] + self._gyro_share * (rates[1] - self._gyro[0])

    def step(self, offset: Array) -> Array:
        """From offsets of the memory and of the pitch command that arrives, to the next memory and the command sent."""
        for array, hover in self._hover:
            array[:] = hover
        for (array, index), value in zip(self._cells, offset, strict=False):
            array[index] += value
        self._sense()
        command = self._control.run(PERIOD, self._pull)
        self._world.set_setpoint(self._rates, (self._trim[INPUT.setpoint.start], 0.0, offset[-1], 0.0))
        self._world.advance(PERIOD)
        sent = command[COMMAND.rates_frd if self._rates else COMMAND.torque_frd][1]
        return np.array([*(array[index] for array, index in self._cells), sent])


def _slowest_decay(loop: Array, gain: float, delay: float) -> float:
    """`loop` is the Jacobian of `_Loop.step`. A delay between two steps takes some of each."""
    size, (steps, share) = len(loop) - 1, divmod(delay / PERIOD, 1)
    taps = int(steps) + 1
    commands = np.vstack([np.r_[loop[-1, :-1], np.zeros(taps)], np.eye(taps, size + taps, size)])
    arriving = gain * ((1 - share) * commands[-2] + share * commands[-1])
    moved = np.hstack([loop[:-1, :-1], np.zeros((size, taps))]) + np.outer(loop[:-1, -1], arriving)
    return float(-np.log(np.abs(np.linalg.eigvals(np.vstack([moved, commands[:-1]]))).max()) / PERIOD)


def _reach(is_stable: Callable[[float], bool], limit: float) -> float:
    """How far from 0 towards `limit` the loop stays stable."""
    stable = 0.0
    for unstable in np.linspace(0, limit, 7)[1:]:  # in order, as stability can return further out
        if not is_stable(unstable):
            for _ in range(_SEARCH_STEPS):
                middle = (stable + unstable) / 2
                stable, unstable = (middle, unstable) if is_stable(middle) else (stable, middle)
            break
        stable = unstable
    return float(stable)


def margins(settings: Settings, length: float, payload: str = "point", gusts: float = swing_filter.BREEZE) -> Margins:
    """`payload` names one of PAYLOADS. `gusts` is the RMS rate of the wind's acceleration, as learnt."""
    hovering = _hovering(settings, length, PAYLOADS[payload])
    loop, delay = _Loop(hovering, gusts**2), settings.plant.command_delay
    nudges = _NUDGE * np.eye(loop.size + 1)
    jacobian = np.transpose([loop.step(nudge) - loop.step(-nudge) for nudge in nudges]) / (2 * _NUDGE)

    def is_stable(decibels: float, extra_delay: float = 0.0) -> bool:
        return _slowest_decay(jacobian, 10 ** (decibels / 20), delay + extra_delay) > -_GROWTH_MIN

    decay = _slowest_decay(jacobian, 1.0, delay)
    if not is_stable(0.0):
        return Margins(0.0, 0.0, 0.0, decay)
    return Margins(
        _reach(lambda decibels: is_stable(-decibels), GAIN_RANGE),
        _reach(is_stable, GAIN_RANGE),
        _reach(lambda extra_delay: is_stable(0.0, extra_delay), DELAY_RANGE),
        decay,
    )


def margin_table(settings: Settings) -> list[dict[str, Any]]:
    return [
        {"length": length, "payload": payload, **vars(margins(settings, length, payload))}
        for payload in PAYLOADS
        for length in LENGTHS
    ]


def margin_rows(table: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """For people: a row for each length, and a column for each payload."""

    def cell(row: Mapping[str, Any]) -> str:
        stable = row["decay"] > -_GROWTH_MIN
        return (
            f"−{row['less_gain']:.1f}/+{row['more_gain']:.1f} dB, {1000 * row['delay']:.0f} ms"
            if stable
            else "unstable"
        )

    cells = {(row["length"], row["payload"]): cell(row) for row in table}
    return [
        ["Gain and delay margins", *PAYLOADS],
        *([f"{length:g} m", *(cells[length, payload] for payload in PAYLOADS)] for length in LENGTHS),
    ]
