"""What the estimator and the adaptive law had learnt by the end of a flight, and how each sensor fared."""

from dataclasses import dataclass

import numpy as np

from varcable_ros.control.parameters import nominal_estimates
from varcable_ros.layout import Array
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.state import ALL_SENSORS, HEALTH, HEALTH_ENTRIES, LEARNT, NEWEST_ENTRIES, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.track import Track

_LAST = 2.0  # s of the flight that an estimate is taken from
_AFTERMATH = 0.5  # s; the verdict that ends a flight comes with its last step, or just after
_LAW_UNITS = {
    "payload_mass": "kg",
    "thrust_scale": "",
    "winch_friction": "N",
    "actuator_lag": "s",
    "rate_lag": "s",
    "inertia_scale": "",
    "vehicle_drag": "N s/m",
    "payload_drag": "N s/m",
    "payload_drop": "m",
    "ringing_frequency": "rad/s",
    "imbalance": "mm",
    "payload_force": "N",
    "vehicle_force": "N",
}
_TOLD = ("payload_mass", "thrust_scale", "winch_friction", "actuator_lag", "rate_lag", "inertia_scale")
_NOT_LEARNT_WITH = {"torque": ("rate_lag",), "rates": ("actuator_lag", "imbalance", "inertia_scale")}


@dataclass(frozen=True)
class Learnt:
    """In SI units. `size` is that of the `unit` for people."""

    value: Array
    told: Array | None
    unit: str
    size: float = 1.0


def learnt_by_law(log: FlightLog, track: Track) -> dict[str, Learnt]:
    settings, carrying = log.settings, np.isfinite(track.reference[:, 0])
    if not settings.controller.adapts or not carrying.any():
        return {}
    last, told = carrying & (track.t >= track.t[carrying][-1] - _LAST), nominal_estimates(settings)
    return {
        name: Learnt(
            np.median(getattr(track.control, name)[last], axis=0),
            told[ESTIMATES.index[name]] if name in _TOLD else None,
            unit,
            1e-3 if unit == "mm" else 1.0,
        )
        for name, unit in _LAW_UNITS.items()
        if name not in _NOT_LEARNT_WITH[settings.px4.setpoint] + ("winch_friction",) * settings.winch.sets_length
    }


def learnt_by_estimator(log: FlightLog) -> dict[str, Learnt]:
    settings, rows = log.settings, log.series[Topic.HEALTH].values
    told = {"drum_radius": settings.winch.drum_radius, "mocap_delay": settings.estimator.mocap_delay}
    return {
        name: Learnt(rows[-1, HEALTH.index[name]], np.array(told[name]) if name in told else None, *unit)
        for name, unit in LEARNT.items()
        if rows[:, HEALTH.index[name]].any()
    }


def verdicts(log: FlightLog, track: Track) -> dict[str, Array]:
    """The Health of each sensor in use, at every step under our control."""
    series = log.series[Topic.STATE]
    t = (series.stamps - track.origin) / SECOND
    during = (t >= 0) & (t <= track.t[track.controlled].max(initial=0) + _AFTERMATH)
    health, heard = series.values[during][:, HEALTH_ENTRIES].T, series.values[during][:, NEWEST_ENTRIES].any(axis=0)
    return {name: row for name, row, used in zip(ALL_SENSORS, health, heard, strict=True) if used or row.any()}


def sensor_health(log: FlightLog, track: Track) -> dict[str, dict[str, str | float]]:
    return {
        name: {"worst": Health(int(row.max())).name.lower(), "doubted_share": float(np.mean(row > Health.GOOD))}
        for name, row in verdicts(log, track).items()
    }
