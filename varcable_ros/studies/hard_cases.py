"""What real payloads, cables, winches, sensors and air add to `field`: one at a time, then all at once."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from varcable_ros.report.metrics import WINDOW, rms
from varcable_ros.report.track import Track
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.studies.flights import fly

_REFERENCE_MASS = 2.0  # kg of payload, for which the cases are written
# A lighter payload is a smaller one, on a thinner cable and a smaller winch. These go with a power of its mass.
_SCALING = {
    "plant.payload_size": 1 / 3,
    "plant.cable_density": 1,
    "plant.cable_diameter": 1 / 2,
    "plant.winch_friction": 1,
    "plant.winch_viscous_friction": 1,
    "plant.wind_force": 1,
    "plant.gust_force": 1,
    "plant.payload_drag": 1,
}


@dataclass(frozen=True)
class Case:
    changes: dict[str, Any]
    bound: float  # m, on the payload's RMSE over the last ten seconds
    scenario: str = "field"
    scaled: bool = True
    from_hover: bool = False  # the bound is on the largest error instead, from engaging on


@dataclass(frozen=True)
class Result:
    error: float  # m, as `Case.bound` has it; infinite for a flight that ended early
    jitter: float  # rad RMS of the attitude error, over the last ten seconds
    failure: str  # why it ended early


def _on(length: float) -> dict[str, Any]:
    return {"cable.length": str(length), "initial.cable_length": length}


def _box(*edges: float) -> dict[str, Any]:
    return {"plant.payload_size": edges, "plant.sling_height": 0.05, "duration": 30}


def _cable(length: float, density: float) -> dict[str, Any]:
    return _on(length) | {"plant.cable_density": density, "plant.cable_diameter": 0.003, "duration": 30}


def _wind(speed: float) -> dict[str, Any]:
    """The air takes the place of `field`'s forces."""
    forces = {f"plant.{body}wind_force": (0, 0, 0) for body in ("", "vehicle_")}
    sizes = ("gust_force", "vehicle_gust_force", "payload_drag", "vehicle_drag")
    return forces | {f"plant.{name}": 0 for name in sizes} | {"plant.wind_speed": speed, "plant.rotor_drag": 0.2}


_HOVER = {"reference.x": "0.8", "reference.y": "0.5", "reference.z": "1.2", "duration": 6} | _on(1.85)
_UNBALANCED = {"plant.centre_error": (0.016, -0.012, 0), "plant.rotor_scale": (1, 0.85, 1, 1)}
_LAYERS = {"cable.length": "6 - 4*cos(0.157*t)", "initial.cable_length": 2.0, "plant.drum_taper": 0.0125}
_SHAKEN = {
    "plant.odometry.vibration": 4.0,
    "plant.odometry.rate": 50,
    "plant.mocap.rate": 120,
    "plant.mocap.latency": 0.005,
    "plant.mocap.burst": 0.025,
    "plant.mocap.stamped_on_arrival": True,
}

CASES = {
    "field": Case({}, 0.015, scaled=False),
    "flat-parcel": Case(_box(0.4, 0.4, 0.08), 0.03),
    "box": Case(_box(0.3, 0.3, 0.3), 0.03),
    "tall-box": Case(_box(0.2, 0.2, 0.6), 0.03),
    "heavy-cable": Case(_cable(10.0, 0.02), 0.08),
    "long-cable": Case(_cable(25.0, 0.005), 0.08),
    "drum-layers": Case(_LAYERS | {"plant.drum_layer_length": 1.7}, 0.02),
    "out-of-balance": Case(_HOVER | _UNBALANCED, 0.10, from_hover=True),
    "shaken-sensors": Case(_SHAKEN, 0.04),
    "noisy-mocap": Case({"plant.mocap.noise": 0.005}, 0.04),
    "wind-5": Case(_wind(5.0), 0.03),
    "wind-8": Case(_wind(8.0), 0.07),
    "rough": Case({}, 0.08, "rough"),
    "fast-circle": Case({"reference.x": "3.6*sin(1.4*t)", "reference.y": "3.6*cos(1.4*t)", "duration": 30}, 0.05),
    "fast-eight": Case({"reference.x": "2.5*sin(1.2*t)", "reference.y": "1.25*sin(2.4*t)"} | _on(1.0), 0.05),
}


def case_settings(case: Case, scenario: Settings) -> Settings:
    """`scenario` is the case's own, on the vehicle that is to fly it."""
    settings = changed(scenario, case.changes)
    flat, share = settings.flat(), settings.payload.mass / _REFERENCE_MASS if case.scaled else 1
    scaled = {key: np.multiply(flat[key], share**power).tolist() for key, power in _SCALING.items()}
    return changed(settings, scaled | {"winch.length_max": max(settings.winch.length_max, 26.0)})


def _result(case: Case, track: Track) -> tuple[float, float]:
    error, late = track.errors["payload_position"], track.t > track.t[-1] - WINDOW
    return float(np.nanmax(error)) if case.from_hover else rms(error[late]), rms(track.errors["attitude"][late])


def fly_case(job: tuple[Case, Settings]) -> Result:
    case, settings = job
    flight = fly(settings)
    if flight.track is None or flight.metrics["outcome"] != "completed":
        return Result(math.inf, math.inf, flight.metrics["reason"])
    return Result(*_result(case, flight.track), "")
