"""Many seeded flights on random plants and paths."""

import json
import shlex
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.progress import Progress
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import check_before_flight
from varcable_ros.studies.fault_runs import fly_faults
from varcable_ros.studies.faults import OFFBOARD_TIMEOUT, draw_fault
from varcable_ros.studies.flights import fly
from varcable_ros.studies.harm import dismissals
from varcable_ros.studies.rough_plants import draw_rough
from varcable_ros.studies.workers import Map

RANGES = {
    "plant.thrust_scale": (0.8, 1.2),
    "plant.payload_mass_scale": (0.7, 1.3),
    "plant.vehicle_mass_scale": (0.9, 1.1),
    "plant.winch_friction": (0.0, 2.0),
    "plant.actuator_lag": (0.02, 0.05),
    "plant.command_delay": (0.0, 0.02),
}
_DELIVERY_RANGES = {"plant.payload_mass_scale": (0.5, 1.5)}
_SERVO_RANGES = {"plant.drive_lag": (0.02, 0.12), "plant.winch_gain": (0.92, 1.08)}
_WIND_MAX = 2.0  # N
_LENGTHS = (0.5, 10.0)  # m
_DRAWS_MAX = 50


def _random_path(settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    """No harder than the paper's figure of eight, from a start up to a metre off on each axis."""
    centre = np.array(settings.initial.payload_position) + random.uniform(-0.8, 0.8, 3)
    sizes, rates = random.uniform(0, [1.5, 0.75, 0.5]), random.uniform(0.3, [0.7, 1.4, 0.7])
    changes: dict[str, Any] = {
        f"reference.{axis}": f"{middle:.2f} + {size:.2f}*sin({rate:.2f}*t)"
        for axis, middle, size, rate in zip("xyz", centre, sizes, rates, strict=True)
    }
    shortest, longest = max(_LENGTHS[0], settings.generator.length_min), min(_LENGTHS[1], settings.generator.length_max)
    length = round(random.uniform(shortest, max(longest, shortest)), 2)
    swing = min(0.3, length - shortest, max(longest - length, 0)) * random.integers(2)
    prescribed = f"{length} + {swing:.2f}*sin(0.25*t)"
    return changes | {
        "initial.cable_length": length,
        "cable.length": "generator" if random.random() < 1 / 3 else prescribed,
    }


def _draw(settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    delivery = settings.reference.kind == "delivery"
    changes: dict[str, Any] = {"seed": int(random.integers(2**31))}
    ranges = RANGES | (_DELIVERY_RANGES if delivery else {}) | (_SERVO_RANGES if settings.winch.sets_length else {})
    changes |= {key: round(random.uniform(*span), 3) for key, span in ranges.items()}
    wind, bearing = random.uniform(0, _WIND_MAX) * (not settings.plant.wind_speed), random.uniform(-np.pi, np.pi, 2)
    force = [round(wind * float(np.cos(bearing[0])), 2), round(wind * float(np.sin(bearing[0])), 2), 0.0]
    changes |= {
        "plant.wind_force": force,
        "plant.vehicle_wind_force": force,
        "initial.heading": round(random.uniform(-3, 3), 2),
    }
    if delivery:
        start, end = np.array(settings.initial.payload_position), np.array(settings.mission.destination)
        way = np.linalg.norm((end - start)[:2]) * np.array([np.cos(bearing[1]), np.sin(bearing[1])])
        if not (settings.reference.waypoints or settings.reference.file):
            changes["mission.destination"] = [*np.round(start[:2] + way, 2).tolist(), float(end[2])]
    elif settings.reference.kind == "formula":
        changes |= _random_path(settings, random)
    return changes | draw_rough(settings, random)


def draw_changes(settings: Settings, run: int, pinned: Collection[str]) -> dict[str, Any]:
    """What run number `run` changes. A draw that the flight code would refuse is drawn again."""
    random = np.random.default_rng([settings.seed, run])
    kept = set(pinned) - {"seed"}
    if kept & {"cable.length", "initial.cable_length"}:
        kept |= {"cable.length", "initial.cable_length"}
    for attempt in range(_DRAWS_MAX):
        changes = {key: value for key, value in _draw(settings, random).items() if key not in kept}
        try:
            check_before_flight(changed(settings, changes))
        except InputError:
            if attempt == _DRAWS_MAX - 1:
                raise
        else:
            break
    return changes


def _accuracy(metrics: dict[str, Any]) -> dict[str, Any]:
    return {
        "payload_rmse": metrics["rmse" if "delivery" in metrics else "rmse_last_10s"]["payload_position"],
        "length_error_max": metrics["max"]["cable_length"],
        "failed_solves": metrics["generator"]["failures"],
    } | (metrics.get("delivery") or {})


def _plain_runs(job: tuple[Settings, range, Collection[str]]) -> list[dict[str, Any]]:
    settings, (run,), pinned = job
    changes = draw_changes(settings, run, pinned)
    metrics = (flight := fly(changed(settings, changes))).metrics
    result = {"run": run, "outcome": metrics["outcome"], "reason": metrics["reason"], "changes": changes}
    return [result | {"figures": _accuracy(metrics) | {"sensors_dismissed": float(bool(dismissals(flight)))}}]


def _fault_runs(job: tuple[Settings, range, Collection[str]]) -> list[dict[str, Any]]:
    settings, runs, pinned = job

    def unpinned(changes: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in changes.items() if key not in pinned}

    shared = draw_changes(settings, runs[0], pinned) | unpinned({"plant.offboard_timeout": OFFBOARD_TIMEOUT})
    drawn, kind = changed(settings, shared), settings.fault.kind if "fault.kind" in pinned else None
    time = settings.fault.time if "fault.time" in pinned else None
    faults = [unpinned(draw_fault(drawn, np.random.default_rng([settings.seed, run, 1]), kind, time)) for run in runs]
    return [
        {"run": run, "changes": shared | fault} | verdict
        for run, fault, verdict in zip(runs, faults, fly_faults(drawn, faults), strict=True)
    ]


def repeat_command(base: Sequence[str], changes: dict[str, Any]) -> str:
    assignments = (f"{key}={value if isinstance(value, str) else json.dumps(value)}" for key, value in changes.items())
    return shlex.join(
        ["varcable", "sim", *base, *(part for assignment in assignments for part in ("--set", assignment))]
    )


def campaign(
    settings: Settings,
    runs: int,
    pinned: Collection[str],
    base_arguments: Sequence[str],
    spread: Map,
    faults: bool = False,
    branches: int = 1,
) -> dict[str, Any]:
    """`pinned` settings are not drawn. `base_arguments` make `varcable sim` load `settings`.

    With `faults` a flight may well fail, by handing back. It is `lost` if it does not end safely.
    `branches` runs in a row share a plant and a path, and so the flight up to each one's fault.
    """
    progress, flights = Progress("flown", runs, "runs"), []
    failed, lost = [], []
    size = branches if faults else 1
    jobs = [(settings, range(first, min(first + size, runs)), list(pinned)) for first in range(0, runs, size)]
    for flight in chain.from_iterable(spread(_fault_runs if faults else _plain_runs, jobs)):
        entry = {"run": flight["run"], "command": repeat_command(base_arguments, flight["changes"])}
        flights.append(flight | entry)
        if flight["outcome"] != "completed":
            failed.append(entry | {"reason": flight["reason"]})
        if flight.get("harms"):
            lost.append(entry | {"reason": "; ".join(flight["harms"])})
        progress.update(len(flights), f"{len(lost)} lost" if faults else f"{len(failed)} failed")
    progress.finish(runs)
    figures: dict[str, list[float]] = {}
    for flight in flights:
        for name, value in flight["figures"].items():
            if (faults or flight["outcome"] == "completed") and value is not None:
                figures.setdefault(name, []).append(value)
    spreads = {
        name: {"min": min(values), "median": float(np.median(values)), "max": max(values)}
        for name, values in figures.items()
    }
    result = {"runs": runs, "failed": len(failed), "failures": failed, "figures": spreads, "flights": flights}
    return result | ({"lost": len(lost), "losses": lost} if faults else {})
