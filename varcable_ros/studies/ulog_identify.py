"""Thrust, lag, the payload's mass and the cable's length from a ULog. docs/ulog.md has the method."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import interpolate, ndimage

from varcable_ros.bags.ulog import Samples, Ulog
from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.identify import MEASURE_BY_HAND, UNITS, fit_actuators
from varcable_ros.studies.pendulum_fit import Motion, Pendulum, fit_pendulum
from varcable_ros.studies.signals import Held, Signals, as_wrench

_USED_MIN, _USED_MAX = 10.0, 180.0  # s
_AVERAGING, _SETTLING, _SWINGING = 50, 100, 400  # samples
_LIGHTER = 0.93  # of the usual thrust for a given acceleration, below which the payload is not all borne
_GAP = 0.3  # s between two samples
_TILT_MAX = 1.0  # rad
_DOUBT_MAX = 0.2  # of a figure, beyond which it is not given
_SWINGS_MIN = 5
_LAG_DOUBT_MAX = 0.015  # s
_THRUST_DOUBT = 0.04  # of the total weight, between hovering near the ground and carrying
_ALONE_MIN = 0.5  # s
_QUIET = (
    "the swing is too faint or too brief: fly a minute of brisk starts and stops with the payload clear of the ground"
)


def _longest(kept: Array) -> slice:
    runs = ndimage.find_objects(ndimage.label(kept)[0])
    return max((run[0] for run in runs), key=lambda run: run.stop - run.start, default=slice(0, 0))


def _means(samples: Samples, edges: Array) -> Array:
    """A sample of PX4's IMU is the mean since the one before."""
    return Held(np.r_[samples.t[0] - PERIOD, samples.t[:-1]], samples.values).means(edges).T


