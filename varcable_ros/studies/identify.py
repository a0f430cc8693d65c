"""Physical parameters from a flight's sensors and commands. docs/bags.md has the method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage, optimize, signal

from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.report.metrics import rms
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.studies.signals import Signals

UNITS = {
    "payload_mass": "kg",
    "cable_length": "m",
    "thrust_scale": "",
    "winch_friction": "N",
    "winch_inertia": "kg m²",
    "rotor_lag": "s",
    "command_delay": "s",
    "winch_lag": "s",
}
MEASURE_BY_HAND = [
    "vehicle.mass: a heavier vehicle and stronger rotors fly alike, so thrust_scale is relative to the mass given",
    "a steady updraught on the payload, which cannot be told from its mass: fly in still air",
]
_FORCE_SCALE = (
    "winch.torque_constant and winch.drum_radius: they are the only force scale, so mass and friction are in "
    "proportion to them"
)

_BLOCKS = 6  # left out one at a time, for the uncertainty
_SLIDING = 0.02  # m/s
_SLIDING_TIME_MIN = 1.0  # s in each direction
_DRUM_ACCELERATION_MIN = 0.25  # m/s² RMS; below it the model's errors pass for inertia, up to three times the true one
_LIVELIER_DRUM = "the drum hardly accelerated; fly a `cable.length` such as 2 + 0.2*sin(2*t)"
_SWING_DOUBT = 0.02  # of the total mass, by which the estimator's filter colours what the swing shows
_SMOOTHING = 6  # samples


@dataclass(frozen=True)
class Fit:
    values: dict[str, float]
    deviations: dict[str, float]


def _jackknife(estimate: Callable[[Array], dict[str, float]], usable: Array) -> Fit:
    """Gusts make neighbouring samples err together, so the spread comes from leaving out whole stretches."""
    partial = []
    for block in np.array_split(np.flatnonzero(usable), _BLOCKS):
        kept = usable.copy()
        kept[block] = False
        partial.append(estimate(kept))
    values = estimate(usable)
    return Fit(values, {name: float(np.std([fit[name] for fit in partial]) * np.sqrt(_BLOCKS - 1)) for name in values})


def _lagged(values: Array, lag: float) -> Array:
    """Interval means of a first-order lag's response."""
    lag = max(lag, 1e-6)
    keep = np.exp(-PERIOD / lag)
    at_start = signal.lfilter([0, 1 - keep], [1, -keep], values - values[0], axis=0) + values[0]
    return np.asarray(values + (at_start - values) * (1 - keep) * lag / PERIOD)


def _smooth(values: Array, width: float = _SMOOTHING) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, width, axis=0))


def fit_actuators(s: Signals, settings: Settings) -> Fit:
    """Lag and delay that best turn commanded torque into measured angular acceleration."""

    def band(values: Array) -> Array:
        return _smooth(values, 1.5) - _smooth(values, 30)

    inertia = np.array(settings.vehicle.inertia)
    Omega = s.state.body_rate.T
    measured = band(inertia * s.rate.body_rate.T + np.cross(Omega, inertia * Omega))
    # The cable's torque is linear in these, wherever its anchor is.
    specific_tension = (s.rate.payload_velocity[2] + GRAVITY) / -s.state.direction[2]
    cable = band((np.array(frames.rotate(frames.inverse(s.state.attitude), s.state.direction)) * specific_tension).T)

    def estimate(kept: Array) -> dict[str, float]:
        def residuals(times: Array) -> Array:
            torque = band(_lagged(s.wrench.means(s.edges - times[1]), times[0])[:, 1:3])
            designs = [np.column_stack([torque[:, axis], cable])[kept] for axis in (0, 1)]
            return np.concatenate(
                [
                    A @ np.linalg.lstsq(A, y, rcond=None)[0] - y
                    for A, y in zip(designs, measured[kept].T[:2], strict=True)
                ]
            )

        lag, delay = optimize.least_squares(
            residuals, [0.03, 0.013], bounds=(0, 0.3), x_scale=0.01, gtol=None, max_nfev=30
        ).x
        return {"rotor_lag": float(lag), "command_delay": float(delay)}

    return _jackknife(estimate, ndimage.minimum_filter1d(s.usable, 41, mode="constant"))


