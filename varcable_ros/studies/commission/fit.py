"""The winch's constants from the sweeps: gain · pull(t − lag) = weight + mass · a + friction · sign v + viscous · v."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from varcable_ros.errors import VarcableError
from varcable_ros.messages.time import SECOND
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.commission.procedure import Trace

_GRID = 0.002  # s
_SMOOTHING = 0.04  # s; both sides of the equation get the same, so it costs no accuracy
_SIGN_SMOOTHING = 0.015  # s
_SLIDING = 0.015  # m/s; near rest, friction may be anything up to its limit
_LAG_MAX = 0.2  # s
_SPEED_SHARE = 0.8  # of a drive's limit, so that the guard takes the winch before the drive lets go
_MISFIT_MAX = 0.05  # of the weight


@dataclass(frozen=True)
class Measured:
    encoder_sign: int  # −1 where the settings had it wrong
    command_sign: int
    force_per_ampere: float  # N/A
    friction: float  # N, under this weight
    viscous_friction: float  # N s/m
    inertia: float  # kg m²
    lag: float  # s, from sending a command to hearing of its effect
    cuts_after: float | None  # s without a command
    silence_watched: float  # s
    misfit: float  # N, RMS
    top_speed: float  # m/s at which the weight was lifted
    speed_limited: bool  # the drive allowed no more


def fit(trace: Trace, settings: Settings, weight: float) -> Measured:
    """`weight` is in kilograms."""
    sent, pulls = np.array([time for time, _ in trace.pulls]), np.array([pull for _, pull in trace.pulls])
    received, stamps = np.array([row[:2] for row in trace.heights]).T
    # The stamps keep the spacing, and the arrivals tell the clock.
    measured = (stamps + int(np.median(received - stamps)) - sent[0]) / SECOND
    t = np.arange(0, measured[-1], _GRID)
    height = np.interp(t, measured, [row[2] for row in trace.heights])

    def smooth(values: Any, time: float = _SMOOTHING) -> Any:
        return gaussian_filter1d(values, time / _GRID, mode="nearest", truncate=6)

    quick, speed = np.gradient(smooth(height, _SIGN_SMOOTHING), _GRID), np.gradient(smooth(height), _GRID)
    used = minimum_filter1d(np.abs(quick), round(4 * _SMOOTHING / _GRID)) > _SLIDING
    used &= (t > 2 * _LAG_MAX) & (t < t[-1] - 2 * _LAG_MAX)
    if used.mean() < 0.2:
        raise VarcableError("the drum stuck for most of the test. Use a heavier weight.")
    terms = np.column_stack([np.ones_like(t), np.gradient(speed, _GRID), smooth(np.sign(quick)), speed])[used]
    pull = smooth(pulls[np.searchsorted((sent - sent[0]) / SECOND, t + _GRID / 2) - 1])
    lags = np.arange(0, _LAG_MAX, _GRID)
    delayed = np.column_stack([np.interp(t[used] - lag, t, pull) for lag in lags])
    solutions = np.linalg.lstsq(terms, delayed, rcond=None)[0]
    misses = np.sqrt(np.mean((terms @ solutions - delayed) ** 2, axis=0))
    best = int(misses.argmin())
    gain = weight * GRAVITY / solutions[0, best]
    _, mass, friction, viscous = map(float, gain * solutions[:, best])
    if gain * misses[best] > _MISFIT_MAX * weight * GRAVITY or mass < 0.8 * weight:
        raise VarcableError(
            "the motion does not fit a weight on a winch. Check that the weight hangs free and does not swing, that "
            "the driver takes a current, and `winch.drum_radius` and the size of `winch.encoder_scale`."
        )
    return Measured(
        trace.encoder_sign,
        trace.command_sign,
        float(gain * settings.winch.pull_per_ampere),
        max(friction, 0.0),
        max(viscous, 0.0),
        max(mass - weight, 0.0) * settings.winch.drum_radius**2,
        float(lags[best]),
        None if trace.cuts_after is None else max(trace.cuts_after - float(lags[best]), 0.01),
        trace.watched,
        float(gain * misses[best]),
        trace.top_speed,
        trace.limited,
    )


def as_settings(found: Measured, settings: Settings) -> dict[str, float]:
    """Those of `plant` let a simulation behave like this winch."""
    winch = settings.winch
    values = {
        "winch.torque_constant": found.force_per_ampere * winch.drum_radius,
        "winch.friction": found.friction,
        "winch.inertia": found.inertia,
        "plant.winch_friction": found.friction,
        "plant.winch_viscous_friction": found.viscous_friction,
        "plant.winch_timeout": found.cuts_after or 0.0,
    }
    if found.speed_limited:
        values["winch.speed_max"] = min(winch.speed_max, _SPEED_SHARE * found.top_speed)
        values["plant.drive_speed_limit"] = found.top_speed
    signs = {
        "winch.encoder_scale": found.encoder_sign * winch.encoder_scale,
        "winch.command_scale": found.command_sign * winch.command_scale,
    }
    return signs | {key: float(f"{value:.4g}") for key, value in values.items()}