class _Flight:
    """On an even grid, from the first take-off on."""

    def __init__(self, log: Ulog, settings: Settings) -> None:
        streams = force, attitude, setpoint = log.specific_force, log.attitude, log.setpoint
        first, last = max(s.t[0] for s in streams), min(s.t[-1] for s in streams)
        self.too_short = InputError(
            f"{log.path}: it holds under {_USED_MIN:g} s of unbroken flight with the payload in the air"
            + (", and is cut off" if not log.landed.values[-1, 0] else "")
            + ". Give the log of a longer flight."
        )
        if last - first < _USED_MIN or min(len(s.t) for s in streams) < 10 * _USED_MIN:
            raise self.too_short
        self.edges = np.arange(first, last, PERIOD)
        t = self.edges[1:] - PERIOD / 2
        turned = interpolate.CubicSpline(attitude.t, attitude.values)(t).T
        self.motion = Motion(
            _means(force, self.edges), turned / np.maximum(np.linalg.norm(turned, axis=0), 1e-6), log.motion.at(t).T[3:]
        )
        self.wrench = as_wrench(setpoint.at(t), settings)
        self.flies = (log.landed.held_at(t)[:, 0] == 0) & (np.hypot(*turned[1:3]) < np.sin(_TILT_MAX / 2))
        for stream in streams:
            after = np.searchsorted(stream.t, t).clip(1, len(stream.t) - 1)
            self.flies &= stream.t[after] - stream.t[after - 1] < _GAP
        thrust, felt = (ndimage.uniform_filter1d(v, _AVERAGING) for v in (self.wrench[:, 0], self.motion[0][2]))
        self.heft = thrust / np.maximum(felt, GRAVITY / 4)  # the mass that rotors as told would be moving

    def carrying(self) -> slice:
        if self.flies.sum() * PERIOD < _USED_MIN:
            raise self.too_short
        heft = ndimage.median_filter(self.heft, _SWINGING, mode="nearest")
        run = _longest(self.flies & (heft > _LIGHTER * np.median(heft[self.flies])))
        start = run.start + _SETTLING
        stop = min(run.stop - _SETTLING // 2, start + round(_USED_MAX / PERIOD))
        if (stop - start) * PERIOD < _USED_MIN:
            raise self.too_short
        return slice(start, stop)

    def weighed(self, carrying: slice) -> tuple[float, float] | None:
        """The mass ratio and its deviation, if the vehicle climbed alone before the cable came taut."""
        loaded = np.median(self.heft[carrying][: 10 * _SETTLING])
        alone = self.flies & (self.motion.velocity[2] > 0.15) & (self.heft < _LIGHTER * loaded)
        alone[carrying.start :] = alone[: max(carrying.start - 30 * _SETTLING, 0)] = False
        steady = np.abs(np.gradient(self.heft, PERIOD)) < 0.1 * self.heft
        hefts = self.heft[_longest(alone & steady)]
        if len(hefts) * PERIOD < _ALONE_MIN:
            return None
        ratio = float(loaded / np.median(hefts))
        return ratio - 1, _THRUST_DOUBT * ratio


def _lags(log: Ulog, flight: _Flight, part: slice, pendulum: Pendulum, settings: Settings) -> Any:
    edges = flight.edges[part.start : part.stop + 1]
    rates, size = _means(log.body_rate, edges), np.linalg.norm(pendulum.force, axis=0)
    lift = -pendulum.force[2] / pendulum.mass_ratio - GRAVITY
    signals = Signals(
        edges,
        SimpleNamespace(body_rate=rates, attitude=flight.motion.attitude[:, part], direction=pendulum.force / size),
        SimpleNamespace(body_rate=np.gradient(rates, PERIOD, axis=1), payload_velocity=[0, 0, lift]),
        np.ones(len(size), bool),
        Held(edges[:-1], flight.wrench[part]),
        Held(np.zeros(0), np.zeros(0)),
        True,
    )
    return fit_actuators(signals, settings)


def identify_ulog(log: Ulog, settings: Settings) -> dict[str, Any]:
    """As `identify` gives it, with `cable_length`."""
    flight, mass = _Flight(log, settings), settings.vehicle.mass
    part = flight.carrying()
    motion = Motion(*(values[:, part] for values in flight.motion))
    pendulum = fit_pendulum(motion, settings.vehicle.anchor, flight.weighed(part))
    lags = _lags(log, flight, part, pendulum, settings)
    pulled = np.array(frames.rotate(frames.inverse(motion.attitude), pendulum.force))[2]
    scale = float(mass * np.mean(motion.specific_force[2] - pulled) / np.mean(flight.wrench[part, 0]))
    values = lags.values | {"payload_mass": mass * pendulum.mass_ratio, "cable_length": pendulum.length}
    deviations = lags.deviations | {
        "payload_mass": mass * pendulum.ratio_deviation,
        "cable_length": pendulum.length_deviation,
        "thrust_scale": scale * pendulum.ratio_deviation / (1 + pendulum.mass_ratio),
    }
    values["thrust_scale"] = scale
    period = 2 * np.pi * np.sqrt(pendulum.length / (GRAVITY * (1 + pendulum.mass_ratio)))
    swings = (part.stop - part.start) * PERIOD / period
    unexcited = dict.fromkeys(("winch_friction", "winch_inertia"), "a ULog holds nothing of a winch")
    for name in ("payload_mass", "cable_length"):
        if swings < _SWINGS_MIN or not deviations[name] < _DOUBT_MAX * values[name]:
            unexcited[name] = _QUIET
    if "payload_mass" in unexcited:
        unexcited["thrust_scale"] = "it follows from the payload's mass"
    for name in ("rotor_lag", "command_delay"):
        if not deviations[name] < _LAG_DOUBT_MAX:
            unexcited[name] = "the torque varied too little; fly with brisker sticks"
    names = [name for name in UNITS if name in values or name in unexcited]
    return {
        **{name: None if name in unexcited else float(values[name]) for name in names},
        "uncertainty": {name: None if name in unexcited else float(deviations[name]) for name in names},
        "not_excited": unexcited,
        "measure_by_hand": [
            f"vehicle.mass: mass and thrust are in proportion to the {mass:g} kg that were given",
            MEASURE_BY_HAND[1],
        ],
        "seconds_used": float((part.stop - part.start) * PERIOD),
    }