def _forces(s: Signals, settings: Settings, lag: float, delay: float) -> tuple[Fit, bool]:
    """The drum's balance gives mass, friction and inertia. The vertical balance of both bodies gives the thrust."""
    state, speed = s.state, s.state.drum_rate
    payload_lift, vehicle_lift = (s.rate.payload_velocity[2] + GRAVITY), (s.rate.vehicle_velocity[2] + GRAVITY)
    thrust = _lagged(s.wrench.means(s.edges - delay), lag)[:, 0] * frames.rotate(state.attitude, (0, 0, 1))[2]
    # A stuck drum takes any force within its friction, so only samples well inside a slide count.
    slides = [ndimage.minimum_filter1d(s.usable & (way * speed > _SLIDING), 2 * _SMOOTHING + 1) for way in (1, -1)]
    both_ways = all(slide.sum() * PERIOD >= _SLIDING_TIME_MIN for slide in slides)
    sliding = slides[0] | slides[1]
    rows = sliding if sliding.sum() * PERIOD >= 2 * _SLIDING_TIME_MIN else s.usable

    def smooth(values: Array) -> Array:
        return _smooth(values * rows) / np.maximum(_smooth(rows.astype(float)), 1e-9)

    pull = smooth(settings.winch.pull_of(1.0) * s.winch.means(s.edges - delay)[:, 0])
    regressors = {"payload_mass": payload_lift / -state.direction[2], "drum_mass": -s.rate.drum_rate}
    if both_ways:
        regressors["winch_friction"] = -np.sign(speed)
        if np.abs(speed[rows]).max() > 0.3:
            regressors["viscous_friction"] = -speed
    else:
        pull += settings.winch.friction * smooth(np.sign(speed) * sliding)
    design = np.column_stack([smooth(column) for column in regressors.values()])

    def estimate(kept: Array) -> dict[str, float]:
        fit = dict(zip(regressors, np.linalg.lstsq(design[kept], pull[kept], rcond=None)[0].tolist(), strict=True))
        weight = settings.vehicle.mass * vehicle_lift + fit["payload_mass"] * payload_lift
        mean = s.usable & ~(rows & ~kept)
        return fit | {
            "thrust_scale": float(weight[mean].sum() / thrust[mean].sum()),
            "winch_inertia": fit["drum_mass"] * settings.winch.drum_radius**2,
        }

    return _jackknife(estimate, rows), both_ways


def _shows_inertia(s: Signals, forces: Fit) -> bool:
    acceleration = _smooth(s.rate.drum_rate)[s.usable & (np.abs(s.state.drum_rate) > _SLIDING)]
    excited = acceleration.size > 0 and rms(acceleration) > _DRUM_ACCELERATION_MIN
    return excited and forces.values["drum_mass"] > max(0.02, 3 * forces.deviations["drum_mass"])


def _by_current(signals: Signals, settings: Settings, lag: float, delay: float) -> tuple[Fit, dict[str, str]]:
    """With the reason for each parameter that the flight does not show."""
    forces, both_ways = _forces(signals, settings, lag, delay)
    values, deviations, unexcited = forces.values, forces.deviations, {}
    if not both_ways:
        unexcited["winch_friction"] = (
            "the drum did not turn both ways, so friction is mixed into the mass; vary `cable.length`"
        )
        unknown_mass = max(settings.winch.friction / GRAVITY, 0.1 * values["payload_mass"])
        deviations["payload_mass"] += unknown_mass
        deviations["thrust_scale"] += unknown_mass / (settings.vehicle.mass + values["payload_mass"])
    if not _shows_inertia(signals, forces):
        unexcited["winch_inertia"] = f"it may be next to nothing, or {_LIVELIER_DRUM}"
    return forces, unexcited


def _drive_lag(s: Signals, settings: Settings) -> Fit:
    """The delay that best lays the commanded travel over the counted one."""
    travel = s.state.drum_length - s.state.encoder_zero

    def commanded(delay: float) -> Array:
        command = s.winch.means(s.edges - delay)[:, 0] / settings.winch.command_per_metre
        return np.gradient(command) / PERIOD if settings.winch.takes == "position" else command

    def estimate(kept: Array) -> dict[str, float]:
        def residuals(guess: Array) -> Array:
            return _smooth(guess[1] * commanded(guess[0]) - np.gradient(travel) / PERIOD)[kept]

        return {"winch_lag": float(optimize.least_squares(residuals, [0.053, 1], bounds=(0, [0.5, 2]), gtol=None).x[0])}

    return _jackknife(estimate, s.usable)


