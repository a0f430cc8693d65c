"""A recorded flight's sensors and commands on one even time grid, for identification."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.bags.recording import Recording
from varcable_ros.errors import InputError
from varcable_ros.estimation.cable.gap import recorded_taut
from varcable_ros.flight.bus import Bus
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import PERIOD, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.rotors import ROTORS, rotor_parameters, wrench_from_setpoint
from varcable_ros.report.flight_log import Series
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.player import Player
from varcable_ros.studies.replay import replayed_components

_AIRBORNE = 0.1  # m between payload and ground
_GYRO_SHARE_MIN = 0.8  # of the steps that bring a new sample; a slower gyro lags more than the filter
_USABLE_MIN = 5.0  # s
_USED_MAX = 180.0  # s from the first setpoint; battery sag would blur a longer stretch


@dataclass(frozen=True)
class Held:
    """A command that stays until the next one."""

    t: Array
    values: Array

    def means(self, edges: Array) -> Array:
        """Over each interval between two edges."""
        times = np.concatenate([[min(self.t[0], edges[0]) - 1], self.t, [max(self.t[-1], edges[-1]) + 1]])
        areas = np.cumsum(np.vstack([self.values[:1], self.values]) * np.diff(times)[:, None], axis=0)
        integral = np.column_stack([np.interp(edges, times, [0, *area]) for area in areas.T])
        return np.asarray(np.diff(integral, axis=0) / np.diff(edges)[:, None])


@dataclass(frozen=True)
class Signals:
    """`state` and `rate` hold STATE's entries and their slopes, at the middle of each interval."""

    edges: Array
    state: SimpleNamespace
    rate: SimpleNamespace
    usable: Array  # the controller was flying a hanging payload, on fresh sensors
    wrench: Held  # as the rotors we were told about would give it
    winch: Held  # its commands, in the driver's units
    has_torque: bool


def _with_raw_gyro(states: Series, gyro: Series) -> Array:
    """PX4 filters the odometry's body rate, and that filter's lag would pass for the rotors'."""
    values, stamps = states.values.copy(), gyro.stamps
    newest = np.maximum(np.searchsorted(stamps, states.stamps, "right") - 1, 0)
    if len(gyro) and np.mean(stamps[newest] == states.stamps) > _GYRO_SHARE_MIN:
        values[:, STATE.body_rate] = gyro.values[newest]
    return values


def as_wrench(setpoints: Array, settings: Settings) -> Array:
    """Rows of PX4's thrust and torque, as the rotors that we were told about would give them."""
    setpoint = ca.SX.sym("setpoint", 4)
    wrench = wrench_from_setpoint(setpoint, ROTORS.split(rotor_parameters(settings)))
    return np.asarray(ca.Function("wrench", [setpoint], [wrench])(setpoints.T).full().T)


def read_signals(recording: Recording) -> Signals:
    settings = recording.settings
    has_torque = Topic.TORQUE in recording.names or Topic.RATES not in recording.names
    recording.require(*([Topic.THRUST, Topic.TORQUE] if has_torque else []))
    states, setpoints, commands = Series(STATE), Series(Layout(setpoint=4)), Series(Layout(command=1))
    gyro, thrust = Series(Layout(body_rate="xyz")), [0.0]

    def keep(topic: str, message: Any, time: int) -> None:
        if topic == Topic.STATE and len(setpoints):
            states.append(message.stamp, message.values)
        elif topic == Topic.IMU and np.isfinite(message.gyro_rad).all():
            gyro.append(time, np.array(frames.swap_flu_frd(message.gyro_rad), float))
        elif topic == Topic.THRUST:
            thrust[0] = -message.xyz[2]
        elif topic == Topic.TORQUE:
            setpoints.append(time, np.array([*thrust, *message.xyz], float))
        elif topic == Topic.RATES:
            setpoints.append(time, np.array([-message.thrust_body[2], 0, 0, 0], float))
        elif topic == Topic.WINCH_COMMAND:
            commands.append(time, np.array([message.value], float))

    bus = Bus(settings, replayed_components(settings, has_reference=True)[:1])
    bus.listen([Topic.STATE, Topic.IMU], keep)
    Player(recording, bus.send, keep, (Topic.THRUST, Topic.TORQUE, Topic.RATES)).play(
        bus, lambda: len(states) * PERIOD > _USED_MAX
    )
    too_little = InputError(
        f"{recording.path}: it holds under {_USABLE_MIN:g} s in which the controller flew a hanging payload. "
        "Record a longer flight."
    )
    if min(len(states), len(setpoints)) < 2 or (len(commands) < 2 and settings.winch.turns):
        raise too_little

    origin = setpoints.stamps[0]
    t, command_times = (states.stamps - origin) / SECOND, (setpoints.stamps - origin) / SECOND
    edges = np.arange(0, command_times[-1], PERIOD)
    rows = np.array([np.interp(edges, t, column) for column in _with_raw_gyro(states, gyro).T])
    state, rate = (STATE.split(part) for part in ((rows[:, 1:] + rows[:, :-1]) / 2, np.diff(rows) / PERIOD))
    middle = edges[1:] - PERIOD / 2
    usable = (
        (middle - command_times[np.searchsorted(command_times, middle) - 1] < 0.05)
        & (np.maximum(state.odometry_age, state.position_age) < 0.1)
        & (np.interp(middle, t, recorded_taut(states.values)) == 1)
        & (np.abs(state.payload_position[2] - settings.mission.ground_height) > _AIRBORNE)
    )
    if usable.sum() * PERIOD < _USABLE_MIN:
        raise too_little
    wrench = Held(command_times, as_wrench(setpoints.values, settings))
    return Signals(
        edges, state, rate, usable, wrench, Held((commands.stamps - origin) / SECOND, commands.values), has_torque
    )