def _by_thrust(s: Signals, settings: Settings, lag: float, delay: float) -> tuple[Fit, dict[str, str]]:
    """Where the winch sets the length. Both bodies gain the thrust's momentum, and the swing tells them apart."""
    axis = np.array(frames.rotate(s.state.attitude, (0, 0, 1)))
    thrust = _lagged(s.wrench.means(s.edges - delay), lag)[:, 0] * axis
    up = np.array([[0], [0], [GRAVITY]])
    vehicle, payload = settings.vehicle.mass * (s.rate.vehicle_velocity + up), s.rate.payload_velocity + up

    def band(values: Array) -> Array:  # above the wind and the drag, below the noise
        return _smooth(values[:2].T, 15) - _smooth(values[:2].T, 80)

    def estimate(kept: Array) -> dict[str, float]:
        # The vertical balance ties the thrust scale to the mass: scale = own + carried · mass.
        own, carried = (body[2, kept].sum() / thrust[2, kept].sum() for body in (vehicle, payload))
        by_mass, rest = band(payload - carried * thrust)[kept], band(own * thrust - vehicle)[kept]
        mass = float((by_mass * rest).sum() / (by_mass**2).sum())
        return {"payload_mass": mass, "thrust_scale": float(own + carried * mass)}

    fit = _jackknife(estimate, ndimage.minimum_filter1d(s.usable, 121, mode="constant"))
    fit.deviations["thrust_scale"] += _SWING_DOUBT * fit.values["thrust_scale"]
    fit.deviations["payload_mass"] += _SWING_DOUBT * (settings.vehicle.mass + fit.values["payload_mass"])
    unexcited = dict.fromkeys(("winch_friction", "winch_inertia"), "only a drive that takes a current needs it")
    if not settings.winch.turns:
        return fit, unexcited
    if rms(_smooth(s.rate.drum_rate)[s.usable]) < _DRUM_ACCELERATION_MIN / 5:
        return fit, unexcited | {"winch_lag": _LIVELIER_DRUM}
    drive = _drive_lag(s, settings)
    return Fit(fit.values | drive.values, fit.deviations | drive.deviations), unexcited


def identify(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Each parameter, or None where the flight does not show it; `uncertainty` is one standard deviation."""
    actuators = fit_actuators(signals, settings) if signals.has_torque else Fit({}, {})
    lag, delay = (
        actuators.values.get(name, settings.vehicle.actuator_lag / 2) for name in ("rotor_lag", "command_delay")
    )
    forces, unexcited = (_by_thrust if settings.winch.sets_length else _by_current)(signals, settings, lag, delay)
    values, deviations = actuators.values | forces.values, actuators.deviations | forces.deviations
    names = [name for name in UNITS if name in values or name in unexcited or name not in ("winch_lag", "cable_length")]
    for name in ("rotor_lag", "command_delay"):
        if not signals.has_torque:
            unexcited[name] = "with `px4.setpoint: rates` the torque is not recorded"
        elif deviations[name] > 0.01:
            unexcited[name] = "the torque varied too little; fly a livelier path"
    return {
        **{
            name: None if name in unexcited else values[name] if name != "winch_friction" else max(values[name], 0.0)
            for name in names
        },
        "uncertainty": {name: None if name in unexcited else deviations[name] for name in names},
        "not_excited": unexcited,
        "measure_by_hand": MEASURE_BY_HAND + [_FORCE_SCALE] * (not settings.winch.sets_length),
        "seconds_used": float(signals.usable.sum() * PERIOD),
    }


def in_words(found: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (name, f"not excited: {found['not_excited'][name]}")
        if found[name] is None
        else (name, f"{found[name]:.4g} ± {found['uncertainty'][name]:.2g} {unit}")
        for name, unit in UNITS.items()
        if name in found
    ]


def identified_settings(found: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """What to tell the flight code, and the `plant` keys that make a simulation the identified machine."""
    values = {"vehicle.mass": settings.vehicle.mass, "plant.vehicle_mass_scale": 1.0}
    if found["payload_mass"] is not None:
        values |= {
            "payload.mass": found["payload_mass"],
            "vehicle.rotor_thrust_max": settings.vehicle.rotor_thrust_max * found["thrust_scale"],
            "plant.payload_mass_scale": 1.0,
            "plant.thrust_scale": 1.0,
        }
    if found.get("cable_length") is not None and not settings.winch.turns:
        values |= dict.fromkeys(("winch.home_length", "initial.cable_length"), found["cable_length"])
    if found["winch_friction"] is not None:
        values |= dict.fromkeys(("winch.friction", "plant.winch_friction"), found["winch_friction"])
    if found["winch_inertia"] is not None:
        values |= {"winch.inertia": found["winch_inertia"], "plant.winch_inertia_scale": 1.0}
    if found.get("winch_lag") is not None:
        values |= dict.fromkeys(("winch.lag", "plant.drive_lag"), found["winch_lag"])
    if found["rotor_lag"] is not None and found["command_delay"] is not None:
        values |= {"plant.actuator_lag": found["rotor_lag"], "plant.command_delay": found["command_delay"]}
        values["vehicle.actuator_lag"] = found["rotor_lag"] + found["command_delay"]
    return {key: float(f"{np.clip(value, *KEYS[key].bounds or ()):.4g}") for key, value in values.items()}
